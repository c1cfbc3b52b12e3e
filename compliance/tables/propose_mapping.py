"""How a table is read without a record, and which channels its columns seem to hold."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from compliance.base.errors import InputError
from compliance.base.wording import amount
from compliance.formats.recordings import is_recording
from compliance.quantities.channels import CHANNELS, USUAL_SENTINELS
from compliance.records.exports import Export
from compliance.tables import cells, clocks
from compliance.tables.cells import Cells, Floats
from compliance.tables.column_mapping import Claim, Naming, Wanted, is_of_another_quantity, resolve_unit
from compliance.tables.grid import Body, Layout, Request
from compliance.tables.headers import Column, is_number, simplified
from compliance.tables.layout import open_tables
from compliance.tables.name_hints import suggested
from compliance.tables.reader import NOT_QUANTITIES
from compliance.tables.splitting import DELIMITERS


@dataclass(frozen=True)
class ColumnSummary:
    """What `inspect` says of one column."""

    name: str
    unit: str
    channel: str | None
    """The channel that is proposed for it."""
    minimum: float | None = None
    maximum: float | None = None
    blanks: int = 0
    problem: str | None = None
    """Why it cannot be read as numbers."""
    doubt: str | None = None
    """Why its numbers look wrong."""
    group: str | None = None


@dataclass(frozen=True)
class Inspection:
    """What `inspect` says of a file."""

    path: str
    encoding: str
    delimiter: str
    decimal: str
    header_line: int
    units_line: int | None
    rows: int
    columns: list[ColumnSummary]
    mapping: dict[str, str]
    """The proposed `[columns]`."""
    needs_unit: list[str]
    questions: dict[str, list[str]]
    """The channels for which several columns could serve, with their headers."""
    file_format: str = "text"
    sheet: str | None = None
    other_sheets: list[str] = field(default_factory=list)
    footer: list[int] = field(default_factory=list)
    sentinels: list[float] = field(default_factory=list)
    """Numbers in the channels that usually stand for "no reading"."""
    periods: dict[str, float] = field(default_factory=dict)
    """The sampling period of each table, in s."""

    def to_json(self) -> dict[str, Any]:
        return {"format": 1, **asdict(self), "errors": []}


@dataclass(frozen=True, eq=False)
class _Entry:
    """A column with its cells."""

    layout: Layout
    column: Column
    cells: Cells
    claim: Claim | None
    """What a record would make of it, or else what its name suggests."""


def inspect_table(path: str, content: bytes, sheet: str | None = None, cell: Export | None = None) -> Inspection:
    """Reads a file without a record, and proposes a mapping. With a `cell`, it starts from that cell's mapping."""
    wanted = Wanted(CHANNELS, cell=cell or Export())
    layouts = open_tables(path, content, sheet)
    other_sheets: list[str] = []
    if not is_recording(content):
        best = max(layouts, key=lambda layout: _rank_sheet(layout, wanted))
        other_sheets = [layout.part for layout in layouts if layout is not best and layout.part]
        layouts = [best]
    bodies = [_read_all(layout, wanted) for layout in layouts]
    entries = [
        _Entry(layout, column, body.cells[str(column.index)], _propose_claim(column, wanted))
        for layout, body in zip(layouts, bodies, strict=True)
        for column in layout.columns
        if column.header
    ]
    first = layouts[0]
    candidates = _find_candidates(entries)
    decimal = wanted.cell.decimal or _find_decimal_mark(entries, first.delimiter)
    chosen = {rivals[0]: channel for (channel, _), rivals in candidates.items() if len(rivals) == 1}
    values = {entry: _parse_values(entry, decimal, wanted) for entry in entries}
    readings = [values[entry] for entry, channel in chosen.items() if channel != "time"]
    sentinels = [number for number in USUAL_SENTINELS if any(_holds(column, number) for column in readings)]
    unitless = [channel for entry, channel in chosen.items() if _lacks_unit(entry, channel, wanted)]
    return Inspection(
        path=path,
        encoding=first.encoding,
        delimiter=DELIMITERS.get(first.delimiter, ""),
        decimal=decimal,
        header_line=first.header_line,
        units_line=first.units_line,
        rows=max(len(body.lines) for body in bodies),
        columns=[
            _summarize(entry, values[entry], chosen.get(entry), wanted, sentinels, len(layouts) > 1)
            for entry in entries
        ],
        mapping={channel: name for entry, channel in chosen.items() if (name := _name_to_map(entry, channel, entries))},
        needs_unit=list(dict.fromkeys(unitless)),
        questions={
            channel: [entry.column.header for entry in rivals]
            for (channel, _), rivals in candidates.items()
            if len(rivals) > 1
        },
        file_format=first.format,
        sheet=None if is_recording(content) else first.part,
        other_sheets=other_sheets,
        footer=list(bodies[0].footer),
        sentinels=sentinels,
        periods={
            entry.layout.file: period
            for entry, channel in chosen.items()
            if channel == "time" and (period := _find_period(entry, values[entry], wanted))
        },
    )


