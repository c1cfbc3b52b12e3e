"""Checks that the blocks of an MDF 4 file are whole, since asammdf passes over broken links and follows loops."""

import struct
from collections import Counter
from dataclasses import dataclass, field

_HEADER = struct.Struct("<2s2s4xQQ")
_FIRST_BLOCK = 64
_UNPACKED_SIZE_AT = 32

_TEXT = "TX MD"
_RECORDS = "DT DV DZ DL LD HL"
_PART = "DT DV DI SD DZ"
# The kinds of block that each link may lead to. A link marked "" is not followed.
_LINKS = {
    "HD": ("DG", "FH", "", "AT", "EV", _TEXT),
    "FH": ("FH",),
    "AT": ("AT",),
    "EV": ("EV",),
    "DG": ("DG", "CG", _RECORDS),
    "CG": ("CG", "CN", _TEXT),
    "CN": ("CN", "CN CA", _TEXT, "", "CC", "SD DZ DL HL", _TEXT),
    "CA": ("CN CA",),
    "CC": ("", _TEXT, "", ""),
    "HL": ("DL LD",),
    "DL": ("DL",),
    "LD": ("LD",),
}
_FURTHER_LINKS = {"CC": "TX MD CC", "DL": _PART, "LD": _PART}
_SHARED = ("TX", "MD", "CC", "SD")
_SIGNAL_DATA_LINK = ("CN", 5)
_RECORDS_LINK = ("DG", 2)


@dataclass
class Contents:
    """The sizes that the blocks of a file add up to."""

    unpacked_bytes: int = 0
    record_bytes: Counter[int] = field(default_factory=Counter)
    """By the address of the data group."""


def check_blocks(content: bytes) -> Contents:
    """Follows every link, and raises ValueError or struct.error unless it leads to a whole block of its kind."""
    contents = Contents()
    seen: set[int] = set()
    pending = [(_FIRST_BLOCK, "HD", 0)]
    while pending:
        address, expected, data_group = pending.pop()
        kind, links, size = _read_block(content, address, expected)
        if address in seen:
            if kind in _SHARED:
                continue
            raise ValueError("the links form a loop")
        seen.add(address)
        if kind in _PART.split():
            contents.unpacked_bytes += size
            if _holds_records(content, address, kind):
                contents.record_bytes[data_group] += size
        for index, link in enumerate(links):
            if link and (kinds := _kinds_linked(content, kind, index, link)):
                inherited = 0 if kind == "DG" else data_group
                pending.append((link, kinds, address if (kind, index) == _RECORDS_LINK else inherited))
    return contents


def _read_block(content: bytes, address: int, expected: str) -> tuple[str, tuple[int, ...], int]:
    """A block's kind, its links, and the unpacked size of what follows them."""
    mark, kind, length, count = _HEADER.unpack_from(content, address)
    size = length - _HEADER.size - 8 * count
    if mark != b"##" or kind.decode() not in expected.split() or size < 0 or address + length > len(content):
        raise ValueError("a link leads to no whole block")
    if kind == b"DZ":
        (size,) = struct.unpack_from("<Q", content, address + _UNPACKED_SIZE_AT)
    return kind.decode(), struct.unpack_from(f"<{count}Q", content, address + _HEADER.size), size


def _holds_records(content: bytes, address: int, kind: str) -> bool:
    packed = address + _HEADER.size
    return (content[packed : packed + 2].decode() if kind == "DZ" else kind) in ("DT", "DV")


def _kinds_linked(content: bytes, kind: str, index: int, link: int) -> str:
    """The kinds of block that a link may lead to, or "" if it is not followed."""
    if (kind, index) == _SIGNAL_DATA_LINK and content[link : link + 4] in (b"##CG", b"##CN", b"##AT", b"##EV"):
        return ""  # It refers to a block that another owns.
    known = _LINKS.get(kind, ())
    return known[index] if index < len(known) else _FURTHER_LINKS.get(kind, "")
