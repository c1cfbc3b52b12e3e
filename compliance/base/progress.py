"""Slow work says here what it is doing. Only the command listens, and what it does has no bearing on a result."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True)
class Stage:
    """What is being done, and how many of its `total` steps are `done` if they can be counted."""

    doing: str
    done: int = 0
    total: int | None = None


Listener = Callable[[Stage | None], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def heard_by(listener: Listener) -> Iterator[None]:
    """Sends the announcements made inside the block, by this thread only, to the listener."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def announce(doing: str, done: int = 0, total: int | None = None) -> None:
    """Tells the listener, if there is one, what is being done."""
    if listener := _listener.get():
        listener(Stage(doing, done, total))


def pause() -> None:
    """Hides the progress until the next announcement, so that something can be printed or asked."""
    if listener := _listener.get():
        listener(None)
