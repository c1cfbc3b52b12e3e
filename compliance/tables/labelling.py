"""Giving modes to the rows of a log that has no column for them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from compliance.base.errors import InputError
from compliance.base.wording import amount
from compliance.records.exports import Instant, ModeRun
from compliance.records.fields import Quantity
from compliance.tables.clocks import DAY, seconds_of_day
from compliance.tables.reader import Table
from compliance.tables.windows import TIME_NOISE


def label_by_stated_times(record: str, table: Table, modes: Mapping[str, ModeRun]) -> Table:
    """Labels the rows from each mode's `start` to its `end`. A row at both an end and a start is the later's."""
    time = table.columns["time"]
    spans = {}
    if not np.isfinite(time).any():
        raise InputError(f"{table.file}: the time column is empty. Export it again.")
    for name, mode in modes.items():
        if mode.start is not None and mode.end is not None:
            where = f"{record}: [modes.{name}]"
            start, end = (_to_log_seconds(where, table, instant) for instant in (mode.start, mode.end))
            spans[name] = (start, end)
            if end <= start:
                raise InputError(f"{where} ends at {mode.end}, which is not after its start. Correct one of them.")
    ordered = sorted(spans, key=lambda name: spans[name])
    for before, after in pairwise(ordered):
        if spans[after][0] < spans[before][1] - TIME_NOISE:
            raise InputError(f"{record}: [modes.{after}] starts before [modes.{before}] ends. Correct one of them.")
    labels = np.full(len(time), "", dtype=object)
    for name in ordered:
        labels[_rows_between(f"{record}: [modes.{name}]", table, *spans[name])] = name
    labels = table.where_counted(labels)
    note = f"The modes of {table.file} are from the start and end times in the record."
    return replace(table, modes=labels, spans=tuple(spans.values()), is_timed=True, notes=(*table.notes, note))


def _to_log_seconds(where: str, table: Table, instant: Instant) -> float:
    clock = table.clock
    time = table.columns["time"]
    first = float(time[np.isfinite(time)][0])
    offset = table.data.clock_offset.value if table.data.clock_offset else 0
    if isinstance(instant, Quantity):
        return instant.value + offset + (0 if clock.counts else first)
    if clock.of_day is None:
        raise InputError(f'{where} gives a time of day, but {table.file} has none. Give it in seconds, as "120 s".')
    seconds = seconds_of_day(instant.time() if isinstance(instant, datetime) else instant) + offset - clock.of_day
    if isinstance(instant, datetime) and clock.day:
        return seconds + (instant.date() - clock.day).days * DAY
    if np.nanmax(time) - first >= DAY:
        raise InputError(f"{where}: {table.file} lasts over a day. Give the date too, or the seconds since its start.")
    middle = (first + float(np.nanmax(time))) / 2
    return seconds + DAY * round((middle - seconds) / DAY)


def _rows_between(where: str, table: Table, start: float, end: float) -> slice:
    """The rows from one time to another. Those with a blank time stay in, for the continuity check to find."""
    time = table.columns["time"]
    inside = (time >= start - TIME_NOISE) & (time <= end + TIME_NOISE)
    if not len(rows := np.flatnonzero(inside)):
        runs = " to ".join(amount(float(seconds), "s", 8) for seconds in (np.nanmin(time), np.nanmax(time)))
        if table.clock.of_day:
            runs += f", where 0 s is {timedelta(seconds=round(table.clock.of_day))}"
        raise InputError(f"{where}: {table.file} has no row in that time; its clock runs from {runs}. Correct it.")
    between = slice(rows[0], rows[-1] + 1)
    if (outside := ~inside[between] & np.isfinite(time[between])).any():
        row = np.argmax(outside)
        raise InputError(
            f"{where}: the clock of {table.file} jumps at line {table.lines[rows[0] + row]}, and comes back to these "
            "times. Add a mode column, or export the test with one clock."
        )
    return between


def label_by_shared_clock(groups: Sequence[Table]) -> list[Table]:
    """Gives all groups of a recording the modes that one of them logs, since they have one time axis."""
    labelled = [table for table in groups if table.clock.shared and table.modes is not None]
    if len(labelled) != 1 or len(groups) == 1:
        return list(groups)
    lead = labelled[0]
    tables = [_copy_modes(table, lead) if table.clock.shared and table is not lead else table for table in groups]
    return [table for table in tables if table is not lead or len(lead.columns) > 1]


def _copy_modes(table: Table, lead: Table) -> Table:
    """Labels a table by another's modes. The last lasts one more step if it is logged all along, else to the end."""
    timed = np.isfinite(lead.columns["time"])
    clock = lead.columns["time"][timed]
    modes = np.asarray(lead.modes)[timed]
    time = table.columns["time"]
    if not len(clock) or (np.diff(clock) < 0).any():
        raise InputError(f"{lead.file}: its clock is blank or runs back, so it cannot give {table.file} its modes.")
    latest = np.searchsorted(clock, time + TIME_NOISE) - 1
    end = clock[-1] + np.median(np.diff(clock)) if len(clock) > 1 and modes[-1] == modes[-2] else np.inf
    labels = np.where((latest >= 0) & (time < end - TIME_NOISE), modes[latest], "")
    labels = table.where_counted(labels)
    firsts = np.flatnonzero(np.append(True, modes[1:] != modes[:-1]))
    lasts = np.minimum(np.maximum(np.append(firsts[1:], len(modes)) - 1, firsts + 1), len(modes) - 1)
    spans = tuple(zip(clock[firsts].tolist(), clock[lasts].tolist(), strict=True))
    note = f"The modes of {table.file} are those of {lead.file}."
    return replace(table, modes=labels, spans=spans, notes=(*table.notes, note))
