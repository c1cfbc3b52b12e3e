"""Reading NI TDMS files."""

import io
import logging
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compliance.base.errors import InputError
from compliance.formats import tdms_segments, tdms_timing
from compliance.formats.signals import EXPORT_AGAIN, Group, Recording, Signal, missing_extra, unique_names
from compliance.formats.tdms_timing import Timing, Waveform

_DATA, _INDEX = b"TDSm", b"TDSh"
_EPOCH = datetime(1904, 1, 1)
_LAST_SECOND = (datetime.max - _EPOCH).days * 86_400
_MOST_SCALES = 100
_SCALE_TYPE = re.compile(r"NI_Scale\[\d+\]_Scale_Type")
_KNOWN_SCALES = frozenset(
    ("Linear", "Polynomial", "Table", "RTD", "Thermistor", "Thermocouple", "Strain", "Add", "Subtract", "AdvancedAPI")
)


@dataclass(frozen=True)
class _Part:
    """The channels of one TDMS group that have the same timing and length."""

    name: str
    channels: list[Any]
    timing: Timing | None
    timing_changes: bool
    length: int
    shifts: Mapping[str, int]
    """By path, how many samples after its time channel a channel starts, if it starts at another time."""
    inherited: tuple[dict[str, Any], ...]
    """The properties of its group and of its file."""


def is_tdms(content: bytes) -> bool:
    # A text table may begin with these letters too, but holds no zero byte.
    return content.startswith((_DATA, _INDEX)) and b"\0" in content[:12]


def read(file: str, content: bytes) -> Recording:
    if content.startswith(_INDEX):
        raise InputError(f"{file} is the index of a TDMS file, and holds no samples.", "Use the .tdms file beside it.")
    book = _open(file, content)
    stated = tdms_segments.stated_properties(content, tdms_timing.PROPERTIES)
    parts = [part for group in book.groups() for part in _split_group(book, group, stated)]
    starts = (part.timing.start for part in parts if part.timing and part.length and not part.timing_changes)
    zero = min((start for start in starts if start is not None), default=None)
    names = unique_names(part.name for part in parts)
    groups = tuple(_TdmsGroup(file, name, part, zero) for name, part in zip(names, parts, strict=True))
    return Recording("TDMS", None if zero is None else _EPOCH + timedelta(microseconds=zero), groups)


class _TdmsGroup(Group):
    def __init__(self, file: str, name: str, part: _Part, zero: int | None) -> None:
        self._part = part
        self._zero = zero
        signals = (Signal(channel.name, _unit(channel), part.shifts.get(channel.path, 0)) for channel in part.channels)
        super().__init__(file, name, signals, part.timing is not None, part.length)

    def _seconds(self) -> NDArray[np.float64]:
        timing = self._part.timing
        if timing is None:
            raise self._no_clock()
        if self._part.timing_changes:
            raise InputError(
                f"{self._place}: its waveform timing changes within the file, so the time of each sample is not known.",
                "Export it with a time channel.",
            )
        late = 0 if timing.start is None or self._zero is None else (timing.start - self._zero) / 10**6
        return np.arange(self.length, dtype=np.float64) * timing.increment + (late + timing.offset)

    def _samples(self, indices: Sequence[int]) -> list[NDArray[Any]]:
        return [
            self._align(self._read_values(self._part.channels[index]), self.signals[index].shift) for index in indices
        ]

    def _align(self, values: NDArray[Any], shift: int) -> NDArray[Any]:
        """Puts a signal's samples beside those of its time channel, with blanks where it has none."""
        if not shift:
            return values
        placed = np.full(self.length, "" if values.dtype == object else np.nan, dtype=values.dtype)
        kept = values[max(0, -shift) : max(0, self.length - shift)]
        placed[max(0, shift) :][: len(kept)] = kept
        return placed

    def _read_values(self, channel: Any) -> NDArray[Any]:
        if not len(channel):
            return np.empty(0)
        if not all(map(_can_scale, (channel.properties, *self._part.inherited))):
            raise self._unusable(channel.name, "has a scale that cannot be applied")
        values = channel.read_data()
        if tdms_timing.holds_timestamps(channel):
            return _iso_texts(values)
        if values.dtype.kind not in "biufO":
            raise self._unusable(channel.name, "holds neither real numbers nor text")
        return np.array(values, dtype=object if values.dtype == object else np.float64)


