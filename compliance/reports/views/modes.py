"""A test's results and readings, mode by mode or phase by phase."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, zip_longest

from compliance.base.wording import amount, capital
from compliance.calculations.common.calculation import IntervalResult
from compliance.calculations.common.emission_results import EMITTED, EmissionCalculation
from compliance.quantities.channels import CHANNELS, GASES, RESULT_LABELS
from compliance.quantities.values import Origin, Value, ancestry
from compliance.records.kinds.emission_test import EmissionTest
from compliance.reports.headline import MODE_LABELS
from compliance.reports.views.elements import (
    DASH,
    as_printed,
    cell,
    heading,
    join_stated,
    number_cell,
    section,
    significant,
    subhead,
    table,
    traced,
)
from compliance.reports.views.intervals import (
    ValueRow,
    choose_decimals,
    fill_rows,
    head_columns,
    split_into_tables,
    write_number,
)
from compliance.reports.views.model import Cell, Section, Table
from compliance.reports.views.outcomes import note_under_table
from compliance.rules.traits import Trait
from compliance.tables.intervals import Interval

PPM_IN_A_PERCENT = 10_000
GRAMS_IN_A_MILLIGRAM = 0.001
FILTER_WEIGHINGS = ("pm_tare", "pm_gross")
BATCH_CHANNELS = ("pm_", "methanol_", "formaldehyde_", "weighing_", "tare_")
# The steps that give a filter's gain from its two weighings.
FILTER_GAINS = {"PM on the filter": "PM", "PM_background on the filter": "Background PM"}
OPERATION = [
    ValueRow("weight", "Weighting factor"),
    ValueRow("speed_target", "Speed, set", 0),
    ValueRow("speed", "Speed", 0),
    ValueRow("torque_target", "Torque, set"),
    ValueRow("torque", "Torque"),
    ValueRow("power_target", "Power, set"),
    ValueRow("power", MODE_LABELS["power"]),
    ValueRow("work", MODE_LABELS["work"]),
    ValueRow("fuel_flow", "Fuel flow"),
    ValueRow("fuel", "Fuel"),
    ValueRow("bsfc", MODE_LABELS["bsfc"]),
]
AMOUNTS = [ValueRow(name, MODE_LABELS.get(name, RESULT_LABELS[name])) for name in EMITTED]
# With so few columns, the table is set in two halves, side by side.
MOST_IN_A_HALF = 2

Row = list[Cell]


def describe_modes(test: EmissionTest, calculation: EmissionCalculation) -> Iterator[Section]:
    tables = [_tabulate(test, calculation, modes) for modes in split_into_tables(calculation.intervals)]
    if tables:
        notes = note_under_table((), _describe_averaging(calculation.intervals), _describe_coefficients(calculation))
        yield section(f"Results by {calculation.noun}", *tables, *notes)


def _tabulate(test: EmissionTest, calculation: EmissionCalculation, modes: Sequence[IntervalResult]) -> Table:
    groups = _group_rows(test, calculation, modes)
    width, headings = len(modes) + 1, head_columns(calculation.noun, modes)
    blocks = [[[subhead(title, width)], *rows] for title, rows in groups.items() if rows]
    if len(modes) > MOST_IN_A_HALF:
        return table(headings, chain(*blocks), "modes fixed small")
    halves = (([*chain(*blocks[:count])], [*chain(*blocks[count:])]) for count in range(1, len(blocks) + 1))
    left, right = min(halves, key=lambda pair: max(map(len, pair)))
    pairs = zip_longest([headings, *left], [headings, *right], fillvalue=[cell(span=width)])
    first, *rows = (
        [*one, replace(other[0], css_class=f"{other[0].css_class} apart".strip()), *other[1:]] for one, other in pairs
    )
    return table(first, rows, "fixed small", 2 * [0, *[20 // len(modes)] * len(modes)])


def _group_rows(
    test: EmissionTest, calculation: EmissionCalculation, modes: Sequence[IntervalResult]
) -> dict[str, list[Row]]:
    def fill(rows: Iterable[ValueRow]) -> list[Row]:
        return list(fill_rows((_align(row, modes) for row in rows), modes))

    # What a mode's results hold is not repeated among its readings.
    shown = {name for name in ("speed", "torque", "power", "work", "fuel_flow") if modes[0].get(name)}
    readings: dict[str, list[Row]] = {"Readings": [], "Concentrations": [], "Batch samples": []}
    for name in calculation.channels:
        if name not in shown and not name.endswith("_ref"):
            readings[_choose_group(test, name, modes[0].interval)].append(_fill_reading(test, calculation, name, modes))
    readings["Readings"] += _fill_lines(calculation, modes)
    readings["Batch samples"] += _fill_filter_gains(modes)
    return {
        "Operation": fill(OPERATION),
        "Mass rates" if calculation.noun == "mode" else "Masses": fill(AMOUNTS),
        "Flows and factors": fill(_list_factors(calculation)),
        **readings,
    }


def _align(row: ValueRow, modes: Sequence[IntervalResult]) -> ValueRow:
    """A row with the same decimals throughout, but for those that `verify` looks for in their own form."""
    if row.decimals is not None or row.name in MODE_LABELS:
        return row
    numbers = [value.number for mode in modes if (value := mode.get(row.name))]
    if row.name == "weight":
        return row._replace(decimals=2 if all(math.isclose(number, round(number, 2)) for number in numbers) else 4)
    return row._replace(decimals=choose_decimals(numbers, finer=0 if "torque" in row.name else 1))


def _list_factors(calculation: EmissionCalculation) -> list[ValueRow]:
    is_raw = Trait.RAW in calculation.traits
    return [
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
        ValueRow("carbon_error", "Carbon error", 3),
        ValueRow("carbon_error_rate", "Carbon error rate", 3),
        ValueRow("carbon_error_relative", "Relative carbon error", 3),
    ]


def _describe_averaging(modes: Sequence[IntervalResult]) -> str:
    logs = [mode.interval.logs[0] for mode in modes if mode.interval.logs]
    if not logs:
        return ""
    if modes[0].interval.whole:
        return "Logged readings are shown as plain means, though the results use every sample."
    seconds = " or ".join(dict.fromkeys(amount(log.length, "s") for log in logs))
    return f"Logged readings are means over the last {seconds} of each mode, or over all of a shorter one."


def _choose_group(test: EmissionTest, channel: str, interval: Interval) -> str:
    if channel.removesuffix("_background").removesuffix("_signal") not in GASES:
        return "Batch samples" if channel.startswith(BATCH_CHANNELS) else "Readings"
    # In a table of averages, a gas may as well be the mean of a continuous record.
    has_bags = test.sampling == "dilute" and (interval.whole or interval.logs)
    is_typed = interval.window_of(channel) is None
    return "Batch samples" if has_bags and not (interval.is_logged(channel) or is_typed) else "Concentrations"


def _fill_reading(
    test: EmissionTest, calculation: EmissionCalculation, name: str, modes: Sequence[IntervalResult]
) -> Row:
    unit, scale = _choose_unit(name)
    basis = "dry" if name.removesuffix("_background") in test.dry else ""
    label = join_stated(capital(CHANNELS[name].label), basis)
    if constant := calculation.measurements.constants.get(name):
        return [heading(label), cell(f"{as_printed(constant)}, declared", css_class="centre quiet", span=len(modes))]
    means = [mode.interval.value(name) for mode in modes]
    return _fill_numbers(join_stated(label, unit), means, scale, 4 if name.startswith(FILTER_WEIGHINGS) else None)


def _fill_numbers(label: str, values: Sequence[Value | None], scale: float, decimals: int | None = None) -> Row:
    numbers = [value.number / scale if value else math.nan for value in values]
    decimals = choose_decimals(numbers) if decimals is None else decimals
    written = (write_number(number, decimals) for number in numbers)
    return [heading(label), *(number_cell(traced(*pair)) for pair in zip(written, values, strict=True))]


def _fill_filter_gains(modes: Sequence[IntervalResult]) -> Iterator[Row]:
    steps = [{value.name: value for value in ancestry(filter(None, [mode.get("pm")]))} for mode in modes]
    for name, label in FILTER_GAINS.items():
        if any(gains := [of_mode.get(name) for of_mode in steps]):
            yield _fill_numbers(f"{label}, net of buoyancy, mg", gains, GRAMS_IN_A_MILLIGRAM)


def _fill_lines(calculation: EmissionCalculation, modes: Sequence[IntervalResult]) -> Iterator[Row]:
    tables = calculation.measurements.tables
    for file in dict.fromkeys(source.file for source in tables):
        is_delayed = any(source.delayed_lines for source in tables if source.file == file)
        label = heading(join_stated(f"Lines of {file}", "before delays" if is_delayed else ""))
        yield [label, *(cell(_describe_lines(mode, file), css_class="right") for mode in modes)]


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
