"""Slow work that is done once, and for which a caller need not wait."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from time import monotonic
from typing import Generic, TypeVar

T = TypeVar("T")

_in_a_hurry = ContextVar("in_a_hurry", default=False)


class NotReadyError(Exception):
    """The work goes on in the background, so ask again soon. The message says what it is."""


@contextmanager
def in_a_hurry(is_so: bool = True) -> Iterator[None]:
    """Within this, slow work raises NotReadyError and is not waited for."""
    before = _in_a_hurry.set(is_so)
    try:
        yield
    finally:
        _in_a_hurry.reset(before)


class Once(Generic[T]):
    """Work whose outcome is kept. Threads that ask meanwhile wait for it. If it raises, the next to ask tries again."""

    def __init__(self, work: Callable[[], T]) -> None:
        self._work = work
        self._lock = threading.RLock()
        self._outcome: list[T] = []
        self.begun: float | None = None
        """When it was handed to the background."""
        self.ended = threading.Event()
        """Whether it was tried, with or without success."""

    def get(self) -> T:
        with self._lock, in_a_hurry(False):
            try:
                self._outcome = self._outcome or [self._work()]
            finally:
                self.ended.set()
        return self._outcome[0]


class Background:
    """Does one kind of work for those in a hurry, one at a time. Work that was overtaken is dropped."""

    def __init__(self, doing: str, seconds_to_wait: float) -> None:
        self._doing = doing
        self._seconds_to_wait = seconds_to_wait
        self._turn = threading.Lock()
        self._latest: object = None

    def get(self, once: Once[T], waits: bool = True) -> T:
        if _in_a_hurry.get() and not once.ended.is_set():
            self._latest = once
            if (begun := once.begun) is None:
                begun = once.begun = monotonic()
                threading.Thread(target=self._do, args=[once, begun + self._seconds_to_wait], daemon=True).start()
            if not once.ended.wait(begun + self._seconds_to_wait - monotonic() if waits else 0):
                raise NotReadyError(self._doing)
        return once.get()

    def _do(self, once: Once[T], awaited_until: float) -> None:
        # Whoever asks again gets the error.
        with self._turn, suppress(Exception):
            if self._latest is once or monotonic() < awaited_until:
                once.get()
            once.begun = None
