"""How a table is read without a record, and which channels its columns seem to hold."""

from collections.abc import Iterator, Sequence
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
from compliance.tables.column_mapping import Claim, Naming, Wanted, channel_and_unit, is_of_another_quantity
from compliance.tables.grid import Body, Layout, Request
from compliance.tables.headers import Column, is_number, simplified
from compliance.tables.layout import open_tables
from compliance.tables.name_hints import suggested
from compliance.tables.reader import NOT_QUANTITIES
from compliance.tables.splitting import DELIMITERS


@dataclass(frozen=True)
class ColumnSummary:
    """`channel` is the proposal; `problem`, why the column cannot be read as numbers; `doubt`, why they look wrong."""

    name: str
    unit: str
    channel: str | None
    minimum: float | None = None
    maximum: float | None = None
    blanks: int = 0
    problem: str | None = None
    doubt: str | None = None
    group: str | None = None


@dataclass(frozen=True)
class Inspection:
    """`mapping` is the proposed `[columns]`; `questions`, the channels for which several columns could serve.

    `sentinels` are numbers in the channels that usually stand for "no reading". `periods` are in s, by table.
    """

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
    file_format: str = "text"
    sheet: str | None = None
    other_sheets: list[str] = field(default_factory=list)
    footer: list[int] = field(default_factory=list)
    sentinels: list[float] = field(default_factory=list)
    periods: dict[str, float] = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        return {"format": 1, **asdict(self), "errors": []}


@dataclass(frozen=True, eq=False)
class _Found:
    """A column with its cells. `claim` is what a record would make of it, or else what its name suggests."""

    layout: Layout
    column: Column
    cells: Cells
    claim: Claim | None


def inspect_table(path: str, content: bytes, sheet: str | None = None, cell: Export | None = None) -> Inspection:
    """With a `cell`, as its saved mapping reads the table."""
    wanted = Wanted(CHANNELS, cell=cell or Export())
    layouts = open_tables(path, content, sheet)
    others: list[Layout] = []
    if not is_recording(content):
        best = max(
            layouts, key=lambda one: (one.part == wanted.cell.sheet, sum(bool(_claim(c, wanted)) for c in one.columns))
        )
        layouts, others = [best], [one for one in layouts if one is not best]
    bodies = [_read(layout, wanted) for layout in layouts]
    found = [one for layout, body in zip(layouts, bodies, strict=True) for one in _found(layout, body, wanted)]
    first, candidates = layouts[0], _candidates(found)
    decimal = wanted.cell.decimal or _decimal(found, first.delimiter)
    chosen = {rivals[0]: channel for (channel, _), rivals in candidates.items() if len(rivals) == 1}
    values = {one: _values(one, decimal, wanted) for one in found}
    sentinels = [n for n in USUAL_SENTINELS if any(_holds(values[one], n) for one in chosen if chosen[one] != "time")]
    return Inspection(
        path,
        first.encoding,
        DELIMITERS.get(first.delimiter, ""),
        decimal,
        first.header_line,
        first.units_line,
        max(len(body.lines) for body in bodies),
        [_summarised(one, values[one], chosen.get(one), wanted, sentinels, len(layouts) > 1) for one in found],
        {channel: name for one, channel in chosen.items() if (name := _to_map(one, channel, found))},
        list(dict.fromkeys(channel for one, channel in chosen.items() if _lacks_unit(one, channel, wanted))),
        {channel: [one.column.header for one in rivals] for (channel, _), rivals in candidates.items() if rivals[1:]},
        first.format,
        None if is_recording(content) else first.part,
        [one.part for one in others if one.part],
        list(bodies[0].footer),
        sentinels,
        {
            one.layout.file: step
            for one in chosen
            if chosen[one] == "time" and (step := _period(one, values[one], wanted))
        },
    )


def _claim(column: Column, wanted: Wanted) -> Claim | None:
    if claims := wanted.claims(column):
        return claims[0]
    channel = None if wanted.ignores(column) else suggested(column)
    return Claim(channel, column, Naming.RECORD) if channel else None


def _read(layout: Layout, wanted: Wanted) -> Body:
    named = {str(column.index): column for column in layout.columns if column.header}
    _, row = next(layout.rows(), (0, []))
    plain = {str(index) for index, cell in enumerate(row) if is_number(cell) and ":" not in str(cell)}
    request = Request(named, plain & named.keys(), wanted.cell.decimal, wanted.cell.sentinels)
    return layout.read(request)


def _found(layout: Layout, body: Body, wanted: Wanted) -> Iterator[_Found]:
    for column in (column for column in layout.columns if column.header):
        yield _Found(layout, column, body.cells[str(column.index)], _claim(column, wanted))


