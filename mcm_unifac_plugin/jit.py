"""Numba kernels that are compiled, or loaded from the cache, only when first called."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from types import FunctionType
from typing import Any, Generic, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")

_compile_lock = threading.RLock()


class Kernel(Generic[P, R]):
    """A function for numba. Importing numba takes longer than importing thermo, so it is put off."""

    def __init__(self, function: Callable[P, R], **options: Any) -> None:
        self._function: Any = function
        self._options = {"nogil": True, "error_model": "numpy", **options}
        self._compiled: Any = None
        self._interpreted: Any = None
        self.__doc__ = function.__doc__

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        result: R = self.compiled(*args, **kwargs)
        return result

    @property
    def compiled(self) -> Any:
        if self._compiled is None:
            import numba

            with _compile_lock:
                if self._compiled is None:
                    try:
                        self._compiled = numba.njit(cache=True, **self._options)(self._function)
                    except RuntimeError:  # neither the install folder nor the user's cache is writable
                        self._compiled = numba.njit(**self._options)(self._function)
        return self._compiled

    @property
    def interpreted(self) -> Callable[P, R]:
        """The same code, and every kernel that it calls, as plain Python."""
        if self._interpreted is None:
            scope = dict(self._function.__globals__)
            for name in self._function.__code__.co_names:
                if isinstance(scope.get(name), Kernel):
                    scope[name] = scope[name].interpreted
            self._interpreted = FunctionType(self._function.__code__, scope)
        function: Callable[P, R] = self._interpreted
        return function

    @property
    def _numba_type_(self) -> Any:
        # numba asks for this when one kernel calls another.
        return self.compiled._numba_type_


def kernel(function: Callable[P, R]) -> Kernel[P, R]:
    return Kernel(function)


def inner_kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """A kernel that allocates no array, and so can do without numba's costly reference counts."""
    return Kernel(function, _nrt=False)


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
