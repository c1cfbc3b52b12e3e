"""The files of a lab's folder that are not among its records: reports, stray tables, and records that are hidden."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from compliance.base.errors import InputError
from compliance.formats.decoding import decode
from compliance.formats.workbooks import open_workbook
from compliance.records.lab import LAB_FILE
from compliance.records.reading.form_files import WORKBOOK_SUFFIXES, may_be_a_record
from compliance.records.summary import summarize_record
from compliance.store.files import read_file
from compliance.store.history import HISTORY_FOLDER

DATA_SUFFIXES = (".csv", ".tsv", ".dat", ".lvm", ".tdms", ".mdf", ".mf4", *WORKBOOK_SUFFIXES)
# Excel's and LibreOffice's locks, and what macOS leaves on a share.
_NOT_THE_LABS = ("~$", ".~lock.", "._")
_LIKE_A_RECORD = re.compile(r"(?i)\brecord\b|\.toml|\.(?:xls[xmb]?|ods).")
_ROW_OF_NUMBERS = re.compile(r"^\W*\d[\d.:]*[,;\t ]+-?\d", re.MULTILINE)
_SHEETS_OF_A_REPORT = {"Summary", "Findings"}
FEWEST_ROWS = 3
BYTES_LOOKED_AT = 2**14
# A share's own snapshots are hidden folders too, and hold the whole lab many times over.
MOST_HIDDEN = 200


@dataclass
class Survey:
    """Every file below a lab's folder, apart from those of its history and of other labs."""

    files: list[Path] = field(default_factory=list)
    hidden: list[Path] = field(default_factory=list)
    """The files and folders whose names begin with a dot. Nothing below them is in `files`."""

    def list_with_suffix(self, suffix: str) -> list[Path]:
        return [path for path in self.files if path.suffix.lower() == suffix]


def survey_folder(top: Path, into_other_labs: bool = False) -> Survey:
    survey = Survey()
    visited = set()
    for folder, folders, files in os.walk(top, followlinks=True):
        real = os.path.realpath(folder)
        if real in visited or (LAB_FILE in files and Path(folder) != top and not into_other_labs):
            folders.clear()
            continue
        visited.add(real)
        names = [name for name in sorted(files) if not name.startswith(_NOT_THE_LABS)]
        hidden = (name for name in (*names, *sorted(folders)) if name.startswith("."))
        survey.hidden += (Path(folder, name) for name in hidden if name not in (HISTORY_FOLDER, ".git"))
        survey.files += (Path(folder, name) for name in names if not name.startswith("."))
        folders[:] = sorted(name for name in folders if not name.startswith("."))
    return survey


def find_hidden_records(hidden: Path) -> Iterator[tuple[Path, bytes]]:
    """The records in a hidden folder, or the one that a hidden file is."""
    below = (Path(folder, name) for folder, _, names in os.walk(hidden) for name in sorted(names))
    paths = (path for path in (below if os.path.isdir(hidden) else [hidden]) if _LIKE_A_RECORD.search(f"{path.name} "))  # noqa: PTH112
    return islice(((path, content) for path in paths if (content := read_if_a_record(path))), MOST_HIDDEN)


def read_if_a_record(path: Path) -> bytes | None:
    """The content of a file that is a record, whatever ending its name has been given."""
    if _LIKE_A_RECORD.search(f"{path.name} ") and path.suffix.lower() not in (".pdf", ".html", ".json"):
        with suppress(InputError):
            content = read_file(path, path.name)
            name = name_by_content(content)
            if may_be_a_record(name, content) and (summary := summarize_record(name, content)) and summary.kind:
                return content
    return None


def name_by_content(content: bytes) -> str:
    return "file.xlsx" if content.startswith(b"PK") else "file.toml"


def could_be_data(path: Path) -> bool:
    """Whether a file looks like a table of readings. A text of prose does not, nor does this product's own report."""
    suffix = path.suffix.lower()
    with suppress(OSError, InputError):
        if suffix == ".txt" and path.is_file():
            with path.open("rb") as file:
                return len(_ROW_OF_NUMBERS.findall(decode(file.read(BYTES_LOOKED_AT))[0])) >= FEWEST_ROWS
        if suffix == ".xlsx":
            return not _SHEETS_OF_A_REPORT.issubset(open_workbook(path.name, read_file(path, path.name)).sheets)
    return suffix in DATA_SUFFIXES
