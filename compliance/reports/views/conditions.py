"""The conditions of a test: all that was judged against a limit, and what else was recorded while sampling."""

from collections.abc import Iterator, Sequence

import numpy as np

from compliance.base.wording import amount, capital, counted, listed
from compliance.calculations.common.emission_results import EmissionCalculation
from compliance.checking.model import Case
from compliance.findings import Finding, Status
from compliance.findings.compare import find_spread
from compliance.quantities.channels import CHANNELS, HUMIDITY_FORMS
from compliance.quantities.values import Origin, Source, Value
from compliance.records.kinds.emission_test import EmissionTest
from compliance.reports.views.elements import (
    cell,
    heading,
    join_stated,
    number_cell,
    number_headings,
    quiet,
    section,
    subhead,
    table,
    traced,
)
from compliance.reports.views.fuel import summarize_fuel
from compliance.reports.views.intervals import choose_decimals, write_number
from compliance.reports.views.model import Cell, Section
from compliance.reports.views.outcomes import (
    NOISE_DECIMALS,
    findings_under,
    is_about,
    name_quantity,
    note_under_table,
    outcome_cell,
    state_limit,
    summarize_others,
    value_cell,
)
from compliance.tables.intervals import Samples

SPREAD = ("minimum", "mean", "maximum")
AIR, ENGINE, SAMPLING, PARTICULATE = "Ambient and intake air", "Engine and fuel", "Dilution and sampling", "PM sampling"
# The longest prefix that fits a finding's id gives its group.
GROUPS = {
    "conditions": AIR,
    **dict.fromkeys((f"conditions.{name}" for name in ("charge_air", "cold_start", "cool_down", "fuel")), ENGINE),
    **dict.fromkeys(("conditions.warm_up", "conditions.warm_engine", "cycle.soak", "sampling.fuel_density"), ENGINE),
    **dict.fromkeys(("sampling", "conditions.dilution_air", "carbon"), SAMPLING),
    **dict.fromkeys(("conditions.weighing", "conditions.balance", "conditions.dilution_air.pm"), PARTICULATE),
    **dict.fromkeys(("sampling.pm_temperature", "sampling.pm_volume", "sampling.dilution_ratio"), PARTICULATE),
}
UNJUDGED = (number_cell(quiet("not judged")), outcome_cell([]))
RECORDED = {
    AIR: ("barometer", "ambient_temperature", "intake_temperature", *(f"intake_{form}" for form in HUMIDITY_FORMS)),
    ENGINE: (
        *("inlet_depression", "exhaust_back_pressure", "exhaust_temperature", "aftertreatment_temperature"),
        *("fuel_temperature", "coolant_temperature", "oil_temperature", "block_temperature", "head_temperature"),
        *("charge_coolant_temperature", "charge_air_temperature", "charge_air_pressure_drop"),
    ),
    SAMPLING: (
        *("dilution_temperature", *(f"dilution_{form}" for form in HUMIDITY_FORMS)),
        *("cvs_temperature", "cvs_pressure", "cvs_depression", "tunnel_gauge_pressure", "tunnel_temperature"),
        *("tunnel_wall_temperature", "nox_line_temperature", "hc_line_temperature", "filter_temperature"),
        *("bag_temperature", "chiller_temperature", "dryer_outlet_dewpoint"),
    ),
    PARTICULATE: ("pm_temperature",),
}


