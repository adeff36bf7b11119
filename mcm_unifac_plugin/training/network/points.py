"""A dataset as the points of `residuals`, and how much each of them counts."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from mcm_unifac_plugin.arrays import Floats, Ints, Mask
from mcm_unifac_plugin.components.nearest_groups import nearest_groups
from mcm_unifac_plugin.data.contradictions import CONTRADICTED, contradicted_points
from mcm_unifac_plugin.data.dataset import Dataset, Kind
from mcm_unifac_plugin.data.soundness import with_sound_vle
from mcm_unifac_plugin.jit import in_threads
from mcm_unifac_plugin.training.binary_systems import require_points
from mcm_unifac_plugin.training.miscibility import beyond_critical_points, one_liquid_states
from mcm_unifac_plugin.training.network import residuals as kinds
from mcm_unifac_plugin.training.network.volatility import volatility_bounds


class Role(NamedTuple):
    """One sort of data.

    Attributes
    ----------
    scales
        About the error of a good prediction: of the first residual, and of the others.
    weight
        Of all its systems together, in training the network.
    systems, points
        How many of its systems a training step draws, and how many points of each.
    """

    kind: int
    scales: tuple[float, float]
    weight: float
    systems: int
    points: int


# Set by judgement, and checked on the tuning third. The last two serve only the fits of measured pairs.
ROLES = {
    "gamma_inf": Role(kinds.LIMIT, (0.15, 1.0), 1.0, 170, 1),
    "henry": Role(kinds.LIMIT, (0.25, 1.0), 0.25, 50, 1),
    "vle": Role(kinds.BUBBLE, (0.035, 0.12), 0.5, 70, 3),
    "azeotrope": Role(kinds.AZEOTROPE, (0.035, 0.05), 0.03, 6, 1),
    "he": Role(kinds.ENTHALPY, (90.0, 1.0), 0.55, 70, 3),
    "ternary_he": Role(kinds.ENTHALPY, (90.0, 1.0), 0.02, 3, 3),
    "lle": Role(kinds.EDGE, (0.4, 1.0), 0.25, 30, 2),
    "solubility": Role(kinds.EDGE, (0.5, 1.0), 0.08, 14, 1),
    "binodal": Role(kinds.EDGE, (0.6, 1.0), 0.01, 3, 1),
    "activities": Role(kinds.ACTIVITIES, (0.3, 0.3), 0.05, 14, 1),
    "tie_line": Role(kinds.TIE_LINE, (0.03, 0.03), 0.055, 24, 1),
    "one_liquid": Role(kinds.ONE_LIQUID, (0.03, 1.0), 0.4, 40, 1),
    "miscible": Role(kinds.ONE_LIQUID, (0.03, 1.0), 0.2, 20, 1),
    "immiscible": Role(kinds.TWO_LIQUIDS, (0.1, 1.0), 0.02, 4, 1),
    "volatility": Role(kinds.BOUND, (0.05, 1.0), 0.0, 0, 1),
    "past_critical": Role(kinds.PAST_CRITICAL, (0.03, 1.0), 0.0, 0, 1),
}
ROLE_NUMBERS = {name: number for number, name in enumerate(ROLES)}
# Past a measured critical point, in K.
_BEYOND_CRITICAL = (5.0, 20.0, 45.0)
# A chart's "immiscible" gives way to a curve that was measured across the whole range this close, in K.
_NEAR = 25.0


@dataclass(frozen=True, eq=False)
class Points:
    """Sorted by `cell`, which is one system's points of one role. `row` is the dataset's, and the
    other fields are those of `linearize`."""

    role: Ints
    cell: Ints
    members: Ints
    slots: Ints
    T: Floats
    xs: Floats
    values: Floats
    row: Ints

    def __len__(self) -> int:
        return len(self.T)

    def take(self, at: Ints | Mask) -> Self:
        return replace(self, **{name: values[at] for name, values in vars(self).items()})

    @property
    def scales(self) -> Floats:
        by_role = np.array([role.scales for role in ROLES.values()])
        return by_role[:, [0, *[1] * (kinds.RESIDUALS - 1)]][self.role]

    @property
    def cell_sizes(self) -> Ints:
        """For each point, the number in its cell."""
        return np.bincount(self.cell)[self.cell]

    def thinned(self, most: int) -> Self:
        """With at most so many points in a cell, evenly over its T and x."""
        rank = np.arange(len(self)) - np.searchsorted(self.cell, self.cell)
        share = np.minimum(most / self.cell_sizes, 1.0)
        return self.take(np.floor((rank + 1) * share + 0.5) > np.floor(rank * share + 0.5))

    def linearize(self, molecules: Floats, pairs: Floats, parameters: int = 0) -> tuple[Floats, Floats]:
        """The residuals, and their Jacobian in so many of the last parameters. What is not finite counts as zero."""
        residuals = np.zeros((len(self), kinds.RESIDUALS))
        jacobian = np.zeros((len(self), kinds.RESIDUALS, parameters))
        fields = (
            np.array([role.kind for role in ROLES.values()])[self.role],
            self.members,
            self.slots,
            self.T,
            self.xs,
            self.values,
        )
        molecules = np.array(molecules, order="C")
        pairs = np.array(pairs, order="C")

        def fill(start: int, stop: int) -> None:
            at = slice(start, stop)
            kinds.linearize(*(values[at] for values in fields), molecules, pairs, residuals[at], jacobian[at])  # type: ignore[call-arg, arg-type]

        in_threads(fill, len(self))
        jacobian[~np.isfinite(residuals + jacobian.sum(axis=2))] = 0.0
        return residuals, jacobian

    def residuals_and_std(self, molecules: Floats, pairs: Floats, roots: Floats) -> tuple[Floats, Floats]:
        """The first residual of binary points, and its deviation to first order. `roots` are U of each pair's Uᵀ U."""
        residuals, jacobian = self.linearize(molecules, pairs, kinds.PARAMETERS - kinds.PAIRS_AT)
        return residuals[:, 0], np.linalg.norm(roots[self.slots[:, 0]] @ jacobian[:, 0, :6, None], axis=(1, 2))


