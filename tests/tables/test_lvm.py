"""LabVIEW measurement files, in the layouts that LabVIEW writes."""

from datetime import date

import numpy as np
import pytest

from compliance.scaffolds.table_copies import copy_header
from compliance.tables.proposing.inspection import inspect_table
from tests.tables.exports import LOG, assert_is_the_log, read, refusal
from tests.tables.lvm_files import lvm


def nth_replaced(text, old, new, place):
    parts = text.split(old)
    return old.join(parts[:place]) + new + old.join(parts[place:])


@pytest.mark.parametrize("x", ["One", "Multi", "No"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"separator": ","},
        {"decimal": ","},
        {"samples": 10},
        {"samples": 10, "headings": "Yes"},
        {"samples": 10, "headings": "Yes", "restart": True},
        {"samples": 1, "headings": "Yes", "restart": True},
    ],
    ids=str,
)
def test_each_layout_is_the_clean_log(x, options):
    content = lvm(x=x, **options)
    table = read(content)
    assert_is_the_log(table)
    assert (table.clock.of_day, table.clock.day) == (34_200.25, date(2026, 3, 10))
    assert "3602" in content.splitlines()[table.lines[12] - 1]


def test_inspect_reads_what_a_record_does():
    found = inspect_table("log.lvm", lvm(x="No", samples=10, headings="Yes").encode())
    speed = next(column for column in found.columns if column.channel == "speed")
    assert (found.header_line, found.rows, found.periods, found.mapping) == (21, 80, {"log.lvm": 1}, {})
    assert (speed.unit, speed.minimum, speed.maximum) == ("rpm", 3590.25, 3606.25)


@pytest.mark.parametrize("x", ["One", "No"])
def test_a_pause_between_segments_stays_a_gap(x):
    paused = LOG.assign(**{"time [s]": LOG["time [s]"] + 7 * (LOG.index >= 40)})
    restarted = lvm(paused, x, samples=40, headings="Yes", restart=True)
    counted_on = lvm(x=x, samples=40, headings="Yes").replace("09:30:40", "09:30:47")
    for content in (restarted, counted_on):
        assert read(content).columns["time"].tolist() == paused["time [s]"].tolist()


def test_the_first_row_is_at_the_start_time():
    later = LOG.assign(**{"time [s]": LOG["time [s]"] / 10 + 100})
    table = read(lvm(later, "No", step=0.1))
    assert table.columns["time"][:2].tolist() == [100, 100.1]
    assert table.clock.of_day == 34_200.25
    since_1904 = read(lvm(x="No").replace("0.0000000000000000E+00", "3.8559798002500000E+9"))
    assert (since_1904.columns["time"][1], since_1904.clock.of_day) == (1, 34_200.25)


def test_comments_and_special_blocks_are_no_data():
    special = "***Start_Special***\r\nPacket_Notes\r\n1\t2\t3\r\n***End_Special***\r\n"
    assert_is_the_log(read(lvm().replace("\r\n5.000000", f'\tLoad set\\2C 5" arm\r\n{special}5.000000')))


def test_x_value_can_be_mapped_and_yields_to_a_signal_called_time():
    assert_is_the_log(read(lvm(), {"time": "X_Value"}, {"time": "s"}))
    logged = LOG.assign(**{"Time [ms]": LOG["time [s]"] * 500})
    assert read(lvm(logged)).columns["time"][:2].tolist() == [0, 0.5]


def test_a_row_for_each_mode_is_no_log():
    assert not read(lvm(LOG.iloc[[0, 40]], samples=1)).is_log
    assert not read(lvm(LOG.head(1).drop(columns="mode"))).is_log


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lambda: lvm(x="No", samples=1), "neither the rows nor their header say when they were logged"),
        (lambda: lvm(x="No").replace("2026/03/10", "1904/01/01"), "say when they were logged"),
        (lambda: lvm(x="No").rsplit("\r\n", 3)[0], "states 80 samples, but it has 78 rows"),
        (lambda: nth_replaced(lvm(samples=40, headings="Yes"), "rpm", "rad/s", 2), "other signals or units"),
        (lambda: nth_replaced(lvm(samples=40, headings="Yes"), "co2", "co", 2), "line 71: this segment has other"),
        (lambda: lvm().replace("1.000000\r\n***", "0.500000\r\n***"), '"co2" was sampled at other times than "mode"'),
        (lambda: nth_replaced(lvm(), "09:30:00", "09:30:03", 2), '"speed" was sampled at other times'),
        (lambda: nth_replaced(lvm(x="Multi"), "\t7.000000\t", "\t9.000000\t", 1), 'line 29: "speed" was sampled at'),
        (lambda: lvm(separator=",", decimal=","), "If numbers have decimal commas, write the file with tabs"),
        (lambda: lvm().replace("\r\n5.000000", "\r\nerror"), "line 28: no row of names"),
        (lambda: lvm().partition("Comment")[0], "has no rows below its LabVIEW header"),
    ],
)
def test_what_cannot_be_read_rightly_is_refused(content, words):
    assert words in refusal(content())


def test_a_copy_of_the_header_calls_the_time_by_its_name():
    assert copy_header("log.csv", lvm().encode(), None, {}).rows[0][:2] == ["time [s]", "mode"]


def test_a_signal_at_another_rate_matters_only_if_it_is_read():
    table = read(lvm().replace("1.000000\r\n***", "0.500000\r\n***"), ignore=["co2"])
    np.testing.assert_array_equal(table.columns["speed"], LOG["speed [rpm]"])
