"""What every property model has: its components, predictions with marks, and a folder on disk."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from fluids.constants import R
from numpy.typing import ArrayLike, NDArray

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.components.identity import Component, ComponentLike, as_gas, resolve_all
from mcm_unifac_plugin.components.reactions import warn_of_reactions
from mcm_unifac_plugin.display import printable
from mcm_unifac_plugin.errors import ExtrapolationWarning, InputError, UnknownComponentError, warn
from mcm_unifac_plugin.files.writing import write_folder
from mcm_unifac_plugin.inputs import checked_positive
from mcm_unifac_plugin.properties.quantities import (
    CURVATURE_SCALE,
    DIFFUSION,
    GAMMA_INF,
    HENRY,
    ISOTHERMAL_TOLERANCE,
    SLOPE_SCALE,
    T_STANDARD,
    T_ZERO,
    Quantity,
    quantity_named,
    slope_terms,
    temperature_terms,
)
from mcm_unifac_plugin.properties.solvents import SolventLike, checked_solvent, diffusion_rule
from mcm_unifac_plugin.tables.folder import (
    TableFolder,
    arrays_bytes,
    components_bytes,
    files_to_replace,
    with_manifest,
)

T_MARGIN = 30.0
ROLES = ("solute", "solvent")


class Values(NamedTuple):
    """At some temperatures: ln(value / typical), its uncalibrated deviation, and its derivative in 1/T."""

    relative: Floats
    std: Floats
    slope: Floats


class Curve(NamedTuple):
    """A system's coefficients of `temperature_terms`, and their covariance."""

    mean: Floats
    covariance: Floats

    def at(self, T: Floats) -> tuple[Floats, Floats]:
        terms = temperature_terms(T)
        return terms @ self.mean, np.sqrt(np.einsum("...m,mn,...n", terms, self.covariance, terms).clip(0))

    def values(self, T: Floats) -> Values:
        return Values(*self.at(T), slope_terms(T) @ self.mean)


def _is_one(given: object) -> bool:
    return isinstance(given, str | Mapping | Component) or not isinstance(given, Iterable)


def constant_curve(value: float, variance: float) -> Curve:
    return Curve(np.array([value, 0.0, 0.0]), np.diag([variance, 0.0, 0.0]))


