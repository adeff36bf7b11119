"""A dimerising vapor as a thermo phase, and the saturated vapor that a liquid's fugacity refers to."""

from collections.abc import Callable, Sequence
from math import exp, inf, sqrt
from typing import Any, NamedTuple, Self

import numpy as np
from fluids.constants import R
from thermo import HeatCapacityGas, IdealGas, Phase
from thermo.serialize import JsonOptEncodable, object_lookups

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.errors import InputError
from mcm_unifac_plugin.gases.dimers import BAR, DIMERS, dimer_root, root_constants
from mcm_unifac_plugin.numerics.interface import PhaseModel

# Relative step for the second derivatives of P, which are differences of the analytic first ones.
_STEP = 1e-5


class _Dimers(NamedTuple):
    """`bound` is each component's share u_i in dimers, and `dimers` their moles d per apparent mole."""

    ys: Floats
    bound: Floats
    dimers: float

    def change(self, ln_strengths: Floats | float) -> tuple[Floats, float]:
        """du_i and dd for a change of ln s_i: du_i = u_i (1 − u_i) (d ln s_i + d ln W), and Σ y du = 2 dd."""
        spread = self.bound * (1 - self.bound)
        stiffness = 4 * self.dimers * (1 - self.dimers) - self.ys @ spread
        ln_W = self.ys @ (spread * ln_strengths) / stiffness if stiffness else 0.0
        return spread * (ln_strengths + ln_W), float(2 * self.dimers * (1 - self.dimers) * ln_W)

    def ln_phi_change(self, ln_strengths: Floats | float) -> Floats:
        bound, dimers = self.change(ln_strengths)
        return dimers / (1 - self.dimers) - bound / (1 - self.bound)


class DimerisingGas(Phase):
    """An ideal gas of monomers and dimers. All molar properties are per mole of monomers.

    Parameters
    ----------
    dimer_constants
        For each component, A and B of ln(K · bar) = A + B / T; zeros if it forms no dimer.
    """

    phase = force_phase = "g"
    is_gas = True
    is_liquid = False
    pure_references = ("HeatCapacityGases",)
    pure_reference_types = (HeatCapacityGas,)
    obj_references = IdealGas.obj_references
    model_attributes = ("dimer_constants", "Hfs", "Gfs", "Sfs", "HeatCapacityGases")
    non_json_attributes = ("_dimers",)

    def __init__(
        self,
        dimer_constants: Sequence[Sequence[float]],
        HeatCapacityGases: Any = None,
        Hfs: Any = None,
        Gfs: Any = None,
        Sfs: Any = None,
        T: float = 298.15,
        P: float = 101325.0,
        zs: list[float] | None = None,
    ) -> None:
        self.dimer_constants = [[float(A), float(B)] for A, B in dimer_constants]
        self.N = len(dimer_constants)
        self.HeatCapacityGases = HeatCapacityGases
        self.Hfs, self.Gfs, self.Sfs = Hfs, Gfs, Sfs
        self.T, self.P = T, P
        self.zs = zs or [1 / self.N] * self.N

    def __repr__(self) -> str:
        return f"<DimerisingGas T={self.T}, P={self.P}, zs={self.zs}>"

    def to_TP_zs(self, T: float, P: float, zs: list[float]) -> Self:
        new = object.__new__(type(self))
        new.dimer_constants = self.dimer_constants
        new.N = self.N
        new.HeatCapacityGases = self.HeatCapacityGases
        new.Hfs, new.Gfs, new.Sfs = self.Hfs, self.Gfs, self.Sfs
        new.T, new.P, new.zs = T, P, zs
        return new

    def to(self, zs: list[float], T: float | None = None, P: float | None = None, V: float | None = None) -> Self:
        from scipy.optimize import brentq

        if T is not None and P is not None:
            return self.to_TP_zs(T, P, zs)
        if V is None or (T is None and P is None):
            raise InputError("A phase needs two of T, P and V.")

        def at(Z: float) -> Any:
            return self.to_TP_zs(T, Z * R * T / V, zs) if T else self.to_TP_zs(P * V / (Z * R), P, zs)  # type: ignore[arg-type, operator]

        phase: Self = at(brentq(lambda Z: at(Z).Z() - Z, 0.49, 1.01, xtol=1e-14))
        return phase

    def kernel_model(self) -> PhaseModel:
        return PhaseModel(DIMERS, np.array(self.dimer_constants), np.empty((0, 0, 0)))

    def _equilibrium(self) -> _Dimers:
        if "_dimers" not in vars(self):
            strengths = root_constants(np.array(self.dimer_constants), self.T) * sqrt(self.P)
            ys = np.array(self.zs, dtype=float)
            W = dimer_root(ys, strengths, self.N)
            self._dimers = _Dimers(ys, 2 * strengths * W / (1 + 2 * strengths * W), W * W / (1 + W * W))
        return self._dimers

    def _energies(self) -> Floats:
        """B_i / 2: what a molecule releases in a dimer, over R."""
        return np.array(self.dimer_constants)[:, 1] / 2

    def _by_T(self) -> Floats:
        """d ln s_i/dT."""
        return -self._energies() / self.T**2

    def _ideal(self) -> Any:
        return IdealGas(self.HeatCapacityGases, T=self.T, P=self.P, zs=list(self.zs))

    def lnphis(self) -> Any:
        state = self._equilibrium()
        return (np.log1p(-state.bound) - np.log1p(-state.dimers)).tolist()

    def dlnphis_dT(self) -> Any:
        return self._equilibrium().ln_phi_change(self._by_T()).tolist()

    def dlnphis_dP(self) -> Any:
        return self._equilibrium().ln_phi_change(0.5 / self.P).tolist()

    def V(self) -> float:
        return float((1 - self._equilibrium().dimers) * R * self.T / self.P)

    def dV_dT(self) -> float:
        return float(self.V() / self.T - R * self.T / self.P * self._equilibrium().change(self._by_T())[1])

    def dV_dP(self) -> float:
        return float(-self.V() / self.P - R * self.T / self.P * self._equilibrium().change(0.5 / self.P)[1])

    def dP_dV(self) -> float:
        return 1 / self.dV_dP()

    def dP_dT(self) -> float:
        return -self.dV_dT() / self.dV_dP()

    def _along(self, dT: float, dP: float, read: Callable[[Self], float]) -> float:
        """The derivative of a property in a direction, whose length is in units of _STEP."""
        ahead, behind = (self.to_TP_zs(self.T + side * dT, self.P + side * dP, self.zs) for side in (_STEP, -_STEP))
        return (read(ahead) - read(behind)) / (2 * _STEP)

    def d2P_dT2(self) -> float:
        return self._along(self.T, self.T * self.dP_dT(), DimerisingGas.dP_dT) / self.T

    def d2P_dV2(self) -> float:
        return self._along(0.0, self.P, DimerisingGas.dP_dV) * self.dP_dV() / self.P

    def d2P_dTdV(self) -> float:
        return self._along(0.0, self.P, DimerisingGas.dP_dT) * self.dP_dV() / self.P

    def H_dep(self) -> float:
        state = self._equilibrium()
        return float(-R * state.ys @ (state.bound * self._energies()))

    def S_dep(self) -> float:
        return float(self.H_dep() / self.T - R * np.dot(self.zs, self.lnphis()))

    def H(self) -> float:
        return float(self._ideal().H() + self.H_dep())

    def S(self) -> float:
        return float(self._ideal().S() + self.S_dep())

    def Cp(self) -> float:
        state = self._equilibrium()
        return float(self._ideal().Cp() - R * state.ys @ (state.change(self._by_T())[0] * self._energies()))

    def dH_dP(self) -> float:
        return self.V() - self.T * self.dV_dT()

    def dS_dT(self) -> float:
        return self.Cp() / self.T

    def dS_dP(self) -> float:
        return -self.dV_dT()

    def dH_dT_V(self) -> float:
        return self.Cp() + self.dH_dP() * self.dP_dT()

    def dS_dT_V(self) -> float:
        return self.dS_dT() + self.dS_dP() * self.dP_dT()

    def dH_dP_V(self) -> float:
        return self.dH_dT_V() / self.dP_dT()

    def dS_dP_V(self) -> float:
        return self.dS_dT_V() / self.dP_dT()

    def dH_dV_T(self) -> float:
        return self.dH_dP() * self.dP_dV()

    def dH_dV_P(self) -> float:
        return self.Cp() / self.dV_dT()

    dH_dT = Cp
    dS_dT_P = dS_dT
    dP_dT_V = dP_dT
    dP_dV_T = dP_dV
    dV_dT_P = dV_dT
    dV_dP_T = dV_dP
    mu = IdealGas.mu
    k = IdealGas.k


