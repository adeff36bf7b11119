"""Array types shared by all layers."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]


def frozen(values: ArrayLike, dtype: type = np.float64) -> NDArray[Any]:
    """A read-only copy."""
    array: NDArray[Any] = np.array(values, dtype=dtype, order="C")
    array.flags.writeable = False
    return array


def single_precision(values: Floats) -> Floats:
    """Rounded so that storing them takes half the space."""
    return values.astype(np.float32).astype(np.float64)


def half_precision(values: Floats) -> Floats:
    """Rounded to three digits, so that storing them takes a quarter of the space."""
    return values.astype(np.float16).astype(np.float64)
