"""Repeated tests of one engine, of which only the better were submitted."""

from collections.abc import Iterable, Iterator, Sequence
from statistics import median

from checks.audit.anomalies import MOST_NAMED, anomaly, or_none, tests_of
from checks.cases import AuditCase
from compliance.base.wording import listed
from compliance.checking import check
from compliance.findings import Finding
from compliance.lab.audit.archive import Audited
from compliance.lab.audit.digest import Run
from compliance.records.kinds import AUDIT
from compliance.records.words import folded

ID = "audit.selection"
# Tests further apart than this, in the engine's hours, are of different points in its life.
HOURS_OF_A_REPEAT = 12
# Where a better test was left out too, the others must be worse by this factor.
CLEARLY_WORSE = 1.05
WITHOUT_A_LIMIT = ("hc_nox", "nmhc_nox", "nox")
Test = tuple[Audited, Run]


def _repeats(case: AuditCase) -> Iterator[list[Test]]:
    """The sound tests of one engine, on one cycle and fuel, at about the same hours."""
    engines: dict[tuple[str, ...], list[Test]] = {}
    for one, run in tests_of(case):
        if run.engine and run.sound and run.results:
            engines.setdefault(run.engine, []).append((one, run))
    for tests in engines.values():
        ages: list[list[Test]] = []
        for test in sorted((test for test in tests if test[1].hours is not None), key=lambda test: test[1].hours or 0):
            if not ages or (test[1].hours or 0) - (ages[-1][-1][1].hours or 0) > HOURS_OF_A_REPEAT:
                ages.append([])
            ages[-1].append(test)
        # One that does not state its hours is taken to be of the new engine.
        yield [*(ages[0] if ages else ()), *(test for test in tests if test[1].hours is None)]
        yield from ages[1:]


def _yardstick(runs: Sequence[Run]) -> tuple[str, float] | None:
    """The result whose spread takes the most of its limit, and the share of that limit that one unit of it takes.

    All the tests are ranked by this one, whatever factors and limits each record states.
    """
    common = [name for name in runs[0].results if all(run.results.get(name, 0) > 0 for run in runs)]
    weights = {name: max(run.shares.get(name, 0) / run.results[name] for run in runs) for name in common}

    def spread(name: str) -> float:
        return weights[name] * (max(run.results[name] for run in runs) - min(run.results[name] for run in runs))

    limited = [name for name in common if weights[name]]
    name = max(limited, key=spread) if limited else next((one for one in WITHOUT_A_LIMIT if one in common), None)
    return (name, weights[name]) if name else None


@check(ID, AUDIT)
def best_of_several(case: AuditCase) -> Iterable[Finding]:
    """Where an engine was tested several times, those submitted are not just the best.

    A test is submitted if a family lists it; or, where none lists any of them, if it has claimed results.
    """
    in_families = {folded(name) for one in case.calculation.every.values() for name in one.examined.submits}
    found = (finding for tests in _repeats(case) for finding in _chosen(tests, in_families))
    return or_none(ID, found, "No engine has only the best of its repeated tests submitted.")


def _chosen(tests: list[Test], in_families: set[str]) -> Iterator[Finding]:
    by_family = [test for test in tests if folded(test[0].id) in in_families]
    submitted = [test for test in by_family or [test for test in tests if test[1].claimed] if not test[1].void]
    others = [test for test in tests if test not in submitted]
    if not (submitted and others and (yardstick := _yardstick([run for _, run in tests]))):
        return
    name, weight = yardstick
    highest, left_out = max(run.results[name] for _, run in submitted), [run.results[name] for _, run in others]
    hides_an_excess = weight * highest <= 1 < weight * max(left_out)
    if not (highest < min(left_out) or CLEARLY_WORSE * highest < median(left_out) or hides_an_excess):
        return

    def result(run: Run) -> str:
        return f"{name} {run.results[name]:.4g} {run.unit}"

    def named(some: list[Test]) -> str:
        return listed(f"{one.id} ({result(run)}{', declared void' * run.void})" for one, run in some[:MOST_NAMED])

    message = (
        f"Engine {tests[0][0].heading.serial} was tested {len(tests)} times, and no check of a test's conduct failed. "
        f"{'Listed in a family' if by_family else 'Reported with claimed results'}: {named(submitted)}. "
        f"Left out, with a higher result among them: {named(others)}."
    )
    evidence = (
        {"test": one.id, "result": result(run), "submitted": (one, run) in submitted, "void": run.void}
        for one, run in tests
    )
    yield from anomaly(ID, [one for one, _ in (*submitted, *others)], message, "Ask why those were left out.", evidence)