def _rank_sheet(layout: Layout, wanted: Wanted) -> tuple[bool, int]:
    return layout.part == wanted.cell.sheet, sum(bool(_propose_claim(column, wanted)) for column in layout.columns)


def _propose_claim(column: Column, wanted: Wanted) -> Claim | None:
    if claims := wanted.claims(column):
        return claims[0]
    channel = None if wanted.ignores(column) else suggested(column)
    return Claim(channel, column, Naming.RECORD) if channel else None


def _read_all(layout: Layout, wanted: Wanted) -> Body:
    named = {str(column.index): column for column in layout.columns if column.header}
    _, row = next(layout.rows(), (0, []))
    plain = {str(index) for index, cell in enumerate(row) if is_number(cell) and ":" not in str(cell)}
    request = Request(named, plain & named.keys(), wanted.cell.decimal, wanted.cell.sentinels)
    return layout.read(request)


def _find_candidates(entries: Sequence[_Entry]) -> dict[tuple[str, str], list[_Entry]]:
    """The columns that could be each channel. Each table has its own clock, so the key names the table too."""
    candidates: dict[tuple[str, str], list[_Entry]] = {}
    for entry in entries:
        if entry.claim:
            table = entry.layout.file if entry.claim.channel == "time" else ""
            candidates.setdefault((entry.claim.channel, table), []).append(entry)
    for key, rivals in candidates.items():
        # A column that is mapped, or bears the channel's name, is the one. Elapsed seconds are finer than a clock.
        mapped = [entry for entry in rivals if entry.claim and entry.claim.naming is Naming.CELL]
        rivals = [entry for entry in rivals if not _is_misnamed(entry)] or rivals
        same_name = [entry for entry in rivals if simplified(entry.column.name) == key[0]]
        elapsed = [entry for entry in rivals if key[0] == "time" and not clocks.is_clock(entry.cells)]
        fitting = [entry for entry in same_name if key[0] in CHANNELS and _fits(entry.column.unit, key[0])]
        candidates[key] = mapped or fitting or same_name or elapsed or rivals
    return candidates


def _is_misnamed(entry: _Entry) -> bool:
    channel = CHANNELS.get(entry.claim.channel) if entry.claim and entry.claim.channel not in NOT_QUANTITIES else None
    return channel is not None and is_of_another_quantity(entry.column.unit, channel)


def _fits(unit: str, channel: str) -> bool:
    return CHANNELS[channel].for_unit(unit).dimension.accepts(unit)


def _find_decimal_mark(entries: Sequence[_Entry], delimiter: str) -> str:
    """The table's decimal mark. A doubt in a column that no record would read is no error."""
    of_channels = [entry.cells for entry in entries if entry.claim and entry.claim.channel not in NOT_QUANTITIES]
    return cells.decimal_mark(of_channels or [entry.cells for entry in entries], delimiter)


