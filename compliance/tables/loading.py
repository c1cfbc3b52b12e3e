"""Reading all of a record's tables, and cutting them into intervals."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from compliance.bundle import Bundle
from compliance.channels import CHANNELS, COMMON_CHANNELS, FILTER_MASSES, GASES, HUMIDITY_FORMS, Vocabulary
from compliance.equations.instruments import calibration_curve
from compliance.equations.notation import numeral
from compliance.errors import InputError
from compliance.records.analyzers import AnalyzerRange
from compliance.records.base import Record
from compliance.records.emission_test import EmissionTest
from compliance.tables.cells import phase_name
from compliance.tables.intervals import Interval, Measurements
from compliance.tables.reader import Table, read_table, require_mapped_columns
from compliance.tables.windows import TIME_NOISE, Window, interval_windows, shifted_earlier
from compliance.units import HYDROCARBONS, VOLTAGE
from compliance.wording import amount, listed

_CAN_BE_DRY = {*GASES, "air_flow", "air_volume_flow", "air_molar_flow", "bypass_air_flow"}


def load_modes(bundle: Bundle, record: EmissionTest, vocabulary: Vocabulary, window: float, gap: float) -> Measurements:
    tables = _through_analyzers(bundle, record, _read_tables(bundle, record, vocabulary), gap)
    bag_times = _bag_times(record, tables)
    windows = _windows(tables, "mode", lambda mode: max(window, bag_times.get(mode, 0)), gap)
    return _measurements(bundle, record, tables, {name: (f"mode {name}", found) for name, found in windows.items()})


def load_phases(bundle: Bundle, record: EmissionTest, vocabulary: Vocabulary, gap: float) -> Measurements:
    """A channel may come from one file in one phase, and from another in the other."""
    tables = _through_analyzers(bundle, record, _read_tables(bundle, record, vocabulary), gap)
    constants, intervals = dict(record.constants.given()), {}
    for name, windows in _windows(tables, "phase", lambda phase: math.inf, gap).items():
        _require_one_source_each(bundle.record, [window.table for window in windows], list(constants))
        intervals[name] = Interval(name, f"{name} phase", tuple(windows), constants, CHANNELS, whole=True)
    for gas in GASES:
        bases = {gas in data.dry for data, table in zip(record.data, tables, strict=True) if gas in table.columns}
        if len(bases) > 1:
            raise InputError(f"{bundle.record}: {gas} is dry in one file and wet in another. List it alike in both.")
    return Measurements(tuple(tables), constants, intervals)


def load_whole_cycle(
    bundle: Bundle, record: EmissionTest, vocabulary: Vocabulary, name: str, gap: float
) -> Measurements:
    """One interval, from a log's first row that has a mode to its last, ramps and all; with no modes, all of it."""
    if any(data.phase for data in record.data):
        raise InputError(f"{bundle.record}: [data] phase is for transient tests. Remove it.")
    tables = [
        _as_one(table, name, record) for table in _read_tables(bundle, record, {**vocabulary, "mode": CHANNELS["mode"]})
    ]
    tables = _through_analyzers(bundle, record, tables, gap)
    constants, windows = dict(record.constants.given()), _windows(tables, "mode", lambda _: math.inf, gap)[name]
    _require_one_source_each(bundle.record, tables, list(constants))
    interval = Interval(name, f"{name} cycle", tuple(windows), constants, CHANNELS, whole=True)
    return Measurements(tuple(tables), constants, {name: interval})


def _as_one(table: Table, name: str, record: Record) -> Table:
    if not table.is_log and len(table.lines) > 1:
        raise InputError(
            f"{table.file}, line {table.lines[1]}: a second row, but a ramped-modal cycle is sampled as a whole. Keep "
            "one row or, if this is a log, name its clock with [columns] time."
        )
    labelled = np.flatnonzero(table.modes != "") if table.modes is not None else np.array([], dtype=int)
    if not len(labelled):
        return _of_phase(replace(table, modes=None), name, _longest_delay(record, table))
    labels = np.full(len(table.lines), "", dtype=object)
    labels[labelled[0] : labelled[-1] + 1] = name
    return replace(table, modes=labels)


def _windows(tables: list[Table], noun: str, length: Callable[[str], float], gap: float) -> dict[str, list[Window]]:
    windows: dict[str, list[Window]] = {}
    for table in tables:
        for name, found in interval_windows(table, noun, length, gap).items():
            windows.setdefault(name, []).append(found)
    return windows


