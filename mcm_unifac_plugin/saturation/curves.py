"""A liquid's vapor pressure with its error bar. Below the melting point it is that of the subcooled liquid."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from math import log
from typing import Any, ClassVar, Self

import numpy as np
from fluids.numerics import brenth

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.components.vapor_pressure import thermo_fit
from mcm_unifac_plugin.saturation import equation
from mcm_unifac_plugin.saturation.equation import ATMOSPHERE
from mcm_unifac_plugin.saturation.sources import error_growth
from mcm_unifac_plugin.saturation.weighing import Belief

TRUSTED_STD = 0.06
"""A curve is trusted where the standard deviation of ln P is below this. It was chosen so that
errors of over 20 % hardly occur there; docs/vapor-pressures.md says on which liquids."""
REFERENCE_METHODS = ("HEOS_FIT", "IAPWS_PSAT")
# No curve is known better than this in ln P, since good labs differ by as much.
_LEAST_STD = 0.004
# These deviations in ln P are a judgement: of a reference equation, of a user's Antoine constants, and of other fits.
_OF_REFERENCES, _OF_ANTOINE, _OF_OTHER_FITS = 0.002, 0.005, 0.05
# A reference equation is trusted down to this share of its lowest temperature, which is mostly the triple point.
_SUBCOOLED = 0.8
# The cubic of `equation` holds between these multiples of Tb, or as far as its data reach. Beyond, h is constant.
_CUBIC_RANGE = (0.4, 1.25)
# These are the least and the largest likely slope, as multiples of that at Tb.
_LIKELY_SLOPES = (0.75, 2.0)
# The error bar is tabulated at these multiples of Tb.
_REDUCED_T = np.linspace(0.3, 2.0, 171)
_LOWER = np.tril_indices(equation.PARAMETERS)


@dataclass(frozen=True, kw_only=True)
class Curve(ABC):
    """`basis` says in words what the curve rests on."""

    kind: ClassVar[str]
    basis: str

    @abstractmethod
    def ln_pressures(self, T: Floats) -> Floats:
        """ln(P / Pa)."""

    @abstractmethod
    def ln_stds(self, T: Floats) -> Floats:
        """The standard deviation of ln P."""

    @abstractmethod
    def install(self, correlation: Any) -> None:
        """Make this curve the method of thermo's ``VaporPressure``."""

    def boiling_T(self, P: float = ATMOSPHERE) -> float | None:
        def excess(T: float) -> float:
            return float(np.nan_to_num(self.ln_pressures(np.array(T)), nan=-1e3, neginf=-1e3)) - log(P)

        coldest, warmest = 2.0, 6000.0
        return float(brenth(excess, coldest, warmest, xtol=1e-6)) if excess(coldest) < 0 < excess(warmest) else None

    @cached_property
    def Tb(self) -> float | None:
        return self.boiling_T()

    @property
    def Tb_std(self) -> float:
        """In K; NaN if the liquid does not boil."""
        if self.Tb is None:
            return np.nan
        colder, warmer = self.ln_pressures(self.Tb + np.array([-0.5, 0.5]))
        return float(self.ln_stds(np.array(self.Tb)) / (warmer - colder))

    @property
    def T_grid(self) -> Floats:
        return (self.Tb or 300.0) * _REDUCED_T

    @cached_property
    def trusted_range(self) -> tuple[float, float] | None:
        """The temperatures in K around the best-known one, in which the error bar is within TRUSTED_STD."""
        T = self.T_grid
        stds = self.ln_stds(T)
        best = int(stds.argmin())
        if stds[best] > TRUSTED_STD:
            return None
        doubtful = np.flatnonzero(stds > TRUSTED_STD)
        colder, warmer = doubtful[doubtful < best], doubtful[doubtful > best]
        low = float(T[colder[-1] + 1]) if len(colder) else 0.0
        high = float(T[warmer[0] - 1]) if len(warmer) else np.inf
        return low, high

    @property
    def usable_range(self) -> tuple[float, float] | None:
        """Where measured pressures may be reduced to activity coefficients with this curve."""
        return self.trusted_range

    def to_json(self) -> dict[str, Any]:
        return {"kind": self.kind, **asdict(self)}