class SaturatedVapor(JsonOptEncodable):
    """One component's φ at its vapor pressure. ``GibbsExcessLiquid`` takes it in the place of an equation of state.

    With t = K P_sat, φ = 2 / (1 + √(1 + 4 t)).
    """

    Tc = inf
    vectorized = False
    obj_references = ("vapor_pressure",)
    # The public name, which stays valid in stored JSON when modules move.
    __full_path__ = "mcm_unifac_plugin.SaturatedVapor"

    def __init__(self, vapor_pressure: Any, A: float, B: float) -> None:
        self.vapor_pressure = vapor_pressure
        self.A, self.B = A, B

    def _custom_as_json(self, *args: Any) -> None:
        """thermo's base class has this hook with too few arguments."""

    def _identity(self) -> tuple[float, float, int]:
        return self.A, self.B, hash(self.vapor_pressure)

    def __hash__(self) -> int:
        return hash(self._identity())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SaturatedVapor) and self._identity() == other._identity()

    def _t(self, T: float) -> float:
        if not self.B:
            return 0.0
        return float(exp(min(self.A + self.B / T, 300.0)) * self.vapor_pressure.T_dependent_property(T) / BAR)

    def phi_sat(self, T: float, polish: bool = True) -> float:
        return 2 / (1 + sqrt(1 + 4 * self._t(T)))

    def _slopes(self, T: float) -> tuple[float, float]:
        """The first two derivatives of ln φ in T."""
        t = self._t(T)
        if not t:
            return 0.0, 0.0
        pressure = self.vapor_pressure.T_dependent_property(T)
        first, second = (self.vapor_pressure.T_dependent_property_derivative(T, order) / pressure for order in (1, 2))
        rate = first - self.B / T**2
        bend = second - first**2 + 2 * self.B / T**3
        root = sqrt(1 + 4 * t)
        by_ln_t = (1 / root - 1) / 2
        return by_ln_t * rate, by_ln_t * bend - t / root**3 * rate**2

    def dphi_sat_dT(self, T: float) -> float:
        return self.phi_sat(T) * self._slopes(T)[0]

    def d2phi_sat_dT2(self, T: float) -> float:
        first, second = self._slopes(T)
        return self.phi_sat(T) * (second + first**2)


DimerisingGas.__full_path__ = "mcm_unifac_plugin.DimerisingGas"
object_lookups[DimerisingGas.__full_path__] = DimerisingGas
object_lookups[SaturatedVapor.__full_path__] = SaturatedVapor
