import io
import re
import struct
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest
import xlsxwriter
import xlwt
from openpyxl.chart import LineChart

from compliance.base import size_limits
from compliance.base.errors import InputError
from compliance.formats.cells import NO_STORED_VALUE, UNREADABLE
from compliance.formats.damage import refuse_if_damaged
from compliance.formats.workbooks import Fault, Percent, cell_name, is_workbook, open_workbook
from compliance.records.reading.form_files import WorkbookType, classify_workbook
from tests.formats.workbook_files import by_hand, parts_of, rows_of, saved, xls, xlsb, xlsx, zipped

each_format = pytest.mark.parametrize("write", [xlsx, xls, xlsb])
DIVISION_BY_ZERO = Fault("holds the error #DIV/0!. Correct its formula, or type the value.")
HEADER = '<row r="1"><c r="D1"><v>1</v></c></row>'


def test_cell_names():
    places = [(7, 1), (1, 25), (1, 26), (2, 701), (2, 702), (1048576, 16383)]
    assert [cell_name(*place) for place in places] == ["B7", "Z1", "AA1", "ZZ2", "AAA2", "XFD1048576"]


@each_format
def test_cells_keep_their_places_and_types(write):
    content = write({(2, 1): "a & <b> °C", (2, 3): 3, (5, 2): False, (6, 1): 0, (7, 1): "007"})
    assert is_workbook(content)
    assert repr(rows_of(content)) == repr(
        {3: ["", "a & <b> °C", "", 3.0], 6: ["", "", False, ""], 7: ["", 0.0, "", ""], 8: ["", "007", "", ""]}
    )


@each_format
def test_rows_can_be_read_again(write):
    book = open_workbook("log", write({(0, 0): (0.5, "0%")}))
    next(book.rows("Log"))[1].clear()
    assert list(book.rows("Log")) == [(1, [Percent(50)])]


FORMATS = [
    (0.1225, "0.00%", Percent(12.25)),
    (0.07, "0%", Percent(7)),
    (-0.1 - 0.2, '0.0%;[Red]-0.0%;"-"', Percent(-30)),
    (12.25, '0.00"%"', 12.25),
    (12.25, r"0.00\%", 12.25),
    (12.25, "0.00_%", 12.25),
    (12.25, '0.0 "m/s";[Red]0.0', 12.25),
    (12.25, "[Red]General", 12.25),
    (12.25, "0.00E+00", 12.25),
    (45366, "yyyy-mm-dd", date(2024, 3, 15)),
    (45366.5 + 0.123 / 86400, "dd.mm.yyyy hh:mm:ss.000", datetime(2024, 3, 15, 12, 0, 0, 123000)),
    (45366.25, "hh:mm:00", datetime(2024, 3, 15, 6)),
    (86399.9 / 86400, "hh:mm:ss.0", time(23, 59, 59, 900000)),
    (0, "[$-F400]h:mm:ss AM/PM", time(0)),
    (1, "hh:mm:ss", timedelta(days=1)),
    (86400.1 / 86400, "hh:mm:ss.0", timedelta(days=1, milliseconds=100)),
    (1.5, "[h]:mm:ss", timedelta(hours=36)),
    (90.5 / 86400, "[s].0", timedelta(seconds=90.5)),
]


@each_format
def test_number_formats(write):
    rows = rows_of(write({(row, 0): (number, code) for row, (number, code, _) in enumerate(FORMATS)}))
    assert [cell for (cell,) in rows.values()] == [expected for *_, expected in FORMATS]


@each_format
def test_a_number_that_its_format_leaves_unclear_is_a_fault(write):
    content = write({(0, 0): (-0.5, "hh:mm"), (0, 1): (1e300, "yyyy-mm-dd"), (0, 2): (5, "[<1]0%;0")})
    assert [type(cell) for cell in rows_of(content)[1]] == [Fault] * 3


@each_format
def test_the_1904_date_system(write):
    content = write({(0, 0): (43904.5, "yyyy-mm-dd hh:mm"), (0, 1): (1.25, "hh:mm")}, date_1904=True)
    assert rows_of(content)[1] == [datetime(2024, 3, 15, 12), timedelta(hours=30)]


