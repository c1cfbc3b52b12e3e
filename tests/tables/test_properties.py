"""What must hold for any file. The examples are the same in every run."""

import csv
import io
import tempfile
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from compliance.base.errors import InputError
from compliance.quantities import units
from compliance.tables.proposing.inspection import inspect_table
from tests.support.builders import CO, CO2, FUEL, HC, NOX, SPEED, TIME, TORQUE, TWO_MODES, Lab
from tests.tables.exports import CLEAN, assert_same_outcome, read

LENGTH, WINDOW = 125, 120
# How many of a unit make one of the clean file's, from NIST Special Publication 811.
POUND_FOOT, POUND = 0.3048 * 4.4482216152605, 453.59237
UNITS = {
    TIME: {"s": 1, "ms": 1000, "min": 1 / 60},
    SPEED: {"rpm": 1, "rev/min": 1, "1/min": 1, "rev/s": 1 / 60},
    TORQUE: {"Nm": 1, "ft-lb": 1 / POUND_FOOT, "lbf.ft": 1 / POUND_FOOT},
    FUEL: {"g/s": 1 / 3600, "kg/h": 0.001, "lb/hr": 1 / POUND},
    HC: {"ppmC": 1, "ppmC3": 1 / 3, "ppmC6": 1 / 6},
    CO: {"ppm": 1, "%vol": 1e-4},
    CO2: {"%": 1e-4, "mmol/mol": 0.001},
    NOX: {"ppm": 1, "ppb": 1000},
}
UNUSED = st.tuples(st.sampled_from(["Note", "Oil [degC]", "Öl", "x"]), st.sampled_from(["", "ok", "1,5", "2.5", "a;b"]))
PIECES = [
    *'",;\t\n\r :.-+[]()_#/eE01%\0\x1a°',
    *(
        "time",
        "mode",
        "speed",
        "rpm",
        "Mode 3",
        "9" * 400,
        "1e999",
        "nan",
        "Mean",
        "max",
        "12:00:00",
        "1.1.2004 ",
        "[d]",
    ),
]


def seeded(examples):
    return settings(max_examples=examples, derandomize=True, database=None, deadline=None)


@pytest.fixture(scope="module")
def clean():
    """A test of two modes with a rising NOx, its table, and its outcome."""
    with tempfile.TemporaryDirectory() as folder:
        draft = Lab(Path(folder)).test(seconds=LENGTH, points=TWO_MODES, cycle="C")
        table = draft.put(NOX, draft.table[NOX] * (1 + draft.table.index / 1000)).table
        yield draft, table, draft.evaluate()


@st.composite
def exports(draw, table):
    delimiter, mark = draw(st.sampled_from([",.", ",,", ";.", ";,", "\t.", "\t,", "|."]))
    heading, number = draw(st.sampled_from(["{} [{}]", "{}({})", "{}_{}", None])), draw(st.sampled_from(["", ".16E"]))
    mode, case = draw(st.sampled_from(["{}", "{}.0", "Mode {}"])), draw(st.sampled_from([str, str.upper, str.title]))
    columns = [["Mode", "", *(mode.format(name) for name in table["mode"])]]
    for header, choices in UNITS.items():
        name, unit = case(header.partition(" ")[0]), draw(st.sampled_from(list(choices)))
        cells = (format(value * choices[unit], number).replace(".", mark) for value in table[header].tolist())
        columns.append([heading.format(name, unit) if heading else name, unit, *cells])
    columns += [[name, "", *[cell] * len(table)] for name, cell in draw(st.lists(UNUSED, max_size=4))]
    rows = [list(row) for row in zip(*draw(st.permutations(columns)), strict=True)]
    titles, footer = (draw(st.sampled_from([[], [["Cell 1"], []], [["Test:", "T-1"]]])) for _ in range(2))
    text, trailing = io.StringIO(), [""] * draw(st.integers(0, 2))
    ending, quoting = draw(st.sampled_from(["\n", "\r\n", "\r"])), draw(st.sampled_from([csv.QUOTE_MINIMAL] * 3 + [1]))
    written = [*titles, rows[0], *rows[2 if heading else 1 :], *footer]
    csv.writer(text, delimiter=delimiter, lineterminator=ending, quoting=quoting).writerows(
        r + trailing for r in written
    )
    return text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))


@seeded(40)
@given(data=st.data())
def test_dialect_units_order_and_unused_columns_change_no_result(clean, data):
    draft, table, outcome = clean
    draft.table_path.write_bytes(data.draw(exports(table)))
    assert_same_outcome(draft.evaluate(), outcome, tolerance=1e-8)


# A log without its very last row is a whole log of a shorter test, which nothing could tell from it.
INSIDE_A_WINDOW = st.integers(LENGTH - WINDOW, LENGTH - 1) | st.integers(2 * LENGTH - WINDOW, 2 * LENGTH - 2)


@seeded(12)
@example(rows=[LENGTH - 1], column=None, blank="")
@example(rows=[LENGTH - WINDOW], column=None, blank="")
@given(
    rows=st.lists(INSIDE_A_WINDOW, min_size=1, max_size=3, unique=True),
    column=st.sampled_from([None, None, "mode", *UNITS]),
    blank=st.sampled_from(["", "NaN", "inf"]),
)
def test_a_blank_or_a_lost_row_inside_a_window_never_passes(clean, rows, column, blank):
    draft, table, whole = clean
    draft.save(table).put(column, blank, rows) if column else draft.save(table).drop(rows=rows)
    assert whole.status("data") == "pass"
    assert draft.evaluate().status("data") in ("fail", "missing")


@seeded(150)
@given(
    start=st.sampled_from(["", CLEAN[:130], CLEAN[:130].replace(",", "  "), "time [d],mode\n", "time,mode\n"]),
    edits=st.lists(st.tuples(st.integers(0, 130), st.sampled_from(PIECES) | st.text(max_size=5)), max_size=12),
)
def test_no_text_gives_a_table_reader_a_traceback(start, edits):
    for position, piece in edits:
        start = start[:position] + piece + start[position:]
    for reader in (read, lambda text: inspect_table("data.csv", text.encode()).to_json()):
        try:
            assert reader(start)
        except InputError as error:
            assert str(error).startswith("data.csv")


@seeded(200)
@given(
    dimension=st.sampled_from([value for value in vars(units).values() if isinstance(value, units.Dimension)]),
    pieces=st.lists(st.sampled_from([*"/*()@ .-^0139", *units._ATOMS, "Nm3", "at", "°C"]) | st.text(max_size=2)),
)
def test_any_text_is_a_unit_or_is_refused(dimension, pieces):
    with suppress(units.UnitError):
        assert dimension.conversion("".join(pieces)).scale > 0
