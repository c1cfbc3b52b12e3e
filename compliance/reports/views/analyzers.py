"""A test's analyzers: the zero and span of each range, their drift, and what else was checked on the day."""

from collections.abc import Iterator, Sequence

from compliance.base.wording import amount
from compliance.calculations.common.emission_results import EmissionCalculation
from compliance.calculations.common.ranges import RangeUse, gases_used, ranges_used
from compliance.checking.instrument_use import EmissionCase
from compliance.findings import Finding, Status
from compliance.findings.finding import worst
from compliance.quantities.channels import CHANNELS, GAS_LABELS, RESULT_LABELS
from compliance.records.fields import Quantity
from compliance.reports.finding_groups import before_drift
from compliance.reports.views.elements import (
    DASH,
    cell,
    heading,
    join_stated,
    number_cell,
    number_headings,
    quiet,
    section,
    significant,
    strong,
    table,
    traced,
)
from compliance.reports.views.model import Cell, Element, Section, Table
from compliance.reports.views.outcomes import (
    fill_outcome,
    findings_under,
    name_quantity,
    note_under_table,
    summarize_others,
)
from compliance.rules.traits import Trait

RESPONSES = {
    "zero_before": "Zero before",
    "zero_after": "Zero after",
    "span_before": "Span before",
    "span_after": "Span after",
}
# Every one of these has a row. The label stands where a finding names nothing that it judged.
OF_THE_SAMPLE_LINE = {
    "analyzer.hang_up": "HC hang-up",
    "analyzer.contamination": "Contamination",
    "analyzer.contamination.background": "The background's contamination",
    "analyzer.contamination.age": "Age of the contamination reading",
}
# Each range has these. Of those that pass, only the one nearest its limit has a row.
OF_EACH_RANGE = {
    "analyzer.span": "Zero and span before the test",
    "analyzer.span_gas": "Span gas",
    "analyzer.range": "Readings within the range",
}
TABULATED = ("analyzer.drift", *OF_THE_SAMPLE_LINE, *OF_EACH_RANGE)
DRIFT_OF_READINGS = (
    "Drift is that of the zero, the span, or the span minus the zero, whichever is nearest its limit or furthest "
    "beyond it, as a share of the range."
)
DRIFT_OF_RESULTS = "Drift is judged on the results: it is the change that its correction makes, over all ranges."


def describe_analyzers(case: EmissionCase, findings: Sequence[Finding]) -> Iterator[Section]:
    calculation = case.calculation
    uses = [use for gas in gases_used(calculation) for use in ranges_used(case.record, calculation, gas)]
    if not uses:
        return
    is_of_results = Trait.PART_1065 in calculation.traits
    headings: list[str | Cell] = [
        "Analyzer",
        *number_headings("Range", "Span gas"),
        "Cylinder",
        *(heading(title, "right") for title in RESPONSES.values()),
        *number_headings("Drift of result" if is_of_results else "Drift", "Limit", "Outcome"),
    ]
    rows = (_fill_range(case, use, findings, use.gas if is_of_results else use.subject) for use in uses)
    elements: list[Element] = [table(headings, rows, "small")]
    zero_gases = (f"{_name_range(case, use)}: {use.setting.zero_gas}" for use in uses if use.setting.zero_gas)
    stated = "; ".join(zero_gases)
    elements += note_under_table(
        findings_under(findings, "analyzer"),
        DRIFT_OF_RESULTS if is_of_results else DRIFT_OF_READINGS,
        stated and f"Zero gas of {stated}.",
    )
    if is_of_results:
        elements += _tabulate_correction(calculation, findings)
    if checks := list(_list_checks(findings)):
        elements.append(table(["Also checked", *number_headings("Value", "Limit", "Outcome")], checks, "small"))
    others = [one for one in findings_under(findings, "analyzer") if not any(map(one.is_under, TABULATED))]
    elements += summarize_others("the analyzers", others)
    yield section("Zeros, spans and drift", *elements)