def test_sheets_are_worksheets_in_order():
    book = openpyxl.Workbook()
    book.active.title = "R&D"
    book.create_chartsheet("Chart").add_chart(LineChart())
    book.create_sheet("Lists").sheet_state = "veryHidden"
    book.create_sheet("Bags", 0)["A1"] = 2
    opened = open_workbook("log.xlsx", saved(book))
    assert (opened.sheets, opened.hidden) == (("Bags", "R&D", "Lists"), {"Lists"})
    assert [list(opened.rows(sheet)) for sheet in opened.sheets] == [[(1, [2.0])], [], []]
    with pytest.raises(InputError, match='has no sheet "Bag"'):
        list(opened.rows("Bag"))


def test_errors_formulas_and_hidden_sheets_in_xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Log")
    sheet.row(0).set_cell_error(0, "#DIV/0!")
    sheet.write(0, 1, xlwt.Formula("1+1"))
    book.add_sheet("Lists").visibility = 1
    assert rows_of(saved(book)) == {1: [DIVISION_BY_ZERO, NO_STORED_VALUE]}
    assert open_workbook("log.xls", saved(book)).hidden == {"Lists"}


def test_formulas_that_a_library_wrote_have_no_value():
    book = openpyxl.Workbook()
    book.active["B2"] = "=1+1"
    assert rows_of(saved(book)) == {2: ["", NO_STORED_VALUE]}
    assert rows_of(xlsx({(0, 0): "=1+1", (1, 0): "=1+1", (2, 0): 0})) == {
        1: [NO_STORED_VALUE],
        2: [NO_STORED_VALUE],
        3: [0.0],
    }


def test_no_cell_of_an_uncalculated_array_formula_has_a_value():
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_array_formula("A1:A2", "{=B1:B2}")
        sheet.write_formula("A3", "=1+1", None, 2)
    assert rows_of(stream.getvalue()) == {1: [NO_STORED_VALUE], 2: [NO_STORED_VALUE], 3: [2.0]}


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ('<c r="B2" t="e"><f>1/0</f><v>#DIV/0!</v></c>', DIVISION_BY_ZERO),
        ("<c t = 'e'\n r='B2'><v>#DIV/0!</v></c >", DIVISION_BY_ZERO),
        ('<c t="e"><v>#SPILL!</v></c>', Fault("holds the error #SPILL!. Correct its formula, or type the value.")),
        ('<c r="B2"><f>A2</f></c>', NO_STORED_VALUE),
        ('<c r="B2"><f t="shared" si="0"/><v/></c>', NO_STORED_VALUE),
        ('<c r="B2"><f t="shared" si="0"/><v>0</v></c>', 0.0),
        ('<c r="B2" t="str"><f>IF(A2>0,"",1)</f><v></v></c>', ""),
        ('<c r="B2" t="str"><f>""</f><v/></c>', ""),
        ('<c r="B2" t="str"><f>A2</f><v>a &amp; b</v></c>', "a & b"),
        ('<c r="B2" s="1"><f>A2</f><v>0.5</v></c>', Percent(50)),
        ('<c s="1" r="B2">\n  <v>0.5</v>\n</c>', Percent(50)),
        ('<!-- <c r="B2" t="e"/> --><c s="1"><v>0.5</v></c>', Percent(50)),
        ('<c r="B2" s="1" t="s"><v>0</v></c>', "shared"),
        ('<c r="B2" s="1"/>', ""),
        ('<c r="B2" t="inlineStr"><is><r><t>NO</t></r><r><t>x</t></r></is></c>', "NOx"),
        ('<c r="B2" t="inlineStr"><is><t><![CDATA[<c>]]></t></is></c>', "<c>"),
        ('<c r="B2" t="d"><v>2024-03-15T12:00:00.5</v></c>', datetime(2024, 3, 15, 12, 0, 0, 500000)),
        ('<c r="B2"><v>1&#46;5</v></c>', 1.5),
        ('<c r="B2"><v>1e999</v></c>', UNREADABLE),
        ('<c r="B2"><v>NaN</v></c>', UNREADABLE),
        ('<c r="B2" s="0" t="n"><v>-INF</v></c>', UNREADABLE),
        ('<c r="B2" t="str"><v>NaN</v></c>', "NaN"),
        ('<c r="B2" t="b"><v/></c>', ""),
        ('<c r="B2" t="str"><v>a_x000D_b</v></c>', "a\rb"),
    ],
)
@pytest.mark.parametrize("prefix", ["", "x:"])
def test_ways_to_write_a_cell(cell, expected, prefix):
    rows = f'{HEADER}<row r="2"><c r="A2"><v>1</v></c>{cell}<c r="C2"><v>3</v></c></row>'
    rows = re.sub(r"(?<!\[)<(/?)(?=[a-z])", rf"<\1{prefix}", rows)
    assert rows_of(by_hand(rows, prefix))[2] == [1.0, expected, 3.0, ""]


