"""Turns whatever a library raises on a damaged file into an InputError."""

from collections.abc import Iterator
from contextlib import contextmanager

from compliance.base.errors import InputError


@contextmanager
def refusing(*sentences: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(*sentences) from error
