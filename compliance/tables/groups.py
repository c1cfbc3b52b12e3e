"""The signals of a recording that share a clock, as a table. Its lines are the numbers of its samples."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compliance.base.errors import InputError
from compliance.base.wording import counted, quoted
from compliance.formats.recordings import Group, Recording
from compliance.tables.cells import Cells
from compliance.tables.clocks import Clock
from compliance.tables.grid import Body, Layout, Request
from compliance.tables.headers import Column, parse_columns, simplified

ALIGNED = "A signal is aligned by its own start"
_CLOCK = Column(-1, "time", "time", "", "s")


@dataclass(frozen=True, kw_only=True)
class GroupLayout(Layout):
    group: Group
    clock: Clock

    def clock_of(self, column: Column) -> Clock:
        return self.clock if column is _CLOCK else Clock()

    def notes_on(self, column: Column) -> list[str]:
        if column is _CLOCK or not (shift := self.group.signals[column.index].shift):
            return []
        when = f"{counted(abs(shift), 'sample')} {'after' if shift > 0 else 'before'}"
        return [f"{ALIGNED}: {quoted(column.header)} of {self.file} begins {when} its time channel."]

    def _read(self, request: Request) -> Body:
        signals = [column.index for column in request.columns.values() if column is not _CLOCK]
        samples, faults = self._load_signals(signals)
        if _CLOCK in request.columns.values():
            samples[_CLOCK.index] = self.group.seconds()
        lines = np.arange(1, max(map(len, samples.values()), default=0) + 1)
        if faults and not samples:
            raise InputError(*faults.values())
        blank = np.full(len(lines), np.nan)
        cells = {}
        for key, column in request.columns.items():
            read = Cells.of(self.file, column.header, lines, [samples.get(column.index, blank)])
            cells[key] = replace(read, fault=faults.get(column.index))
        return Body(lines, cells)

    def _load_signals(self, signals: list[int]) -> tuple[dict[int, NDArray[Any]], dict[int, str]]:
        """The signals that can be read, and what is wrong with each of the others."""
        with suppress(InputError):
            return dict(zip(signals, self.group.samples(signals), strict=True)), {}
        samples, faults = {}, {}
        for index in signals:
            try:
                samples[index] = self.group.samples([index])[0]
            except InputError as error:
                faults[index] = str(error)
        return samples, faults


def group_layout(file: str, recording: Recording, group: Group) -> GroupLayout:
    columns = parse_columns([signal.name for signal in group.signals], [signal.unit for signal in group.signals])
    if group.has_clock:
        columns = (_CLOCK, *(column for column in columns if simplified(column.name) != _CLOCK.name))
    clock = replace(Clock.starting(recording.start) if recording.start else Clock(), counts=True, shared=True)
    return GroupLayout(
        file=file,
        format=recording.format,
        columns=columns,
        part=group.name,
        clock=clock,
        group=group,
    )
