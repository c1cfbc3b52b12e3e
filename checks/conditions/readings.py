"""The samples of a channel on which a test's conditions are judged."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from checks.cases import EmissionCase
from compliance.findings.compare import extreme
from compliance.quantities.channels import CHANNELS
from compliance.quantities.values import Origin, Value, ancestry
from compliance.tables.cells import Floats
from compliance.tables.intervals import Samples


def read_windows(case: EmissionCase, channel: str) -> list[Samples]:
    """Read a channel in the averaging window of each mode or phase. A constant of the record is read once."""
    series = [samples for result in case.calculation.intervals if (samples := result.interval.samples(channel))]
    return series[:1] if channel in case.calculation.measurements.constants else series


def read_whole_test(case: EmissionCase, channel: str) -> list[Samples]:
    """Read a channel in every window and, in a modal test's log, also between the first mode and the last."""
    intervals = [result.interval for result in case.calculation.intervals]
    windows = [window for interval in intervals if (window := interval.window_of(channel))]
    if not windows or not windows[0].table.is_log or intervals[0].whole:
        return read_windows(case, channel)
    table = windows[0].table
    values = table.columns[channel]
    in_cycle = case.calculation.rows_in_intervals(table)
    chosen = np.isfinite(values)
    chosen[: in_cycle[0]] = chosen[in_cycle[-1] + 1 :] = False
    chosen[np.concatenate([window.rows for window in windows])] = True
    return [Samples(values[chosen], table.file, table.lines[chosen], logged=True)]


def find_first_reading(channel: str, series: Iterable[Samples]) -> Value | None:
    """Find the first sample that is not blank, with its line or its key."""
    samples = next((samples for samples in series if len(samples.present)), None)
    if samples is None:
        return None
    first = samples.subset(np.arange(len(samples.values)) == np.isfinite(samples.values).argmax())
    value = extreme(f"first {channel}", CHANNELS[channel].unit, [first], np.abs)
    return value if value.source else replace(value, key=("constants", channel))


def is_typed(value: Value) -> bool:
    """Whether a condition follows from what the record declares, and from no data."""
    return value.known and all(one.origin is not Origin.MEASURED for one in ancestry([value]))


def blank_impossible(channel: str, samples: Samples) -> Samples:
    """Blank the readings that no sound sensor gives, so that an open thermocouple cannot meet a lower limit."""
    low, high = CHANNELS[channel].possible
    return samples.with_values(np.where((samples.values >= low) & (samples.values <= high), samples.values, np.nan))


def describe_range(celsius: Floats) -> str:
    return f"{celsius.min():z.1f} to {celsius.max():z.1f} °C, with a mean of {celsius.mean():z.1f} °C"
