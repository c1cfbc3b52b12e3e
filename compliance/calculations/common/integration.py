"""Steps that run over every sample of a log, for quantities that do not hold still."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from compliance.base.wording import counted
from compliance.equations import instruments
from compliance.equations.equation import Equation
from compliance.quantities.channels import RUNNING_TOTALS
from compliance.quantities.steps import run_step
from compliance.quantities.values import Origin, Source, Summation, Value
from compliance.tables.cells import Floats
from compliance.tables.intervals import Interval, Samples, sampled_channels
from compliance.tables.sampled import SampledInterval
from compliance.tables.windows import Window


def find_log(interval: Interval, value: Value, among: Collection[str] | None = None) -> Window | None:
    """The log with whose samples a value moves, counting only the channels `among`."""
    windows = (interval.window_of(name) for name in sampled_channels(value) if among is None or name in among)
    return next((window for window in windows if window and window.table.is_log), None)


def series_of(interval: Interval, log: Window, value: Value) -> Floats:
    """A value at each sample of a log."""
    if value.samples is not None and isinstance(interval, SampledInterval) and log is interval.clock:
        return value.samples
    return np.broadcast_to(np.asarray(interval.on_rows_of(log.table.file, value), dtype=float), len(log.rows))


def logged_time(interval: Interval, log: Window) -> Value:
    seconds, remark = float(log.durations.sum()), "the time that its samples stand for"
    return Value("logged time", seconds, "s", Origin.MEASURED, log.source, interval=interval.label, remark=remark)


def duration(interval: Interval) -> Value:
    """The sampling time as it is given or, failing that, as long as the log."""
    if interval.has("sample_time") or not interval.logs:
        return interval.value("sample_time")
    return logged_time(interval, interval.logs[0])


def over_series(
    name: str,
    equation: Equation[...],
    source: Source,
    inputs: Mapping[str, Value],
    series: Mapping[str, Floats],
    how: str,
) -> Value:
    """Run an equation over whole series of samples, for which some of its inputs stand.

    A sample that is blank in any series is left out of all. `how` ends the remark that counts the samples.
    """
    present = reduce(np.logical_and, map(np.isfinite, series.values()))
    count = int(np.count_nonzero(present))
    taken = dict(series)
    if not 0 < count == len(present):
        taken = {key: samples[present] if count else np.array([np.nan]) for key, samples in series.items()}
    numbers = {key: value.number for key, value in inputs.items()} | taken
    return run_step(name, equation, inputs, numbers, source=source, remark=f"{counted(count, 'sample')}{how}")


def run_over_log(
    name: str,
    equation: Equation[...],
    interval: Interval,
    log: Window,
    ready_series: Mapping[str, Floats],
    **inputs: Value,
) -> Value:
    """Run an equation that takes each sample's `duration` over a log.

    `ready_series` has the samples of the inputs that follow from no step.
    """
    period = Value("sampling period", log.period, "s", Origin.MEASURED, log.source, interval=interval.label)
    series = {
        key: series_of(interval, log, value) for key, value in inputs.items() if key not in ready_series and value.known
    }
    ready = {**ready_series, "duration": log.durations}
    summed = over_series(name, equation, log.source, inputs | {"duration": period}, series | ready, "")
    are_carried = isinstance(interval, SampledInterval) and log is interval.clock
    return replace(summed, summation=Summation(ready, None if are_carried else partial(_read_column, interval, log)))


def _read_column(interval: Interval, log: Window, channel: str) -> Floats | None:
    return log.values(channel) if interval.window_of(channel) is log and channel not in RUNNING_TOTALS else None


def average_over_log(interval: Interval, value: Value) -> Value:
    """Average a value over the log with which it moves, if there is one."""
    log = find_log(interval, value)
    if log is None:
        return value
    return run_over_log(f"mean {value.name}", instruments.mean_over_time, interval, log, {}, values=value)


def average_over_interval(interval: SampledInterval, value: Value) -> Value:
    """Average a value over a phase's samples. A mode holds still, so its value at the mean readings serves."""
    if value.samples is None:
        return value
    if not interval.whole or interval.clock is None:
        return replace(value, samples=None)
    return run_over_log(f"mean {value.name}", instruments.mean_over_time, interval, interval.clock, {}, values=value)


def samples_of(interval: Interval, value: Value) -> Samples:
    """A value's samples with their lines, or its one number if it has no samples."""
    clock = interval.clock if isinstance(interval, SampledInterval) else None
    if clock is None or value.samples is None:
        return Samples(np.array([value.number]))
    return Samples(value.samples, clock.table.file, clock.lines, logged=True)