def _open(file: str, content: bytes) -> Any:
    try:
        from nptdms import TdmsFile
        from nptdms.log import log_manager
    except ImportError as error:
        raise missing_extra(file, "tdms") from error
    log_manager.set_level(logging.CRITICAL)
    if not tdms_segments.is_whole(content):
        raise InputError(f"{file} is cut short, or was not closed when the recording ended.", EXPORT_AGAIN)
    book = TdmsFile.open(io.BytesIO(content), raw_timestamps=True)
    if tdms_segments.has_partial_chunk(book):
        raise ValueError("a segment's samples are not as stated")
    return book


def _split_group(book: Any, group: Any, stated: Mapping[str, Mapping[int, Mapping[str, Any]]]) -> Iterator[_Part]:
    """Splits a group by timing and length. The first part keeps its name, and the rest add their first channel's."""
    channels = sorted(group.channels(), key=lambda channel: not len(channel))
    waveforms = {channel.path: tdms_timing.read_waveform(channel, stated.get(channel.path, {})) for channel in channels}
    clock = next(filter(tdms_timing.is_time_channel, channels), None)
    by_clock = [
        channel for channel in channels if clock is not None and _is_timed_by_clock(channel, waveforms[channel.path])
    ]
    shifts = _find_shifts(by_clock, waveforms, clock)
    paths_by_clock = {channel.path for channel in by_clock}
    alike: defaultdict[tuple[Timing | None, bool, int], list[Any]] = defaultdict(list)
    for channel in channels:
        waveform = waveforms[channel.path]
        timing = None if channel.path in paths_by_clock else waveform.timing
        length = len(clock if clock is not None and channel.path in shifts else channel)
        alike[timing, waveform.is_broken and timing is not None, length].append(channel)
    for position, ((timing, changes, length), members) in enumerate(alike.items()):
        name = f"{group.name} ({members[0].name})" if position else group.name
        yield _Part(name, members, timing, changes, length, shifts, (group.properties, book.properties))


def _is_timed_by_clock(channel: Any, waveform: Waveform) -> bool:
    """Whether its group's time channel tells its times better than its own timing does."""
    return waveform.timing is None or waveform.is_restated or tdms_timing.may_be_a_default(channel)


def _find_shifts(channels: Sequence[Any], waveforms: Mapping[str, Waveform], clock: Any) -> dict[str, int]:
    """Finds the channels that start apart from their time channel. If that states no start, it is the usual one."""
    timings = {
        channel.path: timing
        for channel in channels
        if (timing := waveforms[channel.path].timing) and len(channel) and not tdms_timing.is_of_single_samples(channel)
    }
    if not timings:
        return {}
    usual = Counter(timings.values()).most_common(1)[0][0]
    clock_timing = timings.get(clock.path)
    lead = clock_timing if clock_timing and math.isfinite(clock_timing.after(usual)) else usual
    steps = {path: timing.after(lead) / timing.increment for path, timing in timings.items()}
    return {path: round(step) for path, step in steps.items() if abs(step) > 0.5}


def _unit(channel: Any) -> str:
    return str(channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription") or "").strip()


def _can_scale(properties: dict[str, Any]) -> bool:
    """Whether npTDMS knows the scale. For one that it does not know, it gives the raw values."""
    if properties.get("NI_Scaling_Status") == "scaled":
        return True
    kinds = {kind for name, kind in properties.items() if _SCALE_TYPE.match(name)}
    return kinds <= _KNOWN_SCALES and 0 <= int(properties.get("NI_Number_Of_Scales", 0)) <= _MOST_SCALES


def _iso_texts(stamps: Any) -> NDArray[np.object_]:
    seconds = np.asarray(stamps["seconds"])
    microseconds = seconds * 10**6 + np.rint(np.asarray(stamps["second_fractions"]) / 2.0**64 * 1e6).astype(np.int64)
    texts = np.datetime_as_string(np.datetime64(_EPOCH) + microseconds.astype("timedelta64[us]")).astype(object)
    texts[(seconds < 0) | (seconds > _LAST_SECOND)] = ""
    return np.asarray(texts)
