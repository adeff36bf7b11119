"""Numba kernels that are compiled, or loaded from the cache, only when first called."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cached_property
from itertools import pairwise
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

P = ParamSpec("P")
R = TypeVar("R")

_compile_lock = threading.RLock()


class Kernel(Generic[P, R]):
    """A function for numba. Importing numba takes longer than importing thermo, so it is put off."""

    def __init__(self, function: Callable[P, R], **options: Any) -> None:
        self._function: Any = function
        self._options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
        self._interpreted: Any = None
        self.__doc__ = function.__doc__

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        if self._options.get("no_cpython_wrapper"):
            raise TypeError(f"{self._function.__name__} can only be called by other kernels.")
        result: R = self.compiled(*args, **kwargs)
        return result

    @cached_property
    def compiled(self) -> Any:
        with _compile_lock:
            return vars(self).get("compiled") or self._dispatcher()

    def _dispatcher(self) -> Any:
        import numba

        try:
            dispatcher = numba.njit(cache=True, **self._options)(self._function)
        except RuntimeError:  # neither the install folder nor the user's cache is writable
            dispatcher = numba.njit(**self._options)(self._function)
        # numba would compile a kernel again for each constant that another kernel passes to it.
        template = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, kws: template(tuple(map(numba.types.unliteral, args)), kws)
        return dispatcher

    @property
    def interpreted(self) -> Callable[P, R]:
        """The same code, and every kernel that it calls, as plain Python."""
        if self._interpreted is None:
            scope = dict(self._function.__globals__)
            for name in self._function.__code__.co_names:
                if isinstance(value := scope.get(name), Kernel):
                    scope[name] = value.interpreted
                elif isinstance(value, ModuleType) and value.__name__.startswith(__package__):
                    members = vars(value).items()
                    scope[name] = SimpleNamespace(
                        **{key: getattr(entry, "interpreted", entry) for key, entry in members}
                    )
            self._interpreted = FunctionType(self._function.__code__, scope)
        function: Callable[P, R] = self._interpreted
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


def inlined_kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """A large kernel with one caller. numba compiles all that lies below a kernel anew, so this saves a level."""
    return Kernel(function, inline="always", no_cpython_wrapper=True)


@contextmanager
def uncompiled(*kernels: Kernel[..., Any]) -> Iterator[None]:
    """Run these kernels as plain Python unless they are loaded already: for a process that needs them once."""
    waiting = [entry for entry in kernels if "compiled" not in vars(entry)]
    for entry in waiting:
        entry.compiled = entry.interpreted
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        for entry in waiting:
            del entry.compiled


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
