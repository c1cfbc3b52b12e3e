"""MDF 3 files, as asammdf writes them and as loggers do."""

import struct
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from asammdf.blocks.v2_v3_blocks import ChannelConversion

from compliance.base.errors import InputError
from compliance.formats.recordings import Signal, open_recording
from tests.formats.recording_files import TIMES, columns, groups_of, mdf, patched, signal

SPEED = signal("speed", [800.0, 810.0, 820.0, 830.0], unit="rpm")


def mdf3(*groups, **options):
    return mdf(*groups, version="3.30", **options)


def link(content, block, offset):
    return struct.unpack_from("<I", content, block + offset)[0]


def blocks_of(content):
    """The addresses of the first data group, of its channel group, and of that one's clock and first signal."""
    group = link(content, 64, 4)
    layout = link(content, group, 8)
    clock = link(content, layout, 8)
    return group, layout, clock, link(content, clock, 4)


def converted(raw, **conversion):
    def alter(book):
        book.groups[0].channels[1].conversion = ChannelConversion(**conversion)

    return columns(groups_of(mdf3([signal("a", raw)], alter=alter))[0])["a"]


@pytest.mark.parametrize("version", ["2.14", "3.00", "3.30"])
def test_signals_units_and_times(version):
    others = [signal("t", np.array([-3, 4], np.int16), [0, 2], unit="°C"), signal("n", [b"a", b"bc"], [0, 2])]
    recording = open_recording("run.dat", mdf([SPEED], others, version=version))
    fast, slow = recording.groups
    assert (recording.format, fast.signals, slow.signals[0].unit) == (f"MDF {version}", (Signal("speed", "rpm"),), "°C")
    assert (fast.seconds().tolist(), columns(fast)) == (TIMES, {"speed": [800, 810, 820, 830]})
    assert (slow.seconds().tolist(), columns(slow)) == ([0, 2], {"t": [-3, 4], "n": ["a", "bc"]})


def test_a_start_that_was_never_set_is_not_known():
    assert open_recording("run", mdf3([SPEED])).start is None


def test_the_start_is_in_local_time():
    start = datetime(2024, 3, 15, 9, 30, 1, 250_000, timezone(timedelta(hours=-5)))
    assert open_recording("run", mdf3([SPEED], start=start)).start == pytest.approx(
        start.replace(tzinfo=None), abs=timedelta(microseconds=1)
    )


@pytest.mark.parametrize(
    ("conversion", "expected"),
    [
        ({"conversion_type": 0, "a": 2, "b": -1}, [-1, 1, 3, 399]),
        ({"conversion_type": 1, "ref_param_nr": 2, "raw_0": 0, "phys_0": 5, "raw_1": 4, "phys_1": 7}, [5, 5.5, 6, 7]),
        ({"conversion_type": 6, "P1": 2, "P2": 4, "P4": 6}, [-2, 1, 4, 598]),
        ({"conversion_type": 9, "P1": 1, "P3": 2, "P6": 2}, [1, 1.5, 3, 20_001]),
        ({"conversion_type": 10, "formula": "X1*X1"}, [0, 1, 4, 40_000]),
        ({"conversion_type": 11, "ref_param_nr": 1, "param_val_0": 1, "text_0": b"cold"}, ["", "cold", "", ""]),
        *(
            (
                {"conversion_type": 12, "ref_param_nr": 2, "lower_0": 1, "upper_0": 2, "text_0": b"on"}
                | {"default_addr": default},
                expected,
            )
            for default, expected in (
                (b"off", ["off", "on", "on", "off"]),
                (b'LINEAR_CONV "0.5*{X}+1"', [1, None, None, 101]),
            )
        ),
    ],
)
def test_conversions(conversion, expected):
    assert converted(np.array([0, 1, 2, 200], np.uint8), **conversion) == expected


@pytest.mark.parametrize(
    "conversion",
    [
        {"conversion_type": 10, "formula": "unknown(X1)"},
        {"conversion_type": 2, "ref_param_nr": 2, "raw_0": 0, "phys_0": 5, "raw_1": 4, "phys_1": 7},
        {"conversion_type": 6, "P1": 1, "P4": 1, "P6": 256},
        {"conversion_type": 7, "P1": 1, "P2": 1, "P6": 1},
    ],
)
def test_a_conversion_in_doubt_never_gives_raw_values(conversion):
    with pytest.raises(InputError, match='signal "a" has a conversion that cannot be applied'):
        converted([0, 1, 2, 3], **conversion)


