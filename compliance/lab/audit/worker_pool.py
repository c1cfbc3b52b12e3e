"""Recomputing an archive's records on all cores, in order, with only a few batches in memory."""

import gc
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager
from functools import cache

from compliance.base.bundle import Bundle
from compliance.checking import Registry, installed_checks
from compliance.evaluation.evaluator import BATCH_SIZE, Evaluator
from compliance.evaluation.result import Evaluation
from compliance.findings import Finding, Status
from compliance.lab.audit.digest import Answer, answer_of, examine

# A process takes seconds to start, and this many tests take no longer.
FEWEST_FOR_A_PROCESS = 20
MOST_BATCH_BYTES = 24 * 2**20


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def answers(
    bundles: Iterable[Bundle], tests: int, registry: Registry, workers: int | None = None
) -> Generator[Answer, None, None]:
    """`tests` is how many of the bundles are tests, which take nearly all the time."""
    workers = workers or min(cores(), tests // FEWEST_FOR_A_PROCESS)
    if workers < 2:
        evaluator = Evaluator(registry)
        for batch in _batches(bundles, BATCH_SIZE):
            yield from examine(evaluator, batch)
        return
    ids = frozenset(one.id for one in registry.checks) if registry.partial else None
    batches = _batches(bundles, min(BATCH_SIZE, max(1, -(-tests // (2 * workers)))))
    # Windows allows no more processes than this in a pool.
    while unanswered := (yield from _until_one_dies(batches, min(workers, 60), ids)):
        for batch in unanswered:
            yield from _singly(batch, ids)


def _batches(bundles: Iterable[Bundle], most: int) -> Iterator[list[Bundle]]:
    batch: list[Bundle] = []
    size = 0
    for bundle in bundles:
        batch.append(bundle)
        size += sum(map(len, bundle.files.values()))
        if len(batch) == most or size > MOST_BATCH_BYTES:
            yield batch
            batch, size = [], 0
    yield from [batch] * bool(batch)


@contextmanager
def _pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    """Cut short, as by Ctrl-C, it does not wait for the batches that are under way."""
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), initializer=_prepare)
    try:
        yield pool
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _submit(pool: ProcessPoolExecutor, batch: Sequence[Bundle], ids: frozenset[str] | None) -> Future[list[Answer]]:
    """A process that starts here is deaf to Ctrl-C even during its imports, where it would print a traceback."""
    with ExitStack() as stack:
        if hasattr(signal, "pthread_sigmask"):
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        return pool.submit(_examine, batch, ids)


def _until_one_dies(
    batches: Iterator[list[Bundle]], workers: int, ids: frozenset[str] | None
) -> Generator[Answer, None, list[list[Bundle]]]:
    """Returns the batches that were under way when a process died."""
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


def _singly(batch: Sequence[Bundle], ids: frozenset[str] | None) -> Iterator[Answer]:
    """So that only the record that kills its process goes without an answer."""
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
                yield answer_of(Evaluation(name, findings=(died,)))


def _prepare() -> None:
    # The main process alone answers Ctrl-C. Each record makes many small objects, and few cycles.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(50_000, 5, 5)
    threading.Thread(target=_end_with_the_parent, daemon=True).start()


def _end_with_the_parent() -> None:
    """One that is killed outright cannot end its workers, which would wait for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@cache
def _evaluator(ids: frozenset[str] | None) -> Evaluator:
    return Evaluator(installed_checks() if ids is None else installed_checks().only(ids))


def _examine(batch: Sequence[Bundle], ids: frozenset[str] | None) -> list[Answer]:
    return examine(_evaluator(ids), batch)
