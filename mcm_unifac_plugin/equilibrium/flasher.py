"""A thermo flash that finds the right phases, or says that it cannot."""

import threading
from contextlib import suppress
from functools import cached_property
from math import inf, isfinite, isnan, nan
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from thermo import EquilibriumState, FlashVLN
from thermo.phase_identification import sort_phases
from thermo.serialize import object_lookups

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.equilibrium.fast_path import FastPath, Split
from mcm_unifac_plugin.equilibrium.neglected_physics import NeglectedPhysics, component_names
from mcm_unifac_plugin.equilibrium.verification import verify
from mcm_unifac_plugin.errors import FlashError, InputError, MCMError
from mcm_unifac_plugin.inputs import checked_fractions, numbers

if TYPE_CHECKING:
    import pandas as pd

_REBUILT = ["fast_path", "neglected_physics"]
_OTHER_SPECS = ("V", "G", "U", "A", "rho", "rho_mass", "H_mass", "S_mass", "G_mass", "U_mass", "A_mass", "H_reactive")
_HINTS = ("solution", "hot_start", "retry", "solution_target")
# Set while one of thermo's solvers runs, whose trial flashes are not answers yet.
_searching = threading.local()


def _number(value: Any, name: str, low: float = -inf, high: float = inf) -> float:
    if type(value) is not float:
        array = numbers(value, name)
        if array.ndim:
            raise InputError(f"{name} must be one number here. flash_batch takes arrays of states.")
        value = float(array)
    if not (isfinite(value) and low <= value <= high):
        allowed = {"T": "positive, in K", "P": "positive, in Pa", "VF": "between 0 and 1"}.get(name, "finite")
        raise InputError(f"{name} must be {allowed}, but is {value}.")
    return float(value)


def _convergence(split: Split) -> dict[str, float]:
    return {"iterations": split.steps, "err": split.error}


