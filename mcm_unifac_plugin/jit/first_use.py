"""Answers before the kernels are compiled.

After installing, small tasks run the kernels as plain Python, while one other process compiles them into the
cache. Larger ones wait for that, and say so. With MCM_UNIFAC_COMPILE=wait no other process is started.
"""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from mcm_unifac_plugin.jit import Kernel, kernel

# In estimated seconds of plain Python for one process: room for a few diagrams, and a fifth of the time to compile.
_PATIENCE = 8.0
# Several times what compiling takes. An older lock was left by a process that was killed.
_LOCK_LIFETIME = 240.0
_LOCK_NAME = "compiling.lock"
_HELPER = """
import os, sys
try:
    sys.path.insert(0, sys.argv[2])
    from mcm_unifac_plugin.workflows.flashing.compiling import compile_flash
    compile_flash()
finally:
    os.unlink(sys.argv[1])
"""
_NOTICE = "mcm-unifac-plugin: compiling its kernels, which takes up to a minute. The result is kept for later runs."

_is_brief = ContextVar("is_brief", default=False)
_waits = ContextVar("waits", default=False)


class _Compilation:
    """What this process has done about it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.seconds_in_python = 0.0
        self.has_asked = False
        self.has_told = False
        self.helper: subprocess.Popen[bytes] | None = None

    def can_afford(self, seconds: float) -> bool:
        if self.seconds_in_python + seconds > _PATIENCE:
            return False
        self.seconds_in_python += seconds
        return True

    def start_helper(self, folder: str | None) -> None:
        with self.lock:
            if self.has_asked or folder is None or not sys.executable or getattr(sys, "frozen", False):
                return
            self.has_asked = True
        lock_file = Path(folder, _LOCK_NAME)
        with suppress(OSError):
            if lock_file.exists() and time.time() - lock_file.stat().st_mtime > _LOCK_LIFETIME:
                lock_file.unlink()
            lock_file.touch(exist_ok=False)
            self.helper = subprocess.Popen(
                [sys.executable, "-P", "-c", _HELPER, str(lock_file), str(Path(__file__).parents[2])],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            # Collects its exit status, if this process lives that long.
            threading.Thread(target=self.helper.wait, daemon=True).start()

    def wait_for(self, kernels: Sequence[Kernel[..., Any]]) -> None:
        if not self.has_told:
            self.has_told = True
            print(_NOTICE, file=sys.stderr, flush=True)
        while self.helper and self.helper.poll() is None and not all(entry.is_ready() for entry in kernels):
            time.sleep(0.2)


_compilation = _Compilation()


@kernel
def _marker() -> None:
    """Never called: its cache folder is the one place where all processes look for the lock."""


def runs_in_python(kernels: Sequence[Kernel[..., Any]], seconds: float) -> bool:
    """Whether a task that would take these seconds in plain Python should run so, and not compiled."""
    if all(entry.is_loaded for entry in kernels) or _waits.get():
        return False
    if _is_brief.get() and _compilation.can_afford(seconds):
        return True
    if all(entry.is_ready() for entry in kernels):
        return False
    if os.environ.get("MCM_UNIFAC_COMPILE") != "wait" and _compilation.can_afford(seconds):
        _compilation.start_helper(_marker.cache_folder)
        return True
    _compilation.wait_for(kernels)
    return False


@contextmanager
def _setting(variable: ContextVar[bool]) -> Iterator[None]:
    token = variable.set(True)
    try:
        yield
    finally:
        variable.reset(token)


def uncompiled() -> Any:
    """A context for a process that has one small task, which is done sooner than numba is imported."""
    return _setting(_is_brief)


def sparing_the_import() -> Any:
    """A context for a small task that may be the process's only one. It is `uncompiled` until numba is imported."""
    return nullcontext() if "numba" in sys.modules else uncompiled()


def compiling() -> Any:
    """A context in which every kernel is compiled at its first call."""
    return _setting(_waits)