@dataclass(frozen=True, kw_only=True)
class WeighedCurve(Curve):
    """A curve of `equation`.

    Attributes
    ----------
    parameters, root
        Their mean, and the lower triangle of their covariance's Cholesky factor.
    T_range
        The temperatures of the pressures that it rests on. It is None for an estimate from structure.
    measured_range
        Those of the measured curves among them, without lone values from tables.
    own_points
        The user's T and P that it passes through, if any.
    """

    kind = "weighed"
    parameters: tuple[float, ...]
    root: tuple[float, ...]
    T_range: tuple[float, float] | None = None
    measured_range: tuple[float, float] | None = None
    own_points: tuple[tuple[float, float], ...] = ()

    @classmethod
    def of(cls, belief: Belief, **fields: Any) -> Self:
        root = np.linalg.cholesky(belief.covariance + 1e-14 * np.eye(equation.PARAMETERS))
        return cls(parameters=tuple(belief.mean.tolist()), root=tuple(root[_LOWER].tolist()), **fields)

    @cached_property
    def belief(self) -> Belief:
        root = np.zeros((equation.PARAMETERS,) * 2)
        root[_LOWER] = self.root
        return Belief(np.array(self.parameters), root @ root.T)

    @cached_property
    def Tb(self) -> float:
        return float(np.exp(self.parameters[0]))

    @cached_property
    def _limits(self) -> tuple[float, float]:
        """Where the cubic holds, in K. Without data, it ends before its slope becomes unlike a liquid's."""
        low, high = self.T_range or (np.inf, 0.0)
        ends = []
        for last in _CUBIC_RANGE:
            T = self.Tb * np.linspace(1.0, last, 13)
            slopes = equation.slopes(self.belief.mean, T)[0]
            is_likely = (slopes > _LIKELY_SLOPES[0] * slopes[0]) & (slopes < _LIKELY_SLOPES[1] * slopes[0])
            ends.append(float(T[np.logical_and.accumulate(is_likely)].take(-1) if is_likely[0] else self.Tb))
        return min(low, ends[0]), max(high, ends[1])

    def ln_pressures(self, T: Floats) -> Floats:
        return np.asarray(equation.extended_ln_pressures(self.belief.mean, T, self._limits)[0])

    def ln_stds(self, T: Floats) -> Floats:
        mean, covariance = self.belief
        ln_P, jacobian = equation.extended_ln_pressures(mean, T, self._limits)
        variances = ((jacobian @ covariance) * jacobian).sum(axis=-1)
        return np.asarray(np.hypot(np.sqrt(variances), _LEAST_STD * error_growth(ln_P)))

    @property
    def usable_range(self) -> tuple[float, float] | None:
        """What was measured always serves, though its error bar may be wide at a low pressure.

        A user's curve serves everywhere, since the fitted activity coefficients absorb its error and are used with it.
        """
        if self.own_points:
            return 0.0, np.inf
        ends = [*(self.measured_range or ()), *(self.trusted_range or ())]
        return (min(ends), max(ends)) if ends else None

    def install(self, correlation: Any) -> None:
        # Yaws' equation is ours in decimal logarithms, which leave the factor of log T as it is.
        A, B, C, D, E = (
            equation.plain_coefficients(self.belief.mean) / [log(10), log(10), 1, log(10), log(10)]
        ).tolist()
        name = "given" if self.own_points else "evaluated" if self.T_range else "structure"
        correlation.add_correlation(name, "Yaws_Psat", *self._limits, A=A, B=B, C=C, D=D, E=E)
        correlation.extrapolation = "AntoineAB"


