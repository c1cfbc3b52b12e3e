"""A test's results and readings, mode by mode or phase by phase."""

from collections.abc import Iterator, Sequence

from compliance.base.wording import amount, capital
from compliance.calculations.common.calculation import IntervalResult
from compliance.calculations.common.emission_results import EmissionCalculation
from compliance.quantities.channels import CHANNELS
from compliance.quantities.values import Origin, Value
from compliance.records.kinds.emission_test import EmissionTest
from compliance.reports.views.elements import (
    DASH,
    cell,
    footnote,
    heading,
    join_stated,
    number_cell,
    section,
    significant,
    table,
    traced,
)
from compliance.reports.views.intervals import ValueRow, fill_rows, head_columns, split_into_tables
from compliance.reports.views.model import Cell, Section
from compliance.rules.traits import Trait

PPM_IN_A_PERCENT = 10_000
GRAMS_IN_A_MILLIGRAM = 0.001
FILTER_WEIGHINGS = ("pm_tare", "pm_gross")


def describe_modes(test: EmissionTest, calculation: EmissionCalculation) -> Iterator[Section]:
    rows = _choose_rows(calculation)
    coefficients = _describe_coefficients(calculation)
    footnotes = [footnote(coefficients)] if coefficients else []
    for number, modes in enumerate(split_into_tables(calculation.intervals)):
        headings = head_columns(calculation.noun, modes)
        title = f"Results by {calculation.noun}"
        results = table(headings, fill_rows(rows, modes), "modes fixed")
        yield section(f"{title}, continued" if number else title, results, css_class="together")
        readings = table(headings, _fill_reading_rows(test, calculation, modes), "modes fixed")
        yield section(_title_readings(modes), readings, *footnotes, level=3, css_class="together")


def _choose_rows(calculation: EmissionCalculation) -> list[ValueRow]:
    is_raw = Trait.RAW in calculation.traits
    return [
        ValueRow("weight", "Weighting factor", 4 if calculation.noun == "phase" else 2),
        ValueRow("speed_target", "Speed, set", 0),
        ValueRow("speed", "Speed", 0),
        ValueRow("torque_target", "Torque, set"),
        ValueRow("torque", "Torque"),
        ValueRow("power_target", "Power, set"),
        ValueRow("power", "Power"),
        ValueRow("work", "Work"),
        ValueRow("air_flow", "Dry air flow"),
        ValueRow("fuel_air", "Fuel-air ratio"),
        ValueRow("exhaust_flow", "Wet exhaust flow"),
        ValueRow("cvs_flow", "CVS flow at 20 °C"),
        ValueRow("cvs_volume", "CVS volume at 20 °C"),
        ValueRow("molar_flow", "Exhaust flow" if is_raw else "Dilute exhaust flow"),
        ValueRow("dilution_air", "Dilution air"),
        ValueRow("dilution_share", "Share of excess air" if is_raw else "Share of dilution and excess air", 4),
        ValueRow("exhaust_water", "Water in the exhaust", 4),
        ValueRow("dilution_factor", "Dilution factor"),
        ValueRow("dry_to_wet", "Dry-to-wet factor", 4),
        ValueRow("exhaust_molar_mass", "Molar mass of exhaust"),
        ValueRow("humidity", "Intake humidity"),
        ValueRow("kh", "NOx humidity factor KH", 4),
        ValueRow("atmosphere", "Atmospheric factor f", 4),
        ValueRow("fuel_flow", "Fuel flow"),
        ValueRow("fuel", "Fuel"),
        ValueRow("hc", "HC"),
        ValueRow("nmhc", "NMHC"),
        ValueRow("nmnehc", "NMNEHC"),
        ValueRow("ch4", "CH4"),
        ValueRow("methanol", "Methanol"),
        ValueRow("formaldehyde", "Formaldehyde"),
        ValueRow("thce", "THCE"),
        ValueRow("nmhce", "NMHCE"),
        ValueRow("nox", "NOx, corrected by KH"),
        ValueRow("co", "CO"),
        ValueRow("co2", "CO2"),
        ValueRow("n2o", "N2O"),
        ValueRow("pm", "PM"),
        ValueRow("bsfc", "BSFC"),
        ValueRow("carbon_error", "Carbon error", 3),
        ValueRow("carbon_error_rate", "Carbon error rate", 3),
        ValueRow("carbon_error_relative", "Relative carbon error", 3),
    ]


def _title_readings(modes: Sequence[IntervalResult]) -> str:
    first = modes[0].interval
    if not first.logs:
        return "Readings used"
    if first.whole:
        return "Readings used; logged ones are plain means, though the results use every sample"
    lengths = dict.fromkeys(mode.interval.logs[0].length for mode in modes if mode.interval.logs)
    seconds = " or ".join(amount(length, "s") for length in lengths)
    return f"Readings used; logged ones are means over the last {seconds} of each mode, or over all of a shorter one"


def _fill_reading_rows(
    test: EmissionTest, calculation: EmissionCalculation, modes: Sequence[IntervalResult]
) -> Iterator[list[Cell]]:
    constants = calculation.measurements.constants
    for name in calculation.channels:
        # A mode's speed and torque are among its results.
        if name in ("speed", "torque") and not modes[0].interval.whole:
            continue
        unit, scale = _choose_unit(name)
        basis = "dry" if name.removesuffix("_background") in test.dry else ""
        label = heading(join_stated(capital(CHANNELS[name].label), basis, unit))
        if name in constants:
            yield [label, cell(f"declared as {constants[name]} throughout", css_class="number quiet", span=len(modes))]
        else:
            digits = 6 if name.startswith(FILTER_WEIGHINGS) else 4
            means = (mode.interval.value(name) for mode in modes)
            yield [label, *(number_cell(traced(significant(mean, digits, scale), mean)) for mean in means)]
    tables = calculation.measurements.tables
    for file in dict.fromkeys(source.file for source in tables):
        is_delayed = any(source.delayed_lines for source in tables if source.file == file)
        label = heading(join_stated(f"Lines of {file}", "before analyzers' delays" if is_delayed else ""))
        yield [label, *(cell(_describe_lines(mode, file), css_class="number small") for mode in modes)]


def _choose_unit(channel: str) -> tuple[str, float]:
    """The unit in which a channel is printed, and that unit's size in the channel's own."""
    if channel in ("co2", "o2"):
        return "%", PPM_IN_A_PERCENT
    if channel.startswith(("pm_mass", *FILTER_WEIGHINGS)):
        return "mg", GRAMS_IN_A_MILLIGRAM
    return CHANNELS[channel].unit, 1


def _describe_lines(mode: IntervalResult, file: str) -> str:
    windows = (window for window in mode.interval.windows if window.table.file == file)
    spans = sorted({(window.lines[0], window.lines[-1]) for window in windows})
    return ", ".join(f"{first}–{last}" if last > first else str(first) for first, last in spans) or DASH


def _describe_coefficients(calculation: EmissionCalculation) -> str:
    """The values that were taken from calibrations, by file."""
    distinct: dict[float, Value] = {}
    for value in calculation.values:
        if value.origin is Origin.CALIBRATED and value.known:
            distinct.setdefault(value.number, value)
    by_file: dict[str, list[str]] = {}
    for value in distinct.values():
        statement = f"{value.name.replace('_', ' ')} = {significant(value, 6)} {value.unit}".strip()
        by_file.setdefault(value.source.file if value.source else "a calibration", []).append(statement)
    return " ".join(f"From {file}: {', '.join(by_file[file])}." for file in sorted(by_file, key=str.lower))
