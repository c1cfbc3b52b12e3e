"""The conditions of a test in two short tables: the temperatures that were logged, and the fuel's analysis."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

import numpy as np

from compliance.base.wording import capital, counted, figure, listed
from compliance.calculations.common.emission_results import EmissionCalculation
from compliance.findings import Finding
from compliance.quantities.channels import CHANNELS
from compliance.quantities.values import Origin, Source, Value
from compliance.records.fuel_analysis import FuelAnalysis
from compliance.records.fuels import Fuel
from compliance.reports.views.elements import (
    badge,
    cell,
    join_stated,
    number_cell,
    number_headings,
    section,
    table,
    traced,
)
from compliance.reports.views.model import Cell, Element, Table
from compliance.tables.intervals import Samples

LOGGED = (
    *("coolant_temperature", "oil_temperature", "block_temperature", "head_temperature"),
    *("charge_coolant_temperature", "charge_air_temperature", "charge_air_pressure_drop"),
    *("tunnel_wall_temperature", "nox_line_temperature", "hc_line_temperature", "bag_temperature"),
)


def describe_conditions(fuel: Fuel, calculation: EmissionCalculation, findings: Sequence[Finding]) -> Iterator[Element]:
    if ranges := list(_list_ranges(calculation)):
        headings: list[str | Cell] = ["While sampling", *number_headings("Minimum", "Mean", "Maximum")]
        yield section("Logged conditions", table(headings, ranges, "small"), css_class="together")
    for finding in findings:
        if finding.id == "fuel.analysis" and finding.evidence:
            batch, certificate = (
                fuel.batch and f"batch {fuel.batch}",
                fuel.certificate and f"certificate {fuel.certificate}",
            )
            remark = join_stated(batch, certificate, finding.citation)
            yield section("Analysis of the fuel", _tabulate_analysis(finding), remark=remark, css_class="together")


def find_logged_ranges(calculation: EmissionCalculation) -> Iterator[list[Value]]:
    """The minimum, the mean and the maximum of each condition that was logged while sampling."""
    for name in LOGGED:
        series = (result.interval.samples(name) for result in calculation.intervals)
        logs = [one.subset(np.isfinite(one.values)) for one in series if one and one.logged and len(one.present)]
        if logs:
            values = np.concatenate([log.values for log in logs])
            yield [
                _describe_reading(name, word, float(number), logs)
                for word, number in (("minimum", values.min()), ("mean", values.mean()), ("maximum", values.max()))
            ]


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


def _list_ranges(calculation: EmissionCalculation) -> Iterator[list[str | Cell]]:
    for values in find_logged_ranges(calculation):
        numbers = (number_cell(traced(figure(value.number), value)) for value in values)
        yield [f"{capital(CHANNELS[values[0].name].label)}, {values[0].unit}", *numbers]


def _tabulate_analysis(finding: Finding) -> Table:
    """The properties in two halves, side by side."""
    entries = [_fill_property(**row) for row in finding.evidence]
    half = (len(entries) + 1) // 2
    rows = ([*left, *right] for left, right in zip_longest(entries[:half], entries[half:], fillvalue=[cell()] * 3))
    headings: list[str | Cell] = ["Property", *number_headings("Value", "Limit")]
    return table(2 * headings, rows, "small")


def _fill_property(key: str, value: str, limit: str, status: str) -> list[Cell]:
    shown = number_cell(value) if value and status == "pass" else number_cell(f"{value} ", badge(status))
    return [cell(FuelAnalysis.label_of(key)), shown, number_cell(limit)]
