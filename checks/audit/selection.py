"""Repeated tests of one engine, of which only the better were submitted."""

import math
from collections.abc import Iterable, Iterator, Sequence
from statistics import median
from typing import NamedTuple

from checks.audit.anomalies import Anomaly, list_tests, report_anomalies
from checks.cases import AuditCase
from compliance.base.wording import MOST_NAMED, listed
from compliance.checking import check
from compliance.findings import Finding
from compliance.lab.audit.archive import Audited
from compliance.lab.audit.digest import Run
from compliance.records.kinds import AUDIT
from compliance.records.words import fold_name

ID = "audit.selection"
# Tests further apart than this, in the engine's hours, are of different points in its life.
HOURS_OF_A_REPEAT = 12
# Where a better test was left out too, the others must be worse by this factor.
CLEARLY_WORSE = 1.05
ROUNDING_OF_A_DISPLACEMENT = 0.05
RANKED_WITHOUT_A_LIMIT = ("hc_nox", "nmhc_nox", "nox")


class Repeat(NamedTuple):
    record: Audited
    run: Run


@check(ID, AUDIT)
def check_selection(case: AuditCase) -> Iterable[Finding]:
    """Where an engine was tested several times, those submitted are not just the best.

    A test is submitted if a family lists it; or, where none lists any of them, if it has claimed results.
    """
    in_families = {fold_name(name) for record in case.calculation.every.values() for name in record.examined.submits}
    anomalies = filter(None, (_find_selection(tests, in_families) for tests in _group_repeats(case)))
    if_none = "No engine has only the best of its repeated tests submitted."
    return report_anomalies(ID, anomalies, "Ask why those were left out.", if_none)


def _group_repeats(case: AuditCase) -> Iterator[list[Repeat]]:
    """Group the valid tests of one engine, on one cycle and fuel, at about the same hours."""
    engines: dict[tuple[str, ...], list[Repeat]] = {}
    for record, run in list_tests(case):
        if run.engine and run.sound and run.results:
            engines.setdefault(run.engine, []).append(Repeat(record, run))
    for tests in (tests for namesakes in engines.values() for tests in _tell_engines_apart(namesakes)):
        aged = [(test.run.hours, test) for test in tests if test.run.hours is not None]
        groups: list[list[Repeat]] = []
        previous_hours = -math.inf
        for hours, test in sorted(aged, key=lambda pair: pair[0]):
            if hours - previous_hours > HOURS_OF_A_REPEAT:
                groups.append([])
            groups[-1].append(test)
            previous_hours = hours
        youngest, *older = groups or [[]]
        # A test that does not state its hours is taken to be of the new engine.
        yield youngest + [test for test in tests if test.run.hours is None]
        yield from older


def _tell_engines_apart(tests: list[Repeat]) -> list[list[Repeat]]:
    """Split the tests of one serial number. They are of two engines only if family and displacement both differ."""
    engines: list[list[Repeat]] = []
    for test in tests:
        same = next((engine for engine in engines if _could_be_one_engine(engine[0], test)), None)
        if same is None:
            engines.append([test])
        else:
            same.append(test)
    return engines


def _could_be_one_engine(first: Repeat, second: Repeat) -> bool:
    one, other = first.run.displacement, second.run.displacement
    is_one_family = fold_name(first.record.heading.family or "") == fold_name(second.record.heading.family or "")
    return is_one_family or not (one and other) or math.isclose(one, other, rel_tol=ROUNDING_OF_A_DISPLACEMENT)


def _choose_ranking(runs: Sequence[Run]) -> tuple[str, float] | None:
    """Choose the result whose spread takes the most of its limit, with the share of that limit that one unit takes.

    All the tests are ranked by this result, whatever factors and limits each record states.
    """
    common = [name for name in runs[0].results if all(run.results.get(name, 0) > 0 for run in runs)]
    weights = {name: max(run.shares.get(name, 0) / run.results[name] for run in runs) for name in common}

    def spread(name: str) -> float:
        return weights[name] * (max(run.results[name] for run in runs) - min(run.results[name] for run in runs))

    fallback = next((name for name in RANKED_WITHOUT_A_LIMIT if name in common), None)
    chosen = max((name for name in common if weights[name]), key=spread) if any(weights.values()) else fallback
    return (chosen, weights[chosen]) if chosen else None


def _find_selection(tests: list[Repeat], in_families: set[str]) -> Anomaly | None:
    by_family = [test for test in tests if fold_name(test.record.id) in in_families]
    by_claim = [test for test in tests if test.run.claimed]
    submitted = [test for test in by_family or by_claim if not test.run.void]
    left_out = [test for test in tests if test not in submitted]
    if not (submitted and left_out and (ranking := _choose_ranking([test.run for test in tests]))):
        return None
    name, weight = ranking
    highest = max(test.run.results[name] for test in submitted)
    unreported = [test.run.results[name] for test in left_out]
    hides_an_excess = weight * highest <= 1 < weight * max(unreported)
    if not (highest < min(unreported) or CLEARLY_WORSE * highest < median(unreported) or hides_an_excess):
        return None

    def format_result(run: Run) -> str:
        return f"{name} {run.results[name]:.4g} {run.unit}"

    def name_tests(some: list[Repeat]) -> str:
        return listed(
            f"{record.id} ({format_result(run)}{', declared void' if run.void else ''})"
            for record, run in some[:MOST_NAMED]
        )

    message = (
        f"Engine {tests[0].record.heading.serial} was tested {len(tests)} times, and no check of a test's conduct "
        f"failed. {'Listed in a family' if by_family else 'Reported with claimed results'}: {name_tests(submitted)}. "
        f"Left out, with a higher result among them: {name_tests(left_out)}."
    )
    families = {fold_name(family): family for test in tests if (family := test.record.heading.family)}
    if len(families) > 1:
        message += f" The tests name different families: {listed(families.values())}."
    evidence = [
        {"test": record.id, "result": format_result(run), "submitted": (record, run) in submitted, "void": run.void}
        for record, run in tests
    ]
    return Anomaly([test.record for test in (*submitted, *left_out)], message, evidence)
