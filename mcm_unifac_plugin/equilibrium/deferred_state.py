"""The result of a flash in a loop. thermo's phase objects take as long as the flash, so they wait for a reader."""

from math import isnan
from typing import TYPE_CHECKING, Any

import numpy as np
from thermo import EquilibriumState

from mcm_unifac_plugin.equilibrium.fast_path import NO_START, Split


class DeferredState(EquilibriumState):
    """It knows T, P, zs, VF and phase at once. When anything else is read, it becomes thermo's own state."""

    if not TYPE_CHECKING:  # mypy cannot see the slots of the untyped base
        __slots__ = ()

    def __init__(self, flasher: Any, split: Split, zs: list[float], specs: dict[str, float]) -> None:
        self.T = split.T
        self.P = split.P
        self.zs = zs
        self._waiting = flasher, split, specs

    def _complete(self) -> None:
        # Another thread may have done this meanwhile.
        if waiting := vars(self).get("_waiting"):
            flasher, split, specs = waiting
            built = flasher._state(split, self.zs, specs)
            for name in EquilibriumState.__slots__:
                if name != "__dict__" and hasattr(built, name):
                    setattr(self, name, getattr(built, name))
            self.__dict__.update(vars(built))
            self.__class__ = EquilibriumState
            self.__dict__.pop("_waiting", None)

    def __getattr__(self, name: str) -> Any:
        DeferredState._complete(self)
        return getattr(self, name)

    @property
    def VF(self) -> float:
        fraction: float = self._waiting[1].VF
        return 0.0 if isnan(fraction) else fraction

    @property
    def phase(self) -> str:
        split = self._waiting[1]
        vapor = "" if isnan(split.VF) else "V"
        return vapor + "L" * (len(split.rows) - 1)

    # thermo's class has the following too, so reading them would not reach `__getattr__`.

    @property
    def liquid_bulk(self) -> Any:
        return self.__getattr__("liquid_bulk")

    def as_json(self, *arguments: Any, **named: Any) -> Any:
        return self.__getattr__("as_json")(*arguments, **named)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return self.__getattr__("__reduce_ex__")(protocol)

    def __repr__(self) -> str:
        return str(self.__getattr__("__repr__")())


def split_of(state: Any, count: int) -> Split:
    """The phases of an earlier state, as the start of a flash of `count` components. A start is only a hint."""
    if not isinstance(state, EquilibriumState) or len(state.zs) != count:
        return NO_START
    if waiting := vars(state).get("_waiting"):
        split: Split = waiting[1]
        return split
    gas = [*state.zs, np.nan] if state.gas is None else [*state.gas.zs, state.VF]
    liquids = [[*liquid.zs, share] for liquid, share in zip(state.liquids, state.liquids_betas, strict=True)]
    return Split(float(state.T), state.P, gas[-1], np.array([gas, *liquids], dtype=float), 0, 0.0)
