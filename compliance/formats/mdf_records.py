"""The raw values of MDF channels, and all use of asammdf's private names for MDF 4.

asammdf finds, unpacks and sorts the records. Their fields are taken out here, since its compiled code trusts the
offsets that a file states.
"""

import io
import logging
import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_VARIABLE_LENGTH = 1
_VIRTUAL = (3, 6)
_WHOLE_NUMBERS = range(4)
_FLOATS = (4, 5)
_SIGNED = (2, 3)
_BIG_ENDIAN = (1, 3, 5)
_ENCODINGS = {6: "latin-1", 7: "utf-8", 8: "utf-16-le", 9: "utf-16-be"}
_ALL_INVALID, _HAS_INVALIDATION_BIT = 1, 2
_FRAGMENT_BYTES = 16 * 2**20

Raw = tuple[NDArray[Any], NDArray[np.bool_]]


def load(content: bytes) -> Any:
    """Opens a file with asammdf, in memory."""
    from asammdf.blocks.mdf_v4 import MDF4

    logging.getLogger("asammdf").disabled = True

    class InMemory(MDF4):
        """Keeps no temporary file, so that none is left behind and nothing needs closing."""

        def _read(self, *arguments: Any, **options: Any) -> None:
            self._tempfile.close()
            self._tempfile = io.BytesIO()  # type: ignore[assignment]
            self._read_fragment_size = _FRAGMENT_BYTES
            super()._read(*arguments, **options)

        def __del__(self) -> None:
            pass

    options: dict[str, Any] = {
        "__internal__": True,
        "original_name": None,
        "use_display_names": False,
        "process_bus_logging": False,
        "add_array_components": False,
    }
    return InMemory(io.BytesIO(content), **options)


def record_bytes(group: Any) -> int:
    layout = group.channel_group
    return int(layout.samples_byte_nr + (0 if group.uses_ld else layout.invalidation_bytes_nr))


def is_scalar(channel: Any) -> bool:
    """Whether each sample is one number or one text."""
    is_number = channel.data_type in (*_WHOLE_NUMBERS, *_FLOATS) and channel.channel_type != _VARIABLE_LENGTH
    return not channel.component_addr and (is_number or channel.data_type in _ENCODINGS)


def read_raw_values(book: Any, group_index: int, indices: Sequence[int]) -> dict[int, Raw]:
    """Reads each channel's raw values, and which of them are invalid, in one pass over the group's records."""
    group = book.groups[group_index]
    length = group.channel_group.cycles_nr
    parts: dict[int, list[Raw]] = {index: [] for index in indices}
    for index in parts:
        _check_layout(group, group.channels[index])
    if length and record_bytes(group):
        for fragment in book._load_data(group):
            records = np.frombuffer(fragment.data, np.uint8).reshape(-1, record_bytes(group))
            for index, channel_parts in parts.items():
                channel = group.channels[index]
                channel_parts.append(
                    (_extract_values(channel, records), _find_invalid(group, channel, fragment, records))
                )
    return {index: _join_fragments(book, group, index, parts.pop(index)) for index in list(parts)}


def read_field(channel: Any, records: NDArray[np.uint8]) -> NDArray[Any]:
    """Reads the raw values of a channel that is wholly in its records."""
    _check_field(channel, records.shape[1])
    values = _extract_values(channel, records)
    if encoding := _ENCODINGS.get(channel.data_type):
        return np.array([_decode_text(stored.tobytes(), None, encoding) for stored in values], dtype=object)
    return values


def _check_layout(group: Any, channel: Any) -> None:
    layout = group.channel_group
    if channel.flags & _HAS_INVALIDATION_BIT and channel.pos_invalidation_bit >= 8 * layout.invalidation_bytes_nr > 0:
        raise ValueError("the invalidation bit is outside the record")
    if channel.channel_type not in _VIRTUAL:
        _check_field(channel, layout.samples_byte_nr)


def _check_field(channel: Any, record_size: int) -> None:
    bits = channel.bit_offset + channel.bit_count
    if not channel.bit_count or 8 * channel.byte_offset + bits > 8 * record_size:
        raise ValueError("the channel is outside the record")
    if channel.data_type in _WHOLE_NUMBERS and bits > 64:
        raise ValueError("no such whole number")
    if channel.data_type in _FLOATS and (channel.bit_offset or bits not in (16, 32, 64)):
        raise ValueError("no such float")


def _extract_values(channel: Any, records: NDArray[np.uint8]) -> NDArray[Any]:
    """Takes a channel's numbers out of the records, or for a text channel each record's bytes."""
    if channel.channel_type in _VIRTUAL:
        return np.empty(0)
    size = -(-(channel.bit_offset + channel.bit_count) // 8)
    stored = records[:, channel.byte_offset : channel.byte_offset + size]
    if channel.data_type in _ENCODINGS:
        return stored.copy()
    if channel.data_type in _BIG_ENDIAN:
        stored = stored[:, ::-1]
    if channel.data_type in _FLOATS:
        return stored.copy().view(f"<f{size}").ravel()
    padded = np.zeros((len(records), 8), np.uint8)
    padded[:, :size] = stored
    # Shifted to the top and back, a field loses its neighbours' bits and keeps its sign.
    at_top = padded.view("<u8").ravel() << (64 - channel.bit_offset - channel.bit_count)
    return np.asarray((at_top.view(np.int64) if channel.data_type in _SIGNED else at_top) >> (64 - channel.bit_count))


def _find_invalid(group: Any, channel: Any, fragment: Any, records: NDArray[np.uint8]) -> NDArray[np.bool_]:
    layout = group.channel_group
    if channel.flags & _ALL_INVALID or not (channel.flags & _HAS_INVALIDATION_BIT and layout.invalidation_bytes_nr):
        return np.full(len(records), bool(channel.flags & _ALL_INVALID))
    if group.uses_ld:
        flags = np.frombuffer(fragment.invalidation_data, np.uint8).reshape(len(records), layout.invalidation_bytes_nr)
    else:
        flags = records[:, layout.samples_byte_nr :]
    byte, bit = divmod(channel.pos_invalidation_bit, 8)
    return np.asarray(flags[:, byte] >> bit & 1, dtype=bool)


def _join_fragments(book: Any, group: Any, index: int, parts: list[Raw]) -> Raw:
    channel = group.channels[index]
    length = group.channel_group.cycles_nr
    invalid = np.concatenate([flags for _, flags in parts]) if parts else np.zeros(length, bool)
    if channel.channel_type in _VIRTUAL:
        return np.arange(length), invalid
    if not parts:
        return np.empty(0, object if channel.data_type in _ENCODINGS else float), invalid
    values = np.concatenate([part for part, _ in parts])
    if channel.data_type not in _ENCODINGS:
        return values, invalid
    heap = book._load_signal_data(group=group, index=index) if channel.channel_type == _VARIABLE_LENGTH else None
    texts = (
        "" if skipped else _decode_text(stored.tobytes(), heap, _ENCODINGS[channel.data_type])
        for stored, skipped in zip(values, invalid, strict=True)
    )
    return np.fromiter(texts, object, len(values)), invalid


def _decode_text(stored: bytes, heap: bytes | None, encoding: str) -> str:
    """Decodes a text. A record holds either the text, or its place in the channel's heap."""
    if heap is not None:
        offset = int.from_bytes(stored, "little")
        (size,) = struct.unpack_from("<I", heap, offset)
        (stored,) = struct.unpack_from(f"{size}s", heap, offset + 4)
    if encoding.startswith("utf-16") and len(stored) % 2:
        stored += b"\0"
    return stored.decode(encoding, errors="replace").partition("\0")[0]
