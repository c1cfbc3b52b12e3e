"""The use case `new`: a record to fill in, with its tables and its schema. It is never saved over readings."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from compliance.base.errors import InputError
from compliance.evaluation.load import read_lab
from compliance.formats.workbooks import open_workbook
from compliance.records.kinds import INSTRUMENT_KINDS, LAB
from compliance.records.lab import LAB_FILE, Lab
from compliance.records.names import did_you_mean
from compliance.records.reading.form_files import FORM_FILE, KEYS_SHEET, WORKBOOK_SUFFIXES, is_form
from compliance.records.summary import RECORD_FILE, RECORD_FILES
from compliance.scaffolds.form_book import LISTS_SHEET
from compliance.scaffolds.outline import Sheet
from compliance.scaffolds.registered import Subject, outline_of_instrument
from compliance.scaffolds.request import Request
from compliance.scaffolds.scaffold import Scaffold, make_scaffold
from compliance.scaffolds.schemas import schema_text
from compliance.store.atomic_write import require_writable, write_whole
from compliance.store.bundles import absolute_path
from compliance.store.files import has_content, read_file
from compliance.store.search import records_in
from compliance.tables.layout import find_layout

SCHEMA_FOLDER = ".schemas"
_NOT_FOLDERS = (".csv", ".tsv", ".txt", ".lvm", *WORKBOOK_SUFFIXES, ".pdf", ".json", ".html", ".yaml", ".yml")


@dataclass
class Saved:
    """What became of a new record's files."""

    record: Path
    in_a_lab: bool
    written: list[Path] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)
    """A sentence for each file that was there already, and is left as it is."""
    has_new_history: bool = False


@dataclass(frozen=True)
class NewRecord:
    """A record to fill in, which is not yet saved."""

    scaffold: Scaffold
    warnings: tuple[str, ...] = ()

    @property
    def is_lab(self) -> bool:
        return self.scaffold.kind == LAB

    @property
    def is_of_an_instrument(self) -> bool:
        return self.scaffold.kind in INSTRUMENT_KINDS

    @property
    def has_tables(self) -> bool:
        return bool(self.scaffold.sheets)

    def text(self) -> bytes:
        """The record alone, as TOML."""
        return self.scaffold.text().encode()

    def files(self, as_form: bool = False) -> dict[str, bytes]:
        """The record, as TOML or as a workbook form, and the tables that go beside it; by file name."""
        if as_form:
            _require_form_exists(self.scaffold.kind)
        names = _name_tables(self.scaffold, "", as_form)
        tables = {name: sheet.content for sheet, name in names.items()}
        if as_form:
            return {FORM_FILE: self.scaffold.form(names), **tables}
        return {LAB_FILE if self.is_lab else RECORD_FILE: self.scaffold.text(names).encode(), **tables}


def make_record(
    kind: str | None = None,
    *,
    procedure: str | None = None,
    cycle: str | None = None,
    sampling: str | None = None,
    check: str | None = None,
    measures: str | None = None,
    cvs: str | None = None,
    like: Path | None = None,
    instrument: str | None = None,
    full_scale: str | None = None,
    venturi: str | None = None,
    lab: Path = Path(),
) -> NewRecord:
    """Make a record of this kind, or one with the set-up of the record at `like` and without its readings.

    A record of an `instrument` gets what is known of that from the `lab.toml` in or above `lab`.
    """
    request = Request(kind, procedure, cycle, sampling, check, measures, cvs)
    if instrument is None:
        if full_scale or venturi:
            raise InputError("A full scale or a venturi is that of an instrument. Name it.", fields=("instrument",))
        return NewRecord(make_scaffold(request, like))
    if like:
        raise InputError(
            "A copy keeps the original's instrument. Leave out one of the two.", fields=("like", "instrument")
        )
    folder = find_lab_around(lab)
    register = read_lab(str(folder / LAB_FILE), read_file(folder / LAB_FILE, LAB_FILE)) if folder else Lab()
    outline = outline_of_instrument(request, Subject(instrument, full_scale, venturi), register)
    name = outline.live["instrument"]
    unlisted = f'{LAB_FILE} has no instrument "{name}". {did_you_mean(register.meant_by(name))}'.strip()
    return NewRecord(Scaffold(outline), (unlisted,) if register.lacks(name) else ())


