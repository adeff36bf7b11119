"""What a diagram is to show, and the curves of one table in it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mcm_unifac_plugin.activity.mixture import Mixture, mixture_of
from mcm_unifac_plugin.activity.uncertainty import draw_tables
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.equilibrium.solids import Solid, solid_of
from mcm_unifac_plugin.errors import quietly
from mcm_unifac_plugin.plots.shown_units import ShownUnits
from mcm_unifac_plugin.tables.association import AssociationTable
from mcm_unifac_plugin.tables.base import Table
from mcm_unifac_plugin.tables.solids import Points
from mcm_unifac_plugin.workflows.flashing.building import build_flasher, with_table, wrap_flasher
from mcm_unifac_plugin.workflows.flashing.given_flashers import mixture_in
from mcm_unifac_plugin.workflows.flashing.volatility import warn_if_table_needs_others

BAND = (0.05, 0.95)
_DRAWS, _NUDGE = 60, 1e-3


class Curves(NamedTuple):
    """`data` has a ``curve`` column that tells its lines apart; `points` are azeotropes, eutectics and the like."""

    data: pd.DataFrame
    points: pd.DataFrame | None = None


@dataclass(frozen=True, eq=False)
class Request:
    substances: Sequence[Component]
    T: float | None = None
    P: float | None = None
    T_range: tuple[float, float] | None = None
    uncertainty: bool = False
    melting: Mapping[str, Solid] = field(default_factory=dict)
    units: ShownUnits = field(default_factory=ShownUnits)
    # The user's solubilities of the first component, which its curves are fitted to.
    solubilities: Points = ()
    # The user's flasher, if one was given. A table of None then stands for its own activity model.
    given_flasher: Any = None

    @property
    def names(self) -> list[str]:
        return [entry.name for entry in self.substances]

    @property
    def spec(self) -> dict[str, float]:
        return {name: value for name, value in (("T", self.T), ("P", self.P)) if value is not None}

    @property
    def condition(self) -> str:
        shown = {name: self.units.converted(name, value) for name, value in self.spec.items()}
        return "".join(f" at {value:.6g} {getattr(self.units, name)}" for name, value in shown.items())

    def flasher(self, table: Table | None) -> Any:
        if table is None:
            return wrap_flasher(self.given_flasher, None)
        if self.given_flasher is None:
            return build_flasher(self.substances, table)
        warn_if_table_needs_others(self.substances, self.given_flasher.correlations.VaporPressures, table)
        return with_table(self.given_flasher, self.substances, table)

    def mixture(self, table: Table | None, *temperatures: float) -> Mixture:
        mixture = mixture_in(self.given_flasher) if table is None else mixture_of(self.substances, table)
        if temperatures:
            mixture.warn_if_extrapolated(min(temperatures), max(temperatures))
        return mixture

    def solid(self, place: int) -> Solid:
        return self.melting.get(self.substances[place].key) or solid_of(self.substances[place])

    def band(
        self, table: Table | None, columns: Sequence[str], compute: Callable[[Table], Floats], is_smooth: bool = False
    ) -> dict[str, Floats]:
        """The 90 % interval of each column over the posterior. `compute` gives (rows, columns).

        An association table's posterior is stated to first order, so a smooth function of one pair is linearized too.
        """
        if not (self.uncertainty and table and table.has_error_bars):
            return {}
        with quietly():
            if is_smooth and isinstance(table, AssociationTable):
                centre = compute(table)
                std = np.linalg.norm([compute(nudged) - centre for nudged in table.nudged(_NUDGE)], axis=0) / _NUDGE
                limits = centre + np.multiply.outer([-1.645, 1.645], std)
            else:
                drawn = draw_tables(table, _DRAWS, 0, self.substances)
                limits = np.quantile([compute(own) for own in drawn], BAND, axis=0)
        return {
            f"{name}_{side}": limits[at, :, column]
            for column, name in enumerate(columns)
            for at, side in enumerate(("low", "high"))
        }