def _frame(role: str, rows: pd.DataFrame, **columns: Any) -> pd.DataFrame:
    kept = rows.filter(["i", "j", "k", "T", "x1", "x2", "x1_other", "x2_other", "row"])
    return kept.assign(role=ROLE_NUMBERS[role], **columns)


def _bubble_values(rows: pd.DataFrame, ln_p: pd.Series, y1: pd.Series) -> dict[str, Any]:
    return {"v0": ln_p, "v1": y1, "v2": rows.ln_psat1, "v3": rows.ln_psat2, "v4": rows.root_K1, "v5": rows.root_K2}


def binary_rows(data: Dataset) -> pd.DataFrame:
    limits, bubbles, enthalpies, edges = (
        data.points[data["kind"] == kind] for kind in (Kind.GAMMA_INF, Kind.PRESSURE, Kind.HE, Kind.LLE)
    )
    frames = [
        _frame("gamma_inf", limits, v0=limits.value, v1=limits.which),
        _frame("vle", bubbles, **_bubble_values(bubbles, bubbles.value, bubbles.y1)),
        _frame("he", enthalpies, v0=enthalpies.value),
        _frame("lle", edges),
    ]
    return pd.concat(frames, ignore_index=True)


def _one_liquid_frames(data: Dataset) -> Iterator[pd.DataFrame]:
    def of_pairs(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(i=data.systems[rows.system, 0], j=data.systems[rows.system, 1], x1=0.5)

    states = of_pairs(one_liquid_states(data, _BEYOND_CRITICAL))
    yield _frame("one_liquid", states)
    edges = data.points.assign(system=data.system)[data["kind"] == Kind.LLE]
    yield _frame("past_critical", of_pairs(beyond_critical_points(edges, _BEYOND_CRITICAL[:1])))
    chart = data.further[data.further["property"] == "miscibility"].assign(x1=0.5)
    chart = chart.assign(i=np.minimum(chart.i, chart.j), j=np.maximum(chart.i, chart.j))
    measured = chart.reset_index().merge(states, on=["i", "j"], suffixes=("", "_measured"))
    is_contradicted = chart.index.isin(measured["index"][(measured["T"] - measured.T_measured).abs() < _NEAR])
    yield _frame("miscible", chart[chart.value > 0])
    yield _frame("immiscible", chart[(chart.value == 0) & ~is_contradicted])


def _further_frames(data: Dataset) -> Iterator[pd.DataFrame]:
    def of(name: str) -> pd.DataFrame:
        return data.further[data.further["property"] == name]

    henry = of("henry")
    azeotropes = of("azeotrope")
    liquids = of("ternary_lle")
    yield _frame("henry", henry, x1=0.0, v0=henry.value, v1=0)
    yield _frame("azeotrope", azeotropes, **_bubble_values(azeotropes, np.log(azeotropes.P), azeotropes.x1))
    yield _frame("ternary_he", of("ternary_he"), v0=of("ternary_he").value)
    yield _frame("solubility", of("solubility"))
    is_tie_line = (liquids.x1_other + liquids.x2_other).notna()
    # A zero on a binodal is its end, where the tangent plane is not defined.
    is_inside = np.minimum(np.minimum(liquids.x1, liquids.x2), 1 - liquids.x1 - liquids.x2) > 1e-3
    yield _frame("binodal", liquids[~is_tie_line & is_inside])
    yield _frame("activities", liquids[is_tie_line])
    yield _frame("tie_line", liquids[is_tie_line])


def placeable_part(data: Dataset) -> Dataset:
    data = data.compact()
    usable = [nearest_groups(entry) is not None for entry in data.components]
    return require_points(data.keep_components(usable, "structure unknown").compact())


def credible_part(data: Dataset) -> Dataset:
    """Without series that others contradict, and with VLE that no fit reproduces mended or dropped."""
    return placeable_part(with_sound_vle(data.keep(~contradicted_points(data), CONTRADICTED).without_ternary()))


def point_rows(data: Dataset) -> pd.DataFrame:
    bounds = volatility_bounds(data)
    of_volatility = _frame("volatility", bounds, v0=bounds.bound, v1=bounds.which, v2=bounds.side)
    frames = [binary_rows(data), of_volatility, *_one_liquid_frames(data), *_further_frames(data)]
    return pd.concat([frame for frame in frames if len(frame)], ignore_index=True)


def points_from(rows: pd.DataFrame, pairs: Ints) -> Points:
    """From `point_rows`. Slots are rows of `pairs`, and a point's components are put in rising order as theirs are."""
    names = ["i", "j", "k", "x1", "x2", "x1_other", "x2_other", *(f"v{place}" for place in range(6))]
    numbers = rows.reindex(columns=names).to_numpy(float)
    members = np.nan_to_num(numbers[:, :3], nan=-1).astype(np.int64)
    values = numbers[:, 7:].copy()
    role = rows.role.to_numpy(np.int64)
    is_binary = members[:, 2] < 0
    x1 = numbers[:, [3, 5]]
    x2 = np.where(is_binary[:, None], 1 - x1, numbers[:, [4, 6]])
    xs = np.nan_to_num(np.stack([x1, x2, 1 - x1 - x2], axis=2)).clip(0)
    order = np.argsort(np.where(members < 0, np.iinfo(np.int64).max, members), axis=1)
    members = np.take_along_axis(members, order, axis=1)
    xs = np.take_along_axis(xs, order[:, None], axis=2)
    turned = is_binary & (order[:, 0] == 1)
    # The second value is a component's number or y1, and the others come in pairs.
    values[turned] = values[turned][:, [0, 1, 3, 2, 5, 4]] * [1, -1, 1, 1, 1, 1] + [0, 1, 0, 0, 0, 0]
    size = int(pairs.max()) + 1
    slots = np.searchsorted(pairs @ [size, 1], members[:, [0, 0, 1]] * size + members[:, [1, 2, 2]])
    slots[is_binary, 1:] = -1
    cell = np.unique(np.column_stack([role, members]), axis=0, return_inverse=True)[1].ravel()
    T = rows["T"].to_numpy(float)
    row = rows.row.fillna(-1).to_numpy(np.int64)
    points = Points(role, cell, members, slots, T, xs, values, row)
    return points.take(np.lexsort((xs[:, 0, 0], T.round(), cell)))
