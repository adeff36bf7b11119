"""A thermo flash that finds the right phases, or says that it cannot."""

import threading
from contextlib import suppress
from functools import cached_property
from math import isnan, nan
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from thermo import EquilibriumState, FlashVLN
from thermo.phase_identification import sort_phases
from thermo.serialize import object_lookups

from mcm_unifac_plugin.arrays import Floats
from mcm_unifac_plugin.equilibrium.deferred_state import DeferredState, split_of
from mcm_unifac_plugin.equilibrium.fast_path import NO_START, FastPath, Split
from mcm_unifac_plugin.equilibrium.liquid_phase import Liquid
from mcm_unifac_plugin.equilibrium.neglected_physics import NeglectedPhysics, component_names
from mcm_unifac_plugin.equilibrium.specifications import checked_spec, from_mass_fractions, molar_specs
from mcm_unifac_plugin.equilibrium.verification import verify
from mcm_unifac_plugin.errors import EnthalpyWarning, FlashError, InputError, MCMError, quietly
from mcm_unifac_plugin.inputs import checked_fractions

if TYPE_CHECKING:
    import pandas as pd

_REBUILT = ["fast_path", "neglected_physics"]
_STATE_FIELDS = (
    "gas", "liquids", "solids", "betas", "flash_specs", "flash_convergence", "constants", "correlations", "settings",
    "flasher",
)  # fmt: skip
# In Pa. Only what does not boil has a lower vapor pressure.
_LEAST_PRESSURE = 1e-30
_LEAST_POSITIVE = 1e-300


class _Searching(threading.local):
    """`active` is set while one of thermo's solvers runs, whose trial flashes are not answers yet."""

    active = False


