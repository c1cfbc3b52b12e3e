"""A record's measurements, cut into modes, phases, calibration points or one run."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compliance.quantities.channels import CHANNELS, RUNNING_TOTALS, Channel
from compliance.quantities.values import Need, Origin, Source, Value
from compliance.records.fields import Quantity
from compliance.tables.cells import Floats
from compliance.tables.reader import Table
from compliance.tables.windows import Window


@dataclass(frozen=True)
class Samples:
    """A channel's values in one interval: many from a log, one from another table or from `[constants]`."""

    values: Floats
    file: str | None = None
    lines: NDArray[np.int64] | None = None
    logged: bool = False

    @property
    def present(self) -> Floats:
        finite = np.isfinite(self.values)
        return self.values if finite.all() else self.values[finite]

    def source(self, where: NDArray[np.bool_] | None = None) -> Source | None:
        if self.file is None or self.lines is None:
            return None
        return Source.at(self.file, self.lines if where is None else self.lines[where])

    def subset(self, where: NDArray[np.bool_]) -> "Samples":
        if where.all():
            return self
        return Samples(self.values[where], self.file, None if self.lines is None else self.lines[where], self.logged)

    def with_values(self, values: Floats) -> "Samples":
        return Samples(values, self.file, self.lines, self.logged)


@dataclass(frozen=True, eq=False)
class Interval:
    """A mode, a phase, a calibration point or a run, with its rows in each table."""

    name: str
    label: str
    windows: tuple[Window, ...]
    constants: Mapping[str, Quantity]
    vocabulary: Mapping[str, Channel]
    whole: bool = False
    """Whether its logs are used from start to end, as a phase's are."""

    @property
    def logs(self) -> list[Window]:
        return [window for window in self.windows if window.table.is_log]

    def window_of(self, channel: str) -> Window | None:
        return next((window for window in self.windows if channel in window.table.columns), None)

    def has(self, channel: str) -> bool:
        return channel in self.constants or self.window_of(channel) is not None

    def is_logged(self, channel: str) -> bool:
        return (window := self.window_of(channel)) is not None and window.table.is_log

    def samples(self, channel: str) -> Samples | None:
        if window := self.window_of(channel):
            table = window.table
            return Samples(window.values(channel), table.file, window.lines_of(channel), table.is_log)
        if channel in self.constants:
            return Samples(np.array([self.constants[channel].value]))
        return None

    def value(self, channel: str) -> Value:
        """The mean of the samples that are there; blanks are for the continuity check to judge."""
        unit = self.vocabulary[channel].unit
        samples = self.samples(channel)
        window = self.window_of(channel)
        if samples is None:
            return Value.absent(channel, unit, need_channel(self.vocabulary[channel], bool(self.windows)))
        if window is None:
            return replace(self.constants[channel].named(channel, "constants", channel), channel=channel)
        source = samples.source() if channel in window.table.delayed_lines else window.source
        measured = (unit, Origin.MEASURED, source, channel)
        present = samples.present
        if not (count := len(present)):
            need = Need(
                f"{channel}, {self.label}",
                f"{channel} is blank in {self.label} ({source}).",
                "Fill in the readings that were taken, or repeat the measurement.",
            )
            return Value(channel, np.nan, *measured, needs=frozenset([need]), interval=self.label)
        with np.errstate(over="ignore"):
            mean = float(np.mean(present))
        remarks = [f"mean of {count} samples"] if count > 1 else []
        remark = ", ".join([*remarks, *window.table.readings[channel]])
        return Value(channel, mean, *measured, interval=self.label, remark=remark)

    def sample_by_sample(self, value: Value) -> Samples:
        """Runs a value's steps again on each row of its log. A value from no log stays one number."""
        sources = (samples for channel in sampled_channels(value) if (samples := self.samples(channel)))
        lead = min(
            sources, key=lambda samples: (not samples.logged, samples.file is None), default=Samples(np.array([]))
        )
        return lead.with_values(np.atleast_1d(self.on_rows_of(lead.file, value)))

    def on_rows_of(self, file: str | None, value: Value) -> Any:
        """Runs a value's steps again on one table's rows. What is from elsewhere, or is a sum, stays one number."""
        if value.equation and not value.summed and sampled_channels(value):
            return value.equation(**{key: self._on_rows(file, entry) for key, entry in value.inputs.items()})
        samples = self.samples(value.channel) if value.channel and value.channel not in RUNNING_TOTALS else None
        return samples.values if samples and samples.file == file else value.number

    def _on_rows(self, file: str | None, entry: Value | tuple[Value, ...]) -> Any:
        if isinstance(entry, Value):
            return self.on_rows_of(file, entry)
        return np.array(np.broadcast_arrays(*(self.on_rows_of(file, member) for member in entry)))


def sampled_channels(value: Value) -> list[str]:
    """The channels with whose samples a value moves."""
    if value.channel:
        return [] if value.channel in RUNNING_TOTALS else [value.channel]
    return (
        []
        if value.summed
        else [*dict.fromkeys(channel for parent in value.parents for channel in sampled_channels(parent))]
    )


@dataclass(frozen=True)
class Measurements:
    """All that a record measured."""

    tables: tuple[Table, ...]
    constants: Mapping[str, Quantity]
    intervals: Mapping[str, Interval]

    def tables_of(self, channel: str) -> list[Table]:
        """The tables that hold a channel: several, where each phase has a file of its own."""
        return [table for table in self.tables if channel in table.columns]

    def table_of(self, channel: str) -> Table | None:
        return next(iter(self.tables_of(channel)), None)

    def has(self, channel: str) -> bool:
        return channel in self.constants or self.table_of(channel) is not None

    def states_reference(self, channel: str) -> bool:
        """Whether a standard volume's unit says at which temperature it is."""
        units = [table.units[channel] for table in self.tables_of(channel)] or [self.stated_unit(channel)]
        dimension = CHANNELS[channel].dimension
        return all(dimension.accepts(unit) and dimension.conversion(unit).reference is not None for unit in units)

    def stated_unit(self, channel: str) -> str:
        if table := self.table_of(channel):
            return table.units.get(channel, "")
        return self.constants[channel].unit if channel in self.constants else ""


_USUALLY_CONSTANT = (
    "barometer",
    "intake_",
    "dilution_",
    "ambient_",
    "_background",
    "sample_time",
    "fuel_temperature",
    "weighing_",
    "reference_filter",
    "tare_",
)


def need_channel(channel: Channel, has_table: bool = True) -> Need:
    """Says that a record lacks a channel, and how to add it."""
    named = channel.name if channel.label.lower() == channel.name else f"{channel.name} ({channel.label})"
    problem = f"There is no {named}."
    constant = f'[constants]\n{channel.name} = "… {channel.example}"'
    if not has_table:
        return Need(channel.name, problem, "Add it to the constants.", constant)
    if any(part in channel.name for part in _USUALLY_CONSTANT):
        return Need(channel.name, problem, "Add it to the table, or as a constant if it has one value.", constant)
    add = f'[columns]\n{channel.name} = "its name in the table"' if channel.name in CHANNELS else ""
    return Need(channel.name, problem, "Add the column or, if the table calls it something else, map it.", add)
