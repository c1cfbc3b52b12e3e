"""How a table is read without a record, and which channels its columns seem to hold."""

import re
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from compliance.channels import CHANNELS, FLAG_CHANNELS, GASES, LABEL_CHANNELS
from compliance.errors import InputError
from compliance.records.base import POINT_COLUMNS
from compliance.tables import cells
from compliance.tables.cells import Cells
from compliance.tables.layout import DELIMITERS, Column, find_layout, simplified
from compliance.tables.reader import read_cells

_TEMPERATURE = "temp temperature t"
_PRESSURE = "press pressure pres p"
_GAS_WORDS = {"hc_cutter": "nmc cutter"} | {gas: gas for gas in GASES if gas != "hc_cutter"}
_GAS_WORDS |= {"hc": "hc thc fid", "ch4": "ch4 methane", "c2h6": "c2h6 ethane"}
_REFERENCE = "ref reference cmd command demand setpoint target"
_BACKGROUND = "background bg bkg bkgd amb ambient"

# A column is offered for a channel if its name has one word of every group, and its unit fits.
# The first channel that matches wins, so the more particular come first.
HINTS: dict[str, tuple[str, ...]] = {
    **{f"{gas}_background": (words, _BACKGROUND) for gas, words in _GAS_WORDS.items()},
    **{gas: (words,) for gas, words in _GAS_WORDS.items()},
    "sample_time": ("sample sampling", "time duration"),
    "time": ("time timestamp elapsed clock t",),
    "mode": ("mode",),
    "speed_ref": ("speed rpm spd", _REFERENCE),
    "torque_ref": ("torque tq trq", _REFERENCE),
    "work": ("work",),
    "throttle": ("throttle pedal",),
    "pump_speed": ("pump pdp blower", "speed rpm n"),
    "speed": ("speed rpm revolution revolutions revs n spd",),
    "torque": ("torque tq trq load",),
    "power": ("power pwr",),
    "fuel_flow": ("fuel",),
    "cvs_flow": ("cvs", "flow q rate"),
    "cvs_volume": ("cvs vmix", "volume vol vmix"),
    "exhaust_flow": ("exh exhaust", "flow q rate"),
    "air_flow": ("air maf", "flow q rate maf"),
    "cvs_temperature": ("cvs venturi", _TEMPERATURE),
    "cvs_depression": ("cvs venturi", "depression dp"),
    "cvs_pressure": ("cvs venturi", _PRESSURE),
    "exhaust_temperature": ("exh exhaust egt", f"{_TEMPERATURE} egt"),
    "exhaust_back_pressure": ("back backpressure",),
    "coolant_temperature": ("coolant water", _TEMPERATURE),
    "oil_temperature": ("oil", _TEMPERATURE),
    "fuel_temperature": ("fuel", _TEMPERATURE),
    "dilution_dewpoint": ("dil dilution", "dew dewpoint"),
    "dilution_rh": ("dil dilution", "rh humidity"),
    "intake_dewpoint": ("dew dewpoint",),
    "intake_rh": ("rh humidity hum",),
    "intake_humidity": ("humidity hum",),
    "ambient_temperature": ("amb ambient cell room", _TEMPERATURE),
    "intake_temperature": ("intake inlet air", _TEMPERATURE),
    "barometer": ("baro barometer barometric amb ambient atm atmospheric",),
}


@dataclass(frozen=True)
class ColumnSummary:
    """`channel` is the proposal; `problem`, why the column cannot be read as numbers."""

    name: str
    unit: str
    channel: str | None
    minimum: float | None = None
    maximum: float | None = None
    blanks: int = 0
    problem: str | None = None


@dataclass(frozen=True)
class Inspection:
    """`mapping` is the proposed `[columns]`; `questions`, the channels for which several columns could serve."""

    path: str
    encoding: str
    delimiter: str
    decimal: str
    header_line: int
    units_line: int | None
    rows: int
    columns: list[ColumnSummary]
    mapping: dict[str, str]
    needs_unit: list[str]
    questions: dict[str, list[str]]

    def to_json(self) -> dict[str, Any]:
        return {"format": 1, **asdict(self), "errors": []}


def _unit_of(column: Column) -> str:
    """Only as a hint, the end of a name such as speed_rpm counts as a unit too; reading the table never trusts that."""
    return column.unit or simplified(column.name).rpartition("_")[2]


def _suggested(column: Column) -> str | None:
    own = simplified(column.name)
    if own in (*CHANNELS, *POINT_COLUMNS):
        return own
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", column.name)
    words = set(re.split(r"[^a-z0-9]+", spaced.lower()))
    for name, groups in HINTS.items():
        if all(words & set(group.split()) for group in groups):
            unit = _unit_of(column)
            fits = CHANNELS[name].for_unit(unit).dimension.accepts(unit)
            # Without a unit to confirm it, a one-letter hint such as "t" or "n" is too weak.
            plain = not column.unit and all(any(len(word) > 1 for word in words & set(g.split())) for g in groups)
            if unit in ("pct", "percent") and not fits:
                continue
            if fits or plain or name == "mode" or (name == "time" and ":" in column.unit):
                return name
    return None


def inspect_table(path: str, content: bytes) -> Inspection:
    layout = find_layout(path, content, lambda column: _suggested(column) is not None)
    named = {str(column.index): column for column in layout.columns if column.header}
    texts = read_cells(layout, named)
    decimal = cells.decimal_mark(texts.values(), layout.delimiter)
    candidates: dict[str, list[str]] = {}
    for key, column in named.items():
        if channel := _suggested(column):
            candidates.setdefault(channel, []).append(key)
    for channel, keys in candidates.items():
        # A column that bears the channel's name needs no mapping; elapsed seconds are finer than a clock.
        own = [key for key in keys if simplified(named[key].name) == channel]
        elapsed = [key for key in keys if channel == "time" and not cells.is_clock(texts[key])]
        candidates[channel] = own or elapsed or keys
    chosen = {keys[0]: channel for channel, keys in candidates.items() if len(keys) == 1}
    return Inspection(
        path,
        layout.encoding,
        DELIMITERS[layout.delimiter],
        decimal,
        layout.header_line,
        layout.units_line,
        len(next(iter(texts.values())).lines),
        [_summarised(column, texts[key], chosen.get(key), decimal) for key, column in named.items()],
        {channel: named[key].name for key, channel in chosen.items() if simplified(named[key].name) != channel},
        [channel for key, channel in chosen.items() if _lacks_unit(channel, named[key], texts[key])],
        {channel: [named[key].header for key in keys] for channel, keys in candidates.items() if len(keys) > 1},
    )


def _lacks_unit(channel: str, column: Column, texts: Cells) -> bool:
    if channel in (*LABEL_CHANNELS, *FLAG_CHANNELS) or cells.is_clock(texts):
        return False
    if channel not in CHANNELS:
        return not column.unit
    return not CHANNELS[channel].for_unit(column.unit).dimension.accepts(column.unit)


def _summarised(column: Column, texts: Cells, channel: str | None, decimal: str) -> ColumnSummary:
    try:
        values = cells.clock_seconds(texts) if cells.is_clock(texts) else cells.numbers(texts, decimal)
    except InputError as error:
        expected_text = channel in (None, *LABEL_CHANNELS, *FLAG_CHANNELS)
        return ColumnSummary(column.name, column.unit, channel, problem="text" if expected_text else str(error))
    present = values[np.isfinite(values)]
    low, high = (float(present.min()), float(present.max())) if len(present) else (None, None)
    return ColumnSummary(column.name, column.unit, channel, low, high, len(values) - len(present))
