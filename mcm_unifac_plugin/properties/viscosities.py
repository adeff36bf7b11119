"""A solvent's viscosity for the diffusion model: thermo's fit to measurements, or else from a stored process."""

from dataclasses import dataclass, field

import numpy as np

from mcm_unifac_plugin.arrays import Floats, Ints
from mcm_unifac_plugin.components.identity import Component
from mcm_unifac_plugin.components.viscosity import fitted_ln_viscosity, viscosity_range
from mcm_unifac_plugin.properties.model import Curve
from mcm_unifac_plugin.properties.process_kernel import Rows
from mcm_unifac_plugin.properties.solid_terms import molecule_of
from mcm_unifac_plugin.properties.structure_process import StructureProcess

# This factor on the process's deviation gave a coverage of 90 % on a third of the liquids, which was held back.
_WIDTH = 1.55
# Judgement: each 100 K beyond a fit's range adds this deviation in ln η.
_BEYOND_A_FIT = 0.15


def viscosity_rows(liquids: Ints, terms: Floats) -> Rows:
    """ln η is a function of one molecule, as a vapor pressure is in the process of Henry's constants."""
    ones = np.ones(len(terms))
    return Rows(liquids, liquids, terms, 0 * ones, ones)


@dataclass(frozen=True, eq=False)
class Viscosities:
    process: StructureProcess
    _curves: dict[Component, Curve] = field(default_factory=dict)

    def by_structure(self, liquid: Component) -> Curve:
        if liquid not in self._curves:
            asked = viscosity_rows(np.zeros(3, np.int64), np.eye(3))
            mean, covariance = self.process.posterior([liquid.key], molecule_of(liquid), asked)
            covariance[0, 0] += np.exp(2 * self.process.hyper["ln_noise"][0])
            self._curves[liquid] = Curve(mean, _WIDTH**2 * covariance)
        return self._curves[liquid]

    def ln_values(self, liquid: Component, T: Floats) -> tuple[Floats, Floats]:
        """ln(η / mPa s), and its deviation."""
        if (limits := viscosity_range(liquid)) is None:
            return self.by_structure(liquid).at(T)
        return fitted_ln_viscosity(liquid, T), _BEYOND_A_FIT * np.abs(T - T.clip(*limits)) / 100
