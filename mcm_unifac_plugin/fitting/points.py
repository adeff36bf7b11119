"""What is known of a liquid of two or three components, whether it was measured or a table predicts it."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from enum import IntEnum
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mcm_unifac_plugin.arrays import Floats, Ints, Mask
from mcm_unifac_plugin.fitting import residuals as kinds


class Role(IntEnum):
    """What a point says, which sets its kind of residual and how far it is trusted."""

    GAMMA_INF = 0
    HENRY = 1
    VLE = 2
    AZEOTROPE = 3
    HE = 4
    TERNARY_HE = 5
    LLE = 6
    SOLUBILITY = 7  # of a liquid in water
    BINODAL = 8
    ACTIVITIES = 9
    TIE_LINE = 10
    ONE_LIQUID = 11
    MISCIBLE = 12  # by a miscibility chart, as is the next
    IMMISCIBLE = 13
    VOLATILITY = 14  # a bound on ln γ∞ that decides whether there is an azeotrope
    PAST_CRITICAL = 15  # one liquid, just beyond a measured critical temperature
    LN_GAMMA = 16
    SOLID = 17  # ln γ of a solid in its saturated solution
    INSIDE_A_GAP = 18  # a liquid that must lie well above a tie line
    GAMMA_RATIO = 19
    ROUGH_LLE = 20  # LLE in a UNIFAC fit
    TWO_LIQUIDS = 21  # an overall composition that boiled as two liquids
    OVERALL_VLE = 22  # the bubble point of a liquid that the model may split
    TERNARY_VLE = 23
    CPE = 24
    USUAL_CPE = 25  # the range in which excess heat capacities lie
    ESTIMATED_HE = 26  # by classic modified UNIFAC
    LOG_P = 27
    COMPUTED = 28  # an energy of solvation from quantum chemistry
    AGREED_GAMMA_INF = 29  # the last four are `landmarks`
    AGREED_AZEOTROPE = 30
    BEFORE_CRITICAL = 31  # two liquids, just short of a measured critical temperature
    AGREED_SOLUBILITY = 32


_ROLES_BY_KIND = {
    kinds.LN_GAMMA: (
        Role.GAMMA_INF, Role.HENRY, Role.VOLATILITY, Role.LN_GAMMA, Role.SOLID, Role.COMPUTED, Role.AGREED_GAMMA_INF,
    ),
    kinds.RATIO: (Role.GAMMA_RATIO,),
    kinds.ROUGH_EDGE: (Role.ROUGH_LLE,),
    kinds.BUBBLE: (Role.VLE, Role.TERNARY_VLE),
    kinds.OVERALL_BUBBLE: (Role.OVERALL_VLE, Role.AGREED_AZEOTROPE),
    kinds.AZEOTROPE: (Role.AZEOTROPE,),
    kinds.HE: (Role.HE, Role.TERNARY_HE, Role.ESTIMATED_HE),
    kinds.CPE: (Role.CPE, Role.USUAL_CPE),
    kinds.DISTRIBUTION: (Role.LOG_P,),
    kinds.EDGE: (Role.LLE, Role.SOLUBILITY, Role.BINODAL, Role.TWO_LIQUIDS, Role.AGREED_SOLUBILITY),
    kinds.ACTIVITIES: (Role.ACTIVITIES,),
    kinds.TIE_LINE: (Role.TIE_LINE,),
    kinds.STIFFNESS: (Role.ONE_LIQUID, Role.MISCIBLE, Role.IMMISCIBLE),
    kinds.FINE_STIFFNESS: (Role.PAST_CRITICAL, Role.BEFORE_CRITICAL),
    kinds.HEIGHT: (Role.INSIDE_A_GAP,),
}  # fmt: skip
_KINDS = np.array([next(kind for kind, roles in _ROLES_BY_KIND.items() if role in roles) for role in Role])
# Two points show the effect of temperature if they are this close in x1, and this far apart in K.
_LIKE_X, _UNLIKE_T = 0.05, 9.0
AT_LEAST, AT_MOST = (0.0, np.inf), (-np.inf, 0.0)
STIFFNESS_MARGIN = 0.03
"""How far from zero the stiffness of a liquid must stay, if it is known to mix or to split."""
NEAR_A_SPLIT = 0.45
"""A pair whose stiffness is above this before a fit is too far from splitting for its data to bring that about."""


def binary_liquids(x1: Floats) -> Floats:
    return np.column_stack([x1, 1 - x1])


def evenly_chosen(rank: ArrayLike, size: ArrayLike, most: int) -> Mask:
    """At most so many of each group, from each member's rank in its group and the group's size."""
    share = np.minimum(most / np.asarray(size), 1.0)
    return np.asarray(np.floor(np.add(rank, 1) * share + 0.5) > np.floor(np.multiply(rank, share) + 0.5))


@dataclass(frozen=True, eq=False)
class Points:
    """`residuals` says what each kind of point makes of these fields.

    Attributes
    ----------
    members
        (n, 3): the places of a point's components, in rising order. The last is −1 in a binary.
    xs
        (n, 2, 3): the mole fractions of its liquid, and of a second liquid if it has one.
    of_components
        (n, 3, 3): each component's measured ln γ or y, ln of its pure liquid's fugacity, and √K of its dimers.
    allowed
        (n, 2): between these, the first residual counts as none, and outside only by its distance to them.
    source, row
        The lab that measured it, and its row in a dataset or −1.
    """

    role: Ints
    members: Ints
    T: Floats
    xs: Floats
    value: Floats
    of_components: Floats
    allowed: Floats
    source: NDArray[np.object_]
    row: Ints

    @classmethod
    def of(
        cls, role: Role | Ints, members: ArrayLike, T: ArrayLike, x: ArrayLike = 0.5, *, other: ArrayLike = 0.0,
        value: ArrayLike = 0.0, measured: ArrayLike = np.nan, ln_fugacities: ArrayLike = 0.0, root_Ks: ArrayLike = 0.0,
        allowed: ArrayLike = (0.0, 0.0), source: ArrayLike = "", row: ArrayLike = -1,
    ) -> Self:  # fmt: skip
        """One point for each T. Values of components are in the order of the 2 or 3 `members`, which may be any."""
        count, size = np.size(T), np.shape(members)[-1]
        order = np.argsort(np.broadcast_to(members, (count, size)), axis=1)

        def of_each(values: ArrayLike, dtype: type = float, *shape: int) -> NDArray[Any]:
            return np.array(np.broadcast_to(values, (count, *shape)), dtype, order="C")

        def in_order(values: ArrayLike, absent: float = 0.0) -> Floats:
            ordered = np.full((count, 3), absent)
            ordered[:, :size] = np.take_along_axis(of_each(values, float, size), order, axis=1)
            return ordered

        return cls(
            role=of_each(role, np.int64),
            members=in_order(members, -1.0).astype(np.int64),
            T=of_each(T),
            xs=np.nan_to_num(np.stack([in_order(x), in_order(other)], axis=1)).clip(0),
            value=of_each(value),
            of_components=np.stack([in_order(measured, np.nan), in_order(ln_fugacities), in_order(root_Ks)], axis=1),
            allowed=of_each(allowed, float, 2),
            source=of_each(source, object),
            row=of_each(row, np.int64),
        )

    @classmethod
    def mixing(cls, pairs: ArrayLike, T: ArrayLike, role: Role = Role.ONE_LIQUID) -> Self:
        """Points which say that these binaries are one liquid at every composition."""
        return cls.of(role, pairs, T, value=STIFFNESS_MARGIN, allowed=AT_LEAST)

    @classmethod
    def joined(cls, parts: Iterable[Self]) -> Self:
        every = list(parts)
        return cls(*(np.concatenate([getattr(part, field.name) for part in every]) for field in fields(cls)))

    def __len__(self) -> int:
        return len(self.T)

    def take(self, at: Ints | Mask) -> Self:
        return replace(self, **{field.name: getattr(self, field.name)[at] for field in fields(self)})

    def renumbered(self, places: Ints) -> Self:
        """With each component at its entry of `places`."""
        members = np.where(self.members < 0, -1, places[self.members])
        order = np.argsort(np.where(members < 0, np.inf, members), axis=1)
        moved = {
            name: np.take_along_axis(getattr(self, name), order[:, None], axis=2) for name in ("xs", "of_components")
        }
        return replace(self, members=np.take_along_axis(members, order, axis=1), **moved)

    def having(self, *roles: Role) -> Mask:
        return np.isin(self.role, roles)

    def of_pair(self, pair: Ints) -> Self:
        """The points of this binary, and of the ternaries that it is in."""
        return self.take(np.isin(self.members, pair).sum(axis=1) == 2)

    def shows_a_gap(self, pair: Ints) -> bool:
        """Whether any of them show that this very pair splits."""
        own = self.of_pair(pair)
        # A tie line with little of the third component is one of this pair.
        is_nearly_binary = (own.xs * np.isin(own.members, pair)[:, None]).sum(axis=2).min(axis=1) > 0.9
        is_tie_line = own.having(Role.TIE_LINE) & is_nearly_binary
        return bool((own.having(Role.LLE, Role.SOLUBILITY, Role.IMMISCIBLE, Role.TWO_LIQUIDS) | is_tie_line).any())

    def measures_hE(self) -> bool:
        """Whether the points hold hE or CpE, or one composition at two temperatures, which gives hE by Gibbs-Helmholtz.

        So does a gap over a range of T. One isobar does not, since its T changes only together with its x.
        """
        binary = self.take(~self.is_ternary & (self.row >= 0))
        x1, T = binary.xs[:, 0, 0], binary.T
        has_a_like = ((np.abs(x1[:, None] - x1) < _LIKE_X) & (np.abs(T[:, None] - T) > _UNLIKE_T)).any(axis=1)
        shares = np.bincount(binary.cell, has_a_like) / np.bincount(binary.cell)
        edge_T = T[binary.having(Role.LLE)]
        spans_a_gap = len(edge_T) and np.ptp(edge_T) > _UNLIKE_T
        return bool(self.having(Role.HE, Role.TERNARY_HE, Role.CPE).any() or (shares >= 0.5).any() or spans_a_gap)

    @property
    def kind(self) -> Ints:
        return _KINDS[self.role]

    @property
    def is_ternary(self) -> Mask:
        return np.asarray(self.members[:, 2] >= 0)

    @cached_property
    def system(self) -> Ints:
        """The same number for points with the same members."""
        base = self.members.max(initial=0) + 2
        return np.unique((self.members + 1) @ [base**2, base, 1], return_inverse=True)[1]

    @cached_property
    def cell(self) -> Ints:
        """The same number for points with the same role and members."""
        return np.unique(self.role * len(self) + self.system, return_inverse=True)[1]

    @property
    def cell_sizes(self) -> Ints:
        """For each point, the number in its cell."""
        return np.bincount(self.cell)[self.cell]

    def sorted(self) -> Self:
        """By cell, and within it by T and x."""
        return self.take(np.lexsort((self.xs[:, 0, 0], self.T.round(), self.cell)))

    def thinned(self, most: int) -> Self:
        """Of sorted points, at most so many in a cell, evenly over its T and x."""
        rank = np.arange(len(self)) - np.searchsorted(self.cell, self.cell)
        return self.take(evenly_chosen(rank, self.cell_sizes, most))
