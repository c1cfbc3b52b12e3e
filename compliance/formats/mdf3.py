"""Reading MDF 3 files, and those of MDF 2, which have the same blocks."""

import io
import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compliance.base.errors import InputError
from compliance.formats import mdf_records
from compliance.formats.mdf3_blocks import check_blocks
from compliance.formats.mdf_conversions import to_physical_in_mdf_3
from compliance.formats.signals import Group, Recording, Signal, missing_extra, seconds_in, unique_names

_BYTE_ORDER_AND_FLOAT_FORMAT = slice(24, 28)
_MASTER = 1
# MDF 4's number for each type of MDF 3, other than an array of bytes.
_DATA_TYPES = {0: 0, 1: 2, 2: 4, 3: 4, 7: 6, 9: 1, 10: 3, 11: 5, 12: 5, 13: 0, 14: 2, 15: 4, 16: 4}
_NEVER_SET = datetime(1980, 1, 1)


@dataclass(frozen=True)
class _Field:
    """Where a channel is in its record, as MDF 4 would state it."""

    byte_offset: int
    bit_offset: int
    bit_count: int
    data_type: int
    channel_type: int = 0


def read(file: str, content: bytes, version: str) -> Recording:
    if any(content[_BYTE_ORDER_AND_FLOAT_FORMAT]):
        raise InputError(f"{file} is MDF {version} for another kind of processor.", "Convert it to MDF 4 (.mf4).")
    check_blocks(content)
    try:
        from asammdf.blocks.mdf_v3 import MDF3
    except ImportError as error:
        raise missing_extra(file, "mdf") from error
    logging.getLogger("asammdf").disabled = True
    # Its sorting fails on a group with no records. Unsorted ones are picked out as they are loaded.
    options: dict[str, Any] = {"__internal__": True, "original_name": None, "skip_sorting": True}
    book = MDF3(io.BytesIO(content), **options)
    book._tempfile.close()
    names = unique_names(group.channel_group.comment.strip().partition("\n")[0] for group in book.groups)
    groups = [_Mdf3Group(file, name, book, group) for name, group in zip(names, book.groups, strict=True)]
    return Recording(f"MDF {version}", _start_time(book.header), tuple(group for group in groups if group.signals))


class _Mdf3Group(Group):
    def __init__(self, file: str, name: str, book: Any, group: Any) -> None:
        self._book = book
        self._group = group
        clocks = (channel for channel in group.channels if channel.channel_type == _MASTER)
        self._clock = next((channel for channel in clocks if seconds_in(_unit(channel))), None)
        self._channels = [channel for channel in group.channels if channel is not self._clock]
        signals = (Signal(channel.name, _unit(channel)) for channel in self._channels)
        super().__init__(file, name, signals, self._clock is not None, group.channel_group.cycles_nr)

    def _seconds(self) -> NDArray[np.float64]:
        if self._clock is None or not (self._clock.bit_count or self._clock.sampling_rate > 0):
            raise self._no_clock()
        if not self._clock.bit_count:
            # A clock that is not stored gives its period, in seconds.
            return np.asarray(np.arange(self.length) * self._clock.sampling_rate, dtype=np.float64)
        (ticks,) = self._load([self._clock])
        return np.asarray(ticks * seconds_in(_unit(self._clock)), dtype=np.float64)

    def _samples(self, indices: Sequence[int]) -> list[NDArray[Any]]:
        return self._load([self._channels[index] for index in indices])

    def _load(self, channels: list[Any]) -> list[NDArray[Any]]:
        stored = b"".join(fragment for fragment, *_ in self._book._load_data(self._group))
        records = np.frombuffer(stored, np.uint8).reshape(self.length, self._group.channel_group.samples_byte_nr)
        return [self._convert(channel, records) for channel in channels]

    def _convert(self, channel: Any, records: NDArray[np.uint8]) -> NDArray[Any]:
        if channel.component_addr or channel.data_type not in _DATA_TYPES:
            raise self._unusable(channel.name, "is an array or a structure, not one number or text for each sample")
        byte, bit = divmod(channel.start_offset + 8 * getattr(channel, "additional_byte_offset", 0), 8)
        raw = mdf_records.read_field(_Field(byte, bit, channel.bit_count, _DATA_TYPES[channel.data_type]), records)
        try:
            if channel.conversion_addr and channel.conversion is None:
                raise ValueError("asammdf has left out a conversion that it could not read")
            return to_physical_in_mdf_3(raw, channel.conversion)
        except Exception as error:
            raise self._unusable(channel.name, "has a conversion that cannot be applied") from error


def _unit(channel: Any) -> str:
    return "" if channel.conversion is None else str(channel.conversion.unit).partition("\0")[0].strip()


def _start_time(header: Any) -> datetime | None:
    """The header's date and time are local. Programs differ on the zone of its time stamp, which has the decimals."""
    with suppress(ValueError):
        start = datetime.strptime(f"{header.date.decode()} {header.time.decode()}", "%d:%m:%Y %H:%M:%S")
        if start != _NEVER_SET:
            return start.replace(microsecond=getattr(header, "abs_time", 0) // 1000 % 10**6)
    return None
