"""The pairs of one file, gathered line by line and checked, whatever the format."""

import math
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.chemsep import chemsep_compound
from mcm_unifac_plugin.components.identity import Component, component, described
from mcm_unifac_plugin.components.sizes import uniquac_size
from mcm_unifac_plugin.errors import TableFormatError, UnknownComponentError, warn
from mcm_unifac_plugin.files.encodings import encoding_of
from mcm_unifac_plugin.files.sources import check_size
from mcm_unifac_plugin.tables.base import USUAL_T_RANGE
from mcm_unifac_plugin.tables.foreign import LARGEST_TABLE_FILE
from mcm_unifac_plugin.tables.pair_terms import FURTHER_TERMS, OF_ALPHA
from mcm_unifac_plugin.tables.simulator import SimulatorTable

CALORIES = 1.98721
"""The gas constant in cal/(mol K), as DWSIM and ChemSep round it."""
FOR_AN_IDEAL_GAS = "fitted for an ideal gas"
"""Our own files say this in a comment, if their pairs of acids are not to be used with dimers."""
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([ed][-+]?\d+)?", re.IGNORECASE)
# Our own files end a pair's line with its sizes, where the format has no place for them.
_SIZES_IN_A_NOTE = re.compile(r"\br ?= ?([\d.]+)(?:/|, )([\d.]+);? q ?= ?([\d.]+)(?:/|, )([\d.]+)")
# Temperature limits outside this range in K, such as Aspen's default of 0 to 1000, mean that a pair has none.
_REAL_LIMITS = (100.0, 999.0)
# No liquid has a larger τ, ln τ or ln Λ, or a larger α. Such values come from a wrong unit or a shifted column.
_LARGEST_SUM, _LARGEST_ALPHA = 50.0, 10.0
_USUAL_T = 330.0


def _is_real(limits: tuple[float, float]) -> bool:
    return _REAL_LIMITS[0] < limits[0] and limits[1] < _REAL_LIMITS[1]


def text_of(path: Path) -> str:
    check_size(path, path.stat().st_size, LARGEST_TABLE_FILE)
    return path.read_text(encoding_of(path), errors="replace")


def error_at(path: Path, line: int, cause: str) -> TableFormatError:
    return TableFormatError(f"{path}, line {line}: {cause}")


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def number_at(path: Path, line: int, text: str) -> float:
    """Fortran's D may stand for E."""
    plain = text.strip().removeprefix("'").replace("−", "-")
    value = float(plain.lower().replace("d", "e")) if is_number(plain) else math.nan
    if not math.isfinite(value):
        raise error_at(path, line, f"{text!r} stands where a number belongs." if plain else "a number is missing.")
    return value


def component_at(path: Path, line: int, identifier: str) -> Component:
    try:
        return component(identifier)
    except UnknownComponentError as error:
        raise error_at(path, line, str(error)) from None


def warn_of_open_end(path: Path, line: int, last: str) -> None:
    """For a file that ends in a coefficient and has no final newline."""
    if last.strip("0."):
        warn(f"{path} has no final newline. Check that {last}, the last number of line {line}, is not cut off.")


def chosen_model(path: Path, found: Mapping[str, int], wanted: str | None) -> str:
    """Among those `found`, each with its first line."""
    if wanted in found or (wanted is None and len(found) == 1):
        return wanted or next(iter(found))
    if not found:
        raise TableFormatError(f"{path} holds no parameters of an activity model.")
    held = " and ".join(f"{model} (line {line})" for model, line in found.items())
    if wanted:
        raise TableFormatError(f"{path} holds {held}, and no {wanted}.")
    raise TableFormatError(f"{path} holds {held}. Choose one with scheme= of load_table, or model= of an export.")


