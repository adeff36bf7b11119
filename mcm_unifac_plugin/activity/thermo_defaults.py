"""Making a table the default of unchanged thermo code.

thermo's entry points are wrapped and its tables left alone: a script that passes ``UFIP`` by name must
still get ``UFIP``, and ``load_unifac_ip`` may rebind them at any time.
"""

import inspect
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import wraps
from typing import Any

from thermo import unifac

from mcm_unifac_plugin.activity.group_tables import group_arrays
from mcm_unifac_plugin.activity.mixture import mixture_from
from mcm_unifac_plugin.components.schemes import groups_in_scheme
from mcm_unifac_plugin.errors import SchemeMismatchError
from mcm_unifac_plugin.inputs import checked_amounts, checked_positive
from mcm_unifac_plugin.tables.catalogue import TableLike, load_table
from mcm_unifac_plugin.tables.unifac import GroupTable


@dataclass(eq=False)
class TableInUse:
    """What `use_table` yields: the table, and how many thermo calls have been given it."""

    table: GroupTable
    calls: int = 0


_lock = threading.Lock()
_in_use: list[TableInUse] = []
_originals: dict[str, Any] = {}


def _apply_default(arguments: dict[str, Any], version: int, subgroups_name: str) -> None:
    entry = next((entry for entry in _in_use[::-1] if entry.table.version == version), None)
    if entry is None or arguments["interaction_data"] is not None:
        return
    table, scheme = entry.table, entry.table.group_scheme
    given: Mapping[int, Any] | None = arguments[subgroups_name]
    if given is not None and not all(
        number in given and given[number].main_group_id == subgroup.main_group_id
        for number, subgroup in scheme.subgroups.items()
    ):
        raise SchemeMismatchError(
            f"{table.name} is a table for {scheme.title}, but the call passes the subgroups of another "
            "scheme. Leave the subgroups out, or pass its own interaction_data."
        )
    groups = [dict(groups_in_scheme(counts, scheme)) for counts in arguments["chemgroups"]]
    T = float(checked_positive(arguments["T"], "T", "K"))
    checked_amounts(arguments["xs"], len(groups))
    names = [str(counts) for counts in groups]
    mixture_from(names, table, group_arrays(table, names, groups)).warn_if_extrapolated(T, T)
    arguments["interaction_data"] = table.interaction_data
    arguments[subgroups_name] = table.subgroups if given is None else given
    entry.calls += 1


def _with_default(function: Callable[..., Any], version_name: str, subgroups_name: str) -> Callable[..., Any]:
    signature = inspect.signature(function)

    @wraps(function)
    def wrapper(*args: Any, **kwargs: Any) -> Any:
        call = signature.bind(*args, **kwargs)
        call.apply_defaults()
        _apply_default(call.arguments, int(call.arguments[version_name]), subgroups_name)
        return function(*call.args, **call.kwargs)

    return wrapper


def _rebind_gammas(old: Any, new: Any) -> None:
    # Scripts import this function by name, before or inside the block.
    for module in list(sys.modules.values()):
        namespace = getattr(module, "__dict__", {})
        if namespace.get("UNIFAC_gammas") is old:
            namespace["UNIFAC_gammas"] = new


def _install() -> None:
    _originals.update(from_subgroups=vars(unifac.UNIFAC)["from_subgroups"], gammas=unifac.UNIFAC_gammas)
    unifac.UNIFAC.from_subgroups = staticmethod(_with_default(unifac.UNIFAC.from_subgroups, "version", "subgroups"))
    _rebind_gammas(unifac.UNIFAC_gammas, _with_default(unifac.UNIFAC_gammas, "modified", "subgroup_data"))


def _restore() -> None:
    unifac.UNIFAC.from_subgroups = _originals.pop("from_subgroups")
    _rebind_gammas(unifac.UNIFAC_gammas, _originals.pop("gammas"))


@contextmanager
def use_table(table: TableLike) -> Iterator[TableInUse]:
    """Make a UNIFAC table thermo's default for its scheme, in the whole process, inside the block.

    Calls of ``UNIFAC.from_subgroups`` and ``UNIFAC_gammas`` get the table if they are for its scheme and
    pass no `interaction_data`. Blocks may be nested.

    Examples
    --------
    >>> from thermo import UNIFAC
    >>> with use_table("mod-unifac-2.0"):
    ...     model = UNIFAC.from_subgroups(340.0, [0.4, 0.6], [{1: 1, 2: 1, 14: 1}, {16: 1}], version=1)
    >>> round(model.gammas()[0], 5)
    1.33324
    """
    loaded = load_table(table)
    if not isinstance(loaded, GroupTable):
        raise SchemeMismatchError(
            f"{loaded.name} is a {loaded.model_name} table, and thermo has no such default parameters to replace. "
            "Build the model with mcm.activity_model, or choose a UNIFAC table."
        )
    entry = TableInUse(loaded)
    with _lock:
        if not _in_use:
            _install()
        _in_use.append(entry)
    try:
        yield entry
    finally:
        with _lock:
            _in_use.remove(entry)
            if not _in_use:
                _restore()
