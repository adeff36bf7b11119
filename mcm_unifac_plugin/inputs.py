"""Checks on temperatures and compositions."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.errors import InputError

# Allows thirds typed to four digits.
_SUM_TOLERANCE = 1.5e-4


def numbers(values: Any, name: str) -> Floats:
    try:
        if values is None or np.iscomplexobj(values):
            raise TypeError
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold real numbers in a regular shape, not {values!r:.80}.") from None


def checked_positive(values: ArrayLike, name: str, unit: str) -> Floats:
    array = numbers(values, name)
    if array.size and not (array.min() > 0 and array.max() < np.inf):
        wrong = array[~((array > 0) & (array < np.inf))].flat[0]
        raise InputError(f"{name} must be positive and finite, in {unit}, but is {wrong}.")
    return array


def checked_number(value: ArrayLike, name: str) -> float:
    """One positive number."""
    if (array := checked_positive(value, name, "SI units")).ndim:
        raise InputError(f"{name} must be one number here.")
    return float(array)


def checked_T_range(T_range: ArrayLike) -> tuple[float, float]:
    limits = checked_positive(T_range, "T_range", "K")
    if limits.shape != (2,) or limits[0] > limits[1]:
        raise InputError(f"T_range must be the lowest and then the highest temperature, not {limits.tolist()}.")
    return float(limits[0]), float(limits[1])


def checked_amounts(xs: ArrayLike, N: int, name: str = "xs") -> tuple[Floats, Floats]:
    """Compositions along the last axis, and their sums, which may differ from 1."""
    array = numbers(xs, name)
    if array.ndim == 0 or array.shape[-1] != N:
        count = array.shape[-1] if array.ndim else 1
        raise InputError(f"{name} needs {N} mole fractions, one for each component, but has {count}.")
    sums = array @ np.ones(N)
    if array.size and not (array.min() >= 0 and sums.min() > 0 and sums.max() < np.inf):
        wrong = array[~((array.min(axis=-1) >= 0) & (sums > 0) & (sums < np.inf))][0]
        raise InputError(f"{name} = {wrong.tolist()} is no composition: it is negative, not finite or all zero.")
    return array, sums


def checked_fractions(xs: ArrayLike, N: int, name: str = "xs") -> Floats:
    """Mole fractions along the last axis. A sum that misses 1 by rounding is mended."""
    array, sums = checked_amounts(xs, N, name)
    miss = max(sums.max() - 1, 1 - sums.min()) if array.size else 0.0
    if miss > _SUM_TOLERANCE:
        wrong = array[np.abs(sums - 1) > _SUM_TOLERANCE][0]
        raise InputError(f"{name} = {wrong.tolist()} sums to {wrong.sum():.6g}. Fractions sum to 1.")
    return array / sums[..., None] if miss > 1e-14 else array


def checked_state(T: ArrayLike, xs: ArrayLike, N: int) -> tuple[float, Floats]:
    """One temperature and one composition."""
    temperature = checked_positive(T, "T", "K")
    fractions = checked_fractions(xs, N)
    if temperature.ndim or fractions.ndim != 1:
        raise InputError("Give one T and one composition here. mcm.predict takes arrays of states.")
    return float(temperature), fractions


def checked_states(T: ArrayLike, xs: ArrayLike, N: int) -> tuple[Floats, Floats]:
    """Temperatures (n,) and compositions (n, N). A single one of either serves all states."""
    temperatures = checked_positive(T, "T", "K")
    fractions = checked_fractions(xs, N)
    if temperatures.ndim > 1 or fractions.ndim > 2:
        raise InputError(f"T must have the shape (n,) and xs (n, {N}).")
    try:
        shape = np.broadcast_shapes(temperatures.shape, fractions.shape[:-1], (1,))
    except ValueError:
        raise InputError(f"There are {len(temperatures)} temperatures but {len(fractions)} compositions.") from None
    return _for_kernel(temperatures, shape), _for_kernel(fractions, (*shape, N))


def _for_kernel(array: Floats, shape: tuple[int, ...]) -> Floats:
    # A copy, which results may keep, in the one layout that the kernels are compiled for.
    return np.array(np.broadcast_to(array, shape), order="C")