def _through_analyzers(bundle: Bundle, record: EmissionTest, tables: list[Table], gap: float) -> list[Table]:
    for channel in sorted(record.dry - _CAN_BE_DRY):
        raise InputError(
            f"{bundle.record}: [data] dry lists {channel}. List only gases and air flows; a background follows its gas."
        )
    for gas in GASES:
        ranges = record.analyzers.of(gas)
        tables = [_delayed(_through_curves(bundle.record, table, gas, ranges), gas, ranges, gap) for table in tables]
    return tables


def _bag_times(record: EmissionTest, tables: list[Table]) -> dict[str, float]:
    """How long each mode's bags or filter were filled. The log must show that the engine was held all that time."""
    times: dict[str, float] = {}
    per_mode = [table for table in tables if not table.is_log and table.modes is not None]
    if any(channel in table.columns for table in per_mode for channel in (*GASES, *FILTER_MASSES)):
        constant = dict(record.constants.given()).get("sample_time")
        for table in per_mode:
            seconds = table.columns.get(
                "sample_time", np.full(len(table.lines), constant.value if constant else np.nan)
            )
            times |= {mode: time for mode, time in zip(np.asarray(table.modes), seconds, strict=True) if time > 0}
    return times


def load_points(bundle: Bundle, record: Record, vocabulary: Vocabulary = COMMON_CHANNELS) -> Measurements:
    tables = _read_tables(bundle, record, {name: c for name, c in vocabulary.items() if name not in ("time", "mode")})
    points = {
        str(row + 1): (f"point {row + 1}", [Window(table, np.array([row]), np.array([row]))])
        for table in tables
        for row in range(len(table.lines))
    }
    return _measurements(bundle, record, tables, points, {**CHANNELS, **vocabulary})


def load_run(bundle: Bundle, record: Record, vocabulary: Vocabulary = COMMON_CHANNELS) -> Measurements:
    """One interval: the constants, with a whole log or a single row."""
    tables = _read_tables(bundle, record, vocabulary)
    for table in tables:
        if not table.is_log and len(table.lines) > 1:
            raise InputError(
                f"{table.file}, line {table.lines[1]}: a second row, but no time column. Give each run a record of "
                "its own or, if this is a log, name its clock with [columns] time."
            )
    windows = [Window(table, np.arange(len(table.lines)), np.arange(len(table.lines))) for table in tables]
    return _measurements(bundle, record, tables, {"run": ("the run", windows)})


def _read_tables(bundle: Bundle, record: Record, vocabulary: Vocabulary) -> list[Table]:
    tables = []
    for data in record.data:
        table = read_table(data, bundle.beside_record(data.file), vocabulary, record.columns, record.units)
        require_mapped_columns(bundle.record, _of_use(data.columns, vocabulary), [table])
        if data.phase and "phase" not in vocabulary:
            raise InputError(f"{bundle.record}: [data] phase is for transient tests. Remove it.")
        tables.append(_of_phase(table, data.phase, _longest_delay(record, table)) if data.phase else table)
    require_mapped_columns(bundle.record, _of_use(record.columns, vocabulary), tables)
    return tables


def _of_use(mapping: Mapping[str, str], vocabulary: Vocabulary) -> dict[str, str]:
    """`inspect` knows no procedure, so what it proposes may name a channel that only another part reads."""
    of_other_parts = CHANNELS.keys() - COMMON_CHANNELS.keys() - vocabulary.keys()
    return {channel: name for channel, name in mapping.items() if channel not in of_other_parts}


def _longest_delay(record: Record, table: Table) -> float:
    gases = [gas for gas in GASES if {gas, f"{gas}_signal"} & table.columns.keys()]
    ranges = [one for gas in gases for one in record.analyzers.of(gas)] if isinstance(record, EmissionTest) else []
    return max((one.delay.value for one in ranges if one.delay), default=0)


def _of_phase(table: Table, phase: str, delay: float) -> Table:
    """A log goes on after its phase for as long as its analyzers lag."""
    if table.modes is None:
        labels = np.full(len(table.lines), phase, dtype=object)
        if table.is_log and delay:
            labels[table.columns["time"] > table.columns["time"][-1] - delay + TIME_NOISE] = ""
        return replace(table, modes=labels)
    for row in np.flatnonzero(np.isin(table.modes, list({"cold", "hot"} - {phase})))[:1]:
        raise InputError(
            f"{table.file}, line {table.lines[row]}: the phase is {table.modes[row]}, but the record gives this file "
            f'phase = "{phase}". Remove that key, or name the right file.'
        )
    return table