def test_rows_and_cells_without_references():
    rows = '<row/><row><c/><c s="1"><v>1</v></c></row><row r="5"/><row><c r="B6"/><c t="e"><v>#DIV/0!</v></c></row>'
    assert rows_of(by_hand(rows)) == {2: ["", Percent(100), ""], 6: ["", "", DIVISION_BY_ZERO]}


@pytest.mark.parametrize(
    "rows",
    [
        '<row r="3"><c r="B3"><v>3</v></c></row><row r="2"><c r="A2"><v>2</v></c></row>',
        '<row r="2"><c r="B2"><v>1,5</v></c></row>',
        '<row r="2"><c r="B2" t="s"><v>x</v></c></row>',
    ],
)
def test_a_sheet_that_breaks_the_format_is_refused_and_not_read_in_part(rows):
    with pytest.raises(InputError, match="damaged"):
        rows_of(by_hand(rows))


@pytest.mark.parametrize("width", [1, 25, 26, 27, 53, 702, 703, 1380])
def test_a_later_row_may_be_one_column_wider(width):
    rows = rows_of(xlsx({(0, width - 1): 1, (1, 0): 2, (1, width): 3}))
    assert rows[2] == [2.0, *[""] * (width - 1), 3.0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ('<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>', "cell XFD1048576 is beyond the 2,000 columns"),
        ('<row r="2"><c r="XFD2"><f>A1</f></c></row>', "cell XFD2 is beyond"),
        ("<row>" + "<c/>" * 2000 + "<c><v>1</v></c></row>", "cell BXY2 is beyond"),
        ('<row r="1048576"><c r="Z1048576"><v>1</v></c></row>', "row 1,048,576 and column Z"),
        ('<row r="2"><c r="A2"><v>1</v></c><c r="B99999999"><v>1</v></c></row>', "row 99,999,999 and column D"),
    ],
    ids=range(5),
)
def test_a_stray_cell_is_refused(rows, message):
    with pytest.raises(InputError, match=f'log.xlsx, sheet "Log".*{message}'):
        rows_of(by_hand(HEADER + rows))


def test_styled_empty_cells_do_not_count():
    far = '<row r="1048576"><c r="XFC1048576" s="1"/><c s="1" r="XFD1048576"></c></row>'
    assert rows_of(by_hand(HEADER + far)) == {1: ["", "", "", 1.0]}


def test_the_declared_unpacked_size_is_limited():
    content = bytearray(by_hand(HEADER))
    struct.pack_into("<I", content, content.rindex(b"PK\x01\x02") + 24, size_limits.MOST_UNPACKED_BYTES)
    with pytest.raises(InputError, match="unpacks to over 512 MB"):
        open_workbook("log.xlsx", bytes(content))


@pytest.mark.parametrize("original", [b"<v>1234</v>", b"<t>shared</t>"])
def test_a_changed_byte_is_noticed(original):
    content = zipped(parts_of(xlsx({(0, 0): 1234, (0, 1): "shared"})), zipfile.ZIP_STORED)
    with pytest.raises(InputError, match="damaged"):
        rows_of(content.replace(original, original[:3] + b"9" + original[4:]))


def test_a_main_part_with_a_number_in_its_name():
    parts = parts_of(xlsx({(0, 0): (0.5, "0%")}))
    renamed = {
        name.replace("workbook.xml", "workbook2.xml"): content.replace(b"workbook.xml", b"workbook2.xml")
        for name, content in parts.items()
    }
    assert rows_of(zipped(renamed)) == {1: [Percent(50)]}


