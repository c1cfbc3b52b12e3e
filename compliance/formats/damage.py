"""Turns whatever a library raises on a damaged file into an InputError."""

from collections.abc import Iterator
from contextlib import contextmanager

from compliance.base.errors import InputError


@contextmanager
def refuse_if_damaged(*sentences: str) -> Iterator[None]:
    """Turns any exception in the block into an InputError of these sentences."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(*sentences) from error
