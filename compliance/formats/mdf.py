"""Reading ASAM MDF 4 files, and telling them from those of earlier versions."""

import html
import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compliance.base import size_limits
from compliance.base.errors import InputError
from compliance.formats import mdf3, mdf_records
from compliance.formats.mdf_blocks import Contents, check_blocks
from compliance.formats.mdf_conversions import to_physical
from compliance.formats.signals import Group, Recording, Signal, missing_extra, seconds_in, unique_names

_FINISHED, _UNFINISHED = b"MDF     ", b"UnFinMF "
_VERSION = slice(8, 12)
_UNFINISHED_STEPS = slice(60, 64)
_MASTERS = (2, 3)
_SYNCED_BY_TIME = 1
_LOCAL_TIME, _OFFSETS_VALID = 1, 2
_HOLDS_TEXTS, _REMOTE_MASTER = 1, 8
_PADDING = 8

Address = tuple[int, int]
"""A channel group's index in the file, and the channel's in that group."""


def is_mdf(content: bytes) -> bool:
    # A text table may begin with "MDF" too, but holds no zero byte.
    return content.startswith((_FINISHED, _UNFINISHED)) and b"\0" in content[:64]


def read(file: str, content: bytes) -> Recording:
    version = content[_VERSION].decode("ascii").strip(" \0")
    _refuse_unless_finished(file, content, version)
    if not version.startswith("4."):
        return mdf3.read(file, content, version)
    contents = check_blocks(content)
    if contents.unpacked_bytes > size_limits.MOST_BYTES:
        raise InputError(
            f"{file} unpacks to over {size_limits.MOST_BYTES // 2**30} GB, which is more than can be read.",
            "Export only the test, and the signals that are needed.",
        )
    try:
        book = mdf_records.load(content)
    except ImportError as error:
        raise missing_extra(file, "mdf") from error
    for group in book.groups:
        _check_length(group, contents)
    members = _group_by_master(book)
    names = unique_names(book.groups[master].channel_group.acq_name or "" for master in members)
    groups = [_MdfGroup(file, name, book, *entry) for name, entry in zip(names, members.items(), strict=True)]
    return Recording(f"MDF {version}", _start_time(book.header), tuple(group for group in groups if group.signals))


class _MdfGroup(Group):
    def __init__(self, file: str, name: str, book: Any, master: int, addresses: list[Address]) -> None:
        self._book = book
        self._clock = next(
            (address for address in addresses if address[0] == master and _is_clock(self._channel(address))), None
        )
        self._addresses = [address for address in addresses if address != self._clock]
        signals = (Signal(channel.name, _unit(channel)) for channel in map(self._channel, self._addresses))
        super().__init__(file, name, signals, self._clock is not None, book.groups[master].channel_group.cycles_nr)

    def _seconds(self) -> NDArray[np.float64]:
        if self._clock is None:
            raise self._no_clock()
        (ticks,) = self._load([self._clock])
        return np.asarray(ticks * seconds_in(_unit(self._channel(self._clock))), dtype=np.float64)

    def _samples(self, indices: Sequence[int]) -> list[NDArray[Any]]:
        return self._load([self._addresses[index] for index in indices])

    def _channel(self, address: Address) -> Any:
        return self._book.groups[address[0]].channels[address[1]]

    def _load(self, addresses: list[Address]) -> list[NDArray[Any]]:
        for channel in map(self._channel, addresses):
            if not mdf_records.is_scalar(channel):
                raise self._unusable(channel.name, "is an array or a structure, not one number or text for each sample")
        loaded = {}
        for group in {group for group, _ in addresses}:
            raw = mdf_records.read_raw_values(
                self._book, group, [index for owner, index in addresses if owner == group]
            )
            for index in list(raw):
                loaded[group, index] = self._convert(self._channel((group, index)), *raw.pop(index))
        return [loaded[address] for address in addresses]

    def _convert(self, channel: Any, raw: NDArray[Any], invalid: NDArray[np.bool_]) -> NDArray[Any]:
        try:
            values = to_physical(raw, channel.conversion)
        except Exception as error:
            raise self._unusable(channel.name, "has a conversion that cannot be applied") from error
        values[invalid] = "" if values.dtype == object else np.nan
        return values


def _refuse_unless_finished(file: str, content: bytes, version: str) -> None:
    if not re.fullmatch(r"[234]\.\d\d", version):
        raise ValueError("no such version")
    if content.startswith(_UNFINISHED) or any(content[_UNFINISHED_STEPS]):
        raise InputError(
            f"{file} was not finalized, so it may not hold the whole recording.",
            "Finalize it with the program that recorded it.",
        )


def _check_length(group: Any, contents: Contents) -> None:
    layout = group.channel_group
    if layout.flags & _HOLDS_TEXTS:
        return
    record = mdf_records.record_bytes(group)
    if group.data_group.record_id_len:
        stored = sum(block.original_size for block in group.data_blocks)
    else:
        stored = contents.record_bytes[group.data_group.address]
    if not 0 <= stored - record * layout.cycles_nr < max(record, _PADDING):
        raise ValueError("the number of records is not as stated")


def _group_by_master(book: Any) -> dict[int, list[Address]]:
    """Groups the channels by their master's channel group. A file stored by column has one master for several."""
    members: defaultdict[int, list[Address]] = defaultdict(list)
    for index, group in enumerate(book.groups):
        layout = group.channel_group
        if group.channels:
            master = layout.cg_master_index if layout.flags & _REMOTE_MASTER else index
            members[master] += [(index, channel) for channel in range(len(group.channels))]
    return members


def _is_clock(channel: Any) -> bool:
    is_time = channel.channel_type in _MASTERS and channel.sync_type == _SYNCED_BY_TIME
    return is_time and seconds_in(_unit(channel)) is not None


def _unit(channel: Any) -> str:
    """A channel's unit, or else its conversion's. Either may be a piece of XML."""
    unit = str(channel.unit or (channel.conversion and channel.conversion.unit) or "")
    if unit.startswith("<") and unit.endswith(">"):
        text = re.search(r"<TX>([^<]*)", unit)
        return html.unescape(text[1]).strip() if text else ""
    return unit


def _start_time(header: Any) -> datetime | None:
    if not header.abs_time:
        return None
    has_offsets = header.time_flags & _OFFSETS_VALID and not header.time_flags & _LOCAL_TIME
    minutes = header.tz_offset + header.daylight_save_time if has_offsets else 0
    return datetime(1970, 1, 1) + timedelta(minutes=minutes, microseconds=(header.abs_time + 500) // 1000)
