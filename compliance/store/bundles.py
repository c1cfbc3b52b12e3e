"""Reading a record and all that it depends on from the disk into a bundle."""

import os
import posixpath
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

from compliance.base.bundle import UNOPENED, Bundle, beside
from compliance.base.errors import InputError
from compliance.base.size_limits import TooLargeError
from compliance.evaluation.load import read_record
from compliance.formats.decoding import decode
from compliance.records.index import RecordIndex, is_among_records
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.kinds.family import Family
from compliance.records.lab import LAB_FILE, TEMPLATE_SUFFIXES
from compliance.records.reading.parse import parse_lab
from compliance.records.related import list_map_paths, list_related_instruments
from compliance.records.summary import RECORD_FILE, summarize_instrument_record, summarize_record
from compliance.store.extracted_report import restored_lab, restored_record
from compliance.store.files import FilesOnDisk, can_be_read, read_file
from compliance.store.history import await_save
from compliance.store.search import is_other_workbook, record_at, record_files


class Folders:
    """Reads bundles, looking through each lab's folder only once."""

    def __init__(self, lab: str | os.PathLike[str] | None = None, uncertainty: bool = False) -> None:
        """Take `lab` as the lab of every record. By default, each record's lab is the nearest above it.

        With `uncertainty`, a record's bundle also has what its uncertainty draws on.
        """
        self._uncertainty = uncertainty
        self._named_lab = None if lab is None else absolute_path(lab)
        self._indexes: dict[Path, RecordIndex] = {}
        self._branding_files: dict[Path, list[str]] = {}
        # The folders that were left out so far, as each has a lab.toml of its own.
        self.other_labs: list[Path] = []

    def load(self, path: str | os.PathLike[str], within: Path | None = None) -> tuple[Bundle, Path]:
        """Read a record's bundle, and return it with the folder that its names are relative to.

        With `within`, no table is read outside that folder.
        """
        record_path = record_at(absolute_path(path))
        if record_path.suffix.lower() in (".csv", ".txt", ".tsv", ".pdf") or is_other_workbook(record_path):
            raise InputError(
                f"{path} is not a record. Name the record that refers to it, such as {RECORD_FILE}, or a workbook form "
                "that `compliance new` wrote."
            )
        name = record_path.as_posix()
        lab = self._find_lab_file(record_path)
        if lab:
            await_save(lab.parent)
        files = {name: read_file(record_path, f"{path}")}
        record = read_record(record_path.name, files[name])
        draws_on_others = list_related_instruments(record) or isinstance(record, Family | EmissionTest)
        index = self._read_index(lab.parent) if lab and draws_on_others else RecordIndex({})
        if isinstance(record, EmissionTest) and (named_map := record.engine_map.record):
            index = index.including(_read_records(set(list_map_paths(name, named_map)) - index.records.keys(), within))
        wanted = list(dict.fromkeys(index.needed_by(name, record)))
        if lab:
            files[lab.as_posix()] = read_file(lab, f"{lab}")
            wanted += self._find_branding(lab, files[lab.as_posix()])
        more = set(index.for_uncertainty(record, self._uncertainty)).difference(files, wanted)
        wanted += sorted(more)
        for file in wanted:
            if file in files:
                continue
            try:
                if file in index.records:
                    files[file] = index.records[file]
                elif within is None or Path(file).is_relative_to(absolute_path(within)):
                    files[file] = read_file(Path(file), posixpath.basename(file))
            except InputError as error:
                # Any other that cannot be read is left out; the evaluation says so, and what that means.
                if isinstance(error, TooLargeError) and file in (beside(name, table) for table in record.files):
                    raise
        root, relative = find_root([*files, *wanted], f"{path} and its lab are on different drives")
        contents = {relative[file]: content for file, content in files.items()}
        lab_name = relative[lab.as_posix()] if lab else None
        return Bundle(relative[name], contents, lab_name, frozenset(relative[file] for file in more)), root

    def whole(self, folder: str | os.PathLike[str], tables_of_tests: bool = True) -> tuple[Bundle, Path]:
        """Read all the records below a lab's folder. Their tables are read only when they are wanted.

        The bundle's `record` is `lab.toml` or, without one, the first record.
        """
        top = absolute_path(folder)
        top = top.parent if top.name == LAB_FILE else top
        if not os.path.isdir(top):  # noqa: PTH112
            raise InputError(f"{folder} is not a folder. Name the lab's folder, which holds {LAB_FILE}.")
        lab = self._find_lab_file(top / RECORD_FILE)
        if lab and lab.parent != top:
            raise InputError(f"{folder} is only a part of the lab {lab.parent}. Name that folder.")
        await_save(top)
        index = self._read_index(top)
        held = {
            name: content
            for name, content in index.records.items()
            if name in index.workbooks or summarize_record(name, content) or summarize_instrument_record(name, content)
        }
        if not held and not lab:
            raise InputError(f"{folder} has neither {LAB_FILE} nor any record. Name the lab's folder.")
        if tables_of_tests:
            wanted = [file for name in held for file in index.own_files(name)]
        else:
            wanted = [file for entry in index.entries for file in entry.files]
        if lab:
            held[lab.as_posix()] = read_file(lab, f"{lab}")
        wanted = [file for file in wanted if file not in held and can_be_read(Path(file))]
        root, relative = find_root([(top / LAB_FILE).as_posix(), *held, *wanted], f"{folder} draws on another drive")
        files = FilesOnDisk(root, {relative[file]: held[file] for file in held}, [relative[file] for file in wanted])
        lab_name = relative[lab.as_posix()] if lab else None
        return Bundle(lab_name or relative[min(held)], files, lab_name), root

    def lab_of(self, path: str) -> Path | None:
        """The folder of the lab that a record, or a record's folder, is in."""
        lab = self._find_lab_file(absolute_path(path) / RECORD_FILE)
        return lab.parent if lab else None

    def _find_lab_file(self, record: Path) -> Path | None:
        if self._named_lab is not None:
            return self._named_lab if self._named_lab.name == LAB_FILE else self._named_lab / LAB_FILE
        for folder in record.parents:
            if restored_record(folder) == record:
                return restored_lab(folder)
            if os.path.lexists(folder / LAB_FILE):
                return folder / LAB_FILE
        return None

    def _find_branding(self, lab: Path, content: bytes) -> list[str]:
        """The lab's logo and templates. If they or `lab.toml` are at fault, the report or the evaluation says so."""
        if lab not in self._branding_files:
            names = self._branding_files[lab] = []
            with suppress(InputError, OSError):
                settings = parse_lab(lab.name, content)
                if settings.logo:
                    names.append(beside(lab.as_posix(), settings.logo))
                if settings.templates:
                    folder = Path(beside(lab.as_posix(), settings.templates))
                    names += [template.as_posix() for template in _list_templates(folder)]
        return self._branding_files[lab]

    def _read_index(self, lab: Path) -> RecordIndex:
        if lab not in self._indexes:
            records = {}
            for path in record_files(lab, set(), self.other_labs):
                try:
                    records[path.as_posix()] = read_file(path, path.name)
                except InputError:
                    records[path.as_posix()] = UNOPENED
            lab_toml = read_file(lab / LAB_FILE, LAB_FILE) if can_be_read(lab / LAB_FILE) else b""
            self._indexes[lab] = RecordIndex(records, lab_toml)
        return self._indexes[lab]


