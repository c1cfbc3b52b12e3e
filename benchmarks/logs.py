"""The example lab, with its tests logged at a higher rate."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

EXAMPLE_LAB = Path(__file__).parent.parent / "fixtures" / "example-lab"
TIME, MODE, PHASE = "time [s]", "mode", "phase"


def copy_of_lab(folder: Path) -> Path:
    return Path(shutil.copytree(EXAMPLE_LAB, folder))


def lengthen(test: Path, rows: int, columns: int = 0) -> Path:
    """Write the test's log again with this many rows over the same time, and unused columns up to `columns`."""
    log, random = test / "log.csv", np.random.default_rng(rows)
    original = pd.read_csv(EXAMPLE_LAB / "tests" / test.name / log.name)
    table = _drawn(original, rows, random) if MODE in original else _interpolated(original, rows)
    for number in range(columns - len(original.columns)):
        table[f"Aux {number + 1} [V]"] = random.uniform(0, 1000, len(table)).round(4)
    table.to_csv(log, index=False, lineterminator="\n")
    return log


def _drawn(original: pd.DataFrame, rows: int, random: np.random.Generator) -> pd.DataFrame:
    """Each row is one of its mode's own, so the test still passes and nothing stands still."""
    seconds, modes = np.arange(rows) * len(original) / rows, original[MODE].to_numpy()
    of_row = modes[seconds.astype(int)]
    drawn = random.integers(np.searchsorted(modes, of_row, "left"), np.searchsorted(modes, of_row, "right"))
    return original.take(drawn).assign(**{TIME: seconds.round(6)})


def _interpolated(original: pd.DataFrame, rows: int) -> pd.DataFrame:
    phases = []
    for _, phase in original.groupby(original[TIME].diff().ne(1).cumsum()):
        logged, count = phase[TIME].to_numpy(), round(rows * len(phase) / len(original))
        seconds = logged[0] + np.arange(count) * len(phase) / count
        readings = {name: np.interp(seconds, logged, phase[name]).round(5) for name in phase if name != PHASE}
        labels = phase[PHASE].to_numpy()[(seconds - logged[0]).astype(int)]
        phases.append(pd.DataFrame(readings | {TIME: seconds.round(6), PHASE: labels})[original.columns])
    return pd.concat(phases, ignore_index=True)
