"""The conditions of a test in two short tables: the temperatures that were logged, and the fuel's analysis."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

import numpy as np

from compliance.base.wording import capital, figure
from compliance.calculations.common.emission_results import EmissionCalculation
from compliance.findings import Finding
from compliance.quantities.channels import CHANNELS
from compliance.records.fuel_analysis import FuelAnalysis
from compliance.records.fuels import Fuel
from compliance.reports.views.elements import badge, cell, join_stated, number_cell, number_headings, section, table
from compliance.reports.views.model import Cell, Element, Table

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


def _list_ranges(calculation: EmissionCalculation) -> Iterator[list[str | Cell]]:
    for name in LOGGED:
        series = (result.interval.samples(name) for result in calculation.intervals)
        values = np.concatenate([[], *(samples.present for samples in series if samples and samples.logged)])
        if len(values):
            numbers = (number_cell(figure(float(number))) for number in (values.min(), values.mean(), values.max()))
            yield [f"{capital(CHANNELS[name].label)}, {CHANNELS[name].unit}", *numbers]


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