def save_blank(scaffold: Scaffold, output: Path, force: bool, as_form: bool = False) -> Saved:
    """Save a new record in a folder, or under a .toml or .xlsx name. The latter also asks for a form."""
    as_form = as_form or (output.suffix.lower() == ".xlsx" and not os.path.isdir(output))  # noqa: PTH112
    record = _form_path(scaffold.kind, output) if as_form else _record_path(scaffold.kind, output)
    # Records that share a folder must not share a table.
    names = _name_tables(scaffold, "" if record.name in RECORD_FILES else f"{record.stem}-", as_form)
    for target in (record, *map(record.with_name, names.values())):
        _require_no_input(target, scaffold.inputs)
    _require_only_record(record)
    if as_form:
        _require_no_readings(record)
    require_writable(record, (), force)

    folder = absolute_path(record.parent)
    lab = folder if scaffold.kind == LAB else find_lab_around(folder)
    saved = Saved(record, in_a_lab=lab is not None)
    files = {}
    for sheet, name in names.items():
        table = record.with_name(name)
        if has_content(table, sheet.content):
            continue
        if _has_rows(table):
            _require_usable(table, scaffold.inputs, force)
            saved.kept.append(f"Kept {table}, since it has rows. The record names it: check that they are this run's.")
        else:
            require_writable(table, (), force)
            files[table] = sheet.content

    if as_form:
        record_content = scaffold.form(names)
    else:
        schema = (lab or folder) / SCHEMA_FOLDER / f"{scaffold.kind}.json"
        schema_content = schema_text(scaffold.kind).encode()
        if not has_content(schema, schema_content):
            if force or not os.path.lexists(schema):
                files[schema if output.is_absolute() else Path(os.path.relpath(schema))] = schema_content
            else:
                saved.kept.append(
                    f"Kept {schema}, which is not this release's. `compliance schema` can write it again."
                )
        link = Path(os.path.relpath(schema, folder)).as_posix()
        record_content = scaffold.text(names, link if link.startswith("../") else f"./{link}").encode()

    # The record goes last, so that it never names a file that could not be written.
    for path, content in {**files, record: record_content}.items():
        write_whole(path, content, replace=force)
    saved.written = [record, *files]
    if scaffold.kind == LAB:
        # A record has no use for the history's library.
        from compliance.actions.history import has_history, start_history

        if not has_history(folder):
            start_history(folder)
            saved.has_new_history = True
    return saved


def _name_tables(scaffold: Scaffold, prefix: str, as_form: bool) -> dict[Sheet, str]:
    """The file name of each table. A form has most of its tables on its own sheets."""
    return {sheet: f"{prefix}{sheet.name}" for sheet in scaffold.sheets if not (as_form and sheet in scaffold.titles)}


def _require_form_exists(kind: str) -> None:
    if kind == LAB:
        sentence = (
            f"The form of {LAB_FILE} is filled in from the lab, so it is not made like a record. Use `save_lab_form`."
        )
        raise InputError(sentence, fields=("as_form",))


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
    _require_form_exists(kind)
    if os.path.isdir(output):  # noqa: PTH112
        return output / FORM_FILE
    if output.suffix.lower() == ".xlsx":
        if output.name.startswith(("~$", ".")):
            raise InputError(f"A lab passes over a file named like {output.name}. Choose another name.")
        return output
    if os.path.lexists(output) or output.suffix.lower() in (*_NOT_FOLDERS, ".toml"):
        raise InputError(f"{output} is neither a folder nor an .xlsx file. Name one of those.")
    return output / FORM_FILE


def _require_only_record(record: Path) -> None:
    """Refuse a second record for a folder, since a folder stands for one."""
    if record.name not in RECORD_FILES:
        return
    for existing in records_in(record.parent):
        if existing.name != record.name:
            raise InputError(f"{existing} is that folder's record already. Choose another folder, or name a file.")


def _require_no_readings(form: Path) -> None:
    """Refuse to replace a form, even by force, unless its tables are still empty."""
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


def find_lab_around(path: Path) -> Path | None:
    """The nearest folder with a `lab.toml`, from a path upwards."""
    folder = absolute_path(path)
    return next((above for above in (folder, *folder.parents) if os.path.lexists(above / LAB_FILE)), None)


def _require_no_input(target: Path, inputs: Iterable[Path]) -> None:
    """Refuse a file of the original, even an absent one: the original would take the copy's table for its own."""
    for file in inputs:
        is_same = os.path.realpath(file) == os.path.realpath(target)
        with suppress(OSError):
            is_same = is_same or target.samefile(file)
        if is_same:
            raise InputError(f"{target} belongs to the original, and is never overwritten. Choose another place.")


def _require_usable(table: Path, inputs: Iterable[Path], force: bool) -> None:
    content = read_file(table, str(table))
    if any(has_content(file, content) for file in inputs):
        raise InputError(f"{table} holds the original's readings. Move it away, or choose another place.")
    if not force:
        sentence = f"{table} exists and has rows. Choose another place, or ask for it to be kept and used."
        raise InputError(sentence, fields=("force",))


def _has_rows(table: Path, sheet: str | None = None) -> bool:
    """Whether a file may hold somebody's readings. One that cannot be made out as a table may."""
    if not os.path.isfile(table):  # noqa: PTH113
        return False
    content = read_file(table, str(table))
    with suppress(InputError):
        layout = find_layout(table.name, content, lambda column: False, sheet)
        return layout.header_line > 1 or any(layout.rows())
    return bool(content.strip())
