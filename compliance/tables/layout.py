"""Opening a file of any format as one table or several."""

from collections.abc import Sequence
from contextlib import suppress

from compliance.base import size_limits
from compliance.base.errors import InputError, suggest
from compliance.base.wording import listed, part_of, quoted
from compliance.formats.decoding import detect_codec, open_text
from compliance.formats.recordings import is_recording, open_recording
from compliance.formats.workbooks import is_workbook, open_workbook
from compliance.tables.grid import Layout
from compliance.tables.groups import group_layout
from compliance.tables.headers import IsWanted, simplified
from compliance.tables.lvm import lvm_layout
from compliance.tables.lvm_segments import find_separator
from compliance.tables.sheets import sheet_layout
from compliance.tables.text import text_layout


def open_tables(file: str, content: bytes, part: str | None = None) -> list[Layout]:
    """Every sheet that is not hidden and has a header, every group with samples, or just the `part` that is named."""
    if is_workbook(content):
        return _open_sheets(file, content, part)
    if is_recording(content):
        recording = open_recording(file, content)
        groups = {group.name: group for group in recording.groups}
        names = [_find_name(file, part, list(groups), "group")] if part else list(groups)
        several = len(names) > 1
        names = [name for name in names if groups[name].length] or names
        return [group_layout(part_of(file, name if several else part), recording, groups[name]) for name in names]
    if content.startswith((b"%PDF", b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!")):
        raise InputError(f"{file} is an archive or a PDF, not a table. Unpack it, or export the data as CSV.")
    if part:
        raise InputError(f'{file} is a text table, and has no sheet "{part}". Remove sheet from the record.')
    return [_open_text(file, content)]


def find_layout(file: str, content: bytes, is_wanted: IsWanted, sheet: str | None = None) -> Layout:
    """Opens the one table of a text file or a workbook."""
    if is_recording(content):
        raise InputError(f"{file} is a recording, which is read only under [data]. Export this table as CSV.")
    return choose_sheet(file, open_tables(file, content, sheet), is_wanted)


def choose_sheet(file: str, layouts: Sequence[Layout], is_wanted: IsWanted) -> Layout:
    """Chooses the only sheet that has a wanted column."""
    if len(layouts) == 1:
        return layouts[0]
    useful = [layout for layout in layouts if any(map(is_wanted, layout.columns))] or layouts
    if len(useful) > 1:
        names = [quoted(layout.part or "") for layout in useful]
        raise InputError(
            f"{file}: the table could be on sheet {listed(names, 'or')}. Name it beside file, as sheet = {names[0]}."
        )
    return useful[0]


def _open_text(file: str, content: bytes) -> Layout:
    step = size_limits.LONGEST_LINE
    size_limits.require_text_size(file, (content[start : start + step] for start in range(0, len(content), step)))
    codec = detect_codec(content)
    if separator := find_separator(open_text(content, codec)):
        return lvm_layout(file, content, codec, separator)
    return text_layout(file, content, codec)


def _open_sheets(file: str, content: bytes, part: str | None) -> list[Layout]:
    workbook = open_workbook(file, content)
    if part:
        return [sheet_layout(part_of(file, part), workbook, _find_name(file, part, workbook.sheets, "sheet"))]
    layouts: list[Layout] = []
    for sheet in workbook.sheets:
        if sheet in workbook.hidden:
            continue
        # A sheet that cannot be read at all is an error, since it might have been the one.
        next(workbook.rows(sheet), None)
        with suppress(InputError):
            layouts.append(sheet_layout(part_of(file, sheet), workbook, sheet))
    if not layouts:
        raise InputError(f"{file} has no sheet with a header row. A table starts with a row of names, such as mode.")
    return layouts


def _find_name(file: str, typed: str, names: Sequence[str], noun: str) -> str:
    alike = [name for name in names if name == typed] or [
        name for name in names if simplified(name) == simplified(typed)
    ]
    if len(alike) != 1:
        raise InputError(f'{file} has no {noun} "{typed}". {suggest(typed, names)}')
    return alike[0]
