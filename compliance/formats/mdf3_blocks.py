"""Checks that the blocks of an MDF 2 or 3 file are whole, since asammdf passes over broken links and follows loops."""

import struct
from collections import Counter
from collections.abc import Iterator

_FIRST_BLOCK = 64
_KINDS = (b"HD", b"TX", b"PR", b"DG", b"TR", b"CG", b"SR", b"CN", b"CC", b"CE", b"CD")
_PADDING = 8
_WITH_SUMMARIES = 30


def check_blocks(content: bytes) -> None:
    """Raises ValueError or struct.error unless the file holds all the groups, channels and records that it states."""
    first, groups = _read_block(content, _FIRST_BLOCK, b"HD", "I8xH")
    # Records have no block of their own. For each run of them: where it begins and ends, and the longest record.
    runs = []
    starts = Counter[int]()
    for _, (_, first_layout, start, layouts, id_bytes) in _follow(content, first, b"DG", "II4xIHH", groups):
        end, longest = start, 1
        for layout, (_, first_channel, channels, size, count) in _follow(
            content, first_layout, b"CG", "II6xHHI", layouts
        ):
            end += (id_bytes + size) * count
            longest = max(longest, id_bytes + size)
            starts.update(_find_summaries(content, layout))
            for _, (_, conversion) in _follow(content, first_channel, b"CN", "II", channels):
                if conversion:
                    _read_block(content, conversion, b"CC", "")
        runs.append((start, end, longest))
        starts[start] += 1
    for start, end, longest in runs:
        others = starts - Counter([start])
        if end > start and (not start or end > len(content) or any(start < other < end for other in others)):
            raise ValueError("records are missing")
        if start and not any(end <= other < end + _PADDING for other in others) and _is_a_record(content, end, longest):
            raise ValueError("there are more records than stated")


def _find_summaries(content: bytes, layout: int) -> list[int]:
    """Where the records begin that summarize a channel group at lower rates. Only MDF 3.3 has them."""
    if struct.unpack_from("<2xH", content, layout)[0] < _WITH_SUMMARIES:
        return []
    (first,) = _read_block(content, layout, b"CG", "22xI")
    return [start for _, (_, start) in _follow(content, first, b"SR", "II", 0)]


def _is_a_record(content: bytes, address: int, size: int) -> bool:
    """Whether this could be one, and is not a block, padding or the end of the file."""
    found = content[address : address + max(size, _PADDING + 1)]
    return len(found) >= size and any(found) and not any(kind in found[: _PADDING + 1] for kind in _KINDS)


def _follow(
    content: bytes, address: int, kind: bytes, fields: str, count: int
) -> Iterator[tuple[int, tuple[int, ...]]]:
    """Reads a chain of blocks, each with its address. The first field of each is its link to the next."""
    seen = set()
    while address:
        if address in seen:
            raise ValueError("the links form a loop")
        seen.add(address)
        block = _read_block(content, address, kind, fields)
        yield address, block
        address = block[0]
    if len(seen) < count:
        raise ValueError("blocks are missing")


def _read_block(content: bytes, address: int, kind: bytes, fields: str) -> tuple[int, ...]:
    found, size, *values = struct.unpack_from(f"<2sH{fields}", content, address)
    if found != kind or address + size > len(content):
        raise ValueError("a link leads to no whole block")
    return tuple(values)
