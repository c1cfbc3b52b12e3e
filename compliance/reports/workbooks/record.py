"""An evaluation as a workbook."""

from collections.abc import Iterable, Iterator

from compliance.base.wording import capital, utc_minute
from compliance.checking import AnyCase
from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.evaluation.result import Evaluation
from compliance.findings import Verdict
from compliance.formats.sheet_writer import Row, book_of
from compliance.lab.audit.archive import AuditCalculation
from compliance.quantities.values import Value, ancestry
from compliance.records.emission_test import EmissionTest
from compliance.records.kinds import KIND_TITLES
from compliance.reports import finding_groups
from compliance.reports.derivation import Step, distinct, step_of
from compliance.reports.evidence.manifest import Imprint
from compliance.reports.evidence.release import product_version
from compliance.reports.views.audit import CAUTION
from compliance.reports.views.instruments import listed_instruments
from compliance.reports.views.particulars import DECISION_RULE, NOT_STATED, topics
from compliance.reports.workbooks.audit import audit_sheets
from compliance.reports.workbooks.family import family_sheets

UNSIGNED = (
    "This workbook is an unsigned copy. The signed PDF is the report. The results relate only to the item tested."
)


def workbook(evaluation: Evaluation, imprint: Imprint) -> bytes:
    case = evaluation.case
    assert case is not None
    sheets: dict[str, Iterable[Row]] = {"Summary": _summary(evaluation, case, imprint)}
    if isinstance(case.calculation, AuditCalculation):
        sheets |= audit_sheets(evaluation, case.calculation)
    elif isinstance(case.calculation, FamilyCalculation):
        sheets |= family_sheets(evaluation, case.record, case.calculation) | {"Findings": _findings(evaluation)}
    else:
        sheets |= {
            "Results": _results(evaluation, case),
            "Standards": _standards(evaluation),
            "Intervals": _intervals(case),
            "Steps": _steps(case),
            "Findings": _findings(evaluation),
            "Instruments": _instruments(evaluation),
            "Particulars": _particulars(evaluation),
        }
    sheets["Inputs"] = [("File", "SHA-256"), *case.bundle.digests.items()]
    return book_of(sheets, case.record.id, imprint.issued)


def _summary(evaluation: Evaluation, case: AnyCase, imprint: Imprint) -> Iterator[Row]:
    record = case.record
    remarks = ["void"] * bool(record.void) + finding_groups.caveats(evaluation)
    yield KIND_TITLES[record.kind], record.id
    yield "Verdict", ", ".join([evaluation.verdict.upper(), *remarks])
    yield "Checks", finding_groups.tally(evaluation.findings)
    yield "Lab", (case.lab.name or NOT_STATED) + " (SIMULATED DATA)" * case.lab.simulated
    if isinstance(case.calculation, AuditCalculation):
        yield "Period", case.calculation.scope.period
        yield from ((capital(name), one.number) for name, one in case.calculation.results.items())
        yield "Anomalies", CAUTION
    else:
        yield "Date", record.date
        yield "Method and edition", case.procedure.label
    yield "Report", imprint.id
    yield "Issued", f"{utc_minute(imprint.issued)}, by engine-compliance {product_version()}"
    if imprint.replaces:
        yield "Replaces", f"{imprint.replaces.id}: {imprint.replaces.reason}"
    yield "Standing", UNSIGNED
    yield "Decision rule", DECISION_RULE
    if unchecked := case.procedure.unchecked.get(record.kind):
        yield "Not checked", unchecked
    yield from (("Note", note) for note in (record.notes, *evaluation.notes) if note)


def _results(evaluation: Evaluation, case: AnyCase) -> Iterator[Row]:
    value = "Value, before deterioration" if isinstance(case.record, EmissionTest) else "Value"
    yield "Result", value, "Unit", "Why it is absent", "Verdict of the record"
    for name, one in case.calculation.results.items():
        yield name, one.number, one.unit, " ".join(need.problem for need in sorted(one.needs)), _standing(evaluation)


def _standing(evaluation: Evaluation) -> str:
    """On each row, since rows are filtered and copied."""
    caveat = evaluation.verdict is not Verdict.PASS and isinstance(evaluation.record, EmissionTest)
    return evaluation.verdict.upper() + ": these figures do not show that the engine complies" * caveat


def _standards(evaluation: Evaluation) -> Iterator[Row]:
    yield "Pollutant", "Final result", "Limit", "Margin", "Unit", "Outcome", "Finding", "Verdict of the record"
    for one in evaluation.findings:
        if one.is_under("standard"):
            yield (
                one.subject,
                one.value,
                one.limit,
                one.margin,
                one.unit,
                one.status,
                one.message,
                _standing(evaluation),
            )


def _intervals(case: AnyCase) -> Iterator[Row]:
    intervals = case.calculation.intervals
    found = [{**one.working, **one.results} for one in intervals]
    yield "Value", "Unit", *(one.label for one in intervals)
    for name, unit in {name: value.unit for values in found for name, value in values.items()}.items():
        yield name, unit, *(values[name].number if name in values else None for values in found)


def _steps(case: AnyCase) -> Iterator[Row]:
    """Every value behind each interval, inputs first; then those of the whole record."""
    yield "Interval", "Name", "Value", "Unit", "Origin", "Formula", "With the numbers", "Paragraph", "Source", "Remark"
    seen: set[Value] = set()
    for one in case.calculation.intervals:
        values = [value for value in ancestry(one.outputs) if value.interval in ("", one.label)]
        seen.update(values)
        yield from (_step(one.label, step) for step in distinct(step_of(case, value) for value in values))
    rest = (
        value for value in case.calculation.values if value not in seen or value in case.calculation.results.values()
    )
    yield from (_step(step.result.interval or "all", step) for step in distinct(step_of(case, value) for value in rest))


def _step(interval: str, step: Step) -> Row:
    term, formula, numbers = step.result, "; ".join(step.formula), "; ".join(step.numbers)
    value = (term.name, float(term.numbers[0]), term.unit, term.origin)
    return interval, *value, formula, numbers, step.citation, term.source, term.remark


def _findings(evaluation: Evaluation) -> Iterator[Row]:
    judged = ("Value", "Limit", "Margin", "Unit", "Allowed")
    yield "Finding", "Subject", "Outcome", *judged, "Message", "Citation", "Source", "Next", "Rests on"
    for one in sorted(evaluation.findings, key=lambda finding: finding.status.rank):
        rests_on = ", ".join(["a declaration"] * one.declared + ["an unconfirmed limit"] * one.unconfirmed)
        numbers = (one.value, one.limit, one.margin, one.unit, one.limit_text)
        yield one.id, one.subject, one.status, *numbers, one.message, one.citation, one.source, one.action, rests_on


def _instruments(evaluation: Evaluation) -> Iterator[Row]:
    yield "Instrument", "Description", "Make", "Model", "Serial", "Record", "Date", "Due", "Outcome", "Traceability"
    for one in listed_instruments(evaluation):
        known = one.registered
        identity = [
            one.id,
            *(text or NOT_STATED for text in (known.description, known.make, known.model, known.serial)),
        ]
        for prior in one.calibrations:
            yield *identity, prior.id, prior.date, prior.due or NOT_STATED, prior.status, prior.traceability
        if not one.calibrations:
            yield *identity, *[NOT_STATED] * 5


def _particulars(evaluation: Evaluation) -> Iterator[Row]:
    yield "Topic", "Item", "Statement", "Asked by"
    yield from ((topic.title, *row, topic.asked_by) for topic in topics(evaluation) for row in topic.rows)
