"""The composition of three components, from the quantities by which ThermoML states it."""

from collections.abc import Mapping, Sequence

import numpy as np

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.data.thermoml_blocks import Quantity, Record

# The others are fractions of the solvent: the two components besides the one that has a fraction of the whole.
COMPOSITIONS = ("Mole fraction", "Mass fraction", "Solvent: Mole fraction", "Solvent: Mass fraction")
_SUFFIXES = ("", "_other")
# Of three fractions that were rounded.
_SUM_TOLERANCE = 0.011


def fraction_key(quantity: Quantity) -> str:
    return f"{quantity.name}|{_SUFFIXES[quantity.phase == 'Liquid mixture 2']}|{quantity.compound}"


def _whole(given: Mapping[int, float]) -> Floats | None:
    fractions = np.array([given.get(place, max(1 - sum(given.values()), 0.0)) for place in range(3)])
    return fractions if abs(fractions.sum() - 1) <= _SUM_TOLERANCE else None


def _in_moles(fractions: Floats, name: str, masses: Floats) -> Floats:
    moles = fractions / masses if "Mass" in name else fractions
    return np.asarray(moles / moles.sum())


def _liquid(stated: Mapping[str, Mapping[int, float]], masses: Floats) -> Floats | None:
    for name in COMPOSITIONS[:2]:
        if len(stated[name]) >= 2:
            fractions = _whole(stated[name])
            return None if fractions is None else _in_moles(fractions, name, masses)
        for solute, share in stated[name].items():
            for solvent_name in COMPOSITIONS[2:]:
                if stated[solvent_name] and solute not in stated[solvent_name]:
                    solvent = _whole({**stated[solvent_name], solute: 0.0})
                    if solvent is None:
                        return None
                    solvent = _in_moles(solvent, solvent_name, masses) * (masses if "Mass" in name else 1.0)
                    return _in_moles(share * np.eye(3)[solute] + (1 - share) * solvent / solvent.sum(), name, masses)
    return None


def mole_fractions(state: Record, compounds: Sequence[str], masses: Floats) -> Record:
    """x1 and x2, and those of the other liquid, as far as the state determines them."""
    liquids = []
    for suffix in _SUFFIXES:
        stated = {
            name: {
                place: state[key] for place, own in enumerate(compounds) if (key := f"{name}|{suffix}|{own}") in state
            }
            for name in COMPOSITIONS
        }
        if (liquid := _liquid(stated, masses)) is not None:
            liquids.append(liquid)
    return {
        f"x{place + 1}{suffix}": float(liquid[place])
        for suffix, liquid in zip(_SUFFIXES, liquids, strict=False)
        for place in (0, 1)
    }
