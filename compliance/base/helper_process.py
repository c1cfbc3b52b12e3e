"""A second process, for work that would otherwise take turns with the threads of this one."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from typing import TypeVar

T = TypeVar("T")


class HelperProcess:
    """It starts when it is first called, and again after it has died. One thread at a time may call it."""

    def __init__(self) -> None:
        self._pool: ProcessPoolExecutor | None = None
        # A program that ends while a thread is starting the process would leave a semaphore behind.
        self._starting = threading.Lock()
        self._is_closed = False

    def call(self, work: Callable[[], T]) -> T:
        """The work and its outcome must pickle. Raises BrokenExecutor if it ends a fresh process too."""
        try:
            return self._call(work)
        except BrokenExecutor:
            self._pool = None
            return self._call(work)

    def close(self) -> None:
        with self._starting:
            self._is_closed = True
            if self._pool:
                self._pool.shutdown(wait=False, cancel_futures=True)

    def _call(self, work: Callable[[], T]) -> T:
        with self._starting:
            if self._is_closed:
                raise RuntimeError("The program is ending.")
            self._pool = self._pool or ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), serve_the_parent)
            future = self._pool.submit(work)
        return future.result()


def serve_the_parent() -> None:
    """Prepare a worker process. Its parent alone answers Ctrl-C, and it ends even if its parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # What a lab's own check prints must not get into the parent's output.
    sys.stdout = sys.stderr
    threading.Thread(target=_end_with_the_parent, daemon=True).start()


def _end_with_the_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