@dataclass(frozen=True, eq=False)
class PropertyPrediction:
    """One system at one temperature or at an array of them, or lists of solutes and solvents, pair by pair.

    Attributes
    ----------
    value
        γ∞, Henry's constant on the mole-fraction scale in Pa, or the diffusion coefficient in m²/s.
    ln_std
        The standard deviation of ln `value`, calibrated so that ±1.645 of it covers 90 % of new measurements.
    enthalpy
        R d ln(value)/d(1/T) in J/mol: the enthalpy of absorption for Henry's constant, the partial excess
        enthalpy for γ∞, and the negative activation energy for diffusion. None for a model of one temperature.
    extrapolated
        Why the data do not support this prediction; empty if they do.
    """

    property: str
    solute: Any
    solvent: Any
    T: Any
    value: Any
    ln_value: Any
    ln_std: Any
    enthalpy: Any
    extrapolated: list[str]

    def __repr__(self) -> str:
        quantity = quantity_named(self.property)
        with np.printoptions(precision=4):
            value, std, T = (
                f"{entry:.5g}" if np.ndim(entry) == 0 else entry for entry in (self.value, self.ln_std, self.T)
            )
            text = f"{quantity.symbol} of {self.solute} in {self.solvent} at {T} K: {value} {quantity.unit}".strip()
            return printable(f"<{text}, std of ln {std}{', extrapolated' * bool(self.extrapolated)}>")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PropertyModel(ABC):
    """A completed matrix of one property; `load_property` and `train_property` give one.

    Attributes
    ----------
    T_spans
        The temperatures of each component's data as a solute and as a solvent, (2, N, 2); zeros if it has none.
    systems
        The solutes and solvents that it was trained on, (S, 2).
    T
        The one temperature at which the model holds, or None.
    calibration
        The factor on the posterior's deviations that made them cover held-back systems.
    """

    kind: ClassVar[str]
    quantity: Quantity
    method: str
    components: tuple[Component, ...]
    T_spans: Floats
    systems: Ints
    arrays: Mapping[str, NDArray[Any]]
    T: float | None = None
    calibration: float = 1.0
    provenance: Mapping[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        solutes, solvents = self.T_spans[..., 1].astype(bool).sum(axis=1)
        where = "over temperature" if self.T is None else f"at {self.T:g} K"
        return f"<PropertyModel {self.quantity.name} by {self.method}, {where}: {solutes} solutes, {solvents} solvents>"

    @cached_property
    def _places(self) -> dict[str, int]:
        by_cas = {entry.cas: place for place, entry in enumerate(self.components) if entry.cas}
        return by_cas | {entry.key: place for place, entry in enumerate(self.components)}

    def place(self, substance: Component) -> int | None:
        return self._places.get(substance.key, self._places.get(substance.cas or ""))

    @cached_property
    def _trained_pairs(self) -> set[frozenset[int | None]]:
        return set(map(frozenset, self.systems.tolist()))

    def was_trained_on(self, first: Component, second: Component) -> bool:
        """With either as the solute."""
        return frozenset((self.place(first), self.place(second))) in self._trained_pairs

    def span(self, substance: Component, role: int) -> tuple[float, float] | None:
        place = self.place(substance)
        return None if place is None or not self.T_spans[role, place, 1] else tuple(self.T_spans[role, place])

    def trained_place(self, substance: Component, role: int) -> int:
        if (place := self.place(substance)) is None or self.span(substance, role) is None:
            raise UnknownComponentError(
                f"This {self.method} model of {self.quantity.name} has no data on {substance.name} as a {ROLES[role]}, "
                "and cannot predict without. Train it with a measurement of that component."
            )
        return place

    @abstractmethod
    def curve(self, solute: Component, solvent: Component) -> Curve:
        """The uncalibrated posterior of ln(value / typical). Raises an `InputError` if there is none."""

    def at(self, solute: Component, solvent: Component, T: Floats) -> Values:
        return self.curve(solute, solvent).values(T)

    def supported_T(self, solute: Component, solvent: Component) -> tuple[float, float]:
        """Where both components have data, with a margin."""
        if self.T is not None:
            return self.T - ISOTHERMAL_TOLERANCE, self.T + ISOTHERMAL_TOLERANCE
        spans = np.array([self.span(entry, role) or (T_STANDARD,) * 2 for role, entry in enumerate((solute, solvent))])
        return float(spans[:, 0].max()) - T_MARGIN, float(spans[:, 1].min()) + T_MARGIN

    def extrapolations(self, solute: Component, solvent: Component, T: Floats | None = None) -> list[str]:
        reasons = [
            f"there are no data on {entry.name} as a {ROLES[role]}"
            for role, entry in enumerate((solute, solvent))
            if self.span(entry, role) is None
        ]
        low, high = self.supported_T(solute, solvent)
        if T is not None and ((low > T) | (high < T)).any():
            support = f"only {low:.0f}-{high:.0f} K" if low < high else "no common temperature"
            reasons.append(f"the data on {solute.name} and {solvent.name} support {support}")
        return reasons

    def predict(
        self,
        solute: ComponentLike | Sequence[ComponentLike],
        solvent: SolventLike | Sequence[SolventLike],
        T: ArrayLike | None = None,
    ) -> PropertyPrediction:
        """The property of a solute at infinite dilution in a solvent, at 298.15 K or the model's own T by default.

        A list of solutes, of solvents, or of both gives arrays, with one entry for each pair. T is then one number,
        or one for each pair. For diffusion, a solvent may be a dict of mole fractions.

        Examples
        --------
        >>> from mcm_unifac_plugin import load_property
        >>> round(load_property("henry").predict("carbon dioxide", "water", T=298.15).value, -7)
        170000000.0
        """
        temperatures = checked_positive((self.T or T_STANDARD) if T is None else T, "T", "K")
        if _is_one(solute) and _is_one(solvent):
            return self._predict_pair(solute, solvent, temperatures)
        return self._predict_pairs(solute, solvent, temperatures)

    def _predict_pairs(self, solute: Any, solvent: Any, T: Floats) -> PropertyPrediction:
        sides = [[side] if _is_one(side) else list(side) for side in (solute, solvent)]
        try:
            places = np.broadcast_arrays(*(np.arange(len(side)) for side in sides), T)
            (count,) = places[0].shape
        except ValueError:
            raise InputError(
                f"There are {len(sides[0])} solutes, {len(sides[1])} solvents and {T.size} temperatures. Give one of "
                "each for every pair, or one for all."
            ) from None
        each = [self._predict_pair(sides[0][i], sides[1][j], np.asarray(at)) for i, j, at in zip(*places, strict=True)]
        names = ("T", "value", "ln_value", "ln_std", "enthalpy")
        arrays: dict[str, Any] = {
            name: np.fromiter((getattr(one, name) or 0.0 for one in each), float, count) for name in names
        }
        return PropertyPrediction(
            property=self.quantity.name,
            solute=[one.solute for one in each],
            solvent=[one.solvent for one in each],
            extrapolated=list(dict.fromkeys(reason for one in each for reason in one.extrapolated)),
            **(arrays | {"enthalpy": None} if self.T else arrays),
        )

    def _in_pure(self, solute: Component, solvent: Component, T: Floats) -> tuple[Values, list[str]]:
        """With the reasons why they are an extrapolation."""
        if solute.key == solvent.key and self.quantity == HENRY:
            raise InputError(f"{solute.name} has no Henry's constant in itself; its vapor pressure takes that place.")
        if solute.key == solvent.key and self.quantity == GAMMA_INF:
            return constant_curve(0.0, 0.0).values(T), []
        return self.at(solute, solvent, T), self.extrapolations(solute, solvent, T)

    def _predict_pair(self, solute: Any, solvent: Any, temperatures: Floats) -> PropertyPrediction:
        (first,) = resolve_all([as_gas(solute) if self.quantity == HENRY else solute], self.components)
        liquid = checked_solvent(solvent, self.components)
        if not (liquid.is_pure or self.quantity == DIFFUSION):
            raise InputError(
                f"This model gives {self.quantity.symbol} in one solvent. For a mixed one, use mcm.predict or, for a "
                "gas, mcm.flasher."
            )
        warn_of_reactions([first, *liquid.components])
        if self.T is not None and (np.abs(temperatures - self.T) > ISOTHERMAL_TOLERANCE).any():
            raise InputError(f"This model holds at {self.T:g} K only. Train one with --over-T (T=None).")
        each, doubts = zip(*(self._in_pure(first, entry, temperatures) for entry in liquid.components), strict=True)
        # Only diffusion comes here with more than one solvent.
        rule = diffusion_rule(liquid, temperatures)
        if reasons := list(chain(*doubts, rule.doubts)):
            warn(f"This {self.quantity.symbol} is an extrapolation: {'; '.join(reasons)}.", ExtrapolationWarning)
        relative, std, ln_slope = np.tensordot(rule.shares, each, 1)
        ln_value = relative + np.log(self.quantity.typical)
        ln_std = np.hypot(self.calibration * std, rule.ln_std)
        arrays = (temperatures, np.exp(ln_value), ln_value, ln_std, R * ln_slope)
        *results, slope = (entry if temperatures.ndim else float(entry) for entry in arrays)
        return PropertyPrediction(
            self.quantity.name, first.name, liquid.name, *results, None if self.T else slope, reasons,  # type: ignore[call-arg, arg-type]
        )  # fmt: skip

    def coefficients(self, solute: ComponentLike, solvent: ComponentLike) -> tuple[float, float, float]:
        """A, B and C of ln(value in SI) = A + B/T + C (ln(T/T0) + (T0 − T)/T), with T0 = 298 K."""
        solute = as_gas(solute) if self.quantity == HENRY else solute
        constant, slope, curvature = self.curve(*resolve_all([solute, solvent], self.components)).mean.tolist()
        A = constant + float(np.log(self.quantity.typical)) - SLOPE_SCALE * slope
        return A, SLOPE_SCALE * T_ZERO * slope, CURVATURE_SCALE * curvature

    def save(self, path: str | os.PathLike[str], overwrite: bool = False) -> Path:
        """Write the model to a folder, whole or not at all. `load_property` reads it back."""
        files = {
            "components.csv": components_bytes(self.components),
            "model.npz": arrays_bytes({**self.arrays, "T_spans": self.T_spans, "systems": self.systems}),
        }
        facts = {"property": self.quantity.name, "method": self.method, "T_K": self.T, "calibration": self.calibration}
        folder = Path(path)
        files = with_manifest(files, self.kind, facts, self.provenance)
        write_folder(folder, files, files_to_replace(folder, overwrite), overwrite)
        return folder

    @classmethod
    def read(cls, folder: TableFolder) -> Self:
        manifest = folder.manifest
        arrays = folder.arrays("model.npz")
        components = folder.components("components.csv")[0]
        if (T_spans := arrays.pop("T_spans")).shape != (2, len(components), 2):
            raise folder.damaged("components.csv", "it lists other components than the model has")
        return cls(
            quantity=quantity_named(manifest["property"]), method=manifest["method"], components=components,
            T_spans=T_spans, systems=arrays.pop("systems"), arrays=arrays, T=manifest["T_K"],
            calibration=float(manifest["calibration"]), provenance=manifest["provenance"],
        )  # fmt: skip
