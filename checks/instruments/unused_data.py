"""Numbers that stand in a calibration's table, and take no part in its result."""

import re
from collections.abc import Iterator
from dataclasses import replace

from checks.data.plausibility import CELL_AIR
from checks.record.sources import FAILURE
from compliance.base.wording import listed, part_of, quoted
from compliance.calculations.calibrations.points import holds_numbers, read_cells, read_rows
from compliance.checking import check
from compliance.checking.model import AnyCase
from compliance.findings import Finding, Status
from compliance.formats.workbooks import is_workbook, open_workbook
from compliance.quantities.values import Source, needs_of
from compliance.records.base import Group
from compliance.tables.cells import mode_name
from compliance.tables.headers import Column, simplified
from compliance.tables.names import spellings
from compliance.tables.reader import Table
from compliance.tables.rows import describe_rows, find_column

ID = "data.unused"
# The checks read these, though no step does.
_JUDGED = ("idle", "as_found", "time", "sample_time")
_OF_READINGS = re.compile(r"reading|indicat|found|left|received|before|after|initial|unadjusted|^af$|^pre(_|$|cal|adj)")
_DERIVED = re.compile(r"err|dev|diff|tol|limit|%_of|corr")
_NOTHING_AMISS = re.compile(r"\W*|n/?a|ok|pass(ed)?|same|in.tol.*")


@check(ID, Group.CALIBRATION)
def check_unused_columns(case: AnyCase) -> Iterator[Finding]:
    """Each column of numbers and each summary row that is not used is named. More readings must be accounted for."""
    points = case.calculation.intervals
    for table in case.calculation.measurements.tables:
        of_points = {line for point in points for window in point.interval.windows for line in window.lines}
        if summaries := sorted(set(table.lines) - of_points):
            source = Source.at(table.file, summaries)
            message = f"A summary of the other rows, such as their mean, is not used as a point ({source})."
            yield Finding(ID, Status.WARN, "summary rows", message, source=source)
        columns = _list_unused_columns(case, table)
        if readings := [column for column in columns if _may_be_readings(case, table, column)]:
            action = (
                'If it holds readings from before an adjustment, head it "as_found", with its unit. Give other '
                "readings rows of their own. If it holds neither, ignore it."
            )
            finding = _report_columns(f"{ID}.readings", Status.MISSING, table, readings, action)
            # The notes say why a column that has the right name could not be read.
            yield replace(finding, message=" ".join([finding.message, *case.calculation.notes]))
        if remaining := [column for column in columns if column not in readings]:
            yield _report_columns(ID, Status.WARN, table, remaining, "If it should be used, map it in [columns].")


@check(f"{ID}.rows", Group.CALIBRATION)
def check_unused_rows(case: AnyCase) -> Iterator[Finding]:
    """`rows` chooses a whole series of readings. It drops no single point, no failure and no reading as found."""
    tables = case.calculation.measurements.tables
    for table in (table for table in tables if table.data.rows):
        read = {line for other in tables if other.file == table.file for line in other.lines}
        skipped = sorted(set(table.skipped) - read)
        among = [line for line in skipped if table.lines[0] < line < table.lines[-1]]
        # Another series, such as a second analyzer's, may take turns with this one.
        strays = among if len(among) < len(table.lines) - 1 else []
        if lines := sorted({*strays, *_list_telling_rows(case, table, skipped)}):
            source = Source.at(table.file, lines)
            message = f"Only the rows that have {describe_rows(table.data.rows)} count. That leaves out {source}."
            action = (
                'Let every point count, and put readings as found in a column "as_found". If those rows are no '
                "points of this calibration, record that in a deviation."
            )
            yield Finding(f"{ID}.rows", Status.MISSING, "rows", message, source=source, action=action)


def _list_telling_rows(case: AnyCase, table: Table, skipped: list[int]) -> Iterator[int]:
    """Those that are left out only for being marked as failed, or as found."""
    layout, rows = read_rows(case.exports, table)
    wanted = {find_column(layout, name).index: words for name, words in table.data.rows.items()}
    is_told = getattr(case.record, "as_found", None)
    for line in skipped:
        cells = dict(enumerate(str(cell).strip() for cell in rows.get(line, ())))
        others = [cells.get(at, "") for at, words in wanted.items() if not _is_among(cells.get(at, ""), words)]
        if others and all(FAILURE.fullmatch(word) or ("found" in word.lower() and not is_told) for word in others):
            yield line


