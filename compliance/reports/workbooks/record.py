"""An evaluation as a workbook."""

from collections.abc import Iterable, Iterator

from compliance.base.errors import InputError
from compliance.base.wording import capital, utc_minute
from compliance.checking.model import AnyCase
from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.evaluation.result import Evaluation
from compliance.findings.finding import Verdict
from compliance.formats.sheet_writer import Row, book_of
from compliance.lab.audit.archive import AuditCalculation
from compliance.quantities.values import Value, ancestry
from compliance.records.kinds import KIND_TITLES
from compliance.records.kinds.emission_test import EmissionTest
from compliance.reports import finding_groups
from compliance.reports.derivation import Step, describe_step, drop_repeats
from compliance.reports.evidence.manifest import Imprint
from compliance.reports.evidence.release import product_version
from compliance.reports.views.audit import CAUTION
from compliance.reports.views.elements import NOT_STATED, stated
from compliance.reports.views.instruments import list_instruments
from compliance.reports.views.particulars import gather_particulars
from compliance.reports.views.uncertainty import describe_decision_rule
from compliance.reports.workbooks.audit import list_audit_sheets
from compliance.reports.workbooks.family import list_family_sheets
from compliance.reports.workbooks.uncertainty import list_uncertainty_sheets

UNSIGNED = (
    "This workbook is an unsigned copy. The signed PDF is the report. The results relate only to the item tested."
)


def workbook(evaluation: Evaluation, imprint: Imprint) -> bytes:
    """The report as an .xlsx file. Raises InputError for an unreadable record."""
    case = evaluation.case
    if case is None:
        raise InputError(*evaluation.errors)
    sheets: dict[str, Iterable[Row]] = {"Summary": _summary_rows(evaluation, case, imprint)}
    if isinstance(case.calculation, AuditCalculation):
        sheets |= list_audit_sheets(evaluation, case.calculation)
    elif isinstance(case.calculation, FamilyCalculation):
        sheets |= list_family_sheets(evaluation, case.record, case.calculation)
        sheets["Findings"] = _finding_rows(evaluation)
    else:
        sheets |= {
            "Results": _result_rows(evaluation, case),
            "Standards": _standard_rows(evaluation),
            "Intervals": _interval_rows(case),
            "Steps": _step_rows(case),
            "Findings": _finding_rows(evaluation),
            "Instruments": _instrument_rows(evaluation),
            "Particulars": _particular_rows(evaluation, case),
        }
    sheets |= list_uncertainty_sheets(evaluation)
    sheets["Inputs"] = [("File", "SHA-256"), *case.bundle.digests.items()]
    return book_of(sheets, case.record.id, imprint.issued)


def _summary_rows(evaluation: Evaluation, case: AnyCase, imprint: Imprint) -> Iterator[Row]:
    record = case.record
    caveats = finding_groups.caveats(evaluation)
    if record.void:
        caveats.insert(0, "void")
    lab = stated(case.lab.name)
    yield KIND_TITLES[record.kind], record.id
    yield "Verdict", ", ".join([evaluation.verdict.upper(), *caveats])
    yield "Checks", finding_groups.tally(evaluation.findings)
    yield "Lab", f"{lab} (SIMULATED DATA)" if case.lab.simulated else lab
    if isinstance(case.calculation, AuditCalculation):
        yield "Period", case.calculation.scope.description
        yield from (("History", finding.message) for finding in evaluation.findings if finding.id == "audit.history")
        yield from ((capital(name), count.number) for name, count in case.calculation.results.items())
        yield "Anomalies", CAUTION
    else:
        yield "Date", record.date
        yield "Method and edition", case.procedure.label
    yield "Report", imprint.id
    yield "Issued", f"{utc_minute(imprint.issued)}, by engine-compliance {product_version()}"
    yield from (("To note", remark) for remark in imprint.remarks)
    yield from (("Review", review) for review in imprint.reviews)
    yield from (("Head of the lab's history", head) for head in imprint.history)
    if imprint.replaces:
        yield "Replaces", f"{imprint.replaces.id}: {imprint.replaces.reason}"
    yield "Standing", UNSIGNED
    yield "Decision rule", describe_decision_rule(case)
    if evaluation.unchecked:
        yield "Not checked", evaluation.unchecked
    yield from (("Note", note) for note in (record.notes, *evaluation.notes) if note)