@pytest.mark.parametrize(
    ("old", "new"), [("xl/", ""), ("xl/", "book/"), ("/", "\\"), ("sharedStrings", "SharedStrings")]
)
def test_parts_in_other_places(old, new):
    parts = parts_of(xlsx({(0, 0): (0.125, "0.0%"), (0, 1): "co2"}))
    moved = {name.replace(old, new): content for name, content in parts.items()}
    if old == "xl/":
        moved["_rels/.rels"] = moved["_rels/.rels"].replace(b"xl/", new.encode())
        moved["[Content_Types].xml"] = moved["[Content_Types].xml"].replace(b"xl/", new.encode())
    assert rows_of(zipped(moved)) == {1: [Percent(12.5), "co2"]}
    assert classify_workbook("log.xlsx", io.BytesIO(zipped(moved))) is WorkbookType.OTHER


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (rb'<family val="2"', b'<family val="34"'),
        (rb"<fill>.*?</fill>", b"<fill/>"),
        (rb'<color theme="1"', b'<color rgb="red"'),
        (rb"<workbookView ", b'<workbookView WindowWidth="5" '),
        (rb"<sheetView ", b'<sheetView synchVertical="1" '),
        (rb'left="0.7"', b'left="0,7"'),
        (rb"\d{4}-\d\d-\d\dT[\d:]+Z", b"3/10/2026 9:30"),
        (rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006", rb"purl.oclc.org/ooxml/\1"),
    ],
)
def test_what_other_programs_write_around_the_cells_does_not_matter(old, new):
    parts = parts_of(xlsx({(0, 0): (0.125, "0.0%"), (0, 1): "co2"}))
    changed = {name: re.sub(old, new, content) for name, content in parts.items()}
    assert changed != parts
    assert rows_of(zipped(changed)) == {1: [Percent(12.5), "co2"]}


def test_a_part_may_have_another_time_than_the_archives_directory_gives_it():
    content = bytearray(xlsx({(0, 0): 5}))
    content[content.index(b"xl/worksheets/sheet1.xml", content.index(b"PK\x03\x04", 4)) - 20] += 1
    assert rows_of(bytes(content)) == {1: [5.0]}


def test_a_loop_among_the_short_sectors_of_an_xls_file():
    content = bytearray(xls({}))
    entry = content.index("Workbook".encode("utf-16-le"))
    struct.pack_into("<ii", content, entry + 116, 0, 64)  # The workbook is one short sector,
    struct.pack_into("<ii", content, entry - 128 + 116, 1, 512)  # the short sectors have a home,
    struct.pack_into("<ii", content, 60, 0, 1)  # and their table is sector 0,
    struct.pack_into("<i", content, 512, 0)  # in which the first leads to itself.
    struct.pack_into("<i", content, 512 * (1 + struct.unpack_from("<i", content, 76)[0]), -2)
    with pytest.raises(InputError, match="damaged") as refusal:
        open_workbook("log.xls", bytes(content))
    assert "loop" in str(refusal.value.__cause__)


def ole_holding(stream):
    entry = "Workbook\0".encode("utf-16-le").ljust(64, b"\0") + struct.pack("<H", 18)
    renamed = f"{stream}\0".encode("utf-16-le").ljust(64, b"\0") + struct.pack("<H", 2 * len(stream) + 2)
    return xls({}).replace(entry, renamed)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({"mimetype": "opendocument.text", "META-INF/manifest.xml": ""}), "is no spreadsheet"),
        (zipped({"mimetype": "", "META-INF/manifest.xml": "<manifest:encryption-data/>"}), "password"),
        (zipped({"word/document.xml": ""}), r"Word document.*\.xlsx or CSV"),
        (zipped({"log.csv": ""}), "zip archive.*Unpack it"),
        (zipped({}), "zip archive"),
        (ole_holding("EncryptedPackage"), "password"),
        (xls({}).replace(b"\xe1\x00\x02\x00\xb0\x04", b"\x2f\x00\x02\x00\x00\x00"), "password"),
        (ole_holding("WordDocument"), "not an Excel workbook"),
        (xlsx({})[:-30], "damaged or cut short"),
        (b"time,speed\n", "not an Excel workbook"),
    ],
    ids=range(10),
)
def test_other_files_are_told_what_to_become(content, message):
    with pytest.raises(InputError, match=f"^log .*{message}"):
        open_workbook("log", content)


def test_an_interrupt_is_no_damage():
    with pytest.raises(KeyboardInterrupt), refuse_if_damaged("Damaged."):
        raise KeyboardInterrupt
