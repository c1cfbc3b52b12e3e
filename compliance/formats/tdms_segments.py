"""Checks the segments of a TDMS file, and holds all use of npTDMS's private names.

npTDMS reads what there is of a file that is cut short, and keeps only the last value of each property.
"""

import io
import struct
from collections.abc import Collection
from typing import Any

_LEAD_IN = 28
_BIG_ENDIAN = 1 << 6


def is_whole(content: bytes) -> bool:
    """Whether the last segment ends where the file does."""
    position = 0
    while position + _LEAD_IN <= len(content) and content.startswith(b"TDSm", position):
        order = ">" if content[position + 4] & _BIG_ENDIAN else "<"
        (length,) = struct.unpack_from(f"{order}Q", content, position + 12)
        position += _LEAD_IN + length
    return position == len(content)


def has_partial_chunk(book: Any) -> bool:
    return any(segment.final_chunk_lengths_override is not None for segment in book._reader._segments)


def stated_properties(content: bytes, names: Collection[str]) -> dict[str, dict[int, dict[str, Any]]]:
    """Lists each channel's values of these properties, with the sample from which each set of values holds."""
    from nptdms.reader import TdmsReader

    stated: dict[str, dict[int, dict[str, Any]]] = {}

    class Watcher(TdmsReader):  # type: ignore[misc]
        def _read_segment_metadata(self, *arguments: Any) -> Any:
            segment, properties = super()._read_segment_metadata(*arguments)
            for path, pairs in (properties or {}).items():
                so_far = stated.setdefault(path, {0: {}})
                last = so_far[next(reversed(so_far))]
                restated = {name: value for name, value in pairs if name in names}
                if any(name in last and repr(last[name]) != repr(value) for name, value in restated.items()):
                    so_far[self.object_metadata[path].num_values] = last | restated
                else:
                    last |= restated
            return segment, properties

    Watcher(io.BytesIO(content)).read_metadata()
    return stated
