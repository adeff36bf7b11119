"""Sending the calls of thermo's UNIFAC functions elsewhere for a while.

A script may hold such a function under any name, or inside another object. So the function stays, and its code changes.
"""

import inspect
from collections.abc import Callable
from types import FunctionType
from typing import Any

from thermo import unifac

handlers: dict[str, Callable[..., Any]] = {}
"""By a function's name. Each gets the true function, and then the call's arguments."""


# These run with thermo's globals, so each imports what it needs.
def _from_subgroups(*args: Any, **kwargs: Any) -> Any:
    from mcm_unifac_plugin.adapters.redirection import handle

    return handle("from_subgroups", args, kwargs)


def _gammas(*args: Any, **kwargs: Any) -> Any:
    from mcm_unifac_plugin.adapters.redirection import handle

    return handle("UNIFAC_gammas", args, kwargs)


def _load(*args: Any, **kwargs: Any) -> Any:
    from mcm_unifac_plugin.adapters.redirection import handle

    return handle("load_unifac_ip", args, kwargs)


_DETOURS = {unifac.UNIFAC.from_subgroups: _from_subgroups, unifac.UNIFAC_gammas: _gammas, unifac.load_unifac_ip: _load}
_TRUE = {own.__name__: FunctionType(own.__code__, own.__globals__, own.__name__, own.__defaults__) for own in _DETOURS}


def handle(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
    return handlers[name](_TRUE[name], *args, **kwargs)


def install() -> None:
    for function, detour in _DETOURS.items():
        function.__signature__ = inspect.signature(_TRUE[function.__name__])
        function.__code__ = detour.__code__


def restore() -> None:
    for function in _DETOURS:
        function.__code__ = _TRUE[function.__name__].__code__
        del function.__signature__
