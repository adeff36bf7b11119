"""Running repeated trainings through joblib: here, or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import joblib

from mcm_unifac_plugin.errors import InputError, MissingExtraError
from mcm_unifac_plugin.progress import Progress

Result = TypeVar("Result")
_CONNECT_SECONDS = 10


@contextmanager
def _cluster(address: str) -> Iterator[None]:
    try:
        from distributed import Client
    except ImportError as error:
        raise MissingExtraError("A cluster needs Dask: pip install 'mcm-unifac-plugin[dask]'.") from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from error
    with client, client.as_current(), joblib.parallel_config(backend="dask", client=client):
        yield


def run_all(
    function: Callable[..., Result],
    calls: Sequence[tuple[Any, ...]],
    jobs: int,
    dask_address: str | None,
    progress: Progress,
) -> list[Result]:
    """``function(*call)`` for each call, in order."""
    if jobs == 0:
        raise InputError("jobs must be at least 1, or -1 for all cores.")
    tasks = [joblib.delayed(function)(*call) for call in calls]
    progress("Trainings", 0, len(tasks))
    if dask_address is not None:
        with _cluster(dask_address):
            results: list[Result] = joblib.Parallel(n_jobs=-1)(tasks)
        progress("Trainings", len(tasks), len(tasks))
        return results
    results = []
    for result in joblib.Parallel(n_jobs=jobs, return_as="generator", max_nbytes=None)(tasks):
        results.append(result)
        progress("Trainings", len(results), len(tasks))
    return results
