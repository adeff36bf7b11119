"""Telling the hidden folders of a write that is under way from those that a killed one left.

Each write has a token, which ends the names of its hidden folders. It holds a lock under that token, and the operating
system releases the lock when the process dies.
"""

import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path


@contextmanager
def _locked(folder: Path) -> Iterator[bool]:
    """Whether the lock was taken. It is not if another write holds it, or if the file system has no locks."""
    from filelock import FileLock

    with ExitStack() as stack:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / "lock", timeout=0)
        with suppress(OSError, NotImplementedError):
            lock.acquire()
            stack.callback(shutil.rmtree, folder, ignore_errors=True)
            stack.callback(lock.release)
        yield lock.is_locked


@contextmanager
def claimed(parent: Path, prefix: str) -> Iterator[str]:
    """A new token, for hidden folders in `parent` whose names start with `prefix`."""
    token = uuid.uuid4().hex[:8]
    lock_folder = parent / f"{prefix}lock-{token}"
    try:
        with _locked(lock_folder):
            yield token
    finally:
        shutil.rmtree(lock_folder, ignore_errors=True)


def abandoned(parent: Path, prefix: str) -> Iterator[str]:
    """The tokens of killed writes, the latest first. Each stays claimed while the caller deals with it."""
    pattern = re.compile(re.escape(prefix) + r"(?:lock|draft|ready|previous)-([0-9a-f]{8})")
    times = {}
    for path in parent.iterdir() if parent.is_dir() else ():
        if (found := pattern.fullmatch(path.name)) and not path.is_symlink():
            with suppress(FileNotFoundError):
                times[found[1]] = path.stat().st_ctime
    for token in sorted(times, key=times.__getitem__, reverse=True):
        lock_folder = parent / f"{prefix}lock-{token}"
        if lock_folder.is_symlink():
            continue
        with _locked(lock_folder) as is_abandoned:
            if is_abandoned:
                yield token
