"""Predictions of the process of `diffusion_terms`, which is the shipped model of diffusion."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.sizes import mass_of
from mcm_unifac_plugin.components.structure import is_molecular
from mcm_unifac_plugin.components.viscosity import liquid_range, require_liquid, viscosity_range
from mcm_unifac_plugin.errors import InputError, UnknownComponentError
from mcm_unifac_plugin.properties import diffusion_terms
from mcm_unifac_plugin.properties.diffusion_terms import CHANNELS, VISCOSITY_PREFIX
from mcm_unifac_plugin.properties.model import Curve, PropertyModel, Values
from mcm_unifac_plugin.properties.process_kernel import Rows
from mcm_unifac_plugin.properties.quantities import temperature_terms
from mcm_unifac_plugin.properties.structure_process import StructureProcess, with_prefix
from mcm_unifac_plugin.properties.viscosities import Viscosities

# In K: nearly all measurements lie between these.
_MEASURED_T = (250.0, 450.0)
# In K: the step of the finite difference in T.
_T_STEP = 0.01
# In mPa s. Few measurements were made in a thicker solvent.
_THICKEST = 30.0
# In g/mol. The measured solutes range from methane to the cyclodextrins.
_LIGHTEST, _HEAVIEST = 15.0, 1300.0
_NEAREST_ROWS = 1000


def _require_molecule(substance: Component) -> None:
    if (molecule := substance.molecule()) is None:
        raise UnknownComponentError(f"Diffusion needs the structure of {substance.name}. Give its SMILES.")
    if not is_molecular(molecule):
        raise InputError(f"{substance.name} is a salt or a metal's compound. This model knows neutral molecules.")


def _is_halogen(substance: Component) -> bool:
    """Whether it has only halogen atoms, as Cl2 does. No such solute was measured, yet its error bar is narrow."""
    if (molecule := substance.molecule()) is None:
        return False
    return all(atom.GetSymbol() in ("F", "Cl", "Br", "I") and not atom.GetTotalNumHs() for atom in molecule.GetAtoms())


def _beyond_the_data(solvent: Component) -> Floats:
    """Some temperatures at which a solvent is liquid that is none in the measured range."""
    low, high = liquid_range(solvent)
    return np.linspace(low, min(high, low + 100), 21)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DiffusionModel(PropertyModel):
    """``arrays`` are those of two `StructureProcess`, of which one has the prefix `VISCOSITY_PREFIX`."""

    kind: ClassVar[str] = "property-diffusion"

    @cached_property
    def process(self) -> StructureProcess:
        return StructureProcess(self.arrays, _NEAREST_ROWS)

    @cached_property
    def viscosities(self) -> Viscosities:
        return Viscosities(StructureProcess(with_prefix(self.arrays, VISCOSITY_PREFIX)))

    @cached_property
    def _posteriors(self) -> dict[tuple[Component, Component], tuple[Floats, Floats]]:
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_posteriors", "viscosities")}

    def _coefficients(self, solute: Component, solvent: Component) -> tuple[Floats, Floats]:
        """The mean and the covariance of c, with the noise of a new measurement."""
        if (solute, solvent) not in self._posteriors:
            ones = np.ones(CHANNELS, np.int64)
            # In self-diffusion both are one molecule, also if the process has not seen it.
            asked = Rows(0 * ones, ones * (solute.key != solvent.key), np.eye(CHANNELS), ones, ones)
            molecules = diffusion_terms.described([solute, solvent])
            mean, covariance = self.process.posterior([solute.key, solvent.key], molecules, asked)
            covariance[0, 0] += np.exp(2 * self.process.hyper["ln_noise"][0])
            self._posteriors[solute, solvent] = mean, covariance
        return self._posteriors[solute, solvent]

    def _ln_values(self, solute: Component, solvent: Component, T: Floats) -> tuple[Floats, Floats]:
        for substance in (solute, solvent):
            _require_molecule(substance)
        require_liquid(solvent, T)
        mean, covariance = self._coefficients(solute, solvent)
        flat = T.ravel()
        ln_viscosity, of_viscosity = self.viscosities.ln_values(solvent, flat)
        terms = diffusion_terms.residual_terms(solute, solvent, flat, ln_viscosity)
        values = diffusion_terms.ln_segwe(solute, solvent, flat, ln_viscosity) + terms @ mean
        # The caller multiplies the deviation by the calibration, which the viscosity's own must not get.
        variances = ((terms @ covariance) * terms).sum(axis=1) + (of_viscosity / self.calibration) ** 2
        return values.reshape(T.shape), np.sqrt(variances).reshape(T.shape)

    def at(self, solute: Component, solvent: Component, T: Floats) -> Values:
        values, stds = self._ln_values(solute, solvent, T)
        colder, _ = self._ln_values(solute, solvent, T - _T_STEP)
        return Values(values, stds, (values - colder) / (1 / T - 1 / (T - _T_STEP)))

    def curve(self, solute: Component, solvent: Component) -> Curve:
        """A viscosity has more shape than three terms, so these are a fit over the supported temperatures."""
        low, high = self.supported_T(solute, solvent)
        T = np.linspace(low, high, 21) if low < high else _beyond_the_data(solvent)
        values, stds = self._ln_values(solute, solvent, T)
        return Curve(np.linalg.lstsq(temperature_terms(T), values)[0], np.diag([np.mean(stds**2), 0.0, 0.0]))

    def supported_T(self, solute: Component, solvent: Component) -> tuple[float, float]:
        low, high = liquid_range(solvent)
        return max(low, _MEASURED_T[0]), min(high, _MEASURED_T[1])

    def extrapolations(self, solute: Component, solvent: Component, T: Floats | None = None) -> list[str]:
        """A molecule without data is no extrapolation here, since nearly all are such, and the error bar covers it."""
        low, high = self.supported_T(solute, solvent)
        at = np.empty(0) if T is None else T.ravel()
        thickest = np.exp(self.viscosities.ln_values(solvent, at)[0].max(initial=-np.inf))
        is_outside = ((low > at) | (high < at)).any()
        reach = f"only {low:.0f}-{high:.0f} K" if low < high else "no temperature"
        reasons = {
            f"the viscosity of {solvent.name} is estimated": viscosity_range(solvent) is None,
            f"the data support {reach} in liquid {solvent.name}": is_outside,
            f"few data are of solvents as viscous as {solvent.name}": thickest > _THICKEST,
            f"no data are of a halogen such as {solute.name}": _is_halogen(solute) and self.span(solute, 0) is None,
            f"no data are of solutes of the mass of {solute.name}": not _LIGHTEST < mass_of(solute) < _HEAVIEST,
        }
        return [reason for reason, applies in reasons.items() if applies]