_searching = _Searching()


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
        """The ``EquilibriumState`` of a feed at two specifications, of which one is T, P, VF or V.

        Where T and H have two answers, it is that of the lower pressure.

        Parameters
        ----------
        zs
            Mole fractions of the feed. Or give mass fractions, as ``ws``.
        T, P, VF, V, H, S
            In K, Pa, moles of vapor per mole, m³/mol, J/mol and J/(mol K).
        **more
            As in thermo: ``U``, ``G``, ``A``, ``rho``, each of these and H and S with ``_mass``, ``H_reactive``,
            ``spec_fun`` and ``dest``. ``hot_start`` is an earlier state nearby, which makes the flash faster and does
            not change its answer. The result then builds its phase objects only when they are read.
        """
        destination = function = None
        earlier = more.pop("hot_start", None)
        start = NO_START if earlier is None else split_of(earlier, self.N)
        if more:
            destination = more.pop("dest", None)
            function = more.pop("spec_fun", None)
            zs = zs if (ws := more.pop("ws", None)) is None else from_mass_fractions(ws, zs, self.constants)
        feed, specs = self._feed(zs), {}
        if T is not None:
            specs["T"] = checked_spec(T, "T", _LEAST_POSITIVE)
        if P is not None:
            specs["P"] = checked_spec(P, "P", _LEAST_POSITIVE)
        if VF is not None:
            specs["VF"] = checked_spec(VF, "VF", 0.0, 1.0)
        is_simple = len(specs) == 2
        if more or not (SF is V is H is S is None):
            specs |= molar_specs({"SF": SF, "V": V, "H": H, "S": S} | more, feed, self.constants)
        if len(specs) != 2:
            raise InputError(
                f"A flash needs two specifications, such as T and P, but got {', '.join(specs) or 'none'}."
            )
        if function and is_simple:
            raise InputError("spec_fun gives the value of H, S or U, so one of these must be a specification.")
        if is_simple or "SF" in specs:
            state = self._simple(feed, specs, start)
        else:
            state = self._searched(feed, specs, function, start.T)
        if not _searching.active:
            path = self.fast_path
            if path is None or not path.is_plain:
                verify(state, self.gas, self.unique_liquids, path is None or path.liquid.has_henry_components)
            self.neglected_physics.warn(state.T, state.P, state.zs)
            if self.neglected_physics.concerns_liquids(state.T):
                self.neglected_physics.warn_of_liquids(state.T, state.liquids)
            if self.neglected_physics.condensable and state.gas:
                self.neglected_physics.warn_if_gas_condenses(state.T, [y * state.P for y in state.gas.zs])
            if self.N > 2 and "LLL" in state.phase:
                self.neglected_physics.warn_of_third_liquid(state.T, state.liquids)
        if destination is None:
            return state
        return destination(state.T, state.P, state.zs, **{name: getattr(state, name) for name in _STATE_FIELDS})

    def _simple(self, feed: Floats, specs: dict[str, float], start: Split = NO_START) -> Any:
        """At two of T, P and VF."""
        path = self.fast_path
        if path is None or "SF" in specs:
            return self._by_thermo(feed, specs)
        split = path.solve(feed, specs.get("T", nan), specs.get("P", nan), specs.get("VF", nan), start)
        if split.P < _LEAST_PRESSURE and "VF" in specs:
            raise FlashError(f"No pressure gives VF = {specs['VF']:g}, since too much of the feed does not boil.")
        if start is NO_START:
            return self._state(split, feed.tolist(), specs)
        return DeferredState(self, split, feed.tolist(), specs)

    def _searched(self, feed: Floats, specs: dict[str, float], function: Any, near_T: float) -> Any:
        from mcm_unifac_plugin.equilibrium.caloric import flash_caloric

        steps = 0

        def simple(*values: float) -> Any:
            nonlocal steps
            given = {name: value for name, value in zip(("T", "P", "VF"), values, strict=True) if not isnan(value)}
            state = self._simple(feed, given)
            steps += (state.flash_convergence or {}).get("iterations", 0) + 1
            return state

        # The trial states of the search are no answers, so their enthalpies must not warn.
        with quietly(EnthalpyWarning):
            found = flash_caloric(simple, specs, function, near_T)
        for liquid in found.liquids if specs.keys() - {"T", "P", "VF", "V"} else ():
            if isinstance(liquid, Liquid):
                liquid.warn_of_enthalpy()
        found.flash_specs = {"zs": found.zs, **specs}
        found.flash_convergence = {**(found.flash_convergence or {}), "iterations": steps}
        return found

    def _phases(self, split: Split) -> tuple[Any, list[Any], list[float]]:
        T, P, template = split.T, split.P, self.liquids[0]
        liquids = [template.to_TP_zs(T, P, xs) for xs in split.liquids]
        betas = split.liquid_betas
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

    def _state(self, split: Split, zs: list[float], specs: dict[str, float]) -> Any:
        gas, liquids, betas = self._phases(split)
        return EquilibriumState(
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

    def flash_TPV(self, T: Any, P: Any, V: Any, zs: Any = None, **options: Any) -> Any:
        """The step that thermo's solvers for other specifications repeat."""
        if self.fast_path is None or T is None or P is None:
            return super().flash_TPV(T=T, P=P, V=V, zs=zs, **options)
        split = self.fast_path.solve(self._feed(zs), float(T), float(P), nan)
        gas, liquids, betas = self._phases(split)
        return gas, liquids, [], betas, _convergence(split)

    def _by_thermo(self, feed: Floats, specs: dict[str, float]) -> Any:
        was_searching = _searching.active
        _searching.active = True
        try:
            state = super().flash(zs=feed.tolist(), **specs)
        except MCMError:
            raise
        except Exception as error:  # thermo's solvers fail with errors of any type
            # Those of Python itself say nothing about the state.
            cause = "" if isinstance(error, AttributeError | TypeError | NameError | LookupError) else f": {error}"
            raise FlashError(f"thermo's solver found no state at {specs}{cause}.") from error
        finally:
            _searching.active = was_searching
        for name, target in specs.items():
            if not abs((reached := getattr(state, name)) - target) <= 1e-6 * abs(target) + 1e-4 * (name != "P"):
                raise FlashError(f"thermo's solver reached {name} = {reached:g} and not {target:g}.")
        return state

    def flash_batch(
        self, zs: ArrayLike | None = None, T: ArrayLike | None = None, P: ArrayLike | None = None,
        VF: ArrayLike | None = None, H: ArrayLike | None = None, S: ArrayLike | None = None, errors: str = "raise",
        *, ws: ArrayLike | None = None,
    ) -> "pd.DataFrame":  # fmt: skip
        """Flash arrays of states on all cores. A single value or composition serves all states.

        Parameters
        ----------
        errors
            "raise" stops at a state without an answer. "report" leaves its row NaN and fills ``error``.
        ws
            Mass fractions in the place of `zs`. The result then also has those of each phase, as ``wy_<name>`` and
            ``w<n>_<name>``.

        Returns
        -------
        One row a state: ``T``, ``P``, ``phases`` (such as "VLL"), ``VF``, ``y_<name>``, and for each liquid
        n = 1, 2, ... its fraction ``L<n>`` and ``x<n>_<name>``. The densest liquid comes first.
        """
        from mcm_unifac_plugin.equilibrium.batch import flash_batch, with_mass_fractions

        specs = {"T": T, "P": P, "VF": VF, "H": H, "S": S}
        feeds = zs if ws is None else from_mass_fractions(ws, zs, self.constants)
        frame = flash_batch(self, feeds, {name: value for name, value in specs.items() if value is not None}, errors)  # type: ignore[arg-type]
        return frame if ws is None else with_mass_fractions(frame, self.constants)


# The public name, which stays valid in stored JSON when modules move.
Flasher.__full_path__ = "mcm_unifac_plugin.Flasher"
object_lookups[Flasher.__full_path__] = Flasher
