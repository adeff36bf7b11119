"""The arguments of a flash, as mole fractions and two molar specifications."""

from collections.abc import Mapping
from math import inf, isfinite
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.errors import InputError, MissingPropertyError
from mcm_unifac_plugin.inputs import checked_fractions, numbers

_MOLAR = ("SF", "V", "H", "S", "G", "U", "A")
_POSITIVE = ("V", "rho", "rho_mass")
_HINTS = ("solution", "retry", "solution_target")
_ALLOWED = {"T": "positive, in K", "P": "positive, in Pa", "VF": "between 0 and 1"} | dict.fromkeys(
    _POSITIVE, "positive"
)


def checked_spec(value: Any, name: str, low: float = -inf, high: float = inf) -> float:
    if type(value) is not float:
        array = numbers(value, name)
        if array.ndim:
            raise InputError(f"{name} must be one number here. flash_batch takes arrays of states.")
        value = float(array)
    if not (isfinite(value) and low <= value <= high):
        raise InputError(f"{name} must be {_ALLOWED.get(name, 'finite')}, but is {value}.")
    return float(value)


def _known(constants: Any, attribute: str, what: str) -> Floats:
    values = getattr(constants, attribute)
    if None in values:
        raise MissingPropertyError(f"thermo has no {what} of {constants.names[values.index(None)]}.")
    return np.array(values, dtype=float)


def from_mass_fractions(ws: ArrayLike, zs: ArrayLike | None, constants: Any) -> Floats:
    if zs is not None:
        raise InputError("Give the feed as zs or as ws, not as both.")
    moles = checked_fractions(ws, constants.N, "ws") / _known(constants, "MWs", "molar mass")
    return np.asarray(moles / moles.sum(axis=-1, keepdims=True))


def molar_specs(given: Mapping[str, Any], zs: Floats, constants: Any) -> dict[str, float]:
    """Of all specifications but T, P and VF."""

    def kilograms() -> float:
        return float(zs @ _known(constants, "MWs", "molar mass")) / 1e3

    specs: dict[str, float] = {}
    for name, entry in given.items():
        if entry is None or name in _HINTS:
            continue
        if name not in (*_MOLAR, *_POSITIVE, "H_reactive", *(f"{letter}_mass" for letter in "HSGUA")):
            raise InputError(f"A flash has no specification {name!r}.")
        value = checked_spec(entry, name, 1e-300 if name in _POSITIVE else -inf)
        if name.startswith("rho"):
            molar = "V"
            value = (kilograms() if name == "rho_mass" else 1.0) / value
        elif name == "H_reactive":
            molar = "H"
            value = value - float(zs @ _known(constants, "Hfgs", "enthalpy of formation"))
        else:
            molar = name.removesuffix("_mass")
            value *= 1.0 if molar == name else kilograms()
        if molar in specs:
            raise InputError(f"{molar} is given twice, once as {name}.")
        specs[molar] = value
    return specs
