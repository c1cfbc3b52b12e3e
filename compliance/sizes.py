"""The largest input that is read. Past these, a file is refused before it can fill the memory."""

MOST_BYTES = 2 * 2**30
MOST_ROWS = 20_000_000
MOST_COLUMNS = 2_000
LONGEST_LINE = 2**20
MOST_UNPACKED_BYTES = 512 * 2**20
MOST_SHEET_CELLS = 25_000_000