def _read_records(files: set[str], within: Path | None) -> dict[str, bytes]:
    """Those of these files that are there, and may be records."""
    records = {}
    for file in files:
        if within is None or Path(file).is_relative_to(absolute_path(within)):
            with suppress(InputError):
                records[file] = read_file(Path(file), posixpath.basename(file))
    return {file: content for file, content in records.items() if is_among_records(file, records)}


def find_root(files: list[str], problem: str) -> tuple[Path, dict[str, str]]:
    """The folder that holds them all, and each one's name in it."""
    # Not commonpath, which drops a slash of //server/share and that of C:/.
    levels = zip(*(file.split("/")[:-1] for file in files), strict=False)
    root = "".join(f"{names[0]}/" for names in takewhile(lambda names: len(set(names)) == 1, levels))
    if not Path(root).is_absolute():
        raise InputError(f"{problem}. Move the record into the lab.")
    return Path(root), {file: file.removeprefix(root) for file in files}


def absolute_path(path: str | os.PathLike[str]) -> Path:
    """The path from the root. Links are not followed, so a linked record keeps the tables and lab beside the link."""
    return Path(os.path.abspath(path))  # noqa: PTH100


def read_templates(folder: Path) -> dict[str, str]:
    """The text of the templates in a folder, by file name."""
    try:
        return {file.name: decode(read_file(file, str(file)))[0] for file in _list_templates(folder)}
    except OSError as error:
        sentence = f"{folder} cannot be opened ({error.strerror}). Name a folder of templates."
        raise InputError(sentence, fields=("templates",)) from None


def _list_templates(folder: Path) -> list[Path]:
    children = (child for child in folder.iterdir() if not child.name.startswith("."))
    return sorted(child for child in children if child.suffix.lower() in TEMPLATE_SUFFIXES)
