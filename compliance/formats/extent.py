"""The limits on the size of a workbook."""

import zipfile

from compliance.base import size_limits
from compliance.base.errors import InputError
from compliance.formats.cells import cell_name, column_letters


class Extent:
    """Refuses a sheet before a stray cell can fill the memory with empty ones."""

    def __init__(self, file: str, sheet: str) -> None:
        self._place = f'{file}, sheet "{sheet}"'
        self._height = self._width = 0

    def include(self, row: int, column: int) -> None:
        """Takes in a cell that holds something. Both its row and its column count from 1."""
        self._height = max(self._height, row)
        self._width = max(self._width, column)
        if column > size_limits.MOST_COLUMNS:
            raise InputError(
                f"{self._place}: cell {cell_name(row, column - 1)} is beyond the {size_limits.MOST_COLUMNS:,} "
                "columns that are read.",
                "Delete the columns that are not needed.",
            )
        if self._height * self._width > size_limits.MOST_SHEET_CELLS:
            raise InputError(
                f"{self._place}: its content reaches row {self._height:,} and column {column_letters(self._width - 1)},"
                f" which makes over {size_limits.MOST_SHEET_CELLS:,} cells.",
                "Delete any stray cells, or save the table as CSV.",
            )


def require_unpacked_size(file: str, archive: zipfile.ZipFile) -> None:
    if sum(part.file_size for part in archive.infolist()) > size_limits.MOST_UNPACKED_BYTES:
        raise InputError(
            f"{file} unpacks to over {size_limits.MOST_UNPACKED_BYTES // 2**20} MB, which is too large for a workbook.",
            "Save the table as CSV.",
        )
