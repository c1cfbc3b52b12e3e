"""Workbooks and recordings as the tables of a test."""

import io
import json
from datetime import datetime

import numpy as np
import pytest
import xlwt

from compliance.tables.proposing.inspection import inspect_table
from tests.formats.recording_files import channel, mdf, signal, tdms
from tests.formats.workbook_files import ods, xlsb
from tests.support.builders import CO, CO2, HC, NOX, SPEED, TIME
from tests.tables.exports import LOG, assert_is_the_log, assert_same_outcome, read, refusal, rows_of, workbook
from tests.tables.lvm_files import lvm

GASES = [HC, CO, CO2, NOX]
START = datetime(2008, 3, 11, 9, 30)
NOTES = [["Cell 1"], ["Operator", "Shift 2"]]


def legacy_workbook(rows):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Log")
    for y, row in enumerate(rows):
        for x, value in enumerate(row):
            sheet.write(y, x, value)
    book.save(content)
    return content.getvalue()


def with_cell(value, row=8, column=2):
    rows = rows_of(LOG)
    rows[row][column] = value
    return workbook(Log=rows)


BOOKS = {
    "xlsx": lambda: workbook(Log=LOG),
    "xls": lambda: legacy_workbook(rows_of(LOG)),
    "beside other sheets": lambda: workbook(Notes=NOTES, Log=LOG, Empty=[]),
    "titles and a summary": lambda: workbook(Log=[*NOTES, [], *([None, *row] for row in rows_of(LOG)), ["Mean", 1, 2]]),
    "percent cells": lambda: workbook({"E": "0.00%"}, Log=LOG.assign(**{"co2 [%]": LOG["co2 [%]"] / 100})),
    "numbers as text": lambda: workbook(Log=LOG.astype(str).replace(r"\.", ",", regex=True)),
    "one number as text": lambda: with_cell("3597,25"),
}


@pytest.mark.parametrize("form", BOOKS)
def test_each_workbook_is_the_clean_log(form):
    assert_is_the_log(read(BOOKS[form]()))


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ("#DIV/0!", 'data.csv [Log], column "speed [rpm]": cell C9 holds the error #DIV/0!'),
        ("=C8+1", "cell C9 is a formula with no stored value"),
        ("3,597", "could have decimals or thousands"),
        (True, '"true" is not a number'),
    ],
)
def test_a_cell_with_no_number_is_reported(value, words):
    assert words in refusal(with_cell(value))


def test_an_error_matters_only_in_a_column_that_is_read():
    assert "speed" not in read(with_cell("#REF!"), ignore=["speed"]).columns
    assert np.isnan(read(with_cell("#N/A"), sentinels=["#N/A"]).columns["speed"][7])


def test_a_percent_cell_is_no_ppm():
    assert "is not a number" in refusal(workbook({"B": "0%"}, Log=[["mode", "co2 [ppm]"], [1, 0.12]]))


def test_the_sheet_is_never_guessed():
    book = workbook(Monday=LOG.head(3), Tuesday=LOG)
    assert 'could be on sheet "Monday" or "Tuesday"' in refusal(book)
    assert 'has no sheet "Friday"' in refusal(book, sheet="Friday")
    assert_is_the_log(read(book, sheet="tuesday"))


@pytest.fixture
def draft(lab):
    return lab.test(seconds=125)


def saved(draft, name, content, **keys):
    draft.table_path.unlink()
    draft.path.with_name(name).write_bytes(content)
    return draft.set(data={"file": name, **keys})


def test_two_sheets_are_two_tables(draft):
    clean, table = draft.evaluate(), draft.table
    saved(draft, "log.xlsx", workbook(Dyno=table.drop(columns=GASES), Bench=table[[TIME, "mode", *GASES]]))
    sheets = [{"file": "log.xlsx", "sheet": "Dyno"}, {"file": "log.xlsx", "sheet": "Bench", "dry": ["co", "co2"]}]
    assert_same_outcome(draft.set(data=sheets).evaluate(), clean)


def parts(header):
    name, _, unit = header.partition(" ")
    return name, unit.strip("[]")


def two_rates(table):
    """The dynamometer with the modes, and the gases at twice its rate."""
    return table.drop(columns=[TIME, *GASES]), table.loc[table.index.repeat(2), GASES]


def as_mdf(table, without=(), version="4.10"):
    groups = []
    for frame, period in zip(two_rates(table), (1, 0.5), strict=True):
        kept = np.delete(np.arange(len(frame)), without if period < 1 else ())
        groups.append(
            [
                signal(parts(header)[0], frame[header].to_numpy()[kept], period * kept, unit=parts(header)[1])
                for header in frame
            ]
        )
    names = ["Dyno", "Bench", "Slow"] if version > "4" else []
    return mdf(*groups, [signal("oil_level", [1, 2], [0, 300])], names=names, start=START, version=version)


