"""Reading a folder that another program may be saving to, without getting old and new files mixed."""

import os
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TypeVar

from mcm_unifac_plugin.errors import MCMError, TableFormatError
from mcm_unifac_plugin.files.claims import lock_file, taking_turns
from mcm_unifac_plugin.files.writing import lock_places, recover

_Result = TypeVar("_Result")


def _versions(folder: Path) -> set[tuple[str, int, int]]:
    """Each file's name, number on the disk and time of writing. Replacing the file changes the last two."""
    found = set()
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            with suppress(OSError):
                found.add((entry.name, entry.inode(), entry.stat().st_mtime_ns))
    return found


def _is_being_written(folder: Path) -> bool:
    return any(os.path.lexists(lock_file(*place)) for place in lock_places(folder))


def _is_untouched(folder: Path, before: set[tuple[str, int, int]]) -> bool:
    return not _is_being_written(folder) and _versions(folder) == before


def read_whole(folder: Path, read: Callable[[], _Result]) -> _Result:
    """Call `read`. If a save was under way at any time meanwhile, wait for it and read under its lock."""
    recover(folder)
    folder = Path(os.path.realpath(folder))
    before = _versions(folder)
    if not _is_being_written(folder):
        try:
            result = read()
        except MCMError:
            if _is_untouched(folder, before):
                raise
        else:
            if _is_untouched(folder, before):
                return result
    # Locks are taken only now, so that an ordinary load writes nothing to the disk.
    with ExitStack() as stack:
        locks = [stack.enter_context(taking_turns(*place)) for place in lock_places(folder)]
        before = _versions(folder)
        result = read()
        if not any(locks) and _versions(folder) != before:
            raise TableFormatError(f"{folder} was being saved while it was read. Load it again.")
        return result
