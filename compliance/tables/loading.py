"""Reading all of a record's tables, and cutting them into intervals."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from compliance.base.errors import InputError
from compliance.base.wording import line_in, listed
from compliance.quantities.channels import CHANNELS, COMMON_CHANNELS, FILTER_MASSES, GASES, HUMIDITY_FORMS, Vocabulary
from compliance.records.kinds.emission_test import EmissionTest
from compliance.tables.analyzers import apply_analyzers, longest_shift
from compliance.tables.exports import Exports
from compliance.tables.intervals import Interval, Measurements
from compliance.tables.reader import Table
from compliance.tables.windows import TIME_NOISE, Window, find_windows

CAN_BE_DRY = {*GASES, "air_flow", "air_volume_flow", "air_molar_flow", "bypass_air_flow"}


def load_modes(exports: Exports, vocabulary: Vocabulary, window: float, gap: float) -> Measurements:
    """Reads a record's tables, and cuts out the last `window` seconds of each mode."""
    tables = _apply_analyzers(exports, _read_tables(exports, vocabulary), gap)
    bag_times = _bag_times(exports, tables)
    windows = _find_windows(exports, tables, "mode", lambda mode: max(window, bag_times.get(mode, 0)), gap)
    return _gather_measurements(exports, tables, {name: (f"mode {name}", of_mode) for name, of_mode in windows.items()})


def load_phases(exports: Exports, vocabulary: Vocabulary, gap: float) -> Measurements:
    """Reads a record's tables by phase. A channel may come from a different file in each phase."""
    tables = _apply_analyzers(exports, _read_tables(exports, vocabulary), gap)
    constants = exports.constants
    intervals = {}
    for name, windows in _find_windows(exports, tables, "phase", lambda phase: math.inf, gap).items():
        _require_one_source_each(exports.name, [window.table for window in windows], list(constants))
        intervals[name] = Interval(name, f"{name} phase", tuple(windows), constants, CHANNELS, whole=True)
    for gas in GASES:
        if len({gas in table.data.dry for table in tables if gas in table.columns}) > 1:
            raise InputError(f"{exports.name}: {gas} is dry in one file and wet in another. Make the two agree.")
    return Measurements(tuple(tables), constants, intervals)


def load_whole_cycle(exports: Exports, vocabulary: Vocabulary, name: str, gap: float) -> Measurements:
    """Reads a ramped-modal cycle as one interval, from a log's first row that has a mode to its last.

    A log that has no modes is used whole.
    """
    if any(data.phase for data in exports.record.data):
        raise InputError(f"{exports.name}: [data] phase is for transient tests. Remove it.")
    read = _read_tables(exports, {**vocabulary, "mode": CHANNELS["mode"]})
    tables = _apply_analyzers(exports, [_label_as_cycle(table, name, exports) for table in read], gap)
    constants = exports.constants
    windows = _find_windows(exports, tables, "mode", lambda _: math.inf, gap)[name]
    _require_one_source_each(exports.name, tables, list(constants))
    interval = Interval(name, f"{name} cycle", tuple(windows), constants, CHANNELS, whole=True)
    return Measurements(tuple(tables), constants, {name: interval})


def _emission_test(exports: Exports) -> EmissionTest:
    if not isinstance(exports.record, EmissionTest):
        raise TypeError("only an emission test has analyzers, modes and phases")
    return exports.record


def _label_as_cycle(table: Table, name: str, exports: Exports) -> Table:
    if not table.is_log and len(table.lines) > 1:
        raise InputError(
            f"{line_in(table.file, table.lines[1])}: this is a second row, but a ramped-modal cycle is sampled as a "
            "whole. Keep one row or, if this is a log, name its clock with [columns] time."
        )
    labelled = np.flatnonzero(table.modes != "") if table.modes is not None else np.array([], dtype=int)
    if not len(labelled):
        return _label_as_phase(replace(table, modes=None), name, longest_shift(_emission_test(exports), table))
    labels = np.full(len(table.lines), "", dtype=object)
    labels[labelled[0] : labelled[-1] + 1] = name
    labels = table.where_counted(labels)
    if not table.is_timed:
        return replace(table, modes=labels, spans=())
    return replace(table, modes=labels, spans=((min(map(min, table.spans)), max(map(max, table.spans))),))


def _find_windows(
    exports: Exports, tables: list[Table], noun: str, length: Callable[[str], float], gap: float
) -> dict[str, list[Window]]:
    windows: dict[str, list[Window]] = {}
    for table in tables:
        for name, window in find_windows(table, noun, length, gap, exports.runs).items():
            windows.setdefault(name, []).append(window)
    for name, run in exports.runs.items():
        _require_run(f"{exports.name}: [modes.{name}] names run {run}", f"{noun} {name}", run, windows.get(name, []))
    return windows


