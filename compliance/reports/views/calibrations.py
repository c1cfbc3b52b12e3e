"""What the reports of all kinds of calibration share."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from compliance.calculations.common.calculation import IntervalResult
from compliance.checking.model import AnyCase
from compliance.evaluation.result import Evaluation
from compliance.records.calibration import Calibration, CvsRecord, FlowCalibration
from compliance.records.lab import Lab
from compliance.reports.views.criteria import label_criteria
from compliance.reports.views.elements import (
    Words,
    cell,
    fixed,
    heading,
    join_stated,
    number_cell,
    number_headings,
    paragraph,
    section,
    stated_facts,
    strong,
    table,
    traced,
)
from compliance.reports.views.findings import tabulate_limits
from compliance.reports.views.model import Element, Facts, Section
from compliance.reports.views.statements import write_keys
from compliance.rules.traits import Trait

MOST_KEPT_TOGETHER = 20
REFERENCE_WORDS = {
    "name": "{}",
    "uncertainty": "with an uncertainty of {}",
    "certificate": "certificate {}",
    "expires": "valid until {}",
    "traceable_to": "traceable to {}",
}


class PointColumn(NamedTuple):
    """The column for one value of each calibration point."""

    name: str
    title: str
    decimals: int
    scale: float = 1
    """The value is divided by this, to give it in the unit of the title."""


class RemarkColumn(NamedTuple):
    """A last column that says something of each point in words."""

    title: str
    remark_on: Callable[[IntervalResult], Words]


def identify_calibration(record: Calibration, lab: Lab) -> Facts:
    instrument = lab.instrument(record.instrument)
    venturi = f"venturi {record.method.venturi}" if record.method.venturi else ""
    return stated_facts(
        ("Record", record.id),
        ("Date", record.date),
        ("Instrument", join_stated(record.instrument, venturi, instrument.description)),
        ("Lab", join_stated(lab.name, lab.address)),
        ("Make and model", join_stated(instrument.make, instrument.model)),
        ("Serial number", instrument.serial),
        ("Operator", record.operator),
        ("Authorized by", record.authorized_by),
        ("Customer", record.customer.name),
        ("Also read", ", ".join(record.sensors) if isinstance(record, CvsRecord) else None),
        ("As found", record.as_found and f"{record.as_found}, as declared"),
    )


def describe_reference(record: Calibration) -> Iterator[Element]:
    """The reference standard with its traceability, and any corrective action."""
    if record.reference and (particulars := write_keys(record.reference, REFERENCE_WORDS)):
        yield paragraph(strong("Reference standard: "), f"{particulars}.")
    if action := record.corrective_action:
        yield section(
            "Corrective action",
            stated_facts(("Cause", action.cause), ("Fix", action.fix), ("By", action.by), ("Date", action.date)),
        )


def describe_limits(evaluation: Evaluation, labels: Mapping[str, str], *introduction: Element) -> Section:
    """The findings whose ids have a label, each against its limit."""
    return section("Results against the limits", *introduction, tabulate_limits(evaluation.findings, labels))


def describe_criteria(evaluation: Evaluation, case: AnyCase, *introduction: Element) -> Section:
    return describe_limits(evaluation, label_criteria(case.record, case.calculation), *introduction)


def describe_points(
    case: AnyCase, columns: Sequence[PointColumn], remarks: RemarkColumn | None = None, title: str = "Points"
) -> Section:
    """A table with a row for each calibration point."""
    headings = [heading("Point"), *number_headings("Line", *(column.title for column in columns))]
    if remarks:
        headings.append(heading(remarks.title))
    rows = []
    for point in case.calculation.intervals:
        row = [cell(point.interval.name), number_cell(str(point.interval.windows[0].lines[0]))]
        for column in columns:
            value = point.get(column.name)
            row.append(number_cell(traced(fixed(value, column.decimals, column.scale), value)))
        if remarks:
            row.append(cell(remarks.remark_on(point)))
        rows.append(row)
    return section(
        f"{title}, from {case.record.data[0].file}",
        table(headings, rows, "small"),
        css_class="together"
        if len(rows) <= MOST_KEPT_TOGETHER and not isinstance(case.record, FlowCalibration)
        else "",
    )


def mark_used_points(kept: Collection[IntervalResult], dropped: Collection[IntervalResult], why: str) -> RemarkColumn:
    """The column that says whether a venturi's point was used. `why` is the reason for which points are dropped."""

    def remark_on(point: IntervalResult) -> Words:
        if point in kept:
            return "yes"
        return strong(f"no: {why}" if point in dropped else "no: incomplete")

    return RemarkColumn("Used", remark_on)


def describe_standard_conditions(case: AnyCase) -> str:
    pressure = "101.325" if Trait.PART_1065 in case.calculation.traits else "101.3"
    return f"{case.procedure.constants_for(case.record).state.celsius} °C and {pressure} kPa"
