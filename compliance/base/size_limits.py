"""The largest input that is read. Past these, a file is refused before it can fill the memory."""

from collections.abc import Iterable

import numpy as np

from compliance.base.errors import InputError

MOST_BYTES = 2 * 2**30
MOST_ROWS = 20_000_000
MOST_COLUMNS = 2_000
LONGEST_LINE = 2**20
MOST_UNPACKED_BYTES = 512 * 2**20
MOST_SHEET_CELLS = 25_000_000


class TooLargeError(InputError):
    pass


def too_many_columns(file: str) -> TooLargeError:
    return TooLargeError(f"{file} has over {MOST_COLUMNS:,} columns, more than is read. Export fewer channels.")


def too_long_a_line(file: str) -> TooLargeError:
    return TooLargeError(f"{file} has a line of over {LONGEST_LINE:,} characters. Check that it is a text table.")


def require_size(file: str, size: int) -> None:
    if size > MOST_BYTES:
        raise TooLargeError(
            f"{file} is over {MOST_BYTES // 2**30} GiB, more than is read. Export only the test, or fewer channels."
        )


def require_text_size(file: str, chunks: Iterable[bytes]) -> None:
    """Looks at a text table in chunks of LONGEST_LINE bytes, and holds one at a time."""
    feeds = returns = 0
    for chunk in chunks:
        in_chunk = [int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == end)) for end in b"\n\r"]
        if not any(in_chunk) and len(chunk) >= LONGEST_LINE:
            raise too_long_a_line(file)
        if max(in_chunk) * MOST_COLUMNS < len(chunk) and _is_too_wide(chunk.splitlines()):
            raise too_many_columns(file)
        feeds, returns = feeds + in_chunk[0], returns + in_chunk[1]
        # The header, titles and a footer are no rows.
        if max(feeds, returns) > MOST_ROWS + 1000:
            raise TooLargeError(
                f"{file} has over {MOST_ROWS:,} rows, more than is read. Export only the test, or at a lower rate."
            )


def _is_too_wide(lines: list[bytes]) -> bool:
    """By commas only where nothing else separates, since they may be decimal marks."""
    line = max(lines, key=len).rstrip(b",;\t\0 ")
    return (max(map(line.count, (b";", b"\t", b"|"))) or line.count(b",") // (1 + (b'"' in line))) > MOST_COLUMNS