def _name_range(case: EmissionCase, use: RangeUse) -> str:
    is_of_some = use.setting.modes or (case.record.analyzers.of(use.gas) and not use.setting.model_fields_set)
    names = ", ".join(result.interval.name for result in use.readings)
    return f"{GAS_LABELS[use.gas]} ({case.calculation.noun} {names})" if is_of_some else GAS_LABELS[use.gas]


def _fill_range(case: EmissionCase, use: RangeUse, findings: Sequence[Finding], subject: str) -> list[Cell]:
    typed: list[Quantity | None] = [getattr(use.setting, key) for key in ("range", "span_gas", *RESPONSES)]
    unit = next((reading.unit for reading in typed if reading), CHANNELS[use.gas].example)
    full_scale, span_gas, *responses = (
        number_cell(amount(reading.in_unit(unit, "").number, "", 6) if reading else strong("missing"))
        for reading in typed
    )
    drifts = findings_under(findings, f"analyzer.drift.{use.gas}", subject=subject)
    drift, *outcome = fill_outcome(finding := worst(drifts) if drifts else None)
    if finding and finding.basis and finding.basis[0].name.startswith("drift of "):
        drift = number_cell(quiet(f"{finding.basis[0].name.removeprefix('drift of ')}: "), *drift.texts)
    return [
        heading(f"{_name_range(case, use)}, {unit}"),
        *(full_scale, span_gas, cell(_name_cylinders(case, use.gas)), *responses),
        *(drift, *outcome),
    ]


def _name_cylinders(case: EmissionCase, gas: str) -> str:
    """The cylinders of span gas that served the test's analyzers of this gas on its day."""
    analyzers = (name for name in case.record.relies_on if gas in case.lab.instrument(name).channels)
    served = (case.lab.cylinders_of(name, gas, case.record.date.day) for name in analyzers)
    names = (name for cylinders in served for name, cylinder in cylinders.items() if cylinder.purpose == "span")
    return ", ".join(dict.fromkeys(names)) or DASH


def _tabulate_correction(calculation: EmissionCalculation, findings: Sequence[Finding]) -> Iterator[Table]:
    rows = []
    for name, before in before_drift(calculation.results).items():
        drifts = findings_under(findings, f"analyzer.drift.{name}")
        finding = worst(drifts) if drifts else None
        results = (number_cell(traced(significant(value, 5), value)) for value in (before, calculation.results[name]))
        judged = cell(name_quantity(finding) if finding else "")
        rows.append([heading(join_stated(RESULT_LABELS[name], before.unit)), *results, judged, *fill_outcome(finding)])
    if rows:
        titles: list[str | Cell] = ["Correction for drift", *number_headings("Before", "After"), "What is judged"]
        yield table([*titles, *number_headings("Change", "Limit", "Outcome")], rows, "small")


def _list_checks(findings: Sequence[Finding]) -> Iterator[list[Cell]]:
    for finding in findings:
        if label := OF_THE_SAMPLE_LINE.get(finding.id):
            yield [heading(_name_check(finding, label)), *fill_outcome(finding)]
    for prefix, label in OF_EACH_RANGE.items():
        of_ranges = findings_under(findings, prefix)
        unmet = [finding for finding in of_ranges if finding.status is not Status.PASS]
        # What a range lacks is plain from its own row.
        shown = [finding for finding in unmet if finding.value is not None] or [worst(of_ranges)] if of_ranges else []
        for finding in shown:
            among = f" (the worst of {len(of_ranges)})" if len(shown) == 1 < len(of_ranges) else ""
            yield [heading(_name_check(finding, label) + among), *fill_outcome(finding)]


def _name_check(finding: Finding, label: str) -> str:
    gas, comma, rest = finding.subject.partition(",")
    analyzer, quantity = GAS_LABELS.get(gas, gas), name_quantity(finding) or label
    return quantity if quantity.startswith(analyzer) else f"{quantity}: {analyzer}{comma}{rest}"
