"""Recomputing an archive's records on all cores, in order, with only a few batches in memory."""

import gc
import math
import os
import signal
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager
from functools import cache
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import Any

from compliance.base.bundle import Bundle
from compliance.base.helper_process import serve_the_parent
from compliance.checking.discovery import installed_checks
from compliance.checking.model import Registry
from compliance.evaluation.evaluator import BATCH_SIZE, Evaluator
from compliance.evaluation.result import Evaluation
from compliance.findings import Finding, Status
from compliance.lab.audit.digest import Answer, examine, summarize

# A process takes seconds to start, and this many tests take no longer.
FEWEST_FOR_A_PROCESS = 20
MOST_BATCH_BYTES = 24 * 2**20


def cores() -> int:
    """The number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def recompute_records(
    bundles: Iterable[Bundle], tests: int, registry: Registry, workers: int | None = None
) -> Generator[Answer, None, None]:
    """Answer each bundle, in order. `tests` is how many of the bundles are tests, which take nearly all the time."""
    workers = workers or min(cores(), tests // FEWEST_FOR_A_PROCESS)
    if workers < 2:
        evaluator = Evaluator(registry)
        for batch in make_batches(bundles, BATCH_SIZE):
            yield from examine(evaluator, batch)
        return
    ids = frozenset(check.id for check in registry.checks) if registry.partial else None
    batches = make_batches(bundles, min(BATCH_SIZE, max(1, math.ceil(tests / (2 * workers)))))
    # Windows allows no more processes than this in a pool.
    while unanswered := (yield from _answer_in_pool(batches, min(workers, 60), ids)):
        for batch in unanswered:
            yield from _answer_singly(batch, ids)


def make_batches(bundles: Iterable[Bundle], most: int) -> Iterator[list[Bundle]]:
    batch: list[Bundle] = []
    size = 0
    for bundle in bundles:
        batch.append(bundle)
        size += sum(map(len, bundle.files.values()))
        if len(batch) == most or size > MOST_BATCH_BYTES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


class _Workers(SpawnContext):
    """Starts the processes of one pool and keeps hold of them, to tell them from those of another thread's audit."""

    def __init__(self) -> None:
        self.processes: list[SpawnProcess] = []

    def Process(self, *arguments: Any, **options: Any) -> SpawnProcess:  # type: ignore[override]
        self.processes.append(SpawnProcess(*arguments, **options))
        return self.processes[-1]


@contextmanager
def _pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    """A pool that, if it is cut short as by Ctrl-C, does not wait for the batches that are under way."""
    context = _Workers()
    pool = ProcessPoolExecutor(workers, context, initializer=_prepare_worker)
    try:
        yield pool
    except BaseException:
        for process in context.processes:
            if process.is_alive():
                process.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _submit(pool: ProcessPoolExecutor, batch: Sequence[Bundle], ids: frozenset[str] | None) -> Future[list[Answer]]:
    """Submit a batch. A process that starts here ignores Ctrl-C even in its imports, and prints no traceback."""
    with ExitStack() as stack:
        if hasattr(signal, "pthread_sigmask"):
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        return pool.submit(_examine_in_worker, batch, ids)


def _answer_in_pool(
    batches: Iterator[list[Bundle]], workers: int, ids: frozenset[str] | None
) -> Generator[Answer, None, list[list[Bundle]]]:
    """Answer until a process dies, and then return the batches that were under way."""
    waiting: deque[list[Bundle]] = deque()
    futures: deque[Future[list[Answer]]] = deque()
    try:
        with _pool(workers) as pool:
            while True:
                while len(waiting) <= 2 * workers and (batch := next(batches, None)):
                    waiting.append(batch)
                    futures.append(_submit(pool, batch, ids))
                if not futures:
                    return []
                yield from futures.popleft().result()
                waiting.popleft()
    except BrokenProcessPool:
        return list(waiting)


def _answer_singly(batch: Sequence[Bundle], ids: frozenset[str] | None) -> Iterator[Answer]:
    """Answer one record at a time, so that only the record that kills its process goes without an answer."""
    remaining = deque(batch)
    while remaining:
        with _pool(1) as pool:
            try:
                while remaining:
                    yield from _submit(pool, [remaining[0]], ids).result()
                    remaining.popleft()
            except BrokenProcessPool:
                name = remaining.popleft().record
                message = "The process that was recomputing this record died, perhaps for want of memory."
                died = Finding("audit.worker", Status.ERROR, name, message, action="Run `compliance check` on it.")
                yield summarize(Evaluation(name, findings=(died,)))


def _prepare_worker() -> None:
    serve_the_parent()
    # Each record makes many small objects, and few cycles.
    gc.set_threshold(400_000, 5, 5)


@cache
def _worker_evaluator(ids: frozenset[str] | None) -> Evaluator:
    return Evaluator(installed_checks() if ids is None else installed_checks().only(ids))


def _examine_in_worker(batch: Sequence[Bundle], ids: frozenset[str] | None) -> list[Answer]:
    return examine(_worker_evaluator(ids), batch)
