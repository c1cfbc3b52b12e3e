"""Keeps a library from printing, logging and warning."""

import io
import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

# These settings belong to the whole process, and two threads would restore them in the wrong order.
_ONE_AT_A_TIME = threading.RLock()


@contextmanager
def quietly() -> Iterator[None]:
    with _ONE_AT_A_TIME, redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        before = logging.root.manager.disable
        logging.disable()
        try:
            yield
        finally:
            logging.disable(before)
