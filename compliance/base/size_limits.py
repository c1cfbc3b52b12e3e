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
    """A file that is past one of the limits."""


def too_many_columns(file: str) -> TooLargeError:
    return TooLargeError(
        f"{file} has over {MOST_COLUMNS:,} columns, which is more than can be read. Export fewer channels."
    )


def too_long_a_line(file: str) -> TooLargeError:
    return TooLargeError(f"{file} has a line of over {LONGEST_LINE:,} characters. Check that it is a text table.")


def require_size(file: str, size: int) -> None:
    if size > MOST_BYTES:
        raise TooLargeError(
            f"{file} is over {MOST_BYTES // 2**30} GiB, which is more than can be read. Export only the test, or fewer "
            "channels."
        )


def require_text_size(file: str, chunks: Iterable[bytes]) -> None:
    """Refuses a text table with too many rows or columns. It is given in chunks of LONGEST_LINE bytes."""
    feeds = returns = 0
    for chunk in chunks:
        new_feeds, new_returns = (int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == end)) for end in b"\n\r")
        lines = max(new_feeds, new_returns)
        if not lines and len(chunk) >= LONGEST_LINE:
            raise too_long_a_line(file)
        if lines * MOST_COLUMNS < len(chunk) and _is_too_wide(chunk.splitlines()):
            raise too_many_columns(file)
        feeds += new_feeds
        returns += new_returns
        # The allowance is for the titles, the header and a footer.
        if max(feeds, returns) > MOST_ROWS + 1000:
            raise TooLargeError(
                f"{file} has over {MOST_ROWS:,} rows, which is more than can be read. Export only the test, or at a "
                "lower rate."
            )


def _is_too_wide(lines: list[bytes]) -> bool:
    """Whether the longest line has too many columns. Commas count last, since they may be decimal marks."""
    line = max(lines, key=len).rstrip(b",;\t\0 ")
    commas_per_column = 2 if b'"' in line else 1
    separators = max(map(line.count, (b";", b"\t", b"|"))) or line.count(b",") // commas_per_column
    return separators > MOST_COLUMNS
