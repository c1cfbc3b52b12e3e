"""A family's figures and evidence, arranged as the terminal, the PDF and the workbook show them."""

from dataclasses import dataclass

from compliance.base.wording import figure
from compliance.calculations.standards.comparison import Comparison
from compliance.equations.results import round_decimal
from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.evaluation.family.members import Member, Validity
from compliance.evaluation.result import select_conduct_findings
from compliance.findings import Finding, Status
from compliance.quantities.channels import RESULT_LABELS, UNCORRECTED
from compliance.reports.views.elements import DASH
from compliance.reports.views.instruments import ListedCalibration, list_instruments
from compliance.reports.views.model import Result

DRIFT_FINDINGS = ("analyzer.drift",)
CYCLE_FINDINGS = ("cycle.regression", "cycle.work", "mode.speed", "mode.load")


@dataclass(frozen=True)
class ApplicationEntry:
    """One pollutant of one test, with the digits that an application gives."""

    test: str
    engine: str
    """Its serial number, or empty."""
    cycle: str
    pollutant: str
    measured: str
    """Before deterioration, with one decimal more than the final result."""
    regeneration: str
    adjustment: str
    """The same factors, with one decimal more than `measured`."""
    adjusted: str
    """After the adjustment for regeneration, with the same decimals."""
    factor: str
    final: str
    limit: str
    unit: str
    basis: str
    worst: bool
    """Whether this test is the family's worst case for the pollutant."""
    comparison: Comparison

    @property
    def certification_level(self) -> str:
        """There is none while a factor is missing."""
        return DASH if self.comparison.lacks else self.final


@dataclass(frozen=True)
class CalibrationUse:
    """A calibration or a cylinder, and the ids of the tests that rely on it."""

    instrument: str
    calibration: ListedCalibration
    tests: tuple[str, ...]

    @property
    def is_declared(self) -> bool:
        """Whether it has no readings, as a cylinder has only its certificate."""
        return self.calibration.is_declared or all(finding.declared for finding in self.calibration.findings)


def entries(calculation: FamilyCalculation) -> list[ApplicationEntry]:
    """The figures for the application, for each pollutant of each test that is judged."""
    return [
        _make_entry(calculation, member, comparison)
        for member in calculation.judged
        for comparison in calculation.restated[member].calculation.comparisons
    ]


def _make_entry(calculation: FamilyCalculation, member: Member, comparison: Comparison) -> ApplicationEntry:
    standard, unit = comparison.standard, comparison.measured.unit
    decimals = max(comparison.decimals, 0) + 1
    adjustments = (f"{one.number:+z.{decimals + 1}f}" if one.known else "missing" for one in comparison.adjustments)
    measured = adjusted = final = DASH
    if comparison.final.known:
        measured = f"{round_decimal(comparison.measured.number, decimals):f}"
        if comparison.adjusted:
            adjusted = f"{round_decimal(comparison.after_regeneration.number, decimals):f}"
        final = f"{comparison.rounded:f}"
    return ApplicationEntry(
        test=member.id,
        engine=member.heading.serial or "",
        cycle=calculation.restated[member].record.cycle,
        pollutant=RESULT_LABELS[standard.pollutant],
        measured=measured if unit == standard.unit else f"{measured} {unit}",
        regeneration=comparison.adjustment_text,
        adjustment=", ".join(adjustments) or "none",
        adjusted=adjusted,
        factor=calculation.factor_text(comparison),
        final=final,
        limit=f"{standard.limit:f}",
        unit=standard.unit,
        basis=standard.basis,
        worst=calculation.worst[standard.pollutant].comparison is comparison,
        comparison=comparison,
    )


def list_results(member: Member) -> list[Result]:
    """A test's weighted results, rounded as its part asks, or else to five significant figures."""
    if (case := member.case) is None:
        return []
    rounding = case.procedure.standards.reported_decimals
    return [
        Result(
            RESULT_LABELS.get(name, name.replace("_", " ")),
            f"{round_decimal(value.number, rounding[name][0]):f}" if name in rounding else figure(value.number, 5),
            value.unit,
            name,
        )
        for name, value in case.calculation.results.items()
        if value.known and not name.endswith(UNCORRECTED)
    ]


def list_remarks(member: Member) -> list[Finding]:
    """The findings on the running of a test that do not pass, worst first."""
    remarks = [
        finding for finding in select_conduct_findings(member.evaluation.findings) if finding.status is not Status.PASS
    ]
    return sorted(remarks, key=lambda finding: finding.status.rank)


def select_findings(member: Member, prefixes: tuple[str, ...]) -> list[Finding]:
    return [finding for finding in member.evaluation.findings if any(map(finding.is_under, prefixes))]


def list_calibrations_used(calculation: FamilyCalculation) -> list[CalibrationUse]:
    """Each calibration and cylinder behind the tests that are not invalid, by instrument and date."""
    tests: dict[tuple[str, ListedCalibration], list[str]] = {}
    for member in calculation.members:
        if member.validity is Validity.INVALID:
            continue
        for instrument in list_instruments(member.evaluation):
            for calibration in instrument.calibrations:
                tests.setdefault((instrument.id, calibration), []).append(member.id)
    uses = [CalibrationUse(instrument, calibration, tuple(ids)) for (instrument, calibration), ids in tests.items()]
    return sorted(uses, key=lambda use: (use.instrument, use.calibration.date))