def test_a_conversion_that_asammdf_cannot_read_is_not_left_out():
    content = mdf3([signal("a", [0, 1, 2, 3], conversion={"a": 2, "b": 1})])
    with pytest.raises(InputError, match="conversion that cannot be applied"):
        columns(groups_of(patched(content, link(content, blocks_of(content)[3], 8) + 2, "<H", 46))[0])


def test_a_signed_field_of_some_bits_with_its_high_byte_first():
    content = mdf3([signal("a", np.array([0x0012, 0xFFF2, 0x8002, 0x7FF2], ">u2"))])
    content = patched(content, blocks_of(content)[3] + 186, "<HHH", 64 + 4, 12, 10)
    assert columns(groups_of(content)[0]) == {"a": [1, -1, -2048, 2047]}


def test_a_clock_that_is_not_stored_counts_by_its_period():
    content = mdf3([SPEED])
    clock = blocks_of(content)[2]
    content = patched(patched(content, clock + 188, "<HH", 0, 0), clock + 210, "<d", 0.5)
    assert groups_of(content)[0].seconds().tolist() == [0, 0.5, 1, 1.5]


def test_groups_whose_records_take_turns():
    content = mdf3([signal("a", [1.0, 2.0], [0, 1])], [signal("b", [7.0], [0.5])])
    group, first, *_ = blocks_of(content)
    second = link(content, link(content, group, 4), 8)
    content = patched(patched(content, 64 + 16, "<H", 1), group + 4, "<IIIIHH", 0, first, 0, len(content), 2, 1)
    content = patched(patched(patched(content, first + 4, "<I", second), first + 16, "<H", 1), second + 16, "<H", 2)
    content += b"".join(struct.pack("<Bdd", *record) for record in ((1, 0, 1), (2, 0.5, 7), (1, 1, 2)))
    assert list(map(columns, groups_of(content))) == [{"a": [1, 2]}, {"b": [7]}]
    with pytest.raises(InputError, match="cut short"):
        groups_of(content[:-17])


def test_what_may_follow_the_records():
    content = mdf3([SPEED], [signal("none", [], [])])
    group, layout, *_ = blocks_of(content)
    records = content[link(content, group, 16) :][:64]
    content = patched(content, group + 16, "<I", len(content)) + records
    summarized = patched(content, layout + 26, "<I", len(content) + 48) + records[8:56]
    summarized += struct.pack("<2sHIIId", b"SR", 24, 0, len(content), 1, 1.0)
    for whole in (content, content + bytes(100), summarized):
        assert columns(groups_of(whole)[0]) == {"speed": [800, 810, 820, 830]}


def test_a_file_that_is_cut_anywhere_is_refused():
    content = mdf3([SPEED])
    for length in range(64, len(content), 7):
        with pytest.raises(InputError, match="cut short"):
            groups_of(content[:length])


@pytest.mark.parametrize(
    ("block", "offset", "layout", "value", "message"),
    [
        (1, 22, "<I", 2, "damaged"),
        (1, 22, "<I", 5, "damaged"),
        (1, 22, "<I", 0, "damaged"),
        (2, 4, "<I", 0, "damaged"),
        (3, 8, "<I", 10**6, "damaged"),
        (None, 60, "<H", 1, "not finalized"),
        (None, 24, "<H", 1, "another kind of processor"),
    ],
)
def test_a_file_that_is_not_as_it_states_is_refused(block, offset, layout, value, message):
    content = mdf3([SPEED])
    with pytest.raises(InputError, match=message):
        groups_of(patched(content, offset + (0 if block is None else blocks_of(content)[block]), layout, value))


def test_a_loop_is_not_followed():
    content = mdf3([SPEED])
    *_, clock, speed = blocks_of(content)
    with pytest.raises(InputError, match="damaged"):
        groups_of(patched(content, speed + 4, "<I", clock))
