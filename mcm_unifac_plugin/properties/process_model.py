"""Predictions of the dilution process, which is the shipped model of γ∞ and of Henry's constants."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, ClassVar

import numpy as np

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.vapor_pressure import vapor_pressures
from mcm_unifac_plugin.errors import UnknownComponentError
from mcm_unifac_plugin.properties import process_kernel
from mcm_unifac_plugin.properties.model import T_MARGIN, Curve, PropertyModel
from mcm_unifac_plugin.properties.molecule_features import Molecules
from mcm_unifac_plugin.properties.process_index import ProcessIndex
from mcm_unifac_plugin.properties.process_kernel import Rows
from mcm_unifac_plugin.properties.quantities import HENRY, T_STANDARD, temperature_terms
from mcm_unifac_plugin.properties.structure_process import HYPER_PREFIX, with_prefix
from mcm_unifac_plugin.saturation.curves import AntoineCurve, WeighedCurve
from mcm_unifac_plugin.saturation.lookup import pressures

_VAPOR_PRESSURE_T = np.linspace(250.0, 450.0, 21)
_VAPOR_PRESSURE_STD = 0.05
# In ln H. Where the way from 298 K adds a larger deviation than this, a constant counts as extrapolated.
_LARGEST_GROWTH = 0.2


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ProcessModel(PropertyModel):
    """``arrays`` hold the hyperparameters, the molecules, and each training row with its weight and noise."""

    kind: ClassVar[str] = "property-process"

    @cached_property
    def hyperparameters(self) -> dict[str, Floats]:
        return with_prefix(self.arrays, HYPER_PREFIX)

    @cached_property
    def _molecules(self) -> Molecules:
        return Molecules(self.arrays["descriptors"], self.arrays["groups"], self.arrays["pieces"])

    @cached_property
    def _rows(self) -> Rows:
        return Rows(*(self.arrays[name] for name in Rows._fields))

    @cached_property
    def _descriptors(self) -> Floats:
        return process_kernel.standardized(self._molecules.descriptors, self.arrays["standard"])

    def _with_newcomers(self, pair: tuple[Component, Component]) -> tuple[Molecules, Floats, list[int]]:
        molecules, descriptors, places = self._molecules, self._descriptors, []
        for substance in pair:
            if (place := self.place(substance)) is None:
                if substance.molecule() is None:
                    raise UnknownComponentError(
                        f"There are no data on {substance.name}, and its structure is not known. Give its SMILES."
                    )
                place = len(molecules)
                molecules = molecules.joined(Molecules.of([substance], self.arrays["unifac"]))
                descriptors = process_kernel.standardized(molecules.descriptors, self.arrays["standard"])
            places.append(place)
        return molecules, descriptors, places

    @cached_property
    def _index(self) -> ProcessIndex:
        return ProcessIndex(self.hyperparameters, self._descriptors, self._rows, self.arrays["weights"])

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_index", "_recent_curve")}

    def _posterior(self, solute: Component, solvent: Component, in_vapor: bool) -> Curve:
        molecules, descriptors, (i, j) = self._with_newcomers((solute, solvent))
        hyper, index = self.hyperparameters, self._index
        unifac = process_kernel.unifac_channel(self.arrays["unifac"], molecules, [i], [j])[0, 0]
        own = Rows(
            np.full(3, i), np.full(3, j), np.column_stack([np.eye(3), unifac]), np.ones(3), np.full(3, float(in_vapor))
        )
        of_solute, of_solvent = (index.view(molecules, descriptors, *entry) for entry in enumerate((i, j)))
        mean = index.mean(of_solute, of_solvent, process_kernel.loadings(np, hyper, descriptors, own))

        # The covariance is conditioned on the nearest rows only, which errs on the wide side.
        near = index.nearest_rows(of_solute, of_solvent, in_vapor)
        together = Rows(*map(np.concatenate, zip(own, self._rows.take(near), strict=True)))
        joint = process_kernel.covariance_among(np, hyper, descriptors, molecules.overlaps, together)
        observed = joint[3:, 3:] + np.diag(self.arrays["noise"][near])
        covariance = joint[:3, :3] - joint[:3, 3:] @ np.linalg.solve(observed, joint[3:, :3])
        covariance[0, 0] += (
            np.exp(hyper["ln_noise"][2 * in_vapor]) * process_kernel.roughness(np, hyper, descriptors, own)[0]
        ) ** 2
        return Curve(mean + process_kernel.prior_mean(hyper, own), covariance)

    def supported_T(self, solute: Component, solvent: Component) -> tuple[float, float]:
        """A gas with hot data in one solvent may have none in another, so its error bar must not grow much either."""
        low, high = super().supported_T(solute, solvent)
        if self.quantity != HENRY or not low < high:
            return low, high
        T = np.linspace(low, high, 61)
        variances = (self.calibration * self.curve(solute, solvent).at(T)[1]) ** 2
        usual = np.abs(T - T_STANDARD).argmin()
        is_supported = (variances - variances[usual] <= _LARGEST_GROWTH**2) | (np.abs(T - T[usual]) <= T_MARGIN)
        return float(T[is_supported].min()), float(T[is_supported].max())

    @cached_property
    def _recent_curve(self) -> Callable[[Component, Component], Curve]:
        return lru_cache(maxsize=16)(self._curve)

    def curve(self, solute: Component, solvent: Component) -> Curve:
        return self._recent_curve(solute, solvent)

    def _curve(self, solute: Component, solvent: Component) -> Curve:
        if self.quantity == HENRY and self.place(solute) is None:
            # The process has seen no vapor pressure of a newcomer, and a measured one is far better than its guess.
            is_given = isinstance(solute.own_vapor_pressure, AntoineCurve | WeighedCurve)
            ln_p = np.log((pressures if is_given else vapor_pressures)(solute, _VAPOR_PRESSURE_T) / HENRY.typical)
            if (known := ~np.isnan(ln_p)).sum() >= 4:
                terms = temperature_terms(_VAPOR_PRESSURE_T[known])
                mean, covariance = self._posterior(solute, solvent, False)
                spread = (
                    known.sum()
                    * _VAPOR_PRESSURE_STD**2
                    * np.linalg.inv(terms.T @ terms + np.diag([0, 0, known.sum() * 1e-2]))
                )
                return Curve(mean + np.linalg.lstsq(terms, ln_p[known])[0], covariance + spread)
        return self._posterior(solute, solvent, self.quantity == HENRY)
