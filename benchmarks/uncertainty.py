"""How often the expanded uncertainty holds the true value, in simulated labs whose errors are known.

`python -m benchmarks.uncertainty [KIND...] [--labs N]` exits with 1 unless that is 93 to 97 % for every result.
With repeats it may be more.
"""

import argparse
import sys
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import pandas as pd

from benchmarks.simulated_labs import KINDS, Trial
from compliance.base.bundle import Bundle
from compliance.checking.discovery import installed_checks
from compliance.evaluation.evaluator import Evaluator
from compliance.evaluation.result import Evaluation
from compliance.records.kinds import TEST

LEAST, MOST = 93, 97
# A result is one of the few whose deviation is taken, so Student's t makes its interval wider than it need be.
ERR_WIDE = ("repeated",)


def evaluate(trial: Trial) -> Evaluation:
    """The calibrations are checked. The tests are too short to be valid, and are only calculated."""
    checks = installed_checks()
    evaluator = Evaluator(
        checks.only(
            [check.id for check in checks.checks if check.kinds and TEST not in check.kinds and not check.batch]
        )
    )
    return replace(evaluator.calculate(Bundle(trial.record, trial.files, "lab.toml")), states_uncertainty=True)


def measure(kind: str, seed: int) -> list[dict[str, object]]:
    """For each result of one lab: its true error and its uncertainty, in percent."""
    trial = KINDS[kind](seed)
    evaluation = evaluate(trial)
    assert evaluation.calculation, evaluation.errors
    rows: list[dict[str, object]] = []
    for name, true in trial.truth.items():
        uncertainty, found = evaluation.uncertainties.results[name], evaluation.calculation.results[name].number
        sizes = {"error": found - true, "expanded": uncertainty.expanded, "combined": uncertainty.combined}
        shares = {key: 100 * size / true for key, size in sizes.items()}
        rows.append({"kind": kind, "result": name, "complete": uncertainty.complete, **shares})
    return rows


def summarize(labs: Iterable[list[dict[str, object]]]) -> pd.DataFrame:
    """`ratio` is the root mean square of the errors, each over its own standard uncertainty."""
    rows = pd.DataFrame([row for lab in labs for row in lab])
    figures = {
        "held [%]": 100 * (rows["error"].abs() <= rows["expanded"]),
        "complete [%]": 100 * rows["complete"],
        "mean U [%]": rows["expanded"],
        "bias [%]": rows["error"],
        "ratio": (rows["error"] / rows["combined"]) ** 2,
    }
    means = pd.DataFrame(figures).groupby([rows["kind"], rows["result"]], sort=False).mean()
    return means.assign(ratio=means["ratio"] ** 0.5)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=list(KINDS), metavar="KIND", help=", ".join(KINDS))
    parser.add_argument("--labs", type=int, default=1000)
    options, missed = parser.parse_args(), False
    with ProcessPoolExecutor() as pool:
        for kind in options.kinds:
            table = summarize(pool.map(partial(measure, kind), range(options.labs), chunksize=10))
            print(table.round(2).to_string(), flush=True)
            missed |= not table["held [%]"].between(LEAST, 100 if kind in ERR_WIDE else MOST).all()
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
