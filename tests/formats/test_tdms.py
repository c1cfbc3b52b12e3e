import sys
from datetime import datetime

import numpy as np
import pytest

from compliance.base.errors import InputError
from compliance.formats.recordings import Signal, is_recording, open_recording
from tests.formats.recording_files import channel, columns, groups_of, patched, tdms

NOON = np.datetime64("2024-03-15T12:00:00")
UNSET = np.datetime64("1904-01-01T00:00:00")


def test_waveforms_share_one_axis():
    fast = {"wf_increment": 0.5, "wf_start_time": NOON + np.timedelta64(2, "s"), "wf_start_offset": 0.25}
    content = tdms(
        [
            channel("speed", [1.0, 2.0], unit_string="rpm", **fast),
            channel("torque", np.array([3, 4], np.int16), NI_UnitDescription="Nm", **fast),
            channel("NOx", [7.0, 8.0], "Bench", wf_increment=1.0, wf_start_time=NOON),
        ],
        [channel("speed", [5.0]), channel("torque", np.array([6], np.int16))],
    )
    recording = open_recording("run", content)
    groups = {group.name: group for group in recording.groups}
    assert is_recording(content)
    assert (recording.format, recording.start) == ("TDMS", datetime(2024, 3, 15, 12))
    assert groups["Engine"].signals == (Signal("speed", "rpm"), Signal("torque", "Nm"))
    assert groups["Engine"].seconds().tolist() == [2.25, 2.75, 3.25]
    assert columns(groups["Engine"]) == {"speed": [1, 2, 5], "torque": [3, 4, 6]}
    assert groups["Bench"].seconds().tolist() == [0, 1]


def test_channels_of_other_timing_or_length_are_groups_of_their_own():
    channels = [
        channel("unused", np.empty(0)),
        channel("a", [1, 2], wf_increment=0.5),
        channel("b", [1, 2], wf_increment=0.25),
        channel("c", [1], wf_increment=0.5),
        channel("d", [1, 2], wf_increment=0.5),
    ]
    assert {group.name: list(columns(group)) for group in groups_of(tdms(channels))} == {
        "Engine": ["a", "d"],
        "Engine (b)": ["b"],
        "Engine (c)": ["c"],
        "Engine (unused)": ["unused"],
    }


@pytest.mark.parametrize(
    "timing", [{}, {"wf_increment": 1.0, "wf_start_time": UNSET}, {"wf_increment": 0.001, "wf_samples": 1}]
)
@pytest.mark.parametrize("name", ["Time", "Elapsed time [s]", "time_ms"])
def test_default_timing_beside_a_time_channel_is_no_clock(timing, name):
    (group,) = groups_of(tdms([channel(name, [0, 0.1]), channel("speed", [1, 2], **timing)]))
    assert (group.has_clock, columns(group)) == (False, {name: [0, 0.1], "speed": [1, 2]})


def test_a_measured_duration_is_no_time_channel():
    recording = open_recording("run", tdms([channel("Injection time", [3, 4], wf_increment=1.0, wf_start_time=UNSET)]))
    assert (recording.start, recording.groups[0].seconds().tolist()) == (None, [0, 1])


def test_the_unit_of_the_axis():
    (timed,) = groups_of(tdms([channel("a", [1, 2], wf_increment=100.0, wf_xunit_string="ms")]))
    (spectrum,) = groups_of(tdms([channel("a", [1, 2], wf_increment=100.0, wf_xunit_string="Hz")]))
    assert (timed.seconds().tolist(), spectrum.has_clock) == ([0, 0.1], False)


def test_timing_that_changes_is_not_taken_for_one_clock():
    first, later = ([channel("a", [1, 2], wf_increment=0.5, wf_start_time=start)] for start in (NOON, NOON + 60))
    assert groups_of(tdms(first, first))[0].seconds().tolist() == [0, 0.5, 1, 1.5]
    with pytest.raises(InputError, match="timing changes"):
        groups_of(tdms(first, later))[0].seconds()


@pytest.mark.parametrize("restated", [{"wf_start_time": NOON + 1}, {"wf_start_offset": 1.0}])
def test_a_start_that_is_restated_in_step_is_one_clock(restated):
    timing = {"wf_increment": 0.5, "wf_start_time": NOON, "wf_start_offset": 0.0}
    recording = open_recording("run", tdms([channel("a", [1, 2], **timing)], [channel("a", [3], **timing | restated)]))
    assert (recording.start, recording.groups[0].seconds().tolist()) == (datetime(2024, 3, 15, 12), [0, 0.5, 1])