def describe_conditions(case: Case[EmissionTest, EmissionCalculation], findings: Sequence[Finding]) -> Section:
    concerned = findings_under(findings, *GROUPS)
    labelled = [(finding, label) for finding in concerned if (label := _name_condition(case, finding))]
    rows: dict[str, list[list[Cell]]] = {group: [] for group in RECORDED}
    for finding, label in labelled:
        has_namesakes = any(other.subject != finding.subject for other, name in labelled if name == label)
        is_unclear = has_namesakes or finding.id == "conditions.charge_air.pressure_drop"
        group = GROUPS[max(filter(finding.is_under, GROUPS), key=len)]
        rows[group].append(_fill_judged(f"{label}: {finding.subject}" if is_unclear else label, finding))
    recorded = {values[0].name: values for values in find_recorded_ranges(case.calculation)}
    for group, channels in RECORDED.items():
        for name in channels:
            judged = [finding for finding in concerned if is_about(finding, name) and finding.value is not None]
            if name in recorded and not any(finding.spread for finding in judged):
                rows[group].append(_fill_recorded(recorded[name]))
            elif (constant := case.calculation.measurements.constants.get(name)) and not judged:
                typed = cell(
                    amount(constant.value, CHANNELS[name].unit), quiet(", declared"), css_class="centre", span=3
                )
                rows[group].append([heading(capital(CHANNELS[name].label)), typed, *UNJUDGED])
    body = [row for group in rows if rows[group] for row in ([subhead(group, 6)], *rows[group])]
    others = [finding for finding in concerned if not _name_condition(case, finding)]
    has_only_means = recorded and not any(result.interval.logs for result in case.calculation.intervals)
    note = f"With no log, a minimum and a maximum are those of the {case.calculation.noun}s' means."
    headings: list[str | Cell] = ["Condition", *number_headings("Minimum", "Mean", "Maximum", "Limit", "Outcome")]
    return section(
        "Conditions",
        table(headings, body, "small"),
        *note_under_table(concerned, note if has_only_means else ""),
        *summarize_others("the conditions and the sampling system", others),
        *summarize_fuel(case.record.fuel, findings),
        css_class="conditions",
    )


def _name_condition(case: Case[EmissionTest, EmissionCalculation], finding: Finding) -> str:
    """The label of a finding's row. One that is about no number has none."""
    limit = case.limits.get(finding.id) if finding.status is not Status.PASS else None
    return name_quantity(finding) or (capital(limit.title) if limit else "")


def _fill_judged(label: str, finding: Finding) -> list[Cell]:
    outcome = [number_cell(state_limit(finding)), outcome_cell([finding])]
    if finding.spread is None:
        return [heading(label), value_cell(finding, "centre", span=3), *outcome]
    numbers = (number_cell(traced(text, finding)) for text in _write_spread(finding.spread, finding.bounds))
    return [heading(join_stated(label, finding.unit, finding.declared and "as declared")), *numbers, *outcome]


def _fill_recorded(values: Sequence[Value]) -> list[Cell]:
    written = _write_spread([value.number for value in values], ())
    numbers = (number_cell(traced(*pair)) for pair in zip(written, values, strict=True))
    return [heading(join_stated(capital(CHANNELS[values[0].name].label), values[0].unit)), *numbers, *UNJUDGED]


def _write_spread(spread: Sequence[float], bounds: Sequence[float]) -> list[str]:
    """With the same decimals, and with enough that a reading beside a limit does not seem to be on it."""
    decimals = choose_decimals(spread, finer=0)
    gaps = [gap for number in spread for bound in bounds if (gap := round(abs(number - bound), NOISE_DECIMALS))]
    while any(gap < 10**-decimals / 2 for gap in gaps):
        decimals += 1
    return [write_number(number, decimals) for number in spread]


def find_recorded_ranges(calculation: EmissionCalculation) -> Iterator[list[Value]]:
    """The minimum, the mean and the maximum of each condition that a table holds for the modes or phases."""
    for name in (name for names in RECORDED.values() for name in names):
        series = (result.interval.samples(name) for result in calculation.intervals)
        logs = [one.subset(np.isfinite(one.values)) for one in series if one and one.file and len(one.present)]
        if logs:
            spread = find_spread(np.concatenate([log.values for log in logs]))
            yield [_describe_reading(name, *pair, logs) for pair in zip(SPREAD, spread, strict=True)]


def _describe_reading(channel: str, word: str, number: float, logs: Sequence[Samples]) -> Value:
    remark = f"{word} of {counted(sum(len(log.values) for log in logs), 'sample')}"
    if word != "mean":
        logs = [next(log.subset(log.values == number) for log in logs if number in log.values)]
    files = list(dict.fromkeys(str(log.file) for log in logs))
    if len(files) > 1:
        source, remark = None, f"{remark}, in {listed(files)}"
    else:
        source = Source.at(files[0], np.concatenate([log.lines for log in logs if log.lines is not None]))
    return Value(channel, number, CHANNELS[channel].unit, Origin.MEASURED, source, remark=remark)
