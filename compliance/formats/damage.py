"""Turns whatever a library raises on a damaged file into an InputError."""

from collections.abc import Iterator
from contextlib import contextmanager

from compliance.errors import InputError


@contextmanager
def refusing(*sentences: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except BaseException as error:
        # A panic in a library written in Rust is not an Exception, and its class cannot be imported.
        if isinstance(error, Exception) or type(error).__name__ == "PanicException":
            raise InputError(*sentences) from error
        raise
