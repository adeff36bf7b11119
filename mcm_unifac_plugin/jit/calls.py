"""Calling a kernel by its address. `numba_support` turns these calls into machine code."""

from typing import Any


def call(routine: Any, arguments: tuple[Any, ...]) -> None:
    """In a kernel, call the one at this address. In plain Python, `routine` is the function itself."""
    routine(*arguments)


def call_for_number(routine: Any, arguments: tuple[Any, ...]) -> float:
    """`call` for a routine that returns a float."""
    number: float = routine(*arguments)
    return number
