"""A table as channels in known units, with the file's line numbers."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from compliance.base.errors import InputError
from compliance.base.wording import amount, line_in, line_ranges, place, quoted
from compliance.quantities.channels import FLAG_CHANNELS, LABEL_CHANNELS, Vocabulary
from compliance.quantities.units import STANDARD_CELSIUS
from compliance.records.base import DataFile
from compliance.records.exports import Export
from compliance.tables import cells, clocks
from compliance.tables.cells import Cells, Floats, Sentinels, Texts
from compliance.tables.clocks import Clock
from compliance.tables.column_mapping import Choice, Claim, Naming, Wanted, choose_columns, is_export_of, resolve_unit
from compliance.tables.grid import Layout, Request
from compliance.tables.layout import find_layout
from compliance.tables.lvm_segments import X_VALUE
from compliance.tables.rows import Mask, label_rows, list_row_columns
from compliance.tables.splitting import DELIMITERS

NOT_QUANTITIES = (*LABEL_CHANNELS, *FLAG_CHANNELS)
# A loosely named column of any other channel may be there by chance, and must not make its table unreadable.
_OF_EVERY_TEST = ("time", "speed", "torque", "fuel_flow", "hc", "co", "co2", "nox", "reference", "reading")


@dataclass(frozen=True)
class Table:
    """A table that has been read: its channels, in the units that they have inside the product."""

    file: str
    lines: NDArray[np.int64]
    columns: Mapping[str, Floats]
    units: Mapping[str, str]
    """Each channel's unit as the file or the record states it."""
    modes: NDArray[np.object_] | None
    """Each row's mode or phase."""
    claims: Mapping[str, Claim]
    """Each channel's column."""
    headers: tuple[str, ...]
    readings: Mapping[str, tuple[str, ...]]
    """For each channel, which column it is and what was done to it on the way."""
    data: DataFile
    clock: Clock = field(default_factory=Clock)
    passed_over: tuple[Claim, ...] = ()
    """The columns that could have been a channel which is read from elsewhere."""
    notes: tuple[str, ...] = ()
    rivals: Mapping[str, Floats] = field(default_factory=dict)
    """By header, the numbers of those columns, if they can be read, in their channels' units."""
    delimiter: str = ""
    spans: tuple[tuple[float, float], ...] = ()
    """The first and last second of each mode, if those are from the record or from another group of a recording."""
    is_timed: bool = False
    """Whether the modes are from the start and end times in the record."""
    delayed_lines: Mapping[str, NDArray[np.int64]] = field(default_factory=dict)
    """For a channel that was shifted in time, the line that each of its samples is from."""
    skipped: NDArray[np.int64] = field(default_factory=lambda: np.array([], dtype=np.int64))
    """The lines that do not count."""
    left_out: Mask | None = None
    """In a test's log, the rows that do not count. They have no mode, but a delayed channel reaches into them."""

    def lines_of(self, channel: str) -> NDArray[np.int64]:
        return self.delayed_lines.get(channel, self.lines)

    def where_counted(self, labels: Texts) -> Texts:
        """Modes for its rows, with none for those that do not count."""
        return labels if self.left_out is None else np.where(self.left_out, "", labels)

    def rows_of(self, names: Collection[str]) -> NDArray[np.intp]:
        """The rows of these modes or phases."""
        if self.modes is None:
            return np.array([], dtype=np.intp)
        starts, lengths = self._stretches
        return np.flatnonzero(np.repeat(np.isin(self.modes[starts], list(names)), lengths))

    @cached_property
    def _stretches(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        modes = np.asarray(self.modes)
        starts = np.flatnonzero(np.concatenate([[True], modes[1:] != modes[:-1]]))
        return starts, np.diff(starts, append=len(modes))

    @property
    def is_log(self) -> bool:
        return "time" in self.columns


def list_wanted(
    data: DataFile, vocabulary: Vocabulary, mapping: Mapping[str, str], units: Mapping[str, str], cell: Export
) -> Wanted:
    """What to look for in a data file, whose own mapping and units go before the record's."""
    return Wanted(vocabulary, {**mapping, **data.columns}, {**units, **data.units}, data.ignore, cell)


def read_table(
    data: DataFile,
    content: bytes,
    vocabulary: Vocabulary,
    mapping: Mapping[str, str],
    stated_units: Mapping[str, str],
    cell: Export | None = None,
) -> Table:
    """Reads a file that is one table, and stands alone."""
    wanted = list_wanted(data, vocabulary, mapping, stated_units, cell or Export())
    return read_channels(find_layout(data.file, content, wanted, data.sheet), data, wanted)


def read_channels(
    layout: Layout,
    data: DataFile,
    wanted: Wanted,
    elsewhere: Collection[str] = (),
    standard: float = STANDARD_CELSIUS,
    of_a_test: bool = False,
) -> Table:
    """Reads the wanted channels of a table. `standard` is the record's temperature of standard volumes, in °C."""
    choice = choose_columns(layout, wanted, elsewhere)
    if not choice.claims:
        raise InputError(
            f"{layout.place}: no column is a known channel. Map the columns in [columns], or under the test's cell in "
            "lab.toml; `compliance inspect` proposes how."
        )
    numeric = [name for name in choice.claims if name not in NOT_QUANTITIES]
    decimal = data.decimal or (wanted.cell.decimal if is_export_of(wanted.cell, choice.claims) else None)
    sentinels = (*data.sentinels, *wanted.cell.sentinels)
    request = Request(
        {name: claim.column for name, claim in choice.claims.items()} | list_row_columns(layout, data),
        numeric,
        decimal,
        sentinels,
    )
    body = layout.read(request)
    mark = decimal or cells.decimal_mark([body.cells[name] for name in numeric], layout.delimiter)
    modes, counts = label_rows(body, data)
    skipped = body.lines[~counts]
    keeps_all = counts.all() or (of_a_test and "time" in choice.claims)
    if not keeps_all:
        body = replace(body, lines=body.lines[counts], cells={key: of.subset(counts) for key, of in body.cells.items()})
        modes = None if modes is None else modes[counts]
    reading = _Reading(layout, wanted, choice, mark, sentinels, standard)
    claims = dict(choice.claims)
    problems: list[str] = []
    notes: list[str] = []
    for name, claim in choice.claims.items():
        notes += layout.notes_on(claim.column)
        try:
            if name not in LABEL_CHANNELS and not _is_a_duration(claim, modes):
                reading.add(claim, body.cells[name])
        except InputError as error:
            if claim.naming is Naming.LOOSE and name not in _OF_EVERY_TEST:
                notes.append(f"Column {quoted(claims.pop(name).column.header)} is not read as {name}: {error}")
            else:
                problems += error.sentences
    for line, columns in layout.tables_above.items():
        if len({column.name for column in columns if wanted(column)}) < 2:
            continue
        problem = f"{line_in(layout.file, line)}: another table begins here, above the one that is read."
        (notes if "time" in reading.columns else problems).append(f"{problem} Give each table a file of its own.")
    if problems:
        raise InputError(*problems)
    if body.footer:
        notes.append(f"The footer ({place(layout.file, line_ranges(body.footer))}) is not read as data.")
    return Table(
        file=layout.file,
        lines=body.lines,
        columns=reading.columns,
        units=reading.units,
        modes=modes,
        claims=claims,
        headers=tuple(column.header for column in layout.columns),
        readings=reading.remarks,
        data=data,
        clock=reading.clock,
        passed_over=choice.passed_over,
        notes=tuple(notes),
        rivals=dict(_read_rivals(reading, request, body.lines)),
        delimiter=DELIMITERS.get(layout.delimiter, ""),
        skipped=skipped,
        left_out=~counts if keeps_all and not counts.all() else None,
    )


def _read_rivals(reading: "_Reading", request: Request, lines: NDArray[np.int64]) -> Iterator[tuple[str, Floats]]:
    """Reads the columns that were passed over, each apart, so that its faults cannot make the table unreadable."""
    claims = [claim for claim in reading.choice.passed_over if claim.channel not in (*NOT_QUANTITIES, "time")]
    for claim in claims:
        with suppress(InputError):
            body = reading.layout.read(replace(request, columns={**request.columns, "rival": claim.column}))
            channel, unit = resolve_unit(reading.layout, claim, Wanted(reading.wanted.vocabulary))
            read = np.isin(body.lines, lines)
            if channel.name == claim.channel and np.array_equal(body.lines[read], lines):
                numbers = cells.numbers(body.cells["rival"].subset(read), reading.decimal, unit, reading.sentinels)
                yield (
                    claim.column.header,
                    channel.dimension.conversion(unit).to_standard(reading.standard).apply(numbers),
                )


def _is_a_duration(claim: Claim, modes: NDArray[np.object_] | None) -> bool:
    """Whether a column such as time_s is a duration, in a table that has one row for each mode.

    LabVIEW gives every table an X_Value, which is no clock there either.
    """
    is_x_value = claim.naming is Naming.OWN and claim.column.header == X_VALUE
    is_loose_time = claim.channel == "time" and (claim.naming is Naming.LOOSE or is_x_value)
    return is_loose_time and modes is not None and len(modes) < 2 * len(set(modes))


@dataclass
class _Reading:
    """The channels of a table, as they are converted one by one."""

    layout: Layout
    wanted: Wanted
    choice: Choice
    decimal: str
    sentinels: Sentinels
    standard: float
    clock: Clock = field(default_factory=Clock)
    columns: dict[str, Floats] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    remarks: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def add(self, claim: Claim, column: Cells) -> None:
        name = claim.channel
        self.remarks[name] = (f"column {quoted(claim.column.header)}",)
        if name == "time":
            self.clock = self.layout.clock_of(claim.column)
        if name in FLAG_CHANNELS:
            self.columns[name] = cells.flags(column)
        elif name == "time" and clocks.is_clock(column):
            self.columns[name], self.clock = clocks.parse_clock(column, *self.wanted.units_of_time(claim.column))
        else:
            self._add_quantity(claim, column)

    def _add_quantity(self, claim: Claim, column: Cells) -> None:
        column.require_values()
        channel, unit = resolve_unit(self.layout, claim, self.wanted)
        name = channel.name
        if name in self.columns or (name != claim.channel and name in self.choice.claims):
            raise InputError(f"{self.layout.place}: two columns hold {name}. Keep one.")
        conversion = channel.dimension.conversion(unit).to_standard(self.standard)
        numbers = cells.numbers(column, self.decimal, unit, self.sentinels)
        is_converted = (conversion.scale, conversion.offset) != (1, 0)
        if name == "time" and conversion.scale == clocks.DAY:
            self.columns[name], self.clock = clocks.convert_days(column, numbers)
        else:
            with np.errstate(over="ignore"):
                self.columns[name] = conversion.apply(numbers) if is_converted else numbers
        self.units[name] = unit
        remark = f"converted from {unit}"
        if conversion.reference is not None:
            remark += f", and from {amount(conversion.reference, '°C')} to {amount(self.standard, '°C')}"
        self.remarks[name] = self.remarks[claim.channel]
        if is_converted:
            self.remarks[name] += (remark,)