def _is_among(cell: str, words: tuple[str, ...]) -> bool:
    return mode_name(cell).casefold() in {mode_name(word).casefold() for word in words}


@check(f"{ID}.sheet", "instrument-calibration")
def check_unused_sheets(case: AnyCase) -> Iterator[Finding]:
    """Readings as found are not left on another sheet of the workbook, where nothing judges them."""
    if case.calculation.as_found or case.record.as_found:
        return
    for table in case.calculation.measurements.tables:
        file, content = table.data.file, case.exports.bundle.beside_record(table.data.file)
        for sheet in _list_sheets_as_found(file, content):
            if (source := Source(part_of(file, sheet))).file != table.file:
                message = f"The numbers on the sheet {quoted(sheet)} are not used."
                action = (
                    f'Copy the readings into a column "as_found" of {table.file}. If they are another instrument\'s, '
                    'state as_found = "pass" or "fail" for this one.'
                )
                yield Finding(f"{ID}.readings", Status.MISSING, "sheet", message, source=source, action=action)


def _list_sheets_as_found(file: str, content: bytes) -> list[str]:
    if not is_workbook(content):
        return []
    book = open_workbook(file, content)
    named = (sheet for sheet in book.sheets if "found" in sheet.lower())
    return [sheet for sheet in named if any(holds_numbers(list(row)) for _, row in book.rows(sheet))]


@check(f"{ID}.constants", Group.CALIBRATION)
def check_unused_constants(case: AnyCase) -> Iterator[Finding]:
    """Each constant of a calibration that is not used is named, once nothing else is lacking."""
    if needs_of(case.calculation.results.values()):
        return
    used = {*_JUDGED, *CELL_AIR, *(value.channel for value in case.calculation.values)}
    if names := [name for name in case.calculation.measurements.constants if name not in used]:
        message = f"In [constants], {listed(names)} {'are' if len(names) > 1 else 'is'} not used."
        yield Finding(ID, Status.WARN, "constants", message, source=case.in_record("constants", names[0]))


def _list_unused_columns(case: AnyCase, table: Table) -> list[Column]:
    used = {*_JUDGED, *(value.channel for value in case.calculation.values)}
    # A column's channel can change with its unit, as a flow's does in moles.
    read = {claim.column for name, claim in table.claims.items() if name in used or name not in table.columns}
    ignored = {simplified(name) for name in (*table.data.ignore, *case.exports.cell.ignore)}
    return [
        column
        for column, cells in read_cells(case.exports, table).items()
        if column not in read
        and ignored.isdisjoint(spellings(column))
        and (holds_numbers(cells) or (_is_as_found(column) and _tells_of_trouble(cells)))
    ]


def _is_as_found(column: Column) -> bool:
    return "found" in simplified(column.name)


def _tells_of_trouble(cells: list[object]) -> bool:
    """Such as "OL" or "fail", in place of readings."""
    return not all(_NOTHING_AMISS.fullmatch(str(cell).strip().lower()) for cell in cells)


def _may_be_readings(case: AnyCase, table: Table, column: Column) -> bool:
    if case.record.kind != "instrument-calibration":
        return False
    name = simplified(column.name)
    if _DERIVED.search(name):
        return _is_as_found(column) and not (case.calculation.as_found or case.record.as_found)
    has_their_unit = column.unit in {"", *table.units.values()} or case.record.channel.dimension.accepts(column.unit)
    return _is_as_found(column) or (has_their_unit and bool(_OF_READINGS.search(name)))


def _report_columns(finding_id: str, status: Status, table: Table, columns: list[Column], action: str) -> Finding:
    headers = [column.header or f"column {column.index + 1}" for column in columns]
    message = f"The numbers under {listed(map(quoted, headers))} in {table.file} are not used."
    add = f"[data]\nignore = [{', '.join(map(quoted, headers))}]" if status is Status.MISSING else ""
    return Finding(finding_id, status, "columns", message, source=Source(table.file), action=action, add=add)