def _parse_values(entry: _Entry, decimal: str, wanted: Wanted) -> Floats | InputError:
    try:
        if clocks.is_clock(entry.cells):
            return clocks.parse_clock(entry.cells, *wanted.units_of_time(entry.column))[0]
        return cells.numbers(entry.cells, decimal, entry.column.unit, wanted.cell.sentinels)
    except InputError as error:
        return error


def _holds(values: Floats | InputError, number: float) -> bool:
    return not isinstance(values, InputError) and bool(np.isclose(values, number, rtol=1e-7, atol=0).any())


def _name_to_map(entry: _Entry, channel: str, entries: Sequence[_Entry]) -> str | None:
    """The name to put in `[columns]`, if one is needed. It has the unit if another column has the same name."""
    name = simplified(entry.column.name)
    if entry.claim and entry.claim.naming is Naming.CELL:
        return None
    if entry.column.qualifier:
        return entry.column.header
    if sum(simplified(rival.column.name) == name for rival in entries if rival.layout is entry.layout) > 1:
        return f"{entry.column.name} [{entry.column.unit}]" if entry.column.row_unit else entry.column.header
    return None if name == channel else entry.column.name


def _find_unit(entry: _Entry, wanted: Wanted) -> tuple[str, str] | None:
    """The channel that the column is in its unit, and that unit."""
    with suppress(InputError):
        if entry.claim and entry.claim.channel in CHANNELS:
            channel, unit = resolve_unit(entry.layout, entry.claim, wanted)
            return channel.name, unit
    return None


def _lacks_unit(entry: _Entry, channel: str, wanted: Wanted) -> bool:
    if channel in NOT_QUANTITIES or clocks.is_clock(entry.cells) or _is_misnamed(entry):
        return False
    return _find_unit(entry, wanted) is None if channel in CHANNELS else not entry.column.unit


def _find_period(entry: _Entry, values: Floats | InputError, wanted: Wanted) -> float | None:
    unit = ("time", "s") if clocks.is_clock(entry.cells) else _find_unit(entry, wanted)
    if isinstance(values, InputError) or unit is None:
        return None
    steps = np.diff(values) * CHANNELS["time"].dimension.conversion(unit[1]).scale
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else None


def _summarize(
    entry: _Entry,
    values: Floats | InputError,
    channel: str | None,
    wanted: Wanted,
    sentinels: list[float],
    several: bool,
) -> ColumnSummary:
    unit = _find_unit(entry, wanted) if channel and channel not in NOT_QUANTITIES else None
    shown = entry.column.unit or (unit[1] if unit else "")
    summary = ColumnSummary(entry.column.name, shown, channel, group=entry.layout.part if several else None)
    if channel and _is_misnamed(entry):
        cure = "Map the right column, or list this one under [data] ignore."
        summary = replace(summary, doubt=f'Column "{entry.column.header}" is not in a unit of {channel}. {cure}')
    if isinstance(values, InputError):
        is_text = channel in (None, *NOT_QUANTITIES) and not entry.cells.fault
        return replace(summary, problem="text" if is_text else str(values))
    if not len(present := values[np.isfinite(values)]):
        return replace(summary, blanks=len(values))
    readings = present[~np.isin(present, sentinels)]
    doubt = (
        _describe_doubt(entry.column, *unit, float(np.median(readings))) if unit and len(readings) else summary.doubt
    )
    low, high = float(present.min()), float(present.max())
    return replace(summary, minimum=low, maximum=high, blanks=len(values) - len(present), doubt=doubt)


def _describe_doubt(column: Column, name: str, unit: str, usual: float) -> str | None:
    channel = CHANNELS[name]
    low, high = channel.possible
    if usual == 0 or low <= channel.dimension.conversion(unit).apply(usual) <= high:
        return None
    likely = f" It would be possible in {likely_unit}." if (likely_unit := channel.likely_unit(usual)) else ""
    return f'Column "{column.header}" reads about {amount(usual, unit)}, which is impossible for {name}.{likely}'
