"""Whether an evaluation may share and drop a log's samples, which halves the memory that a long one takes.

The built-in checks never write to samples, nor read those of a step behind a result. Other code may do either.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_is_on = ContextVar("thrift", default=False)


def is_thrifty() -> bool:
    return _is_on.get()


@contextmanager
def thrift(is_on: bool) -> Iterator[None]:
    token = _is_on.set(is_on)
    try:
        yield
    finally:
        _is_on.reset(token)
