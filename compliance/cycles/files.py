"""The two files from which a reference cycle is made: an engine's map, and a normalized schedule."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from compliance.base.errors import InputError, suggest
from compliance.base.wording import place
from compliance.quantities.channels import CHANNELS
from compliance.quantities.units import PERCENT, SPEED, is_road_speed
from compliance.quantities.values import Source
from compliance.records.base import DataFile
from compliance.records.cycles import EngineMap, SweepRows
from compliance.tables import cells
from compliance.tables.cells import Floats
from compliance.tables.column_mapping import Naming, Wanted
from compliance.tables.exports import Exports
from compliance.tables.grid import Layout, Request
from compliance.tables.headers import Column, simplified
from compliance.tables.layout import find_layout
from compliance.tables.proposing.hints import suggested
from compliance.tables.reader import Table, list_wanted, read_channels

# The words by which a schedule's columns are known.
SCHEDULE_WORDS = {"time": ("time", "second", "seconds"), "speed": ("speed",), "torque": ("torque",)}
MOTORING_MARKS = ("m", "(a)", "a", "motoring")
WIDEST_SHARES = (-100, 130)


@dataclass(frozen=True)
class MapRows:
    """Every row of a map's file, in its order."""

    file: str
    lines: NDArray[np.int64]
    speeds: Floats
    torques: Floats
    named: NDArray[np.intp] | None = None
    """The rows that the record calls the sweep, if it does."""
    remark: str = ""
    speed_noise: float = 0
    torque_noise: float = 0
    """The standard deviations of a log from row to row. A table without times has none."""
    is_log: bool = False
    """In a log, a row without a reading is a gap for the checks to judge. In a table, it is a mistake."""

    @property
    def running(self) -> NDArray[np.bool_]:
        return (self.speeds > 0) & np.isfinite(self.speeds + self.torques)


@dataclass(frozen=True)
class NormalizedCycle:
    """A cycle's speeds and torques in percent, with a point for each second."""

    speeds: Floats
    torques: Floats
    motored: NDArray[np.bool_]
    """The points at which the engine is motored, for which the schedule gives no torque."""
    source: Source


def _stated_decimal(exports: Exports) -> Literal[".", ","] | None:
    return next((data.decimal for data in exports.record.data if data.decimal), None)


def read_map(exports: Exports, file: str, keys: EngineMap) -> MapRows:
    """Read the speeds and torques of a map's file, as the record's [engine_map] describes it."""
    vocabulary = {name: CHANNELS[name] for name in ("speed", "torque", "mode") if name != "mode" or keys.mode}
    record = exports.record
    content = exports.bundle.beside_record(file)
    decimal = _stated_decimal(exports)
    data = DataFile(file=file, sheet=keys.sheet, decimal=decimal, columns=keys.columns, units=keys.units)
    data = data.model_copy(update={"sentinels": tuple(sentinel for log in record.data for sentinel in log.sentinels)})
    mapping, units = dict(record.columns), dict(record.units)
    for log in record.data:
        if log.file == file:
            mapping |= log.columns
            units |= log.units
    wanted = list_wanted(data, vocabulary, mapping, units, exports.cell)
    layout = find_layout(file, content, wanted, keys.sheet)
    remark = ""
    if "speed" not in keys.columns and (header := _find_engine_speed(layout, wanted)):
        wanted = replace(wanted, columns={**wanted.columns, "speed": header})
        remark = f'Its speed is "{header}".'
    table = read_channels(layout, data, wanted)
    for name in vocabulary:
        claim = table.claims.get(name)
        if name in keys.columns and not (claim and claim.naming is Naming.RECORD):
            typed = keys.columns[name]
            raise InputError(f'{table.file} has no column "{typed}" for {name}. {suggest(typed, table.headers)}')
        if claim is None:
            raise InputError(f'{table.file} has no {name} column. Name it with [engine_map.columns] {name} = "…".')
    named = find_named_rows(table, keys, "engine_map")
    return MapRows(table.file, table.lines, table.columns["speed"], table.columns["torque"], named, remark)


