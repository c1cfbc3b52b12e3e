"""The use case `inspect`: how a data file is read, with a proposal for its columns."""

from pathlib import Path

from compliance.actions.files import AnyPath, File, FileInMemory, name_of, read_content
from compliance.records.exports import Export
from compliance.records.lab import LAB_FILE
from compliance.records.reading.parse import parse_lab
from compliance.store.bundles import Folders
from compliance.store.files import read_file
from compliance.tables.propose_mapping import Inspection, inspect_table


def inspect_file(
    table: File, sheet: str | None = None, cell: str | None = None, lab: AnyPath | None = None
) -> Inspection:
    """Inspect a table or a recording. With `cell`, it is read as that test cell's mapping in `lab.toml` says."""
    mapping = _read_mapping(table, cell, lab) if cell else None
    return inspect_table(name_of(table), read_content(table), sheet, mapping)


def _read_mapping(table: File, cell: str, lab: AnyPath | None) -> Export:
    """The cell's saved mapping, which is empty if it has none yet."""
    if isinstance(table, FileInMemory) and lab is None:
        return Export()
    folder = Folders(lab).lab_of(str(Path(name_of(table)).parent))
    if folder is None:
        return Export()
    return parse_lab(LAB_FILE, read_file(folder / LAB_FILE, str(folder / LAB_FILE))).export_of(cell)
