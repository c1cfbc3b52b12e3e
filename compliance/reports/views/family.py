"""A family's figures and evidence, arranged as its PDF and its workbook both show them."""

from collections.abc import Iterator
from dataclasses import dataclass

from compliance.base.wording import figure
from compliance.equations.results import round_decimal
from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.evaluation.family.members import Member, Validity, of_the_conduct
from compliance.evaluation.result import Evaluation
from compliance.findings import Finding, Status
from compliance.quantities.channels import RESULT_LABELS, UNCORRECTED
from compliance.reports.views.instruments import Vouching, listed_instruments


@dataclass(frozen=True)
class Entry:
    """One pollutant of one test, with the digits that an application gives."""

    test: str
    pollutant: str
    measured: str
    regeneration: str
    factor: str
    final: str
    limit: str
    unit: str
    basis: str
    worst: bool


@dataclass(frozen=True)
class Evidence:
    instrument: str
    vouching: Vouching
    tests: tuple[str, ...]


def entries(calculation: FamilyCalculation) -> Iterator[Entry]:
    """The result before deterioration has one decimal more than the final one."""
    for member in calculation.judged:
        for one in calculation.restated[member].calculation.comparisons:
            standard, known = one.standard, one.final.known
            measured = f"{round_decimal(one.measured.number, max(one.decimals, 0) + 1):f}" if known else "–"
            yield Entry(
                member.id,
                RESULT_LABELS[standard.pollutant],
                measured if one.measured.unit == standard.unit else f"{measured} {one.measured.unit}",
                one.adjustment_text,
                calculation.factor_text(one),
                f"{one.rounded:f}" if known else "–",
                f"{standard.limit:f}",
                standard.unit,
                standard.basis,
                calculation.worst[standard.pollutant].comparison is one,
            )


def results_of(member: Member) -> list[tuple[str, str, str]]:
    """Each weighted result's label, digits and unit. The part may say how it is rounded."""
    if (case := member.case) is None:
        return []
    rounding = case.procedure.standards.reported_decimals
    return [
        (
            RESULT_LABELS.get(name, name.replace("_", " ")),
            f"{round_decimal(one.number, rounding[name][0]):f}" if name in rounding else figure(one.number, 5),
            one.unit,
        )
        for name, one in case.calculation.results.items()
        if one.known and not name.endswith(UNCORRECTED)
    ]


def remarks_on(member: Member) -> list[Finding]:
    """What did not simply pass in the running of a test, worst first."""
    found = (one for one in of_the_conduct(member.evaluation.findings) if one.status is not Status.PASS)
    return sorted(found, key=lambda one: one.status.rank)


def evidence(calculation: FamilyCalculation) -> list[Evidence]:
    """Each calibration and cylinder behind the tests that are not invalid."""
    found: dict[tuple[str, Vouching], list[str]] = {}
    for member in (one for one in calculation.members if one.validity is not Validity.INVALID):
        for used in _used_by(member.evaluation):
            found.setdefault(used, []).append(member.id)
    return [
        Evidence(*used, tuple(tests))
        for used, tests in sorted(found.items(), key=lambda pair: (pair[0][0], pair[0][1].date))
    ]


def _used_by(test: Evaluation) -> Iterator[tuple[str, Vouching]]:
    return ((one.id, vouching) for one in listed_instruments(test) for vouching in one.calibrations)
