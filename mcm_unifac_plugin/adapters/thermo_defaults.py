"""Making a table the default of unchanged thermo code. thermo's own tables are never altered."""

import inspect
import os
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

from thermo import unifac

from mcm_unifac_plugin.activity.group_tables import group_arrays
from mcm_unifac_plugin.activity.mixture import mixture_from
from mcm_unifac_plugin.adapters import new_workers, redirection
from mcm_unifac_plugin.components.schemes import SCHEMES, Scheme, groups_in_scheme
from mcm_unifac_plugin.errors import SchemeMismatchError, warn
from mcm_unifac_plugin.inputs import checked_amounts, checked_positive
from mcm_unifac_plugin.tables.catalogue import TableLike, load_table
from mcm_unifac_plugin.tables.unifac import GroupTable


@dataclass(eq=False)
class TableInUse:
    """What `use_table` yields: the table, and how many thermo calls of this process have been given it."""

    table: GroupTable
    calls: int = 0
    replace_builtin: bool = False
    has_workers: bool = False
    has_warned: bool = False


_lock = threading.Lock()
_in_use: list[TableInUse] = []
# By their identity, since a copy is the user's own. Reloading makes new ones, while scripts keep the old.
_builtin: dict[int, tuple[Scheme, str, Any]] = {}


def _note_builtin_tables() -> None:
    for scheme in SCHEMES.values():
        for name in scheme.thermo_tables:
            if (data := vars(unifac).get(name)) is not None:
                _builtin[id(data)] = scheme, name, data


def _entry_for(data: Any, version: int) -> TableInUse | None:
    """The table that takes the place of a call's `interaction_data`."""
    scheme, name, _ = _builtin.get(id(data), (None, "", None))
    wanted = version if scheme is None else scheme.thermo_version
    entry = next((entry for entry in _in_use[::-1] if entry.table.version == wanted), None)
    if entry is None or data is None or (scheme and entry.replace_builtin and version == wanted):
        return entry
    if scheme and not entry.has_warned:
        entry.has_warned = True
        remedy = "To replace that too, give replace_builtin=True (--replace-builtin)."
        remedy = remedy if version == wanted else f"It also gives version={version}, and that table needs {wanted}."
        warn(f"This call passes thermo's {name}, so it does not use {entry.table.name}. {remedy}")
    return None


def _apply_default(arguments: dict[str, Any], version: int, subgroups_name: str) -> None:
    if (entry := _entry_for(arguments["interaction_data"], version)) is None:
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


def _with_default(version_name: str, subgroups_name: str, function: Any, /, *args: Any, **kwargs: Any) -> Any:
    call = _signature(function).bind(*args, **kwargs)
    call.apply_defaults()
    _apply_default(call.arguments, int(call.arguments[version_name]), subgroups_name)
    return function(*call.args, **call.kwargs)


def _reload(function: Callable[[], None]) -> None:
    function()
    _note_builtin_tables()


def _note_workers() -> None:
    for entry in _in_use:
        entry.has_workers = True


def _for_workers() -> list[new_workers.OnArrival]:
    _note_workers()
    light: dict[str, Any] = dict.fromkeys(("posterior", "second_opinion", "teacher", "evidence", "own_data"))
    return [new_workers.OnArrival(_enter, (replace(own, table=replace(own.table, **light)),)) for own in _in_use]


def _enter(entry: TableInUse) -> None:
    with _lock:
        _note_builtin_tables()
        if not _in_use:
            redirection.install()
            new_workers.install(_for_workers)
        new_workers.forget_pool()
        _in_use.append(entry)


def _leave(entry: TableInUse) -> None:
    with _lock:
        _in_use.remove(entry)
        new_workers.forget_pool()
        if not _in_use:
            redirection.restore()
            new_workers.restore()


def _warn_if_unused(entry: TableInUse) -> None:
    if not (entry.calls or entry.has_workers):
        passed = "one of thermo's own tables or none" if entry.replace_builtin else "no interaction_data"
        warn(
            f"The code did not use {entry.table.name}. The table goes to UNIFAC calls with "
            f"version={entry.table.version} that pass {passed}, and there was none."
        )


_signature = cache(inspect.signature)
redirection.handlers.update(
    from_subgroups=partial(_with_default, "version", "subgroups"),
    UNIFAC_gammas=partial(_with_default, "modified", "subgroup_data"),
    load_unifac_ip=_reload,
)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_note_workers)


@contextmanager
def use_table(table: TableLike, replace_builtin: bool = False) -> Iterator[TableInUse]:
    """Make a UNIFAC table thermo's default for its scheme, in the whole process, inside the block.

    Calls of ``UNIFAC.from_subgroups`` and ``UNIFAC_gammas`` get the table if they are for its scheme and
    pass no `interaction_data`. So do those in workers that `multiprocessing` or joblib start inside the block. Blocks
    may be nested.

    Parameters
    ----------
    replace_builtin
        Also replace thermo's own tables where a call passes them, as in ``interaction_data=DOUFIP2016``. A dict of
        your own is never replaced.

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
    _enter(entry := TableInUse(loaded, replace_builtin=replace_builtin))
    try:
        yield entry
    except SystemExit:
        _warn_if_unused(entry)
        raise
    else:
        _warn_if_unused(entry)
    finally:
        _leave(entry)