@pytest.mark.parametrize("restated", [{"wf_start_time": NOON + np.timedelta64(1500, "ms")}, {"wf_increment": 0.25}])
def test_one_lost_sample_or_another_step_breaks_the_clock(restated):
    timing = {"wf_increment": 0.5, "wf_start_time": NOON}
    later = timing | {"wf_start_time": NOON + 1} | restated
    with pytest.raises(InputError, match="timing changes"):
        groups_of(tdms([channel("a", [1, 2], **timing)], [channel("a", [3], **later)]))[0].seconds()


@pytest.mark.parametrize(
    ("start", "values", "placed"),
    [
        ({"wf_start_time": NOON + 2}, [5, 6, 7, 8], [None, None, 5, 6]),
        ({"wf_start_offset": 2.0}, [5, 6], [None, None, 5, 6]),
        ({"wf_start_time": NOON - 1}, [5, 6, 7, 8], [6, 7, 8, None]),
        ({"wf_start_time": NOON + 60}, [5, 6, 7, 8], [None] * 4),
        ({"wf_start_time": NOON + np.timedelta64(30, "ms")}, [5, 6, 7, 8], [5, 6, 7, 8]),
        ({"wf_start_time": UNSET}, [5, 6, 7, 8], [5, 6, 7, 8]),
    ],
)
def test_beside_a_time_channel_a_waveform_keeps_its_own_start(start, values, placed):
    timing = {"wf_increment": 1.0, "wf_start_time": NOON}
    others = [channel("time", [0, 1, 2, 3]), *(channel(name, [1, 2, 3, 4], **timing) for name in ("speed", "torque"))]
    (group,) = groups_of(tdms([channel("nox", values, **timing | start), *others]))
    assert (columns(group)["nox"], columns(group)["speed"]) == (placed, [1, 2, 3, 4])


def test_texts_timestamps_and_flags():
    stamps = NOON + np.array([100, 300], "timedelta64[ms]")
    (group,) = groups_of(tdms([channel("at", stamps), channel("mode", ["1", "é"]), channel("on", [True, False])]))
    assert columns(group) == {
        "at": ["2024-03-15T12:00:00.100000", "2024-03-15T12:00:00.300000"],
        "mode": ["1", "é"],
        "on": [1, 0],
    }


def test_scales_are_applied_or_refused():
    scale = {"NI_Scale[0]_Linear_Slope": 0.5, "NI_Scale[0]_Linear_Y_Intercept": 10.0}
    known = channel("a", [2, 4], **scale, **{"NI_Scale[0]_Scale_Type": "Linear"})
    unknown = channel("b", [2, 4], **{"NI_Scale[0]_Scale_Type": "Reciprocal"})
    (group,) = groups_of(tdms([known, unknown, channel("c", [1j, 2j])]))
    assert group.samples([0])[0].tolist() == [11, 12]
    with pytest.raises(InputError, match='"b" has a scale that cannot be applied'):
        group.samples([1])
    with pytest.raises(InputError, match='"c" holds neither'):
        group.samples([2])


def test_files_that_are_not_whole_are_refused():
    content = tdms([channel("a", [1.0, 2.0]), channel("b", [3.0, 4.0])])
    for damaged in (
        *(content[:length] for length in range(12, len(content), 7)),
        content + b"TDSm",
        patched(content, 12, "<q", -1),
        patched(content[:-8], 12, "<q", len(content) - 36),
    ):
        with pytest.raises(InputError, match="cut short"):
            open_recording("run", damaged)


def test_an_index_file_is_named():
    with pytest.raises(InputError, match=r"Use the \.tdms file"):
        open_recording("run.tdms_index", b"TDSh" + tdms([channel("a", [1])])[4:])


def test_a_missing_extra_is_named(monkeypatch):
    content = tdms([channel("a", [1])])
    monkeypatch.setitem(sys.modules, "nptdms", None)
    with pytest.raises(InputError, match=r'pip install "engine-compliance\[tdms\]"'):
        open_recording("run", content)
