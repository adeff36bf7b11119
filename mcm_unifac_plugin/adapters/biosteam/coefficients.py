"""The classes by which thermosteam asks for γ, φ and the factor on a vapor pressure.

thermosteam takes classes and not objects, so each property package has subclasses of its own, made by `bound`.
"""

import copyreg
from typing import Any, ClassVar

import numpy as np
from thermosteam import equilibrium

from mcm_unifac_plugin.adapters.biosteam.columns import help_columns
from mcm_unifac_plugin.adapters.biosteam.placement import Placement
from mcm_unifac_plugin.adapters.biosteam.solvers import help_solvers
from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.saturation.equation import ATMOSPHERE


class _BoundClass(type):
    """Such a class cannot be found by its name, so it is pickled as the arguments of `bound`."""

    placement: Placement


def bound(base: type, placement: Placement) -> Any:
    """This also runs when a package is unpickled, so it is where the solvers get their help."""
    help_solvers()
    help_columns()
    return _BoundClass(base.__name__, (base,), {"placement": placement})


copyreg.pickle(_BoundClass, lambda kind: (bound, (kind.__base__, kind.placement)))


class _Coefficients:
    """Solvers call ``f(x, T, *args)``. Where `f` is the object itself and `args` is empty, they do without numba."""

    placement: ClassVar[Placement]
    args = ()
    _chemicals: tuple[Any, ...]

    @property
    def f(self) -> Any:
        return self

    @property
    def chemicals(self) -> tuple[Any, ...]:
        return self._chemicals

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._chemicals,)


class MCMActivityCoefficients(_Coefficients, equilibrium.ActivityCoefficients):
    P_dependent = False

    def __init__(self, chemicals: Any) -> None:
        self._chemicals = tuple(chemicals)
        self._gammas = self.placement.liquid(self._chemicals).gammas

    def __call__(self, x: Floats, T: float, P: float = ATMOSPHERE) -> Floats:
        return self._gammas(np.asarray(x, float), T)


class DimerFugacityCoefficients(_Coefficients, equilibrium.FugacityCoefficients):
    def __new__(cls, chemicals: Any, phase: str = "g") -> Any:
        # The solvers skip an iteration for thermosteam's own ideal class.
        is_ideal = cls.placement.vapor(tuple(chemicals)) is None
        return equilibrium.IdealFugacityCoefficients(chemicals, phase) if is_ideal else super().__new__(cls)

    def __init__(self, chemicals: Any, phase: str = "g") -> None:
        self._chemicals = tuple(chemicals)
        self._vapor: Any = self.placement.vapor(self._chemicals)

    def __call__(self, y: Floats, T: float, P: float) -> Floats:
        return self._vapor.fugacity_coefficients(np.asarray(y, float), T, P)


class SaturatedDimerFactors(_Coefficients, equilibrium.PoyintingCorrectionFactors):
    """thermosteam's slot for Poynting's factor holds φ at saturation, so that a pure acid boils at its pressure."""

    def __new__(cls, chemicals: Any) -> Any:
        is_ideal = cls.placement.vapor(tuple(chemicals)) is None
        return equilibrium.MockPoyintingCorrectionFactors(chemicals) if is_ideal else super().__new__(cls)

    def __init__(self, chemicals: Any) -> None:
        self._chemicals = tuple(chemicals)
        self._vapor: Any = self.placement.vapor(self._chemicals)

    def __call__(self, T: float, P: float, Psats: Floats | None = None) -> Floats:
        return self._vapor.saturated_coefficients(T)