@dataclass(frozen=True, kw_only=True)
class AntoineCurve(Curve):
    """log10(P / Pa) = A − B / (T / K + C)."""

    kind = "antoine"
    basis: str = "your Antoine constants"
    A: float
    B: float
    C: float

    @property
    def _coldest(self) -> float:
        """The equation has a pole at T = −C. Below this temperature, ln P goes on as a straight line in 1/T."""
        return max(-self.C, 0.0) + 50.0

    def ln_pressures(self, T: Floats) -> Floats:
        inside = np.maximum(T, self._coldest)
        slope = self.B * (inside / (inside + self.C)) ** 2
        return np.asarray(log(10) * (self.A - self.B / (inside + self.C) + slope * (1 / inside - 1 / T)))

    def ln_stds(self, T: Floats) -> Floats:
        return _OF_ANTOINE * error_growth(self.ln_pressures(T))

    def install(self, correlation: Any) -> None:
        correlation.add_correlation("given", "Antoine", self._coldest, 2000.0, A=self.A, B=self.B, C=self.C, base=10.0)
        correlation.extrapolation = "AntoineAB"


@dataclass(frozen=True, kw_only=True)
class ThermoCurve(Curve):
    """thermo's own first choice. Its pressures are NaN if thermo has no fit to measurements."""

    kind = "thermo"
    basis: str = "thermo's first correlation"
    cas: str

    @property
    def is_reference(self) -> bool:
        return (fit := thermo_fit(self.cas)) is not None and fit.method in REFERENCE_METHODS

    def ln_pressures(self, T: Floats) -> Floats:
        if (fit := thermo_fit(self.cas)) is None:
            return np.full(np.shape(T), np.nan)
        distinct, position = np.unique(T, return_inverse=True)
        pressures = np.array([fit.T_dependent_property(at) or np.nan for at in distinct.tolist()], dtype=float)
        return np.asarray(np.log(np.where(pressures > 0, pressures, np.nan))[position].reshape(np.shape(T)))

    def boiling_T(self, P: float = ATMOSPHERE) -> float | None:
        """thermo's extrapolations may fall again when hot, so the search stays near the fit's range."""
        if (fit := thermo_fit(self.cas)) is None:
            return None
        low, high = fit.T_limits[fit.method]
        for coldest, warmest in ((low, high), (low / 2, low), (high, 2 * high)):
            if (fit.T_dependent_property(coldest) or 0.0) <= P <= (fit.T_dependent_property(warmest) or 0.0):
                return float(brenth(lambda T: (fit.T_dependent_property(T) or 0.0) - P, coldest, warmest, xtol=1e-6))
        return None

    def ln_stds(self, T: Floats) -> Floats:
        if not self.is_reference:
            return np.full(np.shape(T), _OF_OTHER_FITS)
        return _OF_REFERENCES * error_growth(np.nan_to_num(self.ln_pressures(T)))

    @cached_property
    def trusted_range(self) -> tuple[float, float] | None:
        if (fit := thermo_fit(self.cas)) is None:
            return None
        low, high = fit.T_limits[fit.method]
        return (_SUBCOOLED * low if self.is_reference else low), high

    def install(self, correlation: Any) -> None:
        """It is thermo's method already."""


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list | tuple) else value


def curve_from_json(stored: Mapping[str, Any]) -> Curve:
    """Raises KeyError, TypeError or ValueError for what `Curve.to_json` cannot have written."""
    kinds: dict[str, type[Curve]] = {kind.kind: kind for kind in (WeighedCurve, AntoineCurve, ThermoCurve)}
    curve = kinds[stored["kind"]](**{name: _as_tuples(value) for name, value in stored.items() if name != "kind"})
    if not (isinstance(curve, ThermoCurve) or np.isfinite(curve.ln_stds(curve.T_grid)).all()):
        raise ValueError(f"a vapor pressure of the kind {curve.kind} has no finite values")
    return curve
