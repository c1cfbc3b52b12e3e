"""The clock that a TDMS channel's waveform properties describe."""

import math
import re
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
    increment: float
    offset: float
    start: int | None
    """In microseconds since 1904, UTC."""


def timing_of(channel: Any, beside_time_channel: bool) -> Timing | None:
    properties = channel.properties
    unit = seconds_in(str(properties.get("wf_xunit_string", "")))
    increment = float(properties.get("wf_increment", 0))
    if unit is None or not 0 < increment < math.inf or "freq" in str(properties.get("wf_xname", "")).lower():
        return None
    # LabVIEW states a timing for values that have none: a step of 1, or any step for a waveform of a single sample.
    if beside_time_channel and (increment == 1 or properties.get("wf_samples") == 1):
        return None
    offset = float(properties.get("wf_start_offset", 0)) * unit
    start = _microseconds(properties["wf_start_time"]) if "wf_start_time" in properties else 0
    if abs(start) < _YEAR_IN_MICROSECONDS:  # LabVIEW counts a relative time from the start of its calendar.
        return Timing(increment * unit, offset + start / 10**6, None)
    return Timing(increment * unit, offset, start)


def is_time_channel(channel: Any) -> bool:
    return len(channel) > 1 and (holds_timestamps(channel) or bool(_TIME_NAME.fullmatch(channel.name.strip())))


def holds_timestamps(channel: Any) -> bool:
    return getattr(channel.data_type, "__name__", "") == "TimeStamp"


def _microseconds(stamp: Any) -> int:
    return int(stamp.seconds) * 10**6 + ((int(stamp.second_fractions) * 10**6 + 2**63) >> 64)
