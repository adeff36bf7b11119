"""Reporting the progress of long work."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

Progress: TypeAlias = Callable[[str, int, int], None]
"""Called with a task's name, the steps done, and the steps in all."""


def silent(task: str, done: int, total: int) -> None:
    """Progress that nobody watches."""


@contextmanager
def reporting(progress: bool | Progress) -> Iterator[Progress]:
    """The user's own callback, a progress bar on standard error, or silence."""
    if callable(progress):
        yield progress
    elif not progress:
        yield silent
    else:
        from rich.console import Console
        from rich.progress import Progress as Bars

        bars = Bars(console=Console(stderr=True), redirect_stdout=False)
        tasks: dict[str, Any] = {}

        def show(task: str, done: int, total: int) -> None:
            if task not in tasks:
                # Started only now, the bars print nothing for work that reports no progress.
                bars.start()
                tasks[task] = bars.add_task(task)
            bars.update(tasks[task], completed=done, total=total)

        try:
            yield show
        finally:
            if tasks:
                bars.stop()