def _find_engine_speed(layout: Layout, wanted: Wanted) -> str | None:
    """Find the header of the engine's speed, in a cell that also tests vehicles and calls their speed `speed`."""
    claimed = [claim.column for column in layout.columns for claim in wanted.claims(column) if claim.channel == "speed"]
    if not claimed or not all(is_road_speed(column.unit) for column in claimed):
        return None
    speeds = [column for column in layout.columns if SPEED.accepts(column.unit) and suggested(column) == "speed"]
    of_the_engine = [column for column in speeds if simplified(column.name).startswith("eng")]
    if len(of_the_engine) == 1:
        return of_the_engine[0].header
    example = speeds[0].header if speeds else "…"
    raise InputError(
        f'{layout.place}: "{claimed[0].header}" is no engine speed. Name that with [engine_map.columns], as in speed = '
        f'"{example}".'
    )


def find_named_rows(table: Table, keys: SweepRows, heading: str) -> NDArray[np.intp] | None:
    if keys.lines is None and keys.mode is None:
        return None
    first, last = keys.lines or (0, table.lines[-1])
    rows = np.flatnonzero((table.lines >= first) & (table.lines <= last))
    if keys.mode:
        rows = np.intersect1d(rows, table.rows_of([cells.mode_name(keys.mode)]))
    if len(rows) < 2 or last > table.lines[-1]:
        where = place(table.file, [(int(table.lines[0]), int(table.lines[-1]))])
        raise InputError(f"{where}: the sweep that [{heading}] names is not among these. Correct its lines or mode.")
    return rows


def _list_roles(column: Column) -> list[str]:
    words = simplified(column.name).split("_")
    return [role for role, known in SCHEDULE_WORDS.items() if set(known) & set(words)]


def read_schedule(exports: Exports, file: str, sheet: str | None) -> NormalizedCycle:
    """Read a record's own copy of a normalized schedule."""
    layout = find_layout(file, exports.bundle.beside_record(file), lambda column: bool(_list_roles(column)), sheet)
    where = layout.place
    chosen = {}
    for role in SCHEDULE_WORDS:
        candidates = [column for column in layout.columns if _list_roles(column) == [role]]
        if len(candidates) != 1:
            raise InputError(
                f"{where}: {len(candidates)} columns could be the {role}. A schedule has three: time [s], speed [%] "
                "and torque [%]."
            )
        chosen[role] = column = candidates[0]
        in_percent = PERCENT.accepts(column.unit or column.name.replace(" ", "_").rpartition("_")[2])
        if role != "time" and not in_percent:
            raise InputError(f'{where}: "{column.header}" is not marked as normalized. Call it "{role} [%]".')
    texts = dict(layout.read(Request(chosen)).cells)
    motored = np.array([text.lower() in MOTORING_MARKS for text in texts["torque"].texts])
    texts["torque"] = replace(texts["torque"], texts=np.where(motored, "0", texts["torque"].texts))
    decimal = _stated_decimal(exports) or cells.decimal_mark(texts.values(), layout.delimiter)
    numbers = {role: cells.numbers(column, decimal, "%") for role, column in texts.items()}
    for role in ("speed", "torque"):
        outside = ~((numbers[role] >= WIDEST_SHARES[0]) & (numbers[role] <= WIDEST_SHARES[1]))
        if outside.any():
            raise texts[role].reject(int(outside.argmax()), f"is no normalized {role}. Give it in percent.")
    if (untimed := ~np.isfinite(numbers["time"])).any():
        raise texts["time"].reject(int(untimed.argmax()), "is no time. Give the row its second.")
    if (uneven := np.diff(numbers["time"]) != 1).any():
        problem = "is not one second after the row before. Give each second one row."
        raise texts["time"].reject(int(uneven.argmax()) + 1, problem)
    return NormalizedCycle(numbers["speed"], numbers["torque"], motored, Source.at(layout.file, texts["time"].lines))
