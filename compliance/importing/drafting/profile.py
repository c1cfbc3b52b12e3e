"""A whole profile, from the files that a cell has exported."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import chain
from pathlib import PurePath

from compliance.base.errors import InputError
from compliance.base.wording import name_some, quoted
from compliance.formats.recordings import is_recording
from compliance.formats.workbooks import is_workbook, open_workbook
from compliance.importing.drafting.export import DraftedExport
from compliance.importing.drafting.names import Naming, find_mates, is_named_by, name_files
from compliance.importing.drafting.parts import OPEN, Part, Sheet
from compliance.importing.drafting.record import Known, write_record
from compliance.quantities.channels import CHANNELS
from compliance.records.lab import LAB_FILE
from compliance.records.name_patterns import NamePattern
from compliance.store.survey import DATA_SUFFIXES
from compliance.tables.column_mapping import Wanted
from compliance.tables.layout import open_tables
from compliance.tables.proposing import writing
from compliance.tables.proposing.points import propose_any
from compliance.tables.proposing.signals import Signal, read_contents

_HOW = "A draft by `compliance inspect`. Check each line, and fill in each placeholder (three dots)."
_TEXT_SUFFIXES = (".txt", ".ini", ".hdr", ".log", ".asc")


@dataclass(frozen=True)
class ProfileDraft:
    text: str
    kind: str
    """The kind of record that the export seems to be."""
    files: list[PurePath]
    """The files that it was drafted from."""


def draft_profile(
    paths: Sequence[PurePath], read: Callable[[PurePath], bytes], cell: str | None, known: Known, sheet: str | None
) -> ProfileDraft:
    """Drafts a profile from one export among `paths`, which are in order of size with the largest first."""
    wanted = Wanted(CHANNELS, cell=known.cell)
    paths = [path for path in paths if path.suffix.lower() in (*DATA_SUFFIXES, *_TEXT_SUFFIXES)] or paths
    sheets_of = cache(lambda path: _read_sheets(path, read(path), wanted, sheet))
    heading = cache(lambda path: _list_headers(path, read(path)))

    def channels_of(path: PurePath) -> set[str]:
        return {channel for each in sheets_of(path) for channel in propose_any(each.signals, wanted).proposed}

    logs = (path for path in paths if channels_of(path) & {"speed", "reference"})
    seed = next(chain(logs, filter(channels_of, paths)), None)
    if seed is None:
        read_contents(str(paths[0]), read(paths[0]), wanted, sheet)  # This says why, if it cannot be read.
        cure = "`compliance inspect FILE --all` shows how a file is read."
        raise InputError(f"No column of {name_some(path.name for path in paths)} seems to be a channel. {cure}")
    is_a_calibration = "reference" in channels_of(seed)

    def is_alike(path: PurePath) -> bool:
        """Whether it is the main file of another export."""
        own, other = heading(seed), heading(path)
        return 3 * len(own & other) > 2 * len(own | other) or (is_a_calibration and "reference" in channels_of(path))

    beside = [path for path in paths if path.parent == seed.parent]
    # A file that serves many tests is the only one of its sort.
    sorts = Counter(map(heading, beside))
    alone = (path for path in beside if path != seed and sorts[heading(path)] == 1)
    shared = {each: column for path in alone for each in sheets_of(path) if (column := _find_ids(each, seed))}
    mates = find_mates(seed, [path for path in beside if not any(each.path == path for each in shared)], is_alike)
    export = DraftedExport([each for path in mates for each in sheets_of(path)], wanted, known)
    files = list(dict.fromkeys(part.sheet.path for part in export.parts))
    naming = name_files(files, paths, needs_date="date" not in export.found)
    for each, column in shared.items():
        if naming.id in column.labels and export.add_shared(each, column):
            naming.patterns[each.path] = each.path.name
    lines = [*writing.comment(_HOW), *writing.line("kind", '"profile"')]
    lines += writing.line("cell", quoted(cell) if cell else OPEN, "" if cell else f"the cell's name in {LAB_FILE}")
    if strays := [path.name for path in paths if not _fits_any(path, naming)]:
        lines += writing.line("ignore", writing.array(strays[:3]), "files that fit no name below", is_live=False)
    lines += _write_parts(export.parts, naming)
    found = export.found | {key for path in files for key in NamePattern(naming.patterns[path]).formats}
    lines += write_record(export.kind, export.reason, found, known, export.measures)
    return ProfileDraft("\n".join([*lines, ""]), export.kind, list(naming.patterns))


def _read_sheets(path: PurePath, content: bytes, wanted: Wanted, only: str | None) -> list[Sheet]:
    names: list[str | None] = [None]
    with suppress(InputError):
        if is_workbook(content):
            book = open_workbook(path.name, content)
            shown = [name for name in book.sheets if name not in book.hidden]
            names = [*shown] if len(shown) > 1 else names
    sheets = []
    for name in [only] if only and (is_workbook(content) or is_recording(content)) else names:
        try:
            sheets.append(Sheet(path, content, name, read_contents(path.name, content, wanted, name)))
        except InputError:
            sheets.append(Sheet(path, content, name, None))
    return sheets


def _list_headers(path: PurePath, content: bytes) -> frozenset[str]:
    with suppress(InputError):
        return frozenset(column.name for layout in open_tables(path.name, content) for column in layout.columns)
    return frozenset()


def _find_ids(sheet: Sheet, log: PurePath) -> Signal | None:
    """The column that says which test each row is of, in a table of several."""
    columns = (signal for signal in sheet.signals if not signal.matches and len(signal.labels) > 1)
    return next((signal for signal in columns if any(is_named_by(log, label) for label in signal.labels)), None)


def _fits_any(path: PurePath, naming: Naming) -> bool:
    patterns = map(NamePattern, naming.patterns.values())
    return any(pattern.fits("/".join(path.parts[-pattern.depth :])) for pattern in patterns)


def _write_parts(parts: Sequence[Part], naming: Naming) -> Iterator[str]:
    used = Counter[str]()
    for part in parts:
        used[part.role] += 1
        pattern = naming.patterns[part.sheet.path]
        remark = f"here {'/'.join(part.sheet.path.parts[-NamePattern(pattern).depth :])}"
        remark += "; check that the date is read rightly" if "{date" in pattern else ""
        yield from part.write(f"{part.role}{used[part.role] if used[part.role] > 1 else ''}", pattern, remark)
