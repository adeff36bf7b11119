"""Solubilities of solids as points: in a saturated solution, ln γ = ln a_solid − ln x."""

from collections.abc import Mapping, Sequence

import numpy as np

from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.transitions import Solid, transitions
from mcm_unifac_plugin.fitting.points import Points, Role
from mcm_unifac_plugin.tables.solids import SolidPoints


def saturated_solutions(
    solids: SolidPoints, components: Sequence[Component], melting: Mapping[str, Solid]
) -> tuple[Points, list[str]]:
    """Those among the components, and the names of the solutes whose key has no melting data."""
    place_of = {entry.key: place for place, entry in enumerate(components)}
    parts, lacking = [Points.of(Role.SOLID, [0, 1], [])], []
    for solute in solids.solutes:
        for solvent, T, x in solids.of(solute):
            members = [place_of.get(entry.key, -1) for entry in (solute, *solvent.components)]
            if min(members) < 0:
                continue
            if solute.key not in melting:
                lacking.append(solute.name)
                continue
            ln_gammas = np.full(len(members), np.nan)
            ln_gammas[0] = melting[solute.key].ln_activity(T) - np.log(x)
            xs = [x, *((1 - x) * share for share in solvent.shares)]
            parts.append(Points.of(Role.SOLID, members, [T], xs, measured=ln_gammas, row=len(parts)))
    return Points.joined(parts), list(dict.fromkeys(lacking))


def known_melting(substances: Sequence[Component]) -> dict[str, Solid]:
    """thermo's measured melting points and enthalpies of fusion, by the components' keys."""
    found = {entry.key: transitions(entry) for entry in substances}
    return {key: Solid(own.Tm, own.Hfus) for key, own in found.items() if own.Tm and own.Hfus}
