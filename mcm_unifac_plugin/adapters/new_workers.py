"""Having worker processes make some calls before they import the script.

`multiprocessing` and joblib both send a new worker a dict of preparation data, which it unpickles first of all.
"""

import os
import site
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple


class OnArrival(NamedTuple):
    """Calls a function when it is unpickled."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.arguments


# Imported on first use, which spares every script the import of joblib.
_SPAWNERS = ("multiprocessing.spawn", "joblib.externals.loky.backend.spawn")
_POOL_KEEPER = "joblib.externals.loky.reusable_executor"

# What `restore` puts back: a module, a name in it, and the value.
_set_aside: list[tuple[ModuleType, str, Any]] = []


def _with_calls(
    prepare: Callable[..., dict[str, Any]], calls: Callable[[], list[OnArrival]], *args: Any, **kwargs: Any
) -> dict[str, Any]:
    # The worker does not have the script's sys.path yet.
    root = Path(__file__).parents[2]
    finding = [] if root.name == "site-packages" else [OnArrival(site.addsitedir, (os.fspath(root),))]
    return prepare(*args, **kwargs) | {__name__: finding + calls()}


def _replace(module: ModuleType, name: str, value: Any) -> None:
    _set_aside.append((module, name, getattr(module, name)))
    setattr(module, name, value)


def install(calls: Callable[[], list[OnArrival]]) -> None:
    for module in map(import_module, _SPAWNERS):
        _replace(module, "get_preparation_data", partial(_with_calls, module.get_preparation_data, calls))
    for name in ("_executor", "_executor_kwargs"):
        _replace(import_module(_POOL_KEEPER), name, None)


def forget_pool() -> None:
    """joblib keeps its workers for later jobs. They are not stopped, since a running job may hold them."""
    vars(import_module(_POOL_KEEPER))["_executor"] = None


def restore() -> None:
    while _set_aside:
        setattr(*_set_aside.pop())
