"""The time and the memory of a whole process."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from pathlib import Path
from statistics import median


@dataclass(frozen=True)
class Cost:
    """What a process took."""

    seconds: float
    cpu_seconds: float
    megabytes: float
    """The peak of the process, or of the largest that it started."""

    @classmethod
    def median(cls, costs: Sequence["Cost"]) -> "Cost":
        return cls(*map(median, zip(*map(astuple, costs), strict=True)))


def cost_of(output: Path, *arguments: str | Path) -> Cost:
    """Runs Python with these arguments, and writes what it prints to `output`."""
    with output.open("wb") as printed:
        start = time.perf_counter()
        process = subprocess.Popen([sys.executable, *arguments], stdout=printed)
        _, process.returncode, usage = os.wait4(process.pid, 0)
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes)
