"""A warning for pairs whose activity coefficients were fitted to VLE with a wrong vapor pressure.

A measured pressure fixes the product γ · P_sat. So a table that was trained with thermo's vapor pressures has their
errors in its γ, and these no longer cancel in a flash with ours.
"""

from collections.abc import Sequence

import numpy as np

from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.vapor_pressure import vapor_pressure_range, vapor_pressures
from mcm_unifac_plugin.errors import VaporPressureWarning, warn
from mcm_unifac_plugin.saturation.curves import ThermoCurve
from mcm_unifac_plugin.saturation.lookup import listed_curve, pressures
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.evidence import PROPERTIES

# In ln P. An error above the first matters for the pair that was measured. One above the second spoils what the table
# has learned of that component with any partner.
_OF_A_PAIR, _OF_A_COMPONENT = 0.05, 0.4
# A component with less than this share of a pair's two vapor pressures hardly shows in its VLE.
_LEAST_SHARE = 0.05


def _inherited_error(substance: Component, others: Sequence[Component], table: Table) -> float:
    """ln of thermo's vapor pressure over ours, in the middle of the VLE that matters for this mixture; else 0."""
    evidence, limits = table.evidence, vapor_pressure_range(substance)
    ours = listed_curve(substance)
    is_thermos = isinstance(ours, ThermoCurve) or isinstance(substance.own_vapor_pressure, ThermoCurve)
    if evidence is None or limits is None or ours is None or is_thermos:
        return 0.0
    keys = np.array([entry.key for entry in evidence.components])
    has_it = (keys == substance.key)[evidence.systems].any(axis=1)
    systems = has_it & (evidence.points[:, PROPERTIES.index("ln_p")] > 0)
    T = evidence.T_ranges[systems].mean(axis=1).clip(*limits)
    errors = np.nan_to_num(np.log(vapor_pressures(substance, T)) - ours.ln_pressures(T))
    is_in_mixture = np.isin(keys, [entry.key for entry in others])[evidence.systems[systems]].all(axis=1)
    matters = np.abs(errors) > np.where(is_in_mixture, _OF_A_PAIR, _OF_A_COMPONENT)
    for at in np.flatnonzero(matters):
        both = [float(pressures(evidence.components[place], T[at])) for place in evidence.systems[systems][at]]
        matters[at] = pressures(substance, T[at]) > _LEAST_SHARE * sum(both)
    return float(max(errors[matters], key=abs, default=0.0))


def warn_of_inherited_errors(substances: Sequence[Component], table: Table) -> None:
    trained = table.own_data.origin if table.own_data else table
    if trained.provenance.get("vle_reduced_with") != "thermo" or len(substances) < 2:
        return
    for substance in substances:
        if error := _inherited_error(substance, substances, trained):
            warn(
                f"{trained.name} was fitted to VLE of {substance.name} with a vapor pressure {np.exp(error):.3g} times "
                "our evaluated one, so its activity coefficients may be off by as much. Check against measurements, or "
                "against mod-unifac-2.0.",
                VaporPressureWarning,
            )
