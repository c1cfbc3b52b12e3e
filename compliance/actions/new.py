"""Writing a new record with its tables and its schema, and never over readings."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from compliance.base.errors import InputError
from compliance.formats.workbooks import open_workbook
from compliance.records.lab import LAB_FILE
from compliance.records.preview import RECORD_FILE, RECORD_FILES
from compliance.records.reading.form_files import FORM_FILE, KEYS_SHEET, WORKBOOK_SUFFIXES, is_form
from compliance.scaffolds.form_book import LISTS_SHEET
from compliance.scaffolds.making import Blank
from compliance.scaffolds.request import LAB, MODELS, known_kind
from compliance.scaffolds.schemas import schema_text
from compliance.store.atomic_write import require_writable, write_whole
from compliance.store.files import read_file
from compliance.store.search import records_in
from compliance.tables.layout import find_layout

SCHEMA_FOLDER = ".schemas"
_NOT_FOLDERS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".pdf", ".json", ".html", ".yaml", ".yml")


@dataclass
class Saved:
    """`kept` has a sentence for each file that was there already and is left as it is."""

    record: Path
    in_a_lab: bool
    written: list[Path] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)


def save_blank(blank: Blank, output: Path, force: bool, as_form: bool = False) -> Saved:
    """`output` may also ask for a form, by its suffix."""
    as_form = as_form or (output.suffix.lower() == ".xlsx" and not os.path.isdir(output))  # noqa: PTH112
    record = _form_path(blank.kind, output) if as_form else _record_path(blank.kind, output)
    # Records that share a folder must not share a table.
    prefix = "" if record.name in RECORD_FILES else f"{record.stem}-"
    names = {sheet: f"{prefix}{sheet.name}" for sheet in blank.sheets if not (as_form and sheet in blank.titles)}
    for target in (record, *map(record.with_name, names.values())):
        _require_no_input(target, blank.inputs)
    _require_only_record(record)
    if as_form:
        _require_no_readings(record)
    require_writable(record, (), force)

    folder = Path(os.path.abspath(record.parent))  # noqa: PTH100 (a lab is found without following links)
    lab = folder if blank.kind == LAB else _lab_around(folder)
    saved, files = Saved(record, in_a_lab=lab is not None), {}
    for sheet, name in names.items():
        table = record.with_name(name)
        if _holds(table, sheet.content):
            continue
        if _has_rows(table):
            _require_usable(table, blank.inputs, force)
            saved.kept.append(f"Kept {table}, since it has rows. The record names it: check that they are this run's.")
        else:
            require_writable(table, (), force)
            files[table] = sheet.content

    if as_form:
        text = blank.form(names)
    else:
        schema = (lab or folder) / SCHEMA_FOLDER / f"{blank.kind}.json"
        files |= {_as_typed(schema, output): described} if (described := _schema(blank, schema, force, saved)) else {}
        link = Path(os.path.relpath(schema, folder)).as_posix()
        text = blank.text(names, link if link.startswith("../") else f"./{link}").encode()

    # The record goes last, so that it never names a file that could not be written.
    for path, content in {**files, record: text}.items():
        write_whole(path, content, replace=force)
    saved.written = [record, *files]
    return saved


def _schema(blank: Blank, path: Path, force: bool, saved: Saved) -> bytes | None:
    """None if it is not to be written."""
    described = schema_text(blank.kind).encode()
    if _holds(path, described):
        return None
    if force or not os.path.lexists(path):
        return described
    saved.kept.append(f"Kept {path}, which is not this release's. `compliance schema` can write it again.")
    return None


def save_schemas(kind: str | None, folder: Path, force: bool) -> list[Path]:
    if folder.suffix.lower() == ".json":
        raise InputError(f"-o takes a folder, not {folder}. Each schema is named after its kind.")
    kinds = MODELS if kind is None else [known_kind(kind, "")]
    files = {folder / f"{one}.json": schema_text(one).encode() for one in kinds}
    changed = [path for path, content in files.items() if not _holds(path, content)]
    for path in changed:
        require_writable(path, (), force)
    for path in changed:
        write_whole(path, files[path], replace=force)
    return list(files)


def _record_path(kind: str, output: Path) -> Path:
    is_folder = os.path.isdir(output)  # noqa: PTH112 (Path.is_dir raises where this returns False)
    if output.suffix.lower() == ".toml" and not is_folder:
        if kind == LAB and output.name != LAB_FILE:
            raise InputError(f"A lab is found by the name {LAB_FILE}, so {output} would not be. Name its folder.")
        if kind != LAB and output.name.lower() == LAB_FILE:
            raise InputError(f"{LAB_FILE} is the name of a lab's own file. Choose another name.")
        return output
    if not is_folder and (os.path.lexists(output) or output.suffix.lower() in _NOT_FOLDERS):
        raise InputError(f"{output} is neither a folder nor a .toml file. Name one of those.")
    return output / (LAB_FILE if kind == LAB else RECORD_FILE)


def _form_path(kind: str, output: Path) -> Path:
    if kind == LAB:
        raise InputError(f"A lab is described in {LAB_FILE}, and has no form. Leave out --xlsx, and name its folder.")
    if os.path.isdir(output):  # noqa: PTH112
        return output / FORM_FILE
    if output.suffix.lower() == ".xlsx":
        if output.name.startswith(("~$", ".")):
            raise InputError(f"A lab passes over a file named like {output.name}. Choose another name.")
        return output
    if os.path.lexists(output) or output.suffix.lower() in (*_NOT_FOLDERS, *WORKBOOK_SUFFIXES, ".toml"):
        raise InputError(f"{output} is neither a folder nor an .xlsx file. Name one of those.")
    return output / FORM_FILE


def _require_only_record(record: Path) -> None:
    """A folder stands for one record."""
    for other in records_in(record.parent) if record.name in RECORD_FILES else ():
        if other.name != record.name:
            raise InputError(f"{other} is that folder's record already. Choose another folder, or name a file.")


def _require_no_readings(form: Path) -> None:
    """Even --force replaces only a form whose tables are still empty."""
    if not os.path.isfile(form):  # noqa: PTH113
        return
    content = read_file(form, str(form))
    with suppress(InputError):
        if is_form(form.name, content):
            book = open_workbook(form.name, content)
            tables = (sheet for sheet in book.sheets if sheet not in (KEYS_SHEET, LISTS_SHEET))
            if not any(_has_rows(form, sheet) for sheet in tables):
                return
    raise InputError(f"{form} exists and may hold readings, so it is never replaced. Choose another name.")


def _lab_around(folder: Path) -> Path | None:
    return next((one for one in (folder, *folder.parents) if os.path.lexists(one / LAB_FILE)), None)


def _as_typed(path: Path, output: Path) -> Path:
    return path if output.is_absolute() else Path(os.path.relpath(path))


def _require_no_input(target: Path, inputs: Iterable[Path]) -> None:
    """Also one that is not there now, since the original would then take the copy's table for its own."""
    for one in inputs:
        same = os.path.realpath(one) == os.path.realpath(target)
        with suppress(OSError):
            same = same or target.samefile(one)
        if same:
            raise InputError(f"{target} belongs to the original, and is never overwritten. Choose another place.")


def _require_usable(table: Path, inputs: Iterable[Path], force: bool) -> None:
    content = read_file(table, str(table))
    if any(_holds(one, content) for one in inputs):
        raise InputError(f"{table} holds the original's readings. Move it away, or choose another place.")
    if not force:
        raise InputError(f"{table} exists and has rows. Choose another place, or add --force to keep it and use it.")


def _holds(path: Path, content: bytes) -> bool:
    with suppress(InputError):
        return read_file(path, path.name) == content
    return False


def _has_rows(table: Path, sheet: str | None = None) -> bool:
    """A file that cannot be made out as a table may still be somebody's readings."""
    if not os.path.isfile(table):  # noqa: PTH113
        return False
    content = read_file(table, str(table))
    with suppress(InputError):
        layout = find_layout(table.name, content, lambda column: False, sheet)
        return layout.header_line > 1 or any(layout.rows())
    return bool(content.strip())