def as_tdms(table):
    timing = {"wf_start_offset": 0.0}
    return tdms(
        [
            channel(
                parts(header)[0],
                frame[header].to_numpy(),
                group,
                unit_string=parts(header)[1],
                wf_increment=step,
                **timing,
            )
            for group, frame, step in zip(("Dyno", "Bench"), two_rates(table), (1.0, 0.5), strict=True)
            for header in frame
        ]
    )


def as_xlsb(table):
    return xlsb({(y, x): value for y, row in enumerate(rows_of(table)) for x, value in enumerate(row)})


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("log.ods", lambda table: ods(Log=rows_of(table))),
        ("log.xlsb", as_xlsb),
        ("log.lvm", lambda table: lvm(table, "No", samples=50, headings="Yes", at=START).encode()),
        ("log.dat", lambda table: as_mdf(table, version="3.30")),
    ],
)
def test_other_formats_give_the_result_of_the_text_log(draft, name, write):
    clean = draft.evaluate()
    assert_same_outcome(saved(draft, name, write(draft.table)).evaluate(), clean)


@pytest.mark.parametrize(("name", "write"), [("log.mf4", as_mdf), ("log.tdms", as_tdms)])
def test_a_recording_gives_the_result_of_the_text_log(draft, run, name, write):
    clean = draft.evaluate()
    found = saved(draft, name, write(draft.table)).evaluate()
    assert_same_outcome(found, clean, with_column_checks=True)
    assert f"The modes of {name} [Bench] are those of {name} [Dyno]." in found.notes
    inspected = json.loads(run("inspect", draft.table_path, "--json").stdout)
    assert inspected["periods"].items() >= {f"{draft.table_path} [Bench]": 0.5}.items()
    assert (inspected["mapping"], inspected["needs_unit"], inspected["questions"]) == ({}, [], {})


def test_a_gap_in_one_group_of_a_recording_is_found(draft):
    finding = saved(draft, "log.mf4", as_mdf(draft.table, without=[200])).evaluate().finding("data.continuity")
    assert "No data from 99.5 s to 100.5 s (log.mf4 [Bench]" in finding["message"]


def test_a_group_that_stops_before_its_mode_ends_fails(draft):
    finding = (
        saved(draft, "log.mf4", as_mdf(draft.table, without=range(244, 250))).evaluate().finding("data.continuity")
    )
    assert (finding["status"], finding["subject"]) == ("fail", "mode 1")
    assert "No data from 121.5 s to 124 s" in finding["message"]


def test_a_mode_that_is_logged_only_when_it_changes_holds(draft):
    clean, table = draft.evaluate(), draft.table
    logged = [
        signal(parts(header)[0], table[header], table[TIME], unit=parts(header)[1]) for header in table.columns[2:]
    ]
    assert SPEED in table.columns[2:]
    changes = [signal("mode", range(1, 7), range(0, 750, 125))]
    assert_same_outcome(saved(draft, "log.mf4", mdf(logged, changes, start=START)).evaluate(), clean)


def test_groups_with_times_of_their_own_share_no_modes(draft):
    table = draft.table
    groups = {"Dyno": table.drop(columns=GASES), "Bench": table[[TIME, *GASES]]}
    logged = [channel(header, frame[header].to_numpy(), group) for group, frame in groups.items() for header in frame]
    assert "log.tdms [Bench] has no mode column" in saved(draft, "log.tdms", tdms(logged)).error()


def test_an_empty_signal_does_not_make_a_recording_unreadable():
    logged = [channel(name, [1.0, 2.0], unit_string=unit) for name, unit in (("time", "s"), ("speed", "rpm"))]
    found = inspect_table("log.tdms", tdms([*logged, channel("o2", np.empty(0), unit_string="%")]))
    assert (found.rows, [column.name for column in found.columns]) == (2, ["time", "speed"])


def test_a_signal_that_starts_late_gives_the_same_result_and_a_note(draft):
    clean, table = draft.evaluate(), draft.table
    late = {header: 3 if header == NOX else 0 for header in table}
    logged = [
        channel(header, table[header].to_numpy()[start:], wf_increment=1.0, wf_start_offset=float(start))
        for header, start in late.items()
    ]
    found = saved(draft, "log.tdms", tdms(logged)).evaluate()
    assert_same_outcome(found, clean)
    assert any(note.endswith("begins 3 samples after its time channel.") for note in found.notes)