class PairListing:
    """Terms are named as in `pair_terms`."""

    def __init__(self, path: Path, model: str, text: str = "") -> None:
        self.path, self.model = path, model
        self.has_ideal_gas = FOR_AN_IDEAL_GAS in " ".join(text.replace(";", " ").split())
        self.notes: list[str] = []
        self.identifiers: dict[str, str] = {}
        self._components: dict[str, Component] = {}
        self._lines: dict[tuple[str, str], int] = {}
        self._terms: dict[tuple[str, str], Mapping[str, float]] = {}
        self._limits: dict[tuple[str, str], tuple[float, float]] = {}
        self._sizes: dict[str, tuple[float, float, float]] = {}

    def add(
        self, line: int, first: Component, second: Component, terms: Mapping[str, float],
        limits: tuple[float, float] | None = None,
    ) -> None:  # fmt: skip
        """The terms from the first component to the second, and the temperatures in K between which they hold."""
        pair = (first.key, second.key)
        if first.key == second.key:
            raise error_at(self.path, line, f"both components of this pair are {described(first)}.")
        if pair in self._lines:
            cause = f"{first.name} + {second.name} stands twice, here and in line {self._lines[pair]}. Keep one."
            raise error_at(self.path, line, cause)
        if limits and not limits[0] <= limits[1]:
            raise error_at(self.path, line, "the upper temperature limit is below the lower, as if it were cut off.")
        self._check_size(line, terms, limits)
        self._components.setdefault(first.key, first)
        self._components.setdefault(second.key, second)
        self._lines[pair], self._terms[pair] = line, terms
        self._limits |= {pair: limits} if limits else {}

    def _check_size(self, line: int, terms: Mapping[str, float], limits: tuple[float, float] | None) -> None:
        T = sum(limits) / 2 if limits and _is_real(limits) else _USUAL_T
        factors = {"a": 1.0, "b": 1 / T, "times_T": T, "times_ln_T": math.log(T), "over_T2": T**-2}
        total = sum(factor * terms.get(name, 0.0) for name, factor in factors.items())
        hint = "A value may be missing, in the wrong column or in another unit."
        if abs(total) > _LARGEST_SUM:
            raise error_at(
                self.path, line, f"the terms add up to {total:.3g} at {T:.0f} K, which no liquid has. {hint}"
            )
        if abs(terms.get("alpha", 0.0)) > _LARGEST_ALPHA:
            raise error_at(self.path, line, f"alpha is {terms['alpha']:g}, and is mostly near 0.3. {hint}")

    def add_component(self, substance: Component) -> None:
        """One that the file lists, whether or not it has a pair."""
        if self.model != "uniquac" or uniquac_size(substance):
            self._components.setdefault(substance.key, substance)

    def add_sizes(self, line: int, substance: Component, r: float, q: float, q_residual: float | None = None) -> None:
        sizes = (r, q, q if q_residual is None else q_residual)
        if min(sizes) <= 0:
            raise error_at(self.path, line, f"r and q of {substance.name} must be positive.")
        if self._sizes.setdefault(substance.key, sizes) != sizes:
            raise error_at(self.path, line, f"{substance.name} has other r and q in an earlier line.")

    def add_noted_sizes(self, line: int, first: Component, second: Component, note: str) -> None:
        if found := _SIZES_IN_A_NOTE.search(note):
            r1, r2, q1, q2 = (number_at(self.path, line, text) for text in found.groups())
            self.add_sizes(line, first, r1, q1)
            self.add_sizes(line, second, r2, q2)

    def _name(self, pair: tuple[str, str]) -> str:
        return " + ".join(self._components[key].name for key in pair)

    def _shared(self, pair: tuple[str, str], name: str) -> float | None:
        """A term of α, which one direction may give for both."""
        values = {self._terms[key][name] for key in (pair, pair[::-1]) if name in self._terms[key]}
        if len(values) > 1:
            lines = sorted(self._lines[key] for key in (pair, pair[::-1]))
            raise error_at(self.path, lines[1], f"{name} of {self._name(pair)} is not the same as in line {lines[0]}.")
        return values.pop() if values else None

    def _matrices(self, usual_alpha: float | None) -> tuple[dict[str, Floats], Floats]:
        places = {key: place for place, key in enumerate(self._components)}
        used = [name for name in FURTHER_TERMS if any(terms.get(name) for terms in self._terms.values())]
        empty = np.where(np.eye(len(places)), 0.0, np.nan)
        matrices = {name: empty.copy() for name in ["a", "b", *["alpha"] * (self.model == "nrtl"), *used]}
        limits = np.full((2, *empty.shape), np.nan)
        for pair, line in self._lines.items():
            if pair[::-1] not in self._lines:
                cause = f"{self._name(pair)} has no line for its other direction. The file may be cut off."
                raise error_at(self.path, line, cause)
            terms = dict(self._terms[pair])
            if self.model == "nrtl":
                alpha, per_K = (self._shared(pair, name) for name in OF_ALPHA)
                if not (alpha := usual_alpha if alpha is None else alpha):
                    raise error_at(self.path, line, f"NRTL's alpha of {self._name(pair)} is missing or zero.")
                terms |= {"alpha": alpha, "alpha_per_K": per_K or 0.0}
            i, j = (places[key] for key in pair)
            for name, matrix in matrices.items():
                matrix[i, j] = terms.get(name, 0.0)
            limits[:, i, j] = self._limits.get(pair, np.nan)
        return matrices, limits

    def _all_sizes(self, goes_by_chemsep: bool) -> Floats:
        """r and q that the file lacks are those of the ChemSep database, or else those from UNIFAC's groups."""
        sizes, assumed = [], []
        for key, entry in self._components.items():
            listed = chemsep_compound(entry).size
            size = self._sizes.get(key) or listed or uniquac_size(entry)
            if size is None:
                raise TableFormatError(f"{self.path} gives no r and q of {entry.name}, and none are known.")
            if any(key in pair for pair in self._lines) and key not in self._sizes and not (listed and goes_by_chemsep):
                assumed.append(f"{entry.name} {size[0]:.4g} and {size[1]:.4g}")
            sizes.append([size[0], size[1], size[-1]])
        if assumed:
            listed_sizes = "; ".join(assumed[:12]) + " and more" * (len(assumed) > 12)
            warn(
                f"{self.path} lacks r and q, so these are assumed: {listed_sizes}. "
                "With other values in your program, the pairs mean something else there."
            )
        rows = np.array(sizes).T.copy()
        return rows[:2] if np.array_equal(rows[1], rows[2]) else rows

    def table(self, usual_alpha: float | None = None, goes_by_chemsep: bool = False) -> SimulatorTable:
        """`usual_alpha` is what the program takes where a file has none. Some programs take r and q from ChemSep."""
        if not self._lines:
            raise TableFormatError(f"{self.path} lists no pair. It may be cut off.")
        terms, limits = self._matrices(usual_alpha)
        for note in self.notes:
            warn(note)
        real = [own for own in self._limits.values() if _is_real(own)]
        return SimulatorTable(
            name=self.path.name,
            scheme=self.model,
            provenance={"description": f"Read from {self.path.name}.", "notes": self.notes}
            | ({"gas": "ideal"} if self.has_ideal_gas else {}),
            T_range=(float(np.min(real)), float(np.max(real))) if len(real) == len(self._lines) else USUAL_T_RANGE,
            components=tuple(self._components.values()),
            terms=terms,
            sizes=self._all_sizes(goes_by_chemsep) if self.model == "uniquac" else None,
            T_limits=limits,
            identifiers=tuple(self.identifiers.get(key, "") for key in self._components),
        )
