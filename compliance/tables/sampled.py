"""An interval whose values carry their samples, so that each step made from them runs on every sample too."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from compliance.quantities.channels import RUNNING_TOTALS
from compliance.quantities.values import Value
from compliance.tables.intervals import Interval
from compliance.tables.windows import Window


@dataclass(frozen=True, eq=False)
class SampledInterval(Interval):
    """An interval whose values carry their samples, at the times of its fastest log."""

    read: dict[str, Value] = field(default_factory=dict)
    """The values that have been asked for so far, by channel."""

    @classmethod
    def of(cls, interval: Interval, label: str = "") -> "SampledInterval":
        parts = (interval.windows, interval.constants, interval.vocabulary, interval.whole)
        return cls(interval.name, label or interval.label, *parts)

    @cached_property
    def clock(self) -> Window | None:
        """The fastest log. The others are interpolated to its samples."""
        return max(self.logs, key=lambda log: len(log.rows), default=None)

    def value(self, channel: str) -> Value:
        if channel not in self.read:
            self.read[channel] = self._with_samples(super().value(channel), channel)
        return self.read[channel]

    def _with_samples(self, mean: Value, channel: str) -> Value:
        log = self.window_of(channel)
        clock = self.clock
        if log is None or clock is None or not log.table.is_log or channel in RUNNING_TOTALS or not mean.known:
            return mean
        values = log.values(channel)
        if log is clock:
            return replace(mean, samples=values)
        # Each log has its own clock: a phase's logs begin together, and a mode's end together.
        lead = 0 if self.whole else log.elapsed[-1] - clock.elapsed[-1]
        seconds = clock.elapsed + lead
        # A slower log's first and last samples stand for a whole period of it.
        at_an_end = np.clip(seconds, 0, log.elapsed[-1])
        seconds = np.where(np.abs(seconds - at_an_end) < log.period, at_an_end, seconds)
        return replace(mean, samples=log.at(values, seconds))