def _require_run(lead: str, label: str, run: int, windows: list[Window]) -> None:
    counted = [window for window in windows if window.counts_runs] or windows
    if len({window.runs for window in counted}) != 1 or counted[0].runs < run:
        runs = listed(f"{window.runs} in {window.table.file}" for window in counted) or "none"
        raise InputError(f"{lead}, but the runs of {label} are {runs}. Correct the number, or the data.")


def _apply_analyzers(exports: Exports, tables: list[Table], gap: float) -> list[Table]:
    if wrong := exports.record.dry - CAN_BE_DRY:
        raise InputError(
            f"{exports.name}: [data] dry lists {min(wrong)}. List only gases and air flows. A background is dry if "
            "its gas is."
        )
    return [apply_analyzers(exports.name, _emission_test(exports), table, gap) for table in tables]


def _bag_times(exports: Exports, tables: list[Table]) -> dict[str, float]:
    """How long each mode's bags or filter were filled. The log must show that the engine was held all that time."""
    times: dict[str, float] = {}
    per_mode = [table for table in tables if not table.is_log and table.modes is not None]
    if any(channel in table.columns for table in per_mode for channel in (*GASES, *FILTER_MASSES)):
        constant = exports.constants.get("sample_time")
        for table in per_mode:
            seconds = table.columns.get(
                "sample_time", np.full(len(table.lines), constant.value if constant else np.nan)
            )
            windows = find_windows(table, "mode", lambda _: 0, math.inf, exports.runs)
            rows = {mode: window.rows[0] for mode, window in windows.items()}
            times |= {mode: seconds[row] for mode, row in rows.items() if seconds[row] > 0}
    return times


def load_points(exports: Exports, vocabulary: Vocabulary = COMMON_CHANNELS) -> Measurements:
    """Reads a calibration's tables, in which each row is a point."""
    tables = _read_tables(
        exports, {name: channel for name, channel in vocabulary.items() if name not in ("time", "mode")}
    )
    points = {
        str(row + 1): (f"point {row + 1}", [Window(table, np.array([row]), np.array([row]))])
        for table in tables
        for row in range(len(table.lines))
    }
    return _gather_measurements(exports, tables, points, {**CHANNELS, **vocabulary})


def load_run(exports: Exports, vocabulary: Vocabulary = COMMON_CHANNELS) -> Measurements:
    """Reads a record as one interval: its constants, with a whole log or a single row."""
    tables = _read_tables(exports, vocabulary)
    for table in tables:
        if not table.is_log and len(table.lines) > 1:
            raise InputError(
                f"{line_in(table.file, table.lines[1])}: this is a second row, but no time column was found. Give "
                "each run a record of its own or, if this is a log, name its clock with [columns] time."
            )
    windows = [Window(table, np.arange(len(table.lines)), np.arange(len(table.lines))) for table in tables]
    return _gather_measurements(exports, tables, {"run": ("the run", windows)})


def load_tables(exports: Exports, vocabulary: Vocabulary) -> Measurements:
    """Reads a record's tables, and leaves it to the caller to cut them into intervals."""
    return _gather_measurements(exports, _read_tables(exports, vocabulary), {})


def _read_tables(exports: Exports, vocabulary: Vocabulary) -> list[Table]:
    if "phase" not in vocabulary and any(data.phase for data in exports.record.data):
        raise InputError(f"{exports.name}: [data] phase is for transient tests. Remove it.")
    return [
        _label_as_phase(table, table.data.phase, longest_shift(_emission_test(exports), table))
        if table.data.phase
        else table
        for table in exports.tables(vocabulary)
    ]


def _label_as_phase(table: Table, phase: str, delay: float) -> Table:
    """Labels a table as one phase, but for the `delay` for which a log goes on while its analyzers lag."""
    if table.modes is None:
        labels = np.full(len(table.lines), phase, dtype=object)
        if table.is_log and delay:
            labels[table.columns["time"] > table.columns["time"][-1] - delay + TIME_NOISE] = ""
        return replace(table, modes=table.where_counted(labels))
    if (of_other_phase := np.isin(table.modes, list({"cold", "hot"} - {phase}))).any():
        row = np.argmax(of_other_phase)
        raise InputError(
            f"{line_in(table.file, table.lines[row])}: the phase is {table.modes[row]}, but the record gives this file "
            f'phase = "{phase}". Remove that key, or name the right file.'
        )
    return table


def _gather_measurements(
    exports: Exports,
    tables: list[Table],
    windows: Mapping[str, tuple[str, list[Window]]],
    vocabulary: Vocabulary = CHANNELS,
) -> Measurements:
    constants = exports.constants
    _require_one_source_each(exports.name, tables, list(constants))
    intervals = {
        name: Interval(name, label, tuple(of_interval), constants, vocabulary)
        for name, (label, of_interval) in windows.items()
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
