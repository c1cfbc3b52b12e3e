"""Slow work, done in other processes so that the pages stay quick."""

import multiprocessing
import os
import secrets
import sys
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from multiprocessing.queues import SimpleQueue
from time import monotonic
from typing import Any

from compliance.actions.authority import LOGGED_IN, Visitor, acting_as
from compliance.base.errors import InputError
from compliance.base.helper_process import serve_the_parent
from compliance.base.progress import Stage, heard_by

MOST_AT_ONCE = 4
MOST_KEPT = 40
NICENESS = 10
SECONDS_BETWEEN_NEWS = 0.2
WAITING = Stage("Waiting for its turn")

_news: "SimpleQueue[tuple[str, Stage] | None] | None" = None


@dataclass
class Job:
    id: str
    title: str
    future: Future[Any]
    then: str
    """The endpoint that shows the outcome. It takes the job's id as `job`."""
    back: str
    """The address of the page that started it."""
    by: str = ""
    """Who alone may see it, if it is not for everybody."""
    stage: Stage = WAITING

    @property
    def outcome(self) -> Any:
        """What the work returned. Raises what it raised."""
        try:
            return self.future.result()
        except BrokenExecutor:
            raise InputError("The work was stopped, perhaps for lack of memory. Start it again.") from None


class Jobs:
    """The work that is going on, and the latest that is finished."""

    def __init__(self, in_processes: bool = True) -> None:
        self._context = multiprocessing.get_context("spawn") if in_processes else None
        self._jobs: dict[str, Job] = {}
        self._lock = threading.Lock()
        self._queue: SimpleQueue[tuple[str, Stage] | None] | None = None
        self._workers: Executor | None = None

    def start(self, title: str, work: Callable[[], Any], then: str, back: str, by: str = "") -> Job:
        """The work and what it returns must both be picklable: give a `partial` of a module's function."""
        name = secrets.token_urlsafe(12)
        with self._lock:
            task = partial(_do, work, LOGGED_IN.get(), partial(_send if self._context else self._hear, name))
            try:
                future = self._hire().submit(task)
            except BrokenExecutor:
                self._workers = None
                future = self._hire().submit(task)
            job = self._jobs[name] = Job(name, title, future, then, back, by)
            for old in [job for job in self._jobs.values() if job.future.done()][:-MOST_KEPT]:
                del self._jobs[old.id]
        return job

    def get(self, name: str) -> Job | None:
        return self._jobs.get(name)

    def list_leading_to(self, endpoint: str) -> list[Job]:
        """The jobs whose outcome that page shows, latest first."""
        with self._lock:
            return [job for job in reversed(self._jobs.values()) if job.then == endpoint]

    def close(self) -> None:
        if self._workers:
            self._workers.shutdown(wait=False, cancel_futures=True)

    def _hire(self) -> Executor:
        if self._workers is None and self._context is None:
            self._workers = ThreadPoolExecutor(MOST_AT_ONCE)
        elif self._workers is None:
            assert self._context
            self._queue = self._context.SimpleQueue()
            threading.Thread(target=self._listen, args=[self._queue], daemon=True).start()
            self._workers = ProcessPoolExecutor(MOST_AT_ONCE, self._context, _prepare_worker, (self._queue,))
        return self._workers

    def _listen(self, queue: "SimpleQueue[tuple[str, Stage] | None]") -> None:
        for name, stage in iter(queue.get, None):
            self._hear(name, stage)

    def _hear(self, name: str, stage: Stage) -> None:
        with self._lock:
            if job := self._jobs.get(name):
                job.stage = stage


def _do(work: Callable[[], Any], person: Visitor | None, tell: Callable[[Stage], None]) -> Any:
    told = (0.0, "")

    def hear(stage: Stage | None) -> None:
        nonlocal told
        if stage and (stage.doing != told[1] or monotonic() - told[0] > SECONDS_BETWEEN_NEWS):
            told = (monotonic(), stage.doing)
            tell(stage)

    with heard_by(hear), acting_as(person):
        hear(Stage("Starting"))
        return work()


def _send(name: str, stage: Stage) -> None:
    assert _news
    _news.put((name, stage))


def _prepare_worker(queue: "SimpleQueue[tuple[str, Stage] | None]") -> None:
    global _news
    _news = queue
    serve_the_parent()
    # The pages go first. Windows has no such call, and there an audit shares the processor with them.
    if sys.platform != "win32":
        os.nice(NICENESS)
