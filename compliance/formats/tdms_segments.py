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


def paths_that_change(content: bytes, names: Collection[str]) -> set[str]:
    """The channels for which one of these properties is given a second value after their first samples."""
    from nptdms.reader import TdmsReader

    changing: set[str] = set()
    stated: dict[tuple[str, str], str] = {}
    started: set[str] = set()

    class Watcher(TdmsReader):  # type: ignore[misc]
        def _read_segment_metadata(self, *arguments: Any) -> Any:
            segment, properties = super()._read_segment_metadata(*arguments)
            for path, pairs in (properties or {}).items():
                for name, value in pairs:
                    if name in names:
                        if path in started and stated.get((path, name), repr(value)) != repr(value):
                            changing.add(path)
                        stated[path, name] = repr(value)
            if segment.num_chunks:
                started.update(entry.path for entry in segment.ordered_objects if entry.has_data)
            return segment, properties

    Watcher(io.BytesIO(content)).read_metadata()
    return changing