def _describe_verdict(evaluation: Evaluation) -> str:
    """The verdict for each row of results, since rows are filtered and copied."""
    if evaluation.verdict is not Verdict.PASS and isinstance(evaluation.record, EmissionTest):
        return f"{evaluation.verdict.upper()}: these figures do not show that the engine complies"
    return evaluation.verdict.upper()


def _result_rows(evaluation: Evaluation, case: AnyCase) -> Iterator[Row]:
    value_heading = "Value, before deterioration" if isinstance(case.record, EmissionTest) else "Value"
    yield "Result", value_heading, "Unit", "Why it is absent", "Verdict of the record"
    for name, value in case.calculation.results.items():
        problems = " ".join(need.problem for need in sorted(value.needs))
        yield name, value.number, value.unit, problems, _describe_verdict(evaluation)


def _standard_rows(evaluation: Evaluation) -> Iterator[Row]:
    yield "Pollutant", "Final result", "Limit", "Margin", "Unit", "Outcome", "Finding", "Verdict of the record"
    for finding in evaluation.findings:
        if finding.is_under("standard"):
            numbers = (finding.value, finding.limit, finding.margin, finding.unit)
            yield finding.subject, *numbers, finding.status, finding.message, _describe_verdict(evaluation)


def _interval_rows(case: AnyCase) -> Iterator[Row]:
    intervals = case.calculation.intervals
    columns = [{**interval.working, **interval.results} for interval in intervals]
    units = {name: value.unit for column in columns for name, value in column.items()}
    yield "Value", "Unit", *(interval.label for interval in intervals)
    for name, unit in units.items():
        yield name, unit, *(column[name].number if name in column else None for column in columns)


def _step_rows(case: AnyCase) -> Iterator[Row]:
    """Every value behind each interval, inputs first, and then those of the whole record."""
    calculation = case.calculation
    yield "Interval", "Name", "Value", "Unit", "Origin", "Formula", "With the numbers", "Paragraph", "Source", "Remark"
    shown: set[Value] = set()
    for interval in calculation.intervals:
        values = [value for value in ancestry(interval.outputs) if value.interval in ("", interval.label)]
        shown.update(values)
        for step in drop_repeats(describe_step(case, value) for value in values):
            yield _step_row(interval.label, step)
    rest = [value for value in calculation.values if value not in shown or value in calculation.results.values()]
    for step in drop_repeats(describe_step(case, value) for value in rest):
        yield _step_row(step.result.interval or "all", step)


def _step_row(interval: str, step: Step) -> Row:
    result = step.result
    value = (result.name, float(result.numbers[0]), result.unit, result.origin)
    return (
        interval,
        *value,
        "; ".join(step.formula),
        "; ".join(step.numbers),
        step.citation,
        result.source,
        result.remark,
    )


def _finding_rows(evaluation: Evaluation) -> Iterator[Row]:
    number_headings = ("Value", "Limit", "Margin", "Unit", "Allowed")
    yield "Finding", "Subject", "Outcome", *number_headings, "Message", "Citation", "Source", "Next", "Rests on"
    for finding in sorted(evaluation.findings, key=lambda finding: finding.status.rank):
        rests_on = []
        if finding.declared:
            rests_on.append("a declaration")
        if finding.unconfirmed:
            rests_on.append("an unconfirmed limit")
        numbers = (finding.value, finding.limit, finding.margin, finding.unit, finding.limit_text)
        words = (finding.message, finding.citation, finding.source, finding.next_step, ", ".join(rests_on))
        yield finding.id, finding.subject, finding.status, *numbers, *words


def _instrument_rows(evaluation: Evaluation) -> Iterator[Row]:
    calibration_headings = ("Record", "Date", "Due", "Outcome", "Traceability")
    yield "Instrument", "Description", "Make", "Model", "Serial", *calibration_headings
    for instrument in list_instruments(evaluation):
        registered = instrument.registered
        description = (registered.description, registered.make, registered.model, registered.serial)
        identity = (instrument.id, *map(stated, description))
        for calibration in instrument.calibrations:
            dates = (calibration.date, str(calibration.due or NOT_STATED))
            yield *identity, calibration.id, *dates, calibration.status, calibration.traceability
        if not instrument.calibrations:
            yield *identity, *(NOT_STATED for _ in calibration_headings)


def _particular_rows(evaluation: Evaluation, case: AnyCase) -> Iterator[Row]:
    yield "Topic", "Item", "Statement", "Asked by"
    for topic in gather_particulars(evaluation, case):
        for label, statement in topic.rows:
            yield topic.title, label, statement, topic.asked_by
