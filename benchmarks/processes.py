"""The time and the memory of a whole process."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median


@dataclass(frozen=True)
class Cost:
    """`megabytes` is the peak of the process, or of the largest that it started."""

    seconds: float
    megabytes: float

    @classmethod
    def median(cls, costs: Sequence["Cost"]) -> "Cost":
        return cls(median(one.seconds for one in costs), median(one.megabytes for one in costs))


def cost_of(output: Path, *arguments: str | Path) -> Cost:
    with output.open("wb") as printed:
        start = time.perf_counter()
        process = subprocess.Popen([sys.executable, *arguments], stdout=printed)
        _, process.returncode, usage = os.wait4(process.pid, 0)
    return Cost(time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)
