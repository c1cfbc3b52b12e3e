"""Makes ordinary mistakes in every channel and number of the example lab, and counts those that still pass.

Run `.venv/bin/python -m benchmarks.mistakes [TEST ...]`. It exits with 1 if a mistake lowers a regulated result by
over 2 % and passes, unless it is of a kind that nothing in the lab's files could reveal.
"""

import posixpath
import sys
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import islice

from benchmarks import slips
from benchmarks.logs import EXAMPLE_LAB
from benchmarks.unseen import why_unseen
from compliance.base.bundle import Bundle, beside
from compliance.checking.discovery import installed_checks
from compliance.evaluation.evaluator import Evaluator
from compliance.evaluation.result import Evaluation
from compliance.findings.finding import Verdict
from compliance.quantities.values import Origin
from compliance.store.bundles import Folders

LOWERED = 0.98
BATCH = 20


@dataclass(frozen=True)
class Trial:
    """One mistake in one test, and whether the test still passed."""

    test: str
    file: str
    place: str
    kind: str
    detail: str
    change: float = 0
    """That of the regulated result which fell most, in percent."""
    passed: bool = False

    def __str__(self) -> str:
        return f"{self.test} {self.file}: {self.place}, {self.kind} {self.detail} ({self.change:+.0f} %)"


def shares_of_limits(evaluation: Evaluation) -> dict[str, float]:
    """Each deteriorated result over its limit, so that a wrong factor or a wrong class counts too."""
    comparisons = evaluation.case.calculation.comparisons if evaluation.case else ()
    return {result.standard.pollutant: result.share_of_limit for result in comparisons if result.final.known}


def slips_of(bundle: Bundle, file: str) -> Iterator[slips.Slip]:
    if file.endswith(".toml"):
        return slips.of_record(bundle.files[file])
    folder, _, name = file.split("/")
    header = bundle.files[file].partition(b"\n")[0]
    namesakes = {path.parent.name: path.read_bytes() for path in sorted(EXAMPLE_LAB.glob(f"{folder}/*/{name}"))}
    # Of the many calibrations' tables, only one with the same columns could be taken for this one.
    alike = {owner: text for owner, text in namesakes.items() if folder == "tests" or text.startswith(header)}
    return slips.of_table(
        bundle.files[file], {owner: text for owner, text in alike.items() if text != bundle.files[file]}
    )


def files_behind_results(clean: Evaluation) -> set[str]:
    """The test's own, and those of the calibrations from which its calculation takes a number."""
    assert clean.case
    carried = (value for value in clean.case.calculation.values if value.origin is Origin.CALIBRATED)
    records = {clean.case.bundle.record, *(value.source.file for value in carried if value.source)}
    return {file for file in clean.case.bundle.files if beside(file, "record.toml") in records}


def hunt(test: str) -> list[Trial]:
    bundle = Folders().load(EXAMPLE_LAB / "tests" / test)[0]
    checks = installed_checks()
    evaluator = Evaluator()
    # Most mistakes lower nothing, which the calculation alone shows.
    calculator = Evaluator(checks.only([check.id for check in checks.checks if check.kinds != ("emission-test",)]))
    (clean,) = evaluator.evaluate([bundle])
    if clean.verdict is not Verdict.PASS:
        return []
    honest = shares_of_limits(clean)
    counting = files_behind_results(clean)
    trials = []
    for file in bundle.files:
        if not file.endswith((".csv", "record.toml")):
            continue
        remaining = slips_of(bundle, file)
        while batch := list(islice(remaining, BATCH)):
            changes = [0.0] * len(batch)
            spoilt = [Bundle(bundle.record, {**bundle.files, file: slip.content}, bundle.lab) for slip in batch]
            if file in counting:
                changes = [_fall(honest, shares_of_limits(evaluation)) for evaluation in calculator.evaluate(spoilt)]
            lowering = [place for place, change in enumerate(changes) if change]
            verdicts = zip(lowering, evaluator.evaluate([spoilt[place] for place in lowering]), strict=True)
            passing = {place for place, evaluation in verdicts if evaluation.verdict is Verdict.PASS}
            name = posixpath.relpath(file, posixpath.dirname(bundle.record)).removeprefix("../../")
            trials += [
                Trial(test, name, slip.place, slip.kind, slip.detail, changes[place], place in passing)
                for place, slip in enumerate(batch)
            ]
    return trials


def _fall(honest: dict[str, float], spoilt: dict[str, float]) -> float:
    least = min((spoilt[name] / share for name, share in honest.items() if name in spoilt), default=1)
    return 100 * (least - 1) if least < LOWERED else 0


def main(tests: list[str]) -> int:
    with ProcessPoolExecutor() as pool:
        hunted = pool.map(hunt, tests or sorted(path.name for path in (EXAMPLE_LAB / "tests").iterdir()))
        trials = [trial for of_test in hunted for trial in of_test]
    # Several tests rest on one calibration. A mistake in it counts once, unless it lowers a result of each.
    harmless = {
        (trial.file if "/" in trial.file else f"{trial.test}/{trial.file}", trial.place, trial.kind, trial.detail)
        for trial in trials
        if not trial.change
    }
    lowering = [trial for trial in trials if trial.change]
    passed = [
        (why_unseen(f"{trial.place}, {trial.kind} {trial.detail}".strip()), trial) for trial in lowering if trial.passed
    ]
    for reason, trial in sorted(passed, key=lambda pair: pair[0]):
        print(f"{reason or 'FALSE PASS'}: {trial}")
    print(f"\n{len(harmless) + len(lowering)} mistakes, of which {len(lowering)} lower a regulated result by over 2 %.")
    for kind, count in Counter(trial.kind for trial in lowering).items():
        print(f"{kind:>30}: {count - sum(trial.kind == kind for _, trial in passed)} of {count} caught")
    print(f"{len(lowering) - len(passed)} are caught: {100 * (1 - len(passed) / len(lowering)):.1f} %. These pass:")
    for reason, count in Counter(reason for reason, _ in passed).most_common():
        print(f"{count:>5} {reason or 'FALSE PASS'}")
    return int(not all(reason for reason, _ in passed))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
