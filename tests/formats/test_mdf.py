import struct
import sys
import tempfile
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest

from compliance.base import size_limits
from compliance.base.errors import InputError
from compliance.formats import mdf_records, signals
from compliance.formats.recordings import Signal, is_recording, open_recording
from tests.formats.recording_files import TIMES, columns, groups_of, mdf, patched, signal, unsorted_mdf

SPEED = signal("speed", [1.0, 2.0, 3.0, 4.0], unit="rpm")
SECOND_INVALID = np.array([False, True, False, False])


def altered(index, *signals, **fields):
    """The group of a file in which one channel has these fields."""

    def alter(book):
        for name, value in fields.items():
            setattr(book.groups[0].channels[index], name, value)

    return groups_of(mdf(list(signals or [SPEED]), alter=alter))[0]


@pytest.mark.parametrize("compression", [0, 1, 2])
def test_groups_keep_their_own_clocks(compression):
    slow = signal("NOx", np.array([5, 6, 7], np.int16), [0.5, 2.5, 1.5], unit="ppm")
    content = mdf([SPEED], [slow], [slow], names=["Dyno", "Bench", "bench"], compression=compression)
    recording = open_recording("run", content)
    dyno, bench, _ = recording.groups
    assert is_recording(content)
    assert recording.format == "MDF 4.10"
    assert [group.name for group in recording.groups] == ["Dyno", "Bench", "bench 2"]
    assert (dyno.signals, dyno.has_clock, dyno.seconds().tolist()) == ((Signal("speed", "rpm"),), True, TIMES)
    assert (bench.seconds().tolist(), columns(bench)) == ([0.5, 2.5, 1.5], {"NOx": [5, 6, 7]})
    assert [values.dtype for values in bench.samples([0, 0])] == [np.float64] * 2


def test_unsorted_records():
    first, second = groups_of(unsorted_mdf())
    assert (first.name, first.seconds().tolist(), columns(first)) == ("group 1", [0, 1], {"a": [1, 2]})
    assert (second.name, second.seconds().tolist(), columns(second)) == ("group 2", [0.5], {"b": [7]})


def test_a_file_stored_by_column():
    torque = signal("torque", [5.0, 6.0, 7.0, 8.0], invalidation_bits=SECOND_INVALID)
    (group,) = groups_of(mdf([SPEED, torque], version="4.20", column_storage=True))
    assert (group.seconds().tolist(), columns(group)) == (TIMES, {"speed": [1, 2, 3, 4], "torque": [5, None, 7, 8]})


def test_invalid_samples_keep_their_places(monkeypatch):
    monkeypatch.setattr(mdf_records, "_FRAGMENT_BYTES", 100)
    torque = signal("torque", np.array([5, 6, 7, 8], np.uint8), invalidation_bits=SECOND_INVALID)
    note = signal("note", [b"a", b"b", "°C".encode(), b""], encoding="utf-8", invalidation_bits=~SECOND_INVALID)
    (group,) = groups_of(mdf([SPEED, torque, note]))
    assert columns(group) == {"speed": [1, 2, 3, 4], "torque": [5, None, 7, 8], "note": ["", "b", "", ""]}
    assert columns(altered(1, flags=1)) == {"speed": [None] * 4}


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1", "utf-16-le", "utf-16-be"])
def test_texts(encoding):
    texts = ["Mode 1", "°C", "", "x"]
    (group,) = groups_of(mdf([signal("note", [text.encode(encoding) for text in texts], encoding=encoding)]))
    assert columns(group) == {"note": texts}


@pytest.mark.parametrize("dtype", ["i1", "<i2", ">i2", "<i4", ">i8", "<f4", ">f4", ">f8"])
def test_types_of_number(dtype):
    (group,) = groups_of(mdf([signal("a", np.array([-100, -1, 0, 100], dtype))]))
    assert columns(group) == {"a": [-100, -1, 0, 100]}


@pytest.mark.parametrize(
    ("dtype", "expected"), [("<u2", [0x23, 255, 128, 0]), (">u2", [0x23, 255, 128, 0]), (">i2", [0x23, -1, -128, 0])]
)
def test_bit_fields(dtype, expected):
    words = signal("a", np.array([0x1234, 0x0FF0, 0x0800, 0x700F], dtype))
    assert columns(altered(1, words, bit_offset=4, bit_count=8)) == {"a": expected}


@pytest.mark.parametrize(
    ("conversion", "expected"),
    [
        ({"a": 0.5, "b": -40}, [-40, -39.5, -38.5, 60]),
        ({"P1": 1, "P2": 0, "P3": 1, "P4": 0, "P5": 0, "P6": 2}, [0.5, 1, 5, 20000.5]),
        ({"formula": "X * X - 1"}, [-1, 0, 8, 39999]),
        ({"raw_0": 0, "phys_0": 10, "raw_1": 4, "phys_1": 50, "interpolation": True}, [10, 20, 40, 50]),
        (
            {"lower_0": 0, "upper_0": 1, "phys_0": 7, "lower_1": 2, "upper_1": 5, "phys_1": 8, "default": 9},
            [7, 7, 8, 9],
        ),
        (
            {"val_0": 0, "text_0": "Off", "val_1": 3, "text_1": "Mode 3", "default_addr": "?"},
            ["Off", "?", "Mode 3", "?"],
        ),
        ({"lower_0": 0, "upper_0": 3, "text_0": "low", "default_addr": "high"}, ["low", "low", "low", "high"]),
        ({"val_0": 200, "text_0": "Error", "default_addr": {"a": 2, "b": 0}}, [0, 2, 6, None]),
    ],
)
def test_conversions(conversion, expected):
    (group,) = groups_of(mdf([signal("a", np.array([0, 1, 3, 200], np.uint8), conversion=conversion)]))
    assert columns(group) == {"a": expected}


