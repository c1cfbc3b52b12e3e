"""Keeps the libraries that read files from warning. The readers report what is wrong with a file themselves."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


@contextmanager
def silence_warnings() -> Iterator[None]:
    # The filters belong to the whole process, so this one is narrow, and is left in place for the other threads.
    warnings.filterwarnings("ignore", module=r"(asammdf|nptdms|openpyxl)\b")
    with np.errstate(all="ignore"):
        yield
