"""An evaluation as a workbook. Every cell is a number or text; none is a formula."""

import math
from collections.abc import Iterable, Iterator, Sequence
from io import BytesIO
from typing import Any

import xlsxwriter

from compliance import summary
from compliance.checking import AnyCase
from compliance.evaluation import Evaluation
from compliance.findings import Status, Verdict
from compliance.records.emission_test import EmissionTest
from compliance.reports.evidence.manifest import Imprint
from compliance.reports.evidence.release import product_version
from compliance.reports.instruments import listed_instruments
from compliance.reports.particulars import DECISION_RULE, NOT_STATED, topics
from compliance.steps import Value, ancestry
from compliance.wording import counted, printable, utc_minute
from compliance.working import Step, distinct, step_of

Row = Sequence[object]

WIDEST_COLUMN = 70
LINE_HEIGHT, HIGHEST_ROW = 15, 409
UNSIGNED = (
    "This workbook is an unsigned copy. The signed PDF is the report. The results relate only to the item tested."
)


def workbook(evaluation: Evaluation, imprint: Imprint) -> bytes:
    case = evaluation.case
    assert case is not None
    sheets: dict[str, Iterable[Row]] = {
        "Summary": _summary(evaluation, case, imprint),
        "Results": _results(evaluation, case),
        "Standards": _standards(evaluation),
        "Intervals": _intervals(case),
        "Steps": _steps(case),
        "Findings": _findings(evaluation),
        "Instruments": _instruments(evaluation),
        "Particulars": _particulars(evaluation),
        "Inputs": [("File", "SHA-256"), *case.bundle.digests.items()],
    }
    output = BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        book.set_properties({"title": printable(case.record.id), "created": imprint.issued.replace(tzinfo=None)})
        for name, content in sheets.items():
            if len(rows := list(content)) > 1 or name in ("Results", "Findings"):
                _write(book, name, rows)
    return output.getvalue()


def _write(book: Any, name: str, rows: list[Row]) -> None:
    sheet = book.add_worksheet(name)
    head = book.add_format({"bold": True, "bottom": 1, "bg_color": "#EEEEEE"})
    number = book.add_format({"valign": "top", "align": "right"})
    # The quote prefix keeps "=1+1" as text even after somebody edits the cell.
    text = book.add_format({"valign": "top", "text_wrap": True, "quote_prefix": True})
    for y, row in enumerate(rows):
        for x, cell in enumerate(row):
            if isinstance(cell, int | float):
                if math.isfinite(cell):
                    sheet.write_number(y, x, cell, number)
            elif cell is not None and (words := printable(str(cell))):
                if words.startswith("<r>"):
                    # XlsxWriter takes a string in <r> tags for its own markup.
                    sheet.write_rich_string(y, x, words[0], words[1], words[2:], text)
                else:
                    sheet.write_string(y, x, words, text if y else head)
    lengths = [[12 if isinstance(cell, float) else len(str(cell or "")) for cell in row] for row in rows]
    for x, column in enumerate(zip(*lengths, strict=True)):
        sheet.set_column(x, x, min(max(column) + 4, WIDEST_COLUMN))
    # Not every program makes a row as high as its wrapped text.
    for y, of_row in enumerate(lengths):
        if (lines := math.ceil(max(of_row) / (WIDEST_COLUMN - 4))) > 1:
            sheet.set_row(y, min(lines * LINE_HEIGHT, HIGHEST_ROW))
    sheet.freeze_panes(1, 0)
    if name != "Summary":
        sheet.autofilter(0, 0, len(rows) - 1, len(rows[0]) - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _summary(evaluation: Evaluation, case: AnyCase, imprint: Imprint) -> Iterator[Row]:
    record, waived = case.record, evaluation.with_status(Status.WAIVED)
    remarks = ["void"] * bool(record.void) + [f"with {counted(len(waived), 'approved deviation')}"] * bool(waived)
    yield summary.KIND_TITLES[record.kind], record.id
    yield "Verdict", ", ".join([evaluation.verdict.upper(), *remarks])
    yield "Checks", summary.tally(evaluation.findings)
    yield "Lab", (case.lab.name or NOT_STATED) + " (SIMULATED DATA)" * case.lab.simulated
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
        for past in one.calibrations:
            yield *identity, past.id, past.date, past.due or NOT_STATED, past.status, past.traceability
        if not one.calibrations:
            yield *identity, *[NOT_STATED] * 5


def _particulars(evaluation: Evaluation) -> Iterator[Row]:
    yield "Topic", "Item", "Statement", "Asked by"
    yield from ((topic.title, *row, topic.asked_by) for topic in topics(evaluation) for row in topic.rows)
