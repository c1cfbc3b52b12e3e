"""The example lab, with its six-mode tests logged at a higher rate."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

EXAMPLE_LAB = Path(__file__).parent.parent / "fixtures" / "example-lab"
TIME, MODE = "time [s]", "mode"


def copy_of_lab(folder: Path) -> Path:
    return Path(shutil.copytree(EXAMPLE_LAB, folder))


def lengthen(test: Path, rows: int, columns: int = 0) -> Path:
    """Write the test's log again with this many rows over the same time, and unused columns up to `columns`.

    Each row is one of its mode's own, drawn at random, so the test still passes and nothing stands still.
    """
    log, random = test / "log.csv", np.random.default_rng(rows)
    original = pd.read_csv(EXAMPLE_LAB / "tests" / test.name / log.name)
    seconds = np.arange(rows) * len(original) / rows
    modes = original[MODE].to_numpy()
    of_row = modes[seconds.astype(int)]
    drawn = random.integers(np.searchsorted(modes, of_row, "left"), np.searchsorted(modes, of_row, "right"))
    table = original.iloc[drawn].assign(**{TIME: seconds.round(6)})
    for number in range(columns - len(original.columns)):
        table[f"Aux {number + 1} [V]"] = random.uniform(0, 1000, rows).round(4)
    table.to_csv(log, index=False, lineterminator="\n")
    return log
