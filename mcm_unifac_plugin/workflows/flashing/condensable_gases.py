"""Gases that a table treats as liquids, such as propane or SO2, checked against measured Henry's constants.

The Henry model stands for the measurements, in the pairs that it was trained on.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from mcm_unifac_plugin.activity.mixture import Mixture, mixture_if_covered
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.errors import quietly
from mcm_unifac_plugin.properties.quantities import T_STANDARD
from mcm_unifac_plugin.saturation.equation import ATMOSPHERE
from mcm_unifac_plugin.saturation.lookup import has_usable_curve, pressures
from mcm_unifac_plugin.tables.catalogue import load_table

# Henry's law holds up to about this mole fraction, so a very soluble gas is compared at less than 1 atm.
_DILUTE = 0.05
# A table is warned of if it differs by this factor, and by this many standard deviations of the Henry model.
_LEAST_FACTOR, _LEAST_DEVIATIONS = 2.0, 2.0
_LN_FRACTIONS = np.linspace(-30.0, 0.0, 601)


@lru_cache(maxsize=1024)
def _vapor_pressure(substance: Component) -> float:
    """At room temperature, or NaN if it is unknown."""
    return float(pressures(substance, np.array([T_STANDARD]))[0]) if has_usable_curve(substance) else np.nan


def _ln_dissolved(mixture: Mixture, ln_activity: float) -> float:
    """ln x of the dissolved gas, which is the first component, from x γ = p / Psat.

    If the pair splits and several x solve that, it is the lowest, which is that of the solvent-rich liquid.
    """
    fractions = np.exp(_LN_FRACTIONS)
    ln_gamma, _ = mixture.evaluate(np.full(len(fractions), T_STANDARD), np.column_stack([fractions, 1 - fractions]))
    # Inside a miscibility gap the activity falls again, and those compositions are never reached.
    ln_activities = np.maximum.accumulate(_LN_FRACTIONS + ln_gamma[:, 0])
    return float(np.interp(ln_activity, ln_activities, _LN_FRACTIONS))


@lru_cache(maxsize=4096)
def _of_pair(table: str, gas: Component, solvent: Component) -> str | None:
    from mcm_unifac_plugin.properties.catalogue import load_property

    henry = load_property("henry")
    if not henry.was_trained_on(gas, solvent) or not (mixture := mixture_if_covered((gas, solvent), load_table(table))):
        return None
    with quietly():
        measured = henry.predict(gas, solvent, T_STANDARD)
        pressure = min(ATMOSPHERE, _DILUTE * measured.value)
        ln_ratio = _ln_dissolved(mixture, np.log(pressure / _vapor_pressure(gas))) - np.log(pressure / measured.value)
    if measured.extrapolated or abs(ln_ratio) < max(np.log(_LEAST_FACTOR), _LEAST_DEVIATIONS * measured.ln_std):
        return None
    factor = float(f"{np.exp(abs(ln_ratio)):.2g}")
    return f"{gas.name} is {factor:g} times {'more' if ln_ratio > 0 else 'less'} soluble in {solvent.name}"


def wrongly_dissolved(substances: Sequence[Component], table: str) -> list[str]:
    """A phrase such as "propane is 15 times more soluble in water" for each pair that a shipped table gets wrong."""
    gases = [entry for entry in substances if _vapor_pressure(entry) > ATMOSPHERE]
    solvents = [entry for entry in substances if _vapor_pressure(entry) <= ATMOSPHERE]
    return [text for gas in gases for solvent in solvents if (text := _of_pair(table, gas, solvent))]
