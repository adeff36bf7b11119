"""Binary data as the points that models are trained and scored on."""

import hashlib
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from mcm_unifac_plugin.arrays import Ints, Mask
from mcm_unifac_plugin.components.groups import required_groups
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.schemes import Scheme
from mcm_unifac_plugin.data.transfers import Transfers
from mcm_unifac_plugin.display import printable
from mcm_unifac_plugin.tables.evidence import INDIRECT, Evidence


class Kind(IntEnum):
    """What a point's value is, in the order of the evidence's PROPERTIES."""

    GAMMA_INF = 0
    PRESSURE = 1
    GAMMA_VLE = 2
    HE = 3
    LLE = 4


PROPERTY_OF_KIND = np.array(["gamma_inf", "vle", "vle", "he", "lle"])
_MOST_NOTES = 20
POINT_DEFAULTS = {
    "kind": 0, "i": 0, "j": 0, "T": np.nan, "x1": np.nan, "value": np.nan, "which": 0, "x1_other": np.nan, "y1": np.nan,
    "ln_psat1": np.nan, "ln_psat2": np.nan, "root_K1": 0.0, "root_K2": 0.0, "source": "", "row": 0,
}  # fmt: skip


FURTHER_COLUMNS = [
    "property",
    "i",
    "j",
    "k",
    "T",
    "P",
    "x1",
    "x2",
    "x1_other",
    "x2_other",
    "y1",
    "y2",
    "value",
    "ln_psat1",
    "ln_psat2",
    "ln_psat3",
    "root_K1",
    "root_K2",
    "root_K3",
    "source",
    "row",
]
# In a table's evidence. Ternaries have a count of their own.
_COUNTED_AS = {"henry": Kind.GAMMA_INF, "azeotrope": Kind.PRESSURE, "miscibility": Kind.LLE, "solubility": Kind.LLE}
_COUNTED_AS |= {"cpe": Kind.HE} | dict.fromkeys(("ternary_lle", "ternary_he", "ternary_vle"), len(Kind))  # type: ignore[arg-type]


def no_further_rows() -> pd.DataFrame:
    frame = pd.DataFrame(columns=FURTHER_COLUMNS, dtype=float)
    return frame.astype({"property": object, "source": object, "i": int, "j": int, "k": int, "row": int})


def pairs_in(rows: pd.DataFrame) -> Ints:
    """The three pairs i < j of each further row, (n, 3, 2). A binary's one pair stands three times."""
    i, j, k = rows[["i", "j", "k"]].to_numpy(np.int64).T
    pairs = np.stack([[i, j], np.where(k < 0, [i, j], [i, k]), np.where(k < 0, [i, j], [j, k])])
    return np.sort(pairs.transpose(2, 0, 1))


def dropped_by_property(dropped: Counter[tuple[str, str]]) -> dict[str, dict[str, int]]:
    nested: dict[str, dict[str, int]] = {}
    for (name, reason), count in sorted(dropped.items(), key=lambda item: (item[0][0], -item[1])):
        nested.setdefault(name, {})[reason] = count
    return nested


def point_frame(**columns: Any) -> pd.DataFrame:
    return pd.DataFrame(POINT_DEFAULTS | columns)