def _candidates(found: Sequence[_Found]) -> dict[tuple[str, str], list[_Found]]:
    """By channel and, for the clock, by table."""
    candidates: dict[tuple[str, str], list[_Found]] = {}
    for one in found:
        if one.claim:
            candidates.setdefault((one.claim.channel, one.layout.file * (one.claim.channel == "time")), []).append(one)
    for key, rivals in candidates.items():
        # A column that is mapped, or bears the channel's name, is the one. Elapsed seconds are finer than a clock.
        mapped = [one for one in rivals if one.claim and one.claim.naming is Naming.CELL]
        rivals = [one for one in rivals if not _is_misnamed(one)] or rivals
        own = [one for one in rivals if simplified(one.column.name) == key[0]]
        elapsed = [one for one in rivals if key[0] == "time" and not clocks.is_clock(one.cells)]
        fitting = [one for one in own if key[0] in CHANNELS and _fits(one.column.unit, key[0])]
        candidates[key] = mapped or fitting or own or elapsed or rivals
    return candidates


def _is_misnamed(one: _Found) -> bool:
    channel = CHANNELS.get(one.claim.channel) if one.claim and one.claim.channel not in NOT_QUANTITIES else None
    return channel is not None and is_of_another_quantity(one.column.unit, channel)


def _fits(unit: str, channel: str) -> bool:
    return CHANNELS[channel].for_unit(unit).dimension.accepts(unit)


def _decimal(found: Sequence[_Found], delimiter: str) -> str:
    """A doubt in a column that no record would read is no error."""
    of_channels = [one.cells for one in found if one.claim and one.claim.channel not in NOT_QUANTITIES]
    return cells.decimal_mark(of_channels or [one.cells for one in found], delimiter)


def _values(one: _Found, decimal: str, wanted: Wanted) -> Floats | InputError:
    try:
        if clocks.is_clock(one.cells):
            return clocks.clock_seconds(one.cells)[0]
        return cells.numbers(one.cells, decimal, one.column.unit, wanted.cell.sentinels)
    except InputError as error:
        return error


def _holds(values: Floats | InputError, number: float) -> bool:
    return not isinstance(values, InputError) and bool(np.isclose(values, number, rtol=1e-7, atol=0).any())


def _to_map(one: _Found, channel: str, found: Sequence[_Found]) -> str | None:
    """With its unit, if another column has the same name."""
    name = simplified(one.column.name)
    if one.claim and one.claim.naming is Naming.CELL:
        return None
    if one.column.qualifier:
        return one.column.header
    if sum(simplified(other.column.name) == name for other in found if other.layout is one.layout) > 1:
        return f"{one.column.name} [{one.column.unit}]" if one.column.row_unit else one.column.header
    return None if name == channel else one.column.name


def _unit(one: _Found, wanted: Wanted) -> tuple[str, str] | None:
    """The channel that the column is in its unit, and that unit."""
    with suppress(InputError):
        if one.claim and one.claim.channel in CHANNELS:
            channel, unit = channel_and_unit(one.layout, one.claim, wanted)
            return channel.name, unit
    return None


def _lacks_unit(one: _Found, channel: str, wanted: Wanted) -> bool:
    if channel in NOT_QUANTITIES or clocks.is_clock(one.cells) or _is_misnamed(one):
        return False
    return _unit(one, wanted) is None if channel in CHANNELS else not one.column.unit


def _period(one: _Found, values: Floats | InputError, wanted: Wanted) -> float | None:
    unit = ("time", "s") if clocks.is_clock(one.cells) else _unit(one, wanted)
    if isinstance(values, InputError) or unit is None:
        return None
    steps = np.diff(values) * CHANNELS["time"].dimension.conversion(unit[1]).scale
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else None


def _summarised(
    one: _Found, values: Floats | InputError, channel: str | None, wanted: Wanted, sentinels: list[float], several: bool
) -> ColumnSummary:
    unit = _unit(one, wanted) if channel and channel not in NOT_QUANTITIES else None
    shown = one.column.unit or (unit[1] if unit else "")
    summary = ColumnSummary(one.column.name, shown, channel, group=one.layout.part if several else None)
    if channel and _is_misnamed(one):
        cure = "Map the right column, or list this one under [data] ignore."
        summary = replace(summary, doubt=f'Column "{one.column.header}" is not in a unit of {channel}. {cure}')
    if isinstance(values, InputError):
        is_text = channel in (None, *NOT_QUANTITIES) and not one.cells.fault
        return replace(summary, problem="text" if is_text else str(values))
    if not len(present := values[np.isfinite(values)]):
        return replace(summary, blanks=len(values))
    readings = present[~np.isin(present, sentinels)]
    doubt = _doubt(one.column, *unit, float(np.median(readings))) if unit and len(readings) else summary.doubt
    low, high = float(present.min()), float(present.max())
    return replace(summary, minimum=low, maximum=high, blanks=len(values) - len(present), doubt=doubt)


def _doubt(column: Column, name: str, unit: str, usual: float) -> str | None:
    channel = CHANNELS[name]
    low, high = channel.possible
    if usual == 0 or low <= channel.dimension.conversion(unit).apply(usual) <= high:
        return None
    likely = f" It would be possible in {other}." if (other := channel.likely_unit(usual)) else ""
    return f'Column "{column.header}" reads about {amount(usual, unit)}, which is impossible for {name}.{likely}'