def _measurements(
    bundle: Bundle,
    record: Record,
    tables: list[Table],
    windows: Mapping[str, tuple[str, list[Window]]],
    vocabulary: Vocabulary = CHANNELS,
) -> Measurements:
    constants = dict(record.constants.given())
    _require_one_source_each(bundle.record, tables, list(constants))
    intervals = {
        name: Interval(name, label, tuple(found), constants, vocabulary) for name, (label, found) in windows.items()
    }
    return Measurements(tuple(tables), constants, intervals)


def _require_one_source_each(record_name: str, tables: list[Table], constants: list[str]) -> None:
    sources = dict.fromkeys(constants, "[constants]")
    for table in tables:
        for channel in table.columns:
            if channel in sources and channel != "time":
                raise InputError(
                    f"{record_name}: {channel} is in both {sources[channel]} and {table.file}. Remove one, or list "
                    "the column under [data] ignore."
                )
            sources[channel] = table.file
    for stream in ("intake", "dilution"):
        forms = [name for form in HUMIDITY_FORMS if (name := f"{stream}_{form}") in sources]
        if len(forms) > 1:
            raise InputError(
                f"{record_name}: both {forms[0]} ({sources[forms[0]]}) and {forms[1]} ({sources[forms[1]]}) are given. "
                "Keep the one that was measured; a column can be listed under [data] ignore."
            )
    for gas in GASES:
        if f"{gas}_signal" in sources:
            raise InputError(
                f"{record_name}: {gas} in {sources[f'{gas}_signal']} is a voltage. Log it in a table, and give "
                f'[analyzers.{gas}] curve = {{ coefficients = [a0, a1], input = "V", output = "ppm" }}.'
            )


def _through_curves(record_name: str, table: Table, gas: str, ranges: tuple[AnalyzerRange, ...]) -> Table:
    """Each sample goes through its range's curve before any averaging, as x.421(b)(4)(iii) requires."""
    signal = f"{gas}_signal"
    in_volts = signal in table.columns
    curved = [(one, one.curve) for one in ranges if one.curve]
    if not curved or table.modes is None or in_volts == (gas in table.columns):
        return table
    logged = table.columns[signal if in_volts else gas]
    converted = np.full(len(logged), np.nan) if in_volts else logged.copy()
    modes = _carried_forward(table.modes)
    treatments = [*table.readings[signal if in_volts else gas]]
    for one, curve in curved:
        if VOLTAGE.accepts(curve.input) != in_volts:
            raise InputError(
                f'{record_name}: [analyzers.{gas}] curve takes "{curve.input}", but {table.file} has {gas} in '
                f'"{table.units[signal if in_volts else gas]}". Correct the curve\'s input.'
            )
        rows = np.isin(modes, [phase_name(mode) for mode in one.modes]) if one.modes else np.full(len(logged), True)
        readings = (VOLTAGE if in_volts else HYDROCARBONS).conversion(curve.input).undo(logged[rows])
        concentration = calibration_curve(readings, np.array(curve.coefficients))
        converted[rows] = HYDROCARBONS.conversion(curve.output).apply(concentration)
        of_modes = f" in mode {listed(one.modes)}" if one.modes else ""
        terms = " + ".join(f"{numeral(a)}·y^{power}" for power, a in enumerate(curve.coefficients))
        treatments.append(f"each reading y [{curve.input}]{of_modes} taken as {terms} [{curve.output}]")
    columns = {name: values for name, values in table.columns.items() if name != signal} | {gas: converted}
    units = {**table.units, gas: curved[0][1].output}
    return replace(table, columns=columns, units=units, readings={**table.readings, gas: tuple(treatments)})


def _carried_forward(modes: np.ndarray) -> np.ndarray:
    """Rows between modes keep the range of the mode before them, since a delayed channel reaches into them."""
    return modes[np.maximum.accumulate(np.where(modes != "", np.arange(len(modes)), 0))]


def _delayed(table: Table, gas: str, ranges: tuple[AnalyzerRange, ...], gap: float) -> Table:
    delay = next((one.delay.value for one in ranges if one.delay), 0.0)
    if not delay or not table.is_log or gas not in table.columns:
        return table
    shifted, rows = shifted_earlier(table.columns["time"], table.columns[gas], delay, gap)
    treatments = (*table.readings[gas], f"taken {amount(delay, 's')} later for the analyzer's delay")
    return replace(
        table,
        columns={**table.columns, gas: shifted},
        readings={**table.readings, gas: treatments},
        delayed_lines={**table.delayed_lines, gas: table.lines[rows]},
    )
