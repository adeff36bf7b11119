"""Numba kernels that are compiled, or loaded from the cache, only when first called."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from itertools import pairwise
from types import FunctionType
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

from mcm_unifac_plugin.jit.calls import call as call
from mcm_unifac_plugin.jit.calls import call_for_number as call_for_number

P = ParamSpec("P")
R = TypeVar("R")

_compile_lock = threading.RLock()


def _like_compiled(function: Callable[[float], float], fallback: Callable[[float], Any]) -> Callable[[float], Any]:
    """Compiled code rounds as the math module does, but gives infinity or NaN where that raises."""

    def evaluate(value: float) -> Any:
        try:
            return np.float64(function(value))
        except (OverflowError, ValueError):
            return fallback(value)

    return evaluate


_LIKE_COMPILED = {
    name: _like_compiled(getattr(math, name), getattr(np, name)) for name in ("exp", "log", "log1p", "sqrt")
}


class Kernel(Generic[P, R]):
    """A function for numba. Importing numba takes longer than importing thermo, so it is put off."""

    def __init__(self, function: Callable[P, R], **options: Any) -> None:
        self._function: Any = function
        self._options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
        self.__doc__ = function.__doc__

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        if self._options.get("no_cpython_wrapper"):
            raise TypeError(f"{self._function.__name__} can only be called by other kernels.")
        result: R = self.compiled(*args, **kwargs)
        return result

    @cached_property
    def compiled(self) -> Any:
        from mcm_unifac_plugin.jit.numba_support import dispatcher_for

        with _compile_lock:
            return vars(self).setdefault("compiled", dispatcher_for(self._function, self._options))

    @property
    def is_loaded(self) -> bool:
        return "compiled" in vars(self) and bool(self.compiled.overloads)

    def is_ready(self) -> bool:
        """Whether a call needs no compiling."""
        from mcm_unifac_plugin.jit.numba_support import is_cached

        return self.is_loaded or is_cached(self.compiled)

    @property
    def cache_folder(self) -> str | None:
        from mcm_unifac_plugin.jit.numba_support import cache_folder

        return cache_folder(self.compiled)

    def address(self, dimensions: Sequence[int]) -> int:
        """For `call`, with float arguments of these dimensions, where 0 is a number."""
        from mcm_unifac_plugin.jit.numba_support import address_of

        return address_of(self.compiled, dimensions)

    @cached_property
    def interpreted(self) -> Callable[P, R]:
        """The same code, and every kernel that it calls, as plain Python. Run it with numpy's errors ignored."""
        scope = self._function.__globals__ | _LIKE_COMPILED
        for name in self._function.__code__.co_names:
            if isinstance(value := scope.get(name), Kernel):
                scope[name] = value.interpreted
        function: Callable[P, R] = FunctionType(self._function.__code__, scope)
        return function

    # numba looks for these two when it inlines.
    @property
    def targetoptions(self) -> Any:
        return self.compiled.targetoptions

    @property
    def py_func(self) -> Any:
        return self._function

    @property
    def _numba_type_(self) -> Any:
        # numba asks for this when one kernel calls another.
        return self.compiled._numba_type_


def kernel(function: Callable[P, R]) -> Kernel[P, R]:
    return Kernel(function)


def lean_kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """A kernel that allocates no array, and so can do without numba's costly reference counts."""
    return Kernel(function, _nrt=False)


def inner_kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """A lean kernel that only other kernels call. Leaving out its Python entry saves much compiling."""
    return Kernel(function, _nrt=False, no_cpython_wrapper=True)


def small_kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """An inner kernel that is copied into each caller, because passing its arrays would cost as much as its work."""
    return Kernel(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def inlined_kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """A large kernel with one caller. numba compiles all that lies below a kernel anew, so this saves a level."""
    return Kernel(function, inline="always", no_cpython_wrapper=True)


def in_threads(work: Callable[[int, int], object], count: int, smallest_share: int = 2000) -> None:
    """Call ``work(start, stop)`` for shares of ``range(count)`` on all cores.

    Plain threads, because numba's own pools are either not fork-safe or not thread-safe.
    """
    if count < 2 * smallest_share:
        work(0, count)
        return
    threads = min(usable_cores(), count // smallest_share)
    edges = [count * share // threads for share in range(threads + 1)]
    with ThreadPoolExecutor(threads) as pool:
        for pending in [pool.submit(work, *share) for share in pairwise(edges)]:
            pending.result()


def usable_cores() -> int:
    """The cores to use: numba's count, which NUMBA_NUM_THREADS and joblib's workers set."""
    import numba

    return int(numba.config.NUMBA_NUM_THREADS)
