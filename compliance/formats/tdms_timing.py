"""The clock that a TDMS channel's waveform properties describe."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from compliance.formats.signals import seconds_in

PROPERTIES = ("wf_increment", "wf_start_offset", "wf_start_time")

_YEAR_IN_MICROSECONDS = 366 * 86_400 * 10**6
_TIME_NAME = re.compile(
    r"(?:(?:test|run|log|date|system|sample|elapsed|rel|relative|abs|absolute)[\W_]*)?"
    r"(?:time(?:[\W_]*stamps?)?|t|zeit|seconds|elapsed)"
    r"[\W_]*(?:(?:s|sec|seconds|ms|min|h|utc|elapsed)\W*)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Timing:
    """The seconds between a waveform's samples, and when it starts."""

    increment: float
    offset: float
    start: int | None
    """In microseconds since 1904, UTC."""

    def after(self, earlier: "Timing") -> float:
        """The seconds from another waveform's first sample to its own; NaN if only one of them has a time of day."""
        if (self.start is None) != (earlier.start is None):
            return math.nan
        return ((self.start or 0) - (earlier.start or 0)) / 10**6 + self.offset - earlier.offset


@dataclass(frozen=True)
class Waveform:
    """A channel's timing throughout a file."""

    timing: Timing | None
    """That of the first sample."""
    is_restated: bool
    """Whether a later segment states another."""
    is_broken: bool
    """Whether a later one is out of step with the first."""


def read_waveform(channel: Any, stated: Mapping[int, Mapping[str, Any]]) -> Waveform:
    """Works out a channel's timing. `stated` has its properties, by the sample from which they hold."""
    timings = {sample: _timing({**channel.properties, **properties}) for sample, properties in stated.items()}
    first = timings.pop(0, None)
    in_step = all(_is_in_step(first, later, sample) for sample, later in timings.items())
    return Waveform(first, bool(timings), not in_step)


def _is_in_step(first: Timing | None, later: Timing | None, sample: int) -> bool:
    if first is None or later is None or later.increment != first.increment:
        return False
    return abs(later.after(first) / first.increment - sample) < 0.5


def _timing(properties: Mapping[str, Any]) -> Timing | None:
    unit = seconds_in(str(properties.get("wf_xunit_string", "")))
    increment = float(properties.get("wf_increment", 0))
    if unit is None or not 0 < increment < math.inf or "freq" in str(properties.get("wf_xname", "")).lower():
        return None
    offset = float(properties.get("wf_start_offset", 0)) * unit
    start = _microseconds(properties["wf_start_time"]) if "wf_start_time" in properties else 0
    if abs(start) < _YEAR_IN_MICROSECONDS:  # LabVIEW counts a relative time from the start of its calendar.
        return Timing(increment * unit, offset + start / 10**6, None)
    return Timing(increment * unit, offset, start)


def may_be_a_default(channel: Any) -> bool:
    """Whether LabVIEW may have made the timing up: a step of 1, or any step for single samples."""
    return is_of_single_samples(channel) or float(channel.properties["wf_increment"]) == 1


def is_of_single_samples(channel: Any) -> bool:
    return bool(channel.properties.get("wf_samples") == 1)


def is_time_channel(channel: Any) -> bool:
    return len(channel) > 1 and (holds_timestamps(channel) or bool(_TIME_NAME.fullmatch(channel.name.strip())))


def holds_timestamps(channel: Any) -> bool:
    return getattr(channel.data_type, "__name__", "") == "TimeStamp"


def _microseconds(stamp: Any) -> int:
    return int(stamp.seconds) * 10**6 + ((int(stamp.second_fractions) * 10**6 + 2**63) >> 64)
