"""Makes workbooks, with the libraries that labs use or from XML written by hand."""

import io
import zipfile

import xlsxwriter
import xlwt

from compliance.formats.workbooks import open_workbook


def xlsx(cells, **options):
    """`cells` maps (row from 0, column) to a value, or to a value and its number format."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True, **options}) as book:
        sheet = book.add_worksheet("Log")
        for (row, column), entry in cells.items():
            value, code = entry if isinstance(entry, tuple) else (entry, None)
            sheet.write(row, column, value, book.add_format({"num_format": code}) if code else None)
    return stream.getvalue()


def xls(cells, date_1904=False):
    book = xlwt.Workbook()
    book.dates_1904 = date_1904
    sheet = book.add_sheet("Log")
    for (row, column), entry in cells.items():
        value, code = entry if isinstance(entry, tuple) else (entry, None)
        sheet.write(row, column, value, xlwt.easyxf(num_format_str=code))
    return saved(book)


def saved(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def zipped(parts, compression=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", compression) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return stream.getvalue()


def parts_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


NAMESPACE = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_TEMPLATE = parts_of(xlsx({(0, 0): ("shared", "0.0%")}))


def by_hand(rows, prefix="", calculated=True, text="shared"):
    """A workbook with these rows. Style 1 is a percentage, one text is shared, and its stated size is too small."""
    parts = dict(_TEMPLATE)
    parts["xl/worksheets/sheet1.xml"] = (
        f'<{prefix}worksheet xmlns="{NAMESPACE}" xmlns:x="{NAMESPACE}"><{prefix}dimension ref="A1"/>'
        f"<{prefix}sheetData>{rows}</{prefix}sheetData></{prefix}worksheet>"
    )
    parts["xl/sharedStrings.xml"] = f'<sst xmlns="{NAMESPACE}"><si><t>{text}</t></si></sst>'
    if calculated:
        parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace(b' fullCalcOnLoad="1"', b"")
    return zipped(parts)


def rows_of(content):
    book = open_workbook("log.xlsx", content)
    return dict(book.rows(book.sheets[0]))
