"""Shared by the benchmarks, which report ratios measured within one run."""

from collections.abc import Callable
from timeit import Timer


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The best time of one call, after a call that warms caches."""
    work()
    timer = Timer(work)
    number, first = timer.autorange()
    return min([first, *timer.repeat(repeats - 1, number)]) / number


def report(work: str, ours: float, reference: float, against: str) -> float:
    print(f"{work:<46} {ours * 1e6:>10.2f} µs   {against:<16} {reference * 1e6:>10.1f} µs   {reference / ours:>7.1f}×")
    return reference / ours
