"""A text table as channels in known units, with the file's line numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from compliance.channels import FLAG_CHANNELS, LABEL_CHANNELS, Channel
from compliance.errors import InputError, suggest
from compliance.records.base import DataFile
from compliance.tables import cells
from compliance.tables.cells import Cells, Floats
from compliance.tables.layout import Column, Layout, find_layout, simplified
from compliance.units import HYDROCARBONS, UnitError, states_carbon_basis
from compliance.wording import quoted

_NOT_QUANTITIES = (*LABEL_CHANNELS, *FLAG_CHANNELS)


@dataclass(frozen=True)
class Table:
    """`units` holds each channel's unit as the file or the record states it; `mapped`, the `[columns]` keys found.

    `modes` holds each row's mode or phase. `readings` says of each channel which column it is, and what was
    done to it on the way.
    """

    file: str
    lines: NDArray[np.int64]
    columns: Mapping[str, Floats]
    units: Mapping[str, str]
    modes: NDArray[np.object_] | None
    mapped: frozenset[str]
    headers: tuple[str, ...]
    readings: Mapping[str, tuple[str, ...]]
    delayed_lines: Mapping[str, NDArray[np.int64]] = field(default_factory=dict)

    def lines_of(self, channel: str) -> NDArray[np.int64]:
        return self.delayed_lines.get(channel, self.lines)

    @property
    def is_log(self) -> bool:
        return "time" in self.columns


def read_table(
    data: DataFile,
    content: bytes,
    vocabulary: Mapping[str, Channel],
    mapping: Mapping[str, str],
    stated_units: Mapping[str, str],
) -> Table:
    mapping, stated_units = {**mapping, **data.columns}, {**stated_units, **data.units}
    layout = find_layout(data.file, content, lambda column: bool(_channels_of(column, vocabulary, mapping, data)))
    chosen = _choose_columns(layout, vocabulary, mapping, data)
    texts = read_cells(layout, chosen)
    lines = next(iter(texts.values())).lines
    numeric = [column for name, column in texts.items() if name not in _NOT_QUANTITIES]
    decimal = data.decimal or cells.decimal_mark(numeric, layout.delimiter)
    columns: dict[str, Floats] = {}
    units: dict[str, str] = {}
    readings: dict[str, tuple[str, ...]] = {
        name: (f"column {quoted(column.header)}",) for name, column in chosen.items()
    }
    problems: list[str] = []
    for name, column in chosen.items():
        try:
            if name in FLAG_CHANNELS:
                columns[name] = cells.flags(texts[name])
            elif name == "time" and cells.is_clock(texts[name]):
                columns[name] = cells.clock_seconds(texts[name])
            elif name not in LABEL_CHANNELS:
                channel, unit = _channel_and_unit(layout, column, vocabulary[name], stated_units.get(name, ""))
                if channel.name in columns or (channel.name != name and channel.name in chosen):
                    raise InputError(
                        f"{data.file}, line {layout.header_line}: two columns hold {channel.name}. Keep one."
                    )
                conversion = channel.dimension.conversion(unit)
                columns[channel.name] = conversion.apply(cells.numbers(texts[name], decimal, unit))
                units[channel.name] = unit
                converted = (conversion.scale, conversion.offset) != (1, 0)
                readings[channel.name] = (*readings[name], *[f"converted from {unit}"] * converted)
        except InputError as error:
            problems += error.sentences
    if problems:
        raise InputError(*problems)
    modes = next((cells.interval_names(texts[name], name) for name in LABEL_CHANNELS if name in texts), None)
    mapped = frozenset(name for name in mapping if name in chosen and _is_called(chosen[name], mapping[name]))
    headers = tuple(column.header for column in layout.columns)
    return Table(data.file, np.array(lines), columns, units, modes, mapped, headers, readings)


def read_cells(layout: Layout, chosen: Mapping[str, Column]) -> dict[str, Cells]:
    lines: list[int] = []
    texts: dict[str, list[str]] = {name: [] for name in chosen}
    for line, fields in layout.rows():
        lines.append(line)
        for name, column in chosen.items():
            texts[name].append(fields[column.index])
    if not lines:
        raise InputError(f"{layout.file} has no rows below its header on line {layout.header_line}. Export it again.")
    return {name: Cells(layout.file, column.header, texts[name], lines) for name, column in chosen.items()}


def _is_called(column: Column, name: str) -> bool:
    return simplified(name) in map(simplified, (column.header, column.name, f"{column.name} [{column.unit}]"))


def _channels_of(
    column: Column, vocabulary: Mapping[str, Channel], mapping: Mapping[str, str], data: DataFile
) -> list[str]:
    if any(_is_called(column, ignored) for ignored in data.ignore):
        return []
    mapped = [channel for channel, name in mapping.items() if channel in vocabulary and _is_called(column, name)]
    own = simplified(column.name)
    return mapped or ([own] if own in vocabulary else [])


def _choose_columns(
    layout: Layout, vocabulary: Mapping[str, Channel], mapping: Mapping[str, str], data: DataFile
) -> dict[str, Column]:
    where = f"{layout.file}, line {layout.header_line}"
    found: dict[str, list[Column]] = {}
    for column in layout.columns:
        names = _channels_of(column, vocabulary, mapping, data)
        if len(names) > 1:
            raise InputError(f'{where}: [columns] gives "{column.header}" to both {names[0]} and {names[1]}. Keep one.')
        for name in names:
            found.setdefault(name, []).append(column)
    for name, columns in found.items():
        if name in mapping:
            exact = [column for column in columns if column.header == mapping[name]]
            found[name] = columns = exact or [c for c in columns if _is_called(c, mapping[name])] or columns
        if len(columns) > 1:
            raise InputError(
                f'{where}: {name} appears twice, as "{columns[0].header}" (column {columns[0].index + 1}) and as '
                f'"{columns[1].header}" (column {columns[1].index + 1}). Remove or rename one, or choose in [columns].'
            )
    if not found:
        raise InputError(
            f"{where}: no column is a known channel. Map the columns in [columns]; `compliance inspect` proposes how."
        )
    return {name: columns[0] for name, columns in found.items()}


def _channel_and_unit(layout: Layout, column: Column, named: Channel, stated: str) -> tuple[Channel, str]:
    where = f'{layout.file}, line {layout.header_line}, column "{column.header}"'
    if simplified(column.name) != named.name:
        where += f" ({named.name})"
    offered = [unit for unit in (column.header_unit, column.row_unit, stated) if unit]
    readable = [unit for unit in offered if named.for_unit(unit).dimension.accepts(unit)]
    if not offered and named.dimension.accepts(""):
        return named, ""
    if not offered:
        raise InputError(
            f'{where}: {named.name} has no unit. Put it in the header, as in "{named.name} [{named.example}]", or add '
            f'[units] {named.name} = "{named.example}" to the record, with the unit that was really logged.'
        )
    if not readable or (stated and stated not in readable):
        try:
            named.dimension.conversion(offered[-1])
        except UnitError as error:
            raise InputError(f"{where}: {error}. Correct the header, or state it in [units] {named.name}.") from None
    if named.dimension is HYDROCARBONS and states_carbon_basis(readable[-1]):
        # Saying which kind of ppm is meant refines a bare "ppm"; it does not contradict it.
        refines = readable[-1].lower().startswith("ppm")
        readable = [unit for unit in readable if not (refines and unit.lower() == "ppm")]
    channel = named.for_unit(readable[0])
    for other in readable[1:]:
        if named.for_unit(other) is not channel or not _same(channel, readable[0], other):
            raise InputError(f'{where}: the unit is given as both "{readable[0]}" and "{other}". Remove the wrong one.')
    return channel, readable[0]


def _same(channel: Channel, first: str, second: str) -> bool:
    one, other = channel.dimension.conversion(first), channel.dimension.conversion(second)
    return bool(np.allclose([one.scale, one.offset], [other.scale, other.offset], rtol=1e-9, atol=0))


def require_mapped_columns(record_name: str, mapping: Mapping[str, str], tables: list[Table]) -> None:
    """A mapped name that no table has is a typing error, and must not leave the channel to another column."""
    headers = [header for table in tables for header in table.headers]
    for channel, name in mapping.items():
        if not any(channel in table.mapped for table in tables):
            files = " or ".join(table.file for table in tables) or "any table"
            raise InputError(
                f'{record_name}: [columns] {channel}: "{name}" is not in {files}. {suggest(name, headers)}'
            )
