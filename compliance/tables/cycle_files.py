"""The two files from which a reference cycle is made: an engine's map, and a normalized schedule."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from compliance.channels import CHANNELS
from compliance.errors import InputError
from compliance.records.base import DataFile
from compliance.steps import Source
from compliance.tables import cells
from compliance.tables.cells import Floats
from compliance.tables.exports import Exports
from compliance.tables.grid import Request
from compliance.tables.headers import Column, simplified
from compliance.tables.layout import find_layout
from compliance.tables.reader import read_table
from compliance.units import PERCENT
from compliance.wording import line_in

# The words by which a schedule's columns are known.
SCHEDULE_WORDS = {"time": ("time", "second", "seconds"), "speed": ("speed",), "torque": ("torque",)}
MOTORING_MARKS = ("m", "(a)", "a", "motoring")
WIDEST_SHARES = (-100, 130)


@dataclass(frozen=True)
class TorqueCurve:
    """Full-load torque by rising speed."""

    speeds: Floats
    torques: Floats
    source: Source


@dataclass(frozen=True)
class NormalizedCycle:
    """One point a second, in percent. Where the engine is `motored`, the schedule gives no torque."""

    speeds: Floats
    torques: Floats
    motored: NDArray[np.bool_]
    source: Source


def _stated_decimal(exports: Exports) -> Literal[".", ","] | None:
    return next((data.decimal for data in exports.record.data if data.decimal), None)


def read_map(exports: Exports, file: str, sheet: str | None) -> TorqueCurve:
    vocabulary = {name: CHANNELS[name] for name in ("speed", "torque")}
    data = DataFile(file=file, sheet=sheet, decimal=_stated_decimal(exports))
    record, content = exports.record, exports.bundle.beside_record(file)
    table = read_table(data, content, vocabulary, record.columns, record.units, exports.cell)
    file = table.file
    for name in sorted(vocabulary.keys() - table.columns.keys()):
        raise InputError(f'{file} has no {name} column. Add "{name} [{vocabulary[name].example}]".')
    speeds, torques = table.columns["speed"], table.columns["torque"]
    for row in np.flatnonzero(~((speeds > 0) & np.isfinite(torques))):
        raise InputError(
            f"{line_in(file, table.lines[row])}: a map needs a speed above zero and a torque. Fill them in."
        )
    if len(np.unique(speeds)) < 2 or torques.max() <= 0:
        raise InputError(f"{file}: a map needs the full-load torque at two speeds or more. Export all of it.")
    order = np.argsort(speeds, kind="stable")
    return TorqueCurve(speeds[order], torques[order], Source.at(file, table.lines))


def _roles(column: Column) -> list[str]:
    words = simplified(column.name).split("_")
    return [role for role, known in SCHEDULE_WORDS.items() if set(known) & set(words)]


def read_schedule(exports: Exports, file: str, sheet: str | None) -> NormalizedCycle:
    layout = find_layout(file, exports.bundle.beside_record(file), lambda column: bool(_roles(column)), sheet)
    where, chosen = layout.place, {}
    for role in SCHEDULE_WORDS:
        found = [column for column in layout.columns if _roles(column) == [role]]
        if len(found) != 1:
            raise InputError(
                f"{where}: {len(found)} columns could be the {role}. A schedule has three: time [s], speed [%] and "
                "torque [%]."
            )
        chosen[role] = column = found[0]
        in_percent = PERCENT.accepts(column.unit or column.name.replace(" ", "_").rpartition("_")[2])
        if role != "time" and not in_percent:
            raise InputError(f'{where}: "{column.header}" is not marked as normalized. Call it "{role} [%]".')
    texts = dict(layout.read(Request(chosen)).cells)
    motored = np.array([text.lower() in MOTORING_MARKS for text in texts["torque"].texts])
    texts["torque"] = replace(texts["torque"], texts=np.where(motored, "0", texts["torque"].texts))
    decimal = _stated_decimal(exports) or cells.decimal_mark(texts.values(), layout.delimiter)
    numbers = {role: cells.numbers(column, decimal, "%") for role, column in texts.items()}
    for role in ("speed", "torque"):
        for row in np.flatnonzero(~((numbers[role] >= WIDEST_SHARES[0]) & (numbers[role] <= WIDEST_SHARES[1]))):
            raise texts[role].reject(int(row), f"is no normalized {role}. Give it in percent.")
    for row in np.flatnonzero(~np.isfinite(numbers["time"])):
        raise texts["time"].reject(int(row), "is no time. Give the row its second.")
    for row in np.flatnonzero(np.diff(numbers["time"]) != 1):
        raise texts["time"].reject(int(row) + 1, "is not one second after the row before. Give each second one row.")
    return NormalizedCycle(numbers["speed"], numbers["torque"], motored, Source.at(layout.file, texts["time"].lines))