class Flasher(FlashVLN):
    """thermo's ``FlashVLN`` with checked answers; `flasher` makes one.

    Every state that `flash` returns closes the mass balance to 1e-10, has equal fugacities to 1e-8 and
    passes the tangent-plane test. Otherwise it raises `FlashError`. A state's ``flash_convergence`` has the
    ``iterations`` of all solvers, the stability test's too, and as ``err`` the largest difference in ln f.
    """

    # thermo's own tolerances, which are on squared errors, stop short of those checks.
    PT_SS_TOL = SS_NP_TOL = 1e-20
    non_json_attributes = _REBUILT

    @cached_property
    def fast_path(self) -> FastPath | None:
        return FastPath.of(self.liquids, self.gas, component_names(self.constants))

    @cached_property
    def neglected_physics(self) -> NeglectedPhysics:
        return NeglectedPhysics(self.constants, self.liquids[0], self.gas)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in _REBUILT}

    def __repr__(self) -> str:
        model = getattr(self.liquids[0], "GibbsExcessModel", self.liquids[0])
        source = model.mixture.table_name if hasattr(model, "mixture") else type(model).__name__
        return f"<Flasher {' + '.join(component_names(self.constants))}, {source}, {type(self.gas).__name__}>"

    def _feed(self, zs: ArrayLike | None) -> Floats:
        if type(zs) is list and len(zs) == self.N:
            try:
                if min(zs) >= 0.0 and abs(sum(zs) - 1.0) < 1e-14:
                    return np.array(zs, float)
            except (TypeError, ValueError):
                pass
        feed = checked_fractions([1.0] if zs is None and self.N == 1 else zs, self.N, "zs")  # type: ignore[arg-type]
        if feed.ndim != 1:
            raise InputError("zs must be one composition here. flash_batch takes arrays of states.")
        return np.array(feed, order="C")

    def flash(
        self, zs: ArrayLike | None = None, T: float | None = None, P: float | None = None, VF: float | None = None,
        SF: float | None = None, V: float | None = None, H: float | None = None, S: float | None = None, **more: Any,
    ) -> Any:  # fmt: skip
        """The ``EquilibriumState`` of a feed at T and P, at either with VF, or at P with H or S.

        thermo's other specifications go through its solvers and are checked alike. No answer depends on
        `hot_start`.

        Parameters
        ----------
        zs
            Mole fractions of the feed.
        T, P, VF, H, S
            In K, Pa, moles of vapor per mole, J/mol and J/(mol K).
        """
        feed, specs = self._feed(zs), {}
        for name, value, low, high in (("T", T, 1e-300, inf), ("P", P, 1e-300, inf), ("VF", VF, 0.0, 1.0)):
            if value is not None:
                specs[name] = _number(value, name, low, high)
        destination, is_simple = more.pop("dest", None) or EquilibriumState, True
        if more or not (SF is V is H is S is None):
            others = {"SF": SF, "V": V, "H": H, "S": S} | {
                name: value for name, value in more.items() if name not in _HINTS
            }
            for name in others.keys() - {*_OTHER_SPECS, "SF", "H", "S"}:
                if others[name] is not None:
                    raise InputError(f"A flash has no specification {name!r}.")
            specs |= {name: _number(value, name) for name, value in others.items() if value is not None}
            is_simple = specs.keys() <= {"T", "P", "VF"}
        if len(specs) != 2:
            raise InputError(
                f"A flash needs two specifications, such as T and P, but got {', '.join(specs) or 'none'}."
            )
        path = self.fast_path
        if path is not None and is_simple:
            split = path.solve(feed, specs.get("T", nan), specs.get("P", nan), specs.get("VF", nan))
            state = self._state(split, feed, specs, destination)
        elif path is not None and specs.keys() in ({"P", "H"}, {"P", "S"}):
            state = self._caloric(path, feed, specs, destination)
        else:
            state, path = self._by_thermo(feed, specs, destination), None
        if not getattr(_searching, "active", False):
            if path is None or not path.is_plain:
                verify(state, self.gas, self.unique_liquids, path is None or path.liquid.has_henry_components)
            self.neglected_physics.warn(state.T, state.P, state.zs)
            self.neglected_physics.warn_if_not_dilute(liquid.zs for liquid in state.liquids)
        return state

    def _phases(self, split: Split) -> tuple[Any, list[Any], list[float]]:
        T, P, template = split.T, split.P, self.liquids[0]
        liquids, betas = [template.to_TP_zs(T, P, xs) for xs in split.liquids], split.liquid_betas
        if len(liquids) > 1:
            # The liquids share one T, so their pure volumes are looked up once.
            with suppress(TypeError):
                volumes = liquids[0].Vms_sat()
                for phase in liquids[1:]:
                    phase._Vms_sat = volumes
            beta_of = {id(phase): beta for phase, beta in zip(liquids, betas, strict=True)}
            for phase in liquids:
                phase.constants, phase.correlations = self.constants, self.correlations
            try:
                liquids = sort_phases(liquids, [], self.constants, self.settings)[0]
            except (TypeError, AttributeError):  # no densities
                liquids.sort(key=lambda phase: phase.MW())
            betas = [beta_of[id(phase)] for phase in liquids]
        if isnan(split.VF):
            return None, liquids, betas
        return self.gas.to_TP_zs(T, P, split.ys), liquids, [split.VF, *betas]

    def _state(self, split: Split, feed: Floats, specs: dict[str, float], destination: Any) -> Any:
        (gas, liquids, betas), zs = self._phases(split), feed.tolist()
        return destination(
            split.T,
            split.P,
            zs,
            gas,
            liquids,
            [],
            betas,
            {"zs": zs, **specs},
            _convergence(split),
            self.constants,
            self.correlations,
            self,
            self.settings,
        )

    def _caloric(self, path: FastPath, feed: Floats, specs: dict[str, float], destination: Any) -> Any:
        from mcm_unifac_plugin.equilibrium.caloric import flash_caloric

        steps = 0

        def state_at(T: float, VF: float) -> Any:
            nonlocal steps
            split = path.solve(feed, T, specs["P"], VF)
            steps += split.steps + 1
            return self._state(split, feed, specs, destination)

        name = "H" if "H" in specs else "S"
        state = flash_caloric(state_at, name, specs[name])
        state.flash_convergence["iterations"] = steps
        return state

    def flash_TPV(self, T: Any, P: Any, V: Any, zs: Any = None, **options: Any) -> Any:
        """The step that thermo's solvers for other specifications repeat."""
        if self.fast_path is None or T is None or P is None:
            return super().flash_TPV(T=T, P=P, V=V, zs=zs, **options)
        split = self.fast_path.solve(self._feed(zs), float(T), float(P), nan)
        gas, liquids, betas = self._phases(split)
        return gas, liquids, [], betas, _convergence(split)

    def _by_thermo(self, feed: Floats, specs: dict[str, float], destination: Any) -> Any:
        was_searching, _searching.active = getattr(_searching, "active", False), True
        try:
            state = super().flash(zs=feed.tolist(), dest=destination, **specs)
            reached = {name: getattr(state, name) for name in specs}
            reached = {name: value() if callable(value) else value for name, value in reached.items()}
        except MCMError:
            raise
        except Exception as error:  # thermo's solvers fail with errors of any type
            raise FlashError(f"thermo's solver found no state at {specs}: {type(error).__name__}: {error}") from error
        finally:
            _searching.active = was_searching
        for name, target in specs.items():
            if not abs(reached[name] - target) <= 1e-6 * abs(target) + (0.0 if name in ("V", "P") else 1e-4):
                raise FlashError(f"thermo's solver reached {name} = {reached[name]:g} and not {target:g}.")
        return state

    def flash_batch(
        self, zs: ArrayLike, T: ArrayLike | None = None, P: ArrayLike | None = None, VF: ArrayLike | None = None,
        H: ArrayLike | None = None, S: ArrayLike | None = None, errors: str = "raise",
    ) -> "pd.DataFrame":  # fmt: skip
        """Flash arrays of states on all cores. A single value or composition serves all states.

        Parameters
        ----------
        errors
            "raise" stops at a state without an answer. "report" leaves its row NaN and fills ``error``.

        Returns
        -------
        One row a state: ``T``, ``P``, ``phases`` (such as "VLL"), ``VF``, ``y_<name>``, and for each liquid
        n = 1, 2, ... its fraction ``L<n>`` and ``x<n>_<name>``. The densest liquid comes first.
        """
        from mcm_unifac_plugin.equilibrium.batch import flash_batch

        specs = {"T": T, "P": P, "VF": VF, "H": H, "S": S}
        return flash_batch(self, zs, {name: value for name, value in specs.items() if value is not None}, errors)


# The public name, which stays valid in stored JSON when modules move.
Flasher.__full_path__ = "mcm_unifac_plugin.Flasher"
object_lookups[Flasher.__full_path__] = Flasher
