"""Makes workbooks, with the libraries that labs use or from their specifications."""

import io
import struct
import zipfile
from xml.sax.saxutils import escape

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


def record(kind, layout="", *values):
    """A record of a binary workbook, as [MS-XLSB] 2.1.4 has it. Texts come last, and need no layout."""
    texts = [value.encode("utf-16-le") for value in values if isinstance(value, str)]
    body = struct.pack(f"<{layout}", *values[: len(values) - len(texts)])
    body += b"".join(struct.pack("<I", len(text) // 2) + text for text in texts)
    return b"".join(bytes([n] if n < 128 else [n & 127 | 128, n >> 7]) for n in (kind, len(body))) + body


def xlsb(cells, date_1904=False, **hidden):
    """As `xlsx`, with further sheets that are hidden. A value in bytes is the code of a formula's error."""
    sheets, codes = {"Log": cells, **hidden}, ["General"]
    parts = {f"xl/worksheets/{name}.bin": _binary_sheet(sheet, codes) for name, sheet in sheets.items()}
    formats = [record(44, "H", 164 + index, code) for index, code in enumerate(codes)]
    styles = [record(47, "HH12x", 0, 164 + index) for index in range(len(codes))]
    named_styles = [record(626, "I", 1), record(47, "HH12x", 0xFFFF, 9), record(627)]
    parts["xl/styles.bin"] = b"".join(
        [record(278), record(615, "I", len(codes)), *formats, record(616), *named_styles]
    ) + b"".join([record(617, "I", len(codes)), *styles, record(618), record(279)])
    listed = [record(156, "II", name in hidden, tab, name, name) for tab, name in enumerate(sheets, 1)]
    parts["xl/workbook.bin"] = b"".join(
        [record(131), record(153, "II", date_1904, 0, ""), record(143), *listed, record(144), record(157, "26x")]
    ) + record(132)
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    links = "".join(f'<Relationship Id="{n}" Type="{kind}/worksheet" Target="worksheets/{n}.bin"/>' for n in sheets)
    parts["xl/_rels/workbook.bin.rels"] = f"<Relationships>{links}</Relationships>"
    main = f'<Relationship Id="a" Type="{kind}/officeDocument" Target="xl/workbook.bin"/>'
    return zipped({"_rels/.rels": f"<Relationships>{main}</Relationships>", **parts})


def _binary_sheet(cells, codes):
    records, above = [record(129), record(148, "16x"), record(145)], None
    for (row, column), entry in sorted(cells.items()):
        value, code = entry if isinstance(entry, tuple) else (entry, "General")
        codes += [code] * (code not in codes)
        records += [record(0, "I13x", row)] * (row != above)
        kind, layout = {str: (6, ""), bool: (4, "?"), bytes: (11, "c10x"), float: (5, "d"), int: (2, "i")}[type(value)]
        records.append(record(kind, f"II{layout}", column, codes.index(code), value << 2 | 2 if kind == 2 else value))
        above = row
    return b"".join([*records, record(146), record(130)])


def ods(**sheets):
    """Each sheet from its rows, which are XML or lists of texts and numbers."""
    tables = "".join(
        f'<table:table table:name="{name}">{"".join(map(ods_row, rows))}</table:table>' for name, rows in sheets.items()
    )
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}>{body}</office:document-content>",
        }
    )


def ods_row(cells, times=1):
    if isinstance(cells, str):
        return cells
    cells = "".join(cell if str(cell).startswith("<") else _typed_cell(cell) for cell in cells)
    return f'<table:table-row table:number-rows-repeated="{times}">{cells}</table:table-row>'


def _typed_cell(value):
    return ods_cell("string" if value else None, value) if isinstance(value, str) else ods_cell("float", value=value)


def ods_cell(kind=None, shown="", formula=None, times=1, **values):
    attributes = {f"office:{name.replace('_', '-')}": value for name, value in values.items()}
    attributes |= {"office:value-type": kind, "table:formula": formula, "table:number-columns-repeated": times}
    written = " ".join(f'{name}="{value}"' for name, value in attributes.items() if value is not None)
    return f"<table:table-cell {written}>{f'<text:p>{escape(shown)}</text:p>' if shown else ''}</table:table-cell>"
