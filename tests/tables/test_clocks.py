from datetime import datetime

import numpy as np
import pytest

from compliance.tables.proposing.inspection import inspect_table
from tests.tables.exports import LOG, MOMENTS, assert_is_the_log, read, refusal, workbook

DAYS = np.array([(moment - datetime(1899, 12, 30)).total_seconds() / 86_400 for moment in MOMENTS])


def timed(header, values):
    return LOG.rename(columns={"time [s]": header}).assign(**{header: values})


@pytest.mark.parametrize(
    "form",
    [
        "%H:%M:%S",
        "%H:%M:%S.%f",
        "%H:%M:%S:000",
        "%I:%M:%S %p",
        "%M:%S.0",
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S+01:00",
        "%Y/%m/%d %H:%M:%S",
        "%d.%m.%Y %H:%M:%S,000",
        "%d/%m/%y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%d-%b-%Y %H:%M:%S",
        "%Y-%m-%d %H:%M:%S UTC",
    ],
)
def test_clock_times_across_midnight(form):
    assert_is_the_log(read(timed("time", [moment.strftime(form) for moment in MOMENTS]).to_csv(index=False)))


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("time [ms]", LOG["time [s]"] * 1000),
        ("time_ms", LOG["time [s]"] * 1000 + 1_078_876_770_000),
        ("time [d]", DAYS),
        ("time [days]", DAYS.round(6)),
        ("time [d]", (DAYS % 1).round(8)),
    ],
)
def test_counted_times(header, values):
    assert_is_the_log(read(timed(header, values).to_csv(index=False)))


@pytest.mark.parametrize("values", [MOMENTS, [moment.time() for moment in MOMENTS]], ids=["dates", "times"])
def test_a_workbooks_own_times(values):
    assert_is_the_log(read(workbook(Log=timed("time", np.array(values, dtype=object)))))


def test_a_date_and_its_time_are_one_cell_among_spaces():
    assert_is_the_log(read(timed("time", MOMENTS).to_csv(index=False).replace(",", " ")))


def test_rounded_days_keep_their_gaps():
    time = read(timed("time [d]", DAYS.round(6)).drop(index=[20]).to_csv(index=False)).columns["time"]
    assert sorted(set(np.diff(time))) == [1, 2]


def test_a_day_that_is_skipped_is_a_gap():
    assert read("time,mode\n9.3.2004 10:00:00,1\n10.3.2004 10:00:01,1\n").columns["time"].tolist() == [0, 86_401]


@pytest.mark.parametrize(
    ("times", "words"),
    [
        ("38055.5 38055.6", 'A spreadsheet\'s dates and times are in "d"'),
        ("09:30 09:31", 'line 2, column "time": "09:30" could be minutes and seconds, or hours and minutes'),
        ("23:59 24:00", "could be minutes and seconds"),
        ("30:00 30:60", '"30:60" is not a time'),
        ("09:30:00 34201", 'line 3, column "time": "34201" is not a time'),
        ("30.1.2004T09:30:00 32.1.2004T09:30:01", "line 3"),
    ],
)
def test_a_time_in_doubt_is_refused(times, words):
    assert words in refusal("time,mode\n" + "".join(f"{time},1\n" for time in times.split()))


def test_days_with_too_few_decimals_are_refused():
    assert "too coarse for the log's rate" in refusal(timed("time [d]", DAYS.round(5)).to_csv(index=False))


def times_of(times, header="time", **units):
    content = f"{header};mode\n" + "".join(f"{time};1\n" for time in times.split())
    return read(content, units=units).columns["time"].tolist()


@pytest.mark.parametrize(
    ("times", "seconds"),
    [
        ("05:30.0 05:30,5", [330, 330.5]),
        ("05:30 05:30.5 05:31", [330, 330.5, 331]),
        ("24:59 25:00", [1499, 1500]),
        ("59:59 00:00 00:01", [3599, 3600, 3601]),
        ("59:59.5 60:00.0 125:00.5", [3599.5, 3600, 7500.5]),
        ("75:00 00:00", [4500, 0]),
        ("59:59 1:00:00 1:00:01", [3599, 3600, 3601]),
        ("59:59 1:00:00", [3599, 3600]),
        # As Excel saves 00:00, 23:59, 24:00 and 24:01.
        ("0:00 23:59 24:00:00 24:01:00", [0, 1439, 1440, 1441]),
        ("23:59 24:00:00", [1439, 1440]),
    ],
)
def test_times_that_can_only_be_minutes_and_seconds(times, seconds):
    assert times_of(times) == seconds


def test_a_stated_unit_tells_minutes_from_hours():
    assert times_of("05:30 05:31", "time [mm:ss]") == times_of("5:30 5:31", time="min:s") == [330, 331]
    assert read("time,speed\nMM:SS,rpm\n05:30,800\n05:31,800\n").columns["time"].tolist() == [330, 331]
    assert times_of("23:59 00:00", "time (hh:mm)") == [86_340, 86_400]
    assert times_of("30:00:00 30:01:00", "time [mm:ss]") == [1800, 1801]
    assert "both mm:ss and hh:mm" in refusal("time [hh:mm],mode\n05:30,1\n", {}, {"time": "mm:ss"})


def test_cells_that_show_minutes_and_seconds_keep_their_hours():
    assert_is_the_log(read(workbook({"A": "mm:ss"}, Log=timed("time [mm:ss]", (3570 + LOG["time [s]"]) / 86_400))))


def test_minutes_that_a_spreadsheet_took_for_hours_are_refused():
    book = workbook({"A": "h:mm"}, Log=timed("time [mm:ss]", LOG["time [s]"] / 1440))
    assert "A spreadsheet may have taken 05:30 for hours and minutes" in refusal(book)


def test_inspect_goes_by_the_stated_unit_too():
    assert inspect_table("log.csv", b"time [mm:ss],speed [rpm]\n05:30,800\n05:31,801\n").periods == {"log.csv": 1}