@dataclass(frozen=True, eq=False)
class Dataset:
    """Points of binary systems, with an account of every row that was left out.

    Attributes
    ----------
    points
        ``i`` < ``j`` index `components`, and ``x1`` is the mole fraction of ``i``. ``value`` is ln γ of
        component ``which`` (0 or 1), ln(p/Pa) or hE in J/mol, by ``kind``. An LLE point is one edge of
        the gap, with the other in ``x1_other`` if it was measured. One ``row`` of a file may give
        several points. ``ln_psat`` is ln of a pure liquid's fugacity, which for an acid is its monomer's pressure,
        and ``root_K`` the root of its dimerisation constant in 1/√Pa.
    dropped
        Rows by property and reason.
    ternary
        Ternary VLE as it was read. A fit that learns from it first moves it among the `further` rows.
    further
        Rows as they were measured, by ``property``: "ternary_lle", "ternary_he", "azeotrope", "miscibility",
        "cpe", "solubility" with the solute's mole fraction in water as ``x1``, and "henry" with ln γ∞ as ``value``.
        ``k`` is −1 in a binary.
    transfers
        log P and computed energies of solvation, with components of their own.
    """

    components: tuple[Component, ...]
    points: pd.DataFrame
    dropped: Counter[tuple[str, str]] = field(default_factory=Counter)
    description: str = "measured data"
    ternary: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: Sequence[str] = ()
    further: pd.DataFrame = field(default_factory=no_further_rows)
    transfers: Transfers = field(default_factory=Transfers)

    @cached_property
    def _numbered_systems(self) -> tuple[Ints, Ints]:
        codes, system = np.unique(self["i"] * len(self.components) + self["j"], return_inverse=True)
        return np.column_stack(np.divmod(codes, len(self.components))), system

    @property
    def systems(self) -> Ints:
        """The component pairs, (S, 2)."""
        return self._numbered_systems[0]

    @property
    def system(self) -> Ints:
        """Each point's row in `systems`."""
        return self._numbered_systems[1]

    @cached_property
    def all_pairs(self) -> Ints:
        """`systems` and the pairs in the further rows, sorted."""
        return np.unique(np.concatenate([self.systems, pairs_in(self.further).reshape(-1, 2)]), axis=0)

    def pair_rows(self, pairs: Ints) -> Ints:
        """Where pairs i < j, (..., 2), stand in `all_pairs`."""
        code = [len(self.components), 1]
        return np.searchsorted(self.all_pairs @ code, pairs @ code)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickles of format version 1 lack the newer columns."""
        points = state["points"].assign(
            **{name: value for name, value in POINT_DEFAULTS.items() if name not in state["points"]}
        )
        roots = {f"root_K{n}": 0.0 for n in (1, 2, 3) if f"root_K{n}" not in state["ternary"]}
        further = state.get("further", no_further_rows()).reindex(columns=FURTHER_COLUMNS)
        completed = {"points": points, "ternary": state["ternary"].assign(**roots), "further": further}
        vars(self).update({"transfers": Transfers()} | state | completed)

    def __getitem__(self, column: str) -> Any:
        return self.points[column].to_numpy()

    def __len__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        return printable(f"<Dataset: {len(self)} points of {len(self.systems)} systems, {self.description}>")

    def rows_by_property(self) -> Counter[str]:
        first = np.unique(self["row"], return_index=True)[1]
        names = [PROPERTY_OF_KIND[self["kind"][first]], self.further["property"], self.transfers.rows["property"]]
        return Counter(np.concatenate(names).tolist())

    def keep(self, wanted: Mask, reason: str) -> Self:
        """Only these points. Rows that lose all their points are counted under `reason`."""
        return self._counted(replace(self, points=self.points[wanted].reset_index(drop=True)), reason)

    def keep_further(self, wanted: Mask, reason: str) -> Self:
        return self._counted(replace(self, further=self.further[wanted].reset_index(drop=True)), reason)

    def without_pairs(self, is_held: Callable[[Ints], Mask], reason: str) -> Self:
        """Without any row that has one of the pairs i < j, (..., 2), which `is_held` marks. A ternary has three."""
        kept = self.keep(~is_held(self.systems)[self.system], reason)
        kept = kept.keep_further(~np.asarray(is_held(pairs_in(self.further)).any(axis=1)), reason).without_ternary()
        held = [(self.components[i], self.components[j]) for i, j in self.all_pairs[is_held(self.all_pairs)]]
        gone = {self.components[place].key for place in np.setdiff1d(self.all_pairs, kept.all_pairs)}
        return kept.with_transfers(self.transfers.without_pairs(held).without_components(gone), reason)

    def with_transfers(self, transfers: Transfers, reason: str) -> Self:
        """With a part of its transfers."""
        return self._counted(replace(self, transfers=transfers), reason)

    def without_transfers(self) -> Self:
        return self.with_transfers(Transfers(), "only the training of mcm-uniquac-assoc takes this property")

    def with_ternary_vle(self) -> Self:
        """With the ternary VLE among the further rows, where folds and fits find it."""
        if not len(self.ternary):
            return self
        further = pd.concat([self.further, self.ternary[FURTHER_COLUMNS]], ignore_index=True)
        return replace(self, further=further.astype(no_further_rows().dtypes), ternary=pd.DataFrame())

    def binary_only(self) -> Self:
        """For the fits that take γ∞, VLE, hE and LLE of binaries alone."""
        reason = "this fit takes no such property; those of the UNIQUAC tables do"
        nothing = np.zeros(len(self.further), dtype=bool)
        return self.keep_further(nothing, reason).without_transfers().without_ternary()

    def _counted(self, kept: Self, reason: str) -> Self:
        lost = self.rows_by_property() - kept.rows_by_property()
        return replace(kept, dropped=self.dropped + Counter({(name, reason): n for name, n in lost.items()}))

    def keep_components(self, usable: Sequence[bool], reason: str) -> Self:
        flags = np.array(usable, dtype=bool)
        kept = self.keep(flags[self["i"]] & flags[self["j"]], reason)
        return kept.keep_further(np.asarray(flags[pairs_in(self.further)].all(axis=(1, 2))), reason)

    def without_ternary(self) -> Self:
        """For a fit that takes no ternary VLE, with those rows counted as dropped."""
        kept_out = Counter({("ternary_vle", "kept for checking"): len(self.ternary)})
        return replace(self, dropped=self.dropped + kept_out, ternary=pd.DataFrame())

    def compact(self) -> Self:
        """Without components that have no row left, and without the ternary VLE."""
        used = np.unique(self.all_pairs)
        # The last place keeps a binary's k at −1.
        place = np.full(len(self.components) + 1, -1)
        place[used] = np.arange(len(used))
        points = self.points.assign(i=place[self["i"]], j=place[self["j"]])
        further = self.further.assign(**{slot: place[self.further[slot].to_numpy()] for slot in "ijk"})
        components = tuple(self.components[index] for index in used)
        return replace(self, components=components, points=points, further=further, ternary=pd.DataFrame())

    def points_per_system(self) -> Ints:
        """Counts by system and kind."""
        cells = np.bincount(self.system * len(Kind) + self["kind"], minlength=len(self.systems) * len(Kind))
        return cells.reshape(-1, len(Kind))

    def evidence(self, scheme: Scheme | None = None) -> Evidence:
        main_groups = None
        if scheme is not None:
            areas = [scheme.areas(required_groups(entry, scheme)) for entry in self.components]
            main_groups = np.array([[number in own for number in scheme.main_groups] for own in areas])
        # A ternary row counts for each of its three pairs.
        row, slot = np.nonzero((self.further.k.to_numpy() >= 0)[:, None] | (np.arange(3) == 0))
        pairs = np.concatenate([self.systems[self.system], pairs_in(self.further)[row, slot]])
        system = self.pair_rows(pairs)
        kinds = np.r_[self["kind"], self.further["property"].map(_COUNTED_AS).to_numpy(np.int64)[row]]
        counts = np.zeros((len(self.all_pairs), len(Kind) + 1), np.int64)
        np.add.at(counts, (system, kinds), 1)
        T = pd.Series(np.r_[self["T"], self.further["T"].to_numpy()[row]])
        T_ranges = T.groupby(system).agg(["min", "max"]).to_numpy()
        in_ternaries = counts[:, -1] if counts[:, -1].any() else None
        names, of_further = self.further["property"].to_numpy()[row], system[len(self) :]
        indirect = np.column_stack([np.bincount(of_further[names == name], minlength=len(counts)) for name in INDIRECT])
        return Evidence(self.components, self.all_pairs, counts[:, :-1], T_ranges, main_groups, in_ternaries, indirect)

    def T_range(self) -> tuple[float, float]:
        """The temperatures of all but the outermost points, which support little."""
        low, high = np.percentile(np.r_[self["T"], self.further["T"]], [0.5, 99.5])
        return round(float(low), 2), round(float(high), 2)

    def fingerprint(self) -> str:
        digest = hashlib.sha256("\n".join(entry.key for entry in self.components).encode())
        numbers = self.points[["kind", "i", "j", "which", "T", "x1", "value"]].to_numpy(dtype=float)
        further = self.further[["i", "j", "k", "T", "x1", "x2", "x1_other", "x2_other", "value"]].to_numpy(dtype=float)
        for values in (numbers, further, self.transfers.rows.value.to_numpy(dtype=float)):
            digest.update(np.ascontiguousarray(np.nan_to_num(values).round(9)).tobytes())
        return digest.hexdigest()[:16]

    def report(self) -> dict[str, Any]:
        """What was used and what was dropped, for a provenance or for printing."""
        return {
            "description": self.description,
            "fingerprint": self.fingerprint(),
            "components": len(np.unique(self.all_pairs)),
            "systems": len(self.all_pairs),
            "points": len(self),
            "rows_used": dict(sorted(self.rows_by_property().items())),
            "rows_dropped": dropped_by_property(self.dropped),
            "notes": [
                *self.notes[:_MOST_NOTES],
                *([f"and {more} more"] if (more := len(self.notes[_MOST_NOTES:])) else []),
            ],
        }