def test_a_formula_that_fails_gives_no_raw_values():
    (group,) = groups_of(mdf([signal("a", [1, 2, 3, 4], conversion={"formula": "unknown(X)"})]))
    with pytest.raises(InputError, match='"a" has a conversion that cannot be applied'):
        group.samples([0])


def test_a_channels_own_unit_overrides_its_conversions():
    scaled = signal("a", [1, 2, 3, 4], conversion={"a": 2, "b": 0, "unit": "V"})
    units = ["", "kPa", "<CNunit><TX>&#176;C</TX></CNunit>"]
    assert [altered(1, scaled, unit=unit).signals[0].unit for unit in units] == ["V", "kPa", "°C"]


@pytest.mark.parametrize("fields", [{"sync_type": 2}, {"sync_type": 3}, {"sync_type": 4}, {"unit": "ticks"}])
def test_a_master_that_is_not_time_is_an_ordinary_signal(fields):
    group = altered(0, **fields)
    assert (group.has_clock, columns(group)["time"]) == (False, TIMES)
    with pytest.raises(InputError, match="has no clock"):
        group.seconds()


@pytest.mark.parametrize(("unit", "last"), [("ms", 4e-4), ("µs", 4e-7), ("min", 24), ("", 0.4)])
def test_the_masters_unit(unit, last):
    assert altered(0, unit=unit).seconds()[-1] == pytest.approx(last)


def test_a_virtual_master_counts_records(monkeypatch):
    monkeypatch.setattr(mdf_records, "_FRAGMENT_BYTES", 32)
    assert altered(0, channel_type=3, bit_count=0, data_type=0).seconds().tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("zone", [None, UTC, timezone(timedelta(hours=-5))])
def test_the_start_is_the_labs_wall_clock(zone):
    start = datetime(2024, 3, 15, 9, 30, 0, 250000)
    assert open_recording("run", mdf([SPEED], start=start.replace(tzinfo=zone))).start == start


@pytest.mark.parametrize("dtype", [[("map", "<f8", (2,))], [("x", "<f8"), ("y", "<i2")], (np.uint8, 5)])
def test_an_array_or_structure_is_refused_only_if_asked_for(dtype):
    (group,) = groups_of(mdf([SPEED, signal("map", np.zeros(4, dtype))]))
    assert group.samples([0])[0].tolist() == [1, 2, 3, 4]
    with pytest.raises(InputError, match='"map" is an array or a structure'):
        group.samples([1])


def test_unfinalized_files_are_refused():
    content = mdf([SPEED])
    for unfinalized in (b"UnFinMF " + content[8:], patched(content, 60, "<H", 1)):
        with pytest.raises(InputError, match="not finalized"):
            open_recording("run", unfinalized)


def test_files_that_are_not_whole_are_refused():
    content = mdf([SPEED])
    count, last_channel = content.index(b"##CG") + 80, content.rindex(b"##CN")
    assert struct.unpack_from("<Q", content, count) == (4,)
    for damaged in (
        *(content[:length] for length in range(64, len(content) - 8, 50)),
        *(patched(content, count, "<Q", records) for records in (0, 3, 5)),
        patched(content, last_channel + 24, "<Q", last_channel),
        patched(content, last_channel + 24, "<Q", len(content)),
    ):
        with pytest.raises(InputError, match="run is damaged or cut short"):
            open_recording("run", damaged)


def test_a_channel_outside_its_record_is_refused():
    with pytest.raises(InputError, match="damaged"):
        altered(1, byte_offset=12).samples([0])


def test_limits(monkeypatch):
    content = mdf([SPEED], compression=1)
    with pytest.raises(InputError, match="unpacks to over 2 GB"):
        open_recording("run", patched(content, content.index(b"##DZ") + 32, "<Q", 2**40))
    (group,) = groups_of(content)
    monkeypatch.setattr(size_limits, "MOST_BYTES", 64)
    with pytest.raises(InputError, match="3 signals of 4 samples are more than can be loaded"):
        group.samples([0, 0, 0])
    monkeypatch.setattr(size_limits, "MOST_ROWS", 3)
    with pytest.raises(InputError, match="has 4 samples, and at most 3"):
        group.seconds()
    monkeypatch.setattr(signals, "MOST_SIGNALS", 0)
    with pytest.raises(InputError, match="over 0 signals"):
        groups_of(content)


def test_no_temporary_file_is_kept(monkeypatch, tmp_path):
    content = unsorted_mdf()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    groups = groups_of(content)
    assert not list(tmp_path.iterdir())
    assert columns(groups[0]) == {"a": [1, 2]}


def test_records_are_unpacked_in_fragments(monkeypatch):
    """It takes a private setting of asammdf, without which a long recording would be unpacked whole."""
    monkeypatch.setattr(mdf_records, "_FRAGMENT_BYTES", 32)
    book = mdf_records.load(mdf([SPEED]))
    assert [len(fragment.data) for fragment in book._load_data(book.groups[0])] == [32, 32]


def test_a_missing_extra_is_named(monkeypatch):
    content = mdf([SPEED])
    monkeypatch.setitem(sys.modules, "asammdf.blocks.mdf_v4", None)
    with pytest.raises(InputError, match=r'pip install "engine-compliance\[mdf\]"'):
        open_recording("run", content)


def test_text_is_no_recording():
    assert not any(map(is_recording, [b"", b"MDF     export\ntime,speed\n", b"TDSm,speed\n1,2\n"]))
