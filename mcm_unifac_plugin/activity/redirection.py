"""Sending the calls of thermo's UNIFAC functions elsewhere for a while, in this process and in those that it starts.

A script may hold such a function under any name, or inside another object. So the function stays, and its code changes.
"""

import inspect
import os
import site
from collections.abc import Callable
from multiprocessing import spawn
from pathlib import Path
from types import FunctionType
from typing import Any, NamedTuple

from thermo import unifac

handlers: dict[str, Callable[..., Any]] = {}
"""By a function's name. Each gets the true function, and then the call's arguments."""


# These run with thermo's globals, so each imports what it needs.
def _from_subgroups(*args: Any, **kwargs: Any) -> Any:
    from mcm_unifac_plugin.activity.redirection import handle

    return handle("from_subgroups", args, kwargs)


def _gammas(*args: Any, **kwargs: Any) -> Any:
    from mcm_unifac_plugin.activity.redirection import handle

    return handle("UNIFAC_gammas", args, kwargs)


def _load(*args: Any, **kwargs: Any) -> Any:
    from mcm_unifac_plugin.activity.redirection import handle

    return handle("load_unifac_ip", args, kwargs)


_DETOURS = {unifac.UNIFAC.from_subgroups: _from_subgroups, unifac.UNIFAC_gammas: _gammas, unifac.load_unifac_ip: _load}
_TRUE = {own.__name__: FunctionType(own.__code__, own.__globals__, own.__name__, own.__defaults__) for own in _DETOURS}


def handle(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
    return handlers[name](_TRUE[name], *args, **kwargs)


class OnArrival(NamedTuple):
    """Calls a function when it is unpickled."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.arguments


_prepare = spawn.get_preparation_data


def install(for_workers: Callable[[], list[OnArrival]]) -> None:
    """A spawned worker unpickles its preparation data before it imports the script."""

    def preparation_data(name: str) -> dict[str, Any]:
        root = Path(__file__).parents[2]
        finding = [] if root.name == "site-packages" else [OnArrival(site.addsitedir, (os.fspath(root),))]
        return _prepare(name) | {__name__: finding + for_workers()}

    for function, detour in _DETOURS.items():
        function.__signature__ = inspect.signature(_TRUE[function.__name__])
        function.__code__ = detour.__code__
    spawn.get_preparation_data = preparation_data


def restore() -> None:
    for function in _DETOURS:
        function.__code__ = _TRUE[function.__name__].__code__
        del function.__signature__
    spawn.get_preparation_data = _prepare
