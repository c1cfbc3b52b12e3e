"""Judges simulated honest tests in the example lab, and lists each objection to one of them.

Run `.venv/bin/python -m benchmarks.honest [COUNT]`. It exits with 1 if there is a false alarm.
"""

import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

from benchmarks.honest_tests import CELLS, HonestTest
from benchmarks.logs import EXAMPLE_LAB
from compliance.base.bundle import Bundle, beside
from compliance.evaluation.evaluator import Evaluator
from compliance.evaluation.result import Evaluation
from compliance.findings import Status
from compliance.store.bundles import Folders

COUNT = 1000
BATCH = 20
# As a share of a standard.
NEAR_ZERO = 0.02


@dataclass(frozen=True)
class Outcome:
    """How an honest test fared. An engine that is truly over a standard fails it, which is no false alarm."""

    alarms: tuple[str, ...]
    is_over: bool
    is_near_zero: bool


def _outcome(name: str, evaluation: Evaluation) -> Outcome:
    alarms = list(evaluation.errors)
    is_over = False
    for finding in evaluation.findings:
        if finding.status is Status.FAIL and finding.id.startswith("standard."):
            is_over = True
        elif finding.status in (Status.FAIL, Status.MISSING, Status.ERROR):
            alarms.append(f"{finding.id}: {finding.message}")
    comparisons = evaluation.case.calculation.comparisons if evaluation.case else ()
    is_near_zero = any(result.measured.number < NEAR_ZERO * float(result.standard.limit) for result in comparisons)
    return Outcome(tuple(f"{name}, {alarm}" for alarm in alarms), is_over, is_near_zero)


def judge(example: str, seeds: Sequence[int]) -> list[Outcome]:
    bundle = Folders().load(EXAMPLE_LAB / "tests" / example)[0]
    bundles = []
    for seed in seeds:
        files = {beside(bundle.record, name): content for name, content in HonestTest(example, seed).files().items()}
        bundles.append(Bundle(bundle.record, {**bundle.files, **files}, bundle.lab))
    evaluations = zip(seeds, Evaluator().evaluate(bundles), strict=True)
    return [_outcome(f"{example}, seed {seed}", evaluation) for seed, evaluation in evaluations]


def main(count: int) -> int:
    batches = [
        (example, range(place, count, len(CELLS))[start : start + BATCH])
        for place, example in enumerate(CELLS)
        for start in range(0, count // len(CELLS), BATCH)
    ]
    with ProcessPoolExecutor() as pool:
        outcomes = [outcome for batch in pool.map(judge, *zip(*batches, strict=True)) for outcome in batch]
    for alarm in (alarm for outcome in outcomes for alarm in outcome.alarms):
        print(alarm)
    alarmed = sum(bool(outcome.alarms) for outcome in outcomes)
    print(f"{len(outcomes)} honest tests: {alarmed} with a false alarm.")
    print(f"{sum(outcome.is_near_zero for outcome in outcomes)} have a result under 2 % of its standard.")
    print(f"{sum(outcome.is_over for outcome in outcomes)} are truly over a standard, and fail it.")
    return int(alarmed > 0)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else COUNT))
