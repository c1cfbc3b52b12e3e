"""Slow work says here what it is doing. Only the command listens, and what it does has no bearing on a result."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True)
class Stage:
    """With a `total`, it is `done` of so many."""

    doing: str
    done: int = 0
    total: int | None = None


Listener = Callable[[Stage | None], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def heard_by(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def announce(doing: str, done: int = 0, total: int | None = None) -> None:
    if listener := _listener.get():
        listener(Stage(doing, done, total))


def pause() -> None:
    """Before anything is printed or asked. It lasts until the next announcement."""
    if listener := _listener.get():
        listener(None)
