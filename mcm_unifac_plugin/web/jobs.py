"""Answers are computed in the background. The latest are kept for Back, a reload and downloads."""

import secrets
import threading
from collections import OrderedDict
from collections.abc import Hashable
from concurrent.futures import Future, ThreadPoolExecutor

from mcm_unifac_plugin.web.answers import Answer
from mcm_unifac_plugin.web.views import View

_MOST_KEPT = 100
# So that a diagram need not wait for a ranking and a refinement.
_THREADS = 4


class Job:
    """`state` is a task's name, and how many of its steps are done."""

    def __init__(self, inputs: Hashable) -> None:
        self.key, self.inputs = secrets.token_hex(12), inputs
        self.state = ("Working", 0, 0)
        self.future: Future[Answer] = Future()

    def report(self, task: str, done: int, total: int) -> None:
        self.state = task, done, total


class Jobs:
    def __init__(self) -> None:
        self._jobs: OrderedDict[str, Job] = OrderedDict()
        self._fits: dict[str, Job] = {}
        self._lock = threading.Lock()
        self._workers = ThreadPoolExecutor(_THREADS)

    def start(self, view: View, inputs: Hashable) -> Job:
        with self._lock:
            job = next((own for own in self._jobs.values() if own.inputs == inputs), None)
            # A fit that failed is tried again, but one that is running is not started twice.
            if job is None or (view.saves and job.future.done()):
                job = Job(inputs)
                job.future = self._workers.submit(view.answer, job.report)
            self._jobs[job.key] = job
            if view.saves:
                self._fits[view.name] = job
            self._jobs.move_to_end(job.key)
            for old in [own for own in self._jobs.values() if own.future.done()][
                : max(len(self._jobs) - _MOST_KEPT, 0)
            ]:
                del self._jobs[old.key]
            return job

    def latest_fit(self, view: View) -> Job | None:
        return self._fits.get(view.name)

    def get(self, key: str) -> Job | None:
        with self._lock:
            if key in self._jobs:
                self._jobs.move_to_end(key)
            return self._jobs.get(key) or next((own for own in self._fits.values() if own.key == key), None)

    def abandon(self, key: str) -> None:
        """Work that has not begun is dropped, if its inputs were changed since."""
        with self._lock:
            job = self._jobs.get(key)
            if job and job not in self._fits.values() and job.future.cancel():
                del self._jobs[key]
