"""Finding the sweep in a mapping's export. The exports are simulated, from a curve that is known."""

import numpy as np
import pytest

from compliance.cycles.files import MapRows
from compliance.cycles.sweeps import find_sweep
from fixtures.simulate_heavy import FULL_LOAD, full_load


def ramp(start, end, rows, load=1.0):
    speeds = np.linspace(start, end, rows)
    return np.array([speeds, load * full_load(speeds)])


def held(speed, torque, rows):
    return np.array([np.full(rows, speed), np.full(rows, torque)], dtype=float)


WARM_UP, IDLE, STOPPED = ramp(900, 2200, 90, 0.8), held(800, 0, 40), held(0, 0, 10)
SWEEP, RETURN = ramp(760, 2320, 261), ramp(2330, 820, 30, -0.15)


def swept(*parts, noise=1.0, constant_speed=False):
    speeds, torques = np.concatenate(parts, axis=1)
    scatter = noise * np.random.default_rng(1).normal(size=(2, len(speeds))) * (speeds > 0)
    table = MapRows("map.csv", np.arange(len(speeds)) + 2, speeds + 2 * scatter[0], torques + scatter[1])
    return find_sweep(table, constant_speed)


@pytest.mark.parametrize(
    "parts",
    [
        pytest.param([SWEEP], id="alone"),
        pytest.param([SWEEP, RETURN], id="with its return"),
        pytest.param([STOPPED, WARM_UP, IDLE, SWEEP, RETURN, IDLE, STOPPED], id="whole"),
        pytest.param([held(760, 0, 60), held(760, 160, 5), SWEEP], id="straight from idle"),
        pytest.param([WARM_UP, IDLE, SWEEP[:, ::-1], IDLE], id="falling"),
        pytest.param([SWEEP, ramp(2320, 760, 261, 0.5)], id="back at half load"),
        pytest.param([SWEEP, RETURN, ramp(760, 2400, 400, 0.85)], id="before a longer one at part load"),
        pytest.param([ramp(760, 1600, 140), IDLE, SWEEP], id="after one that was broken off"),
        pytest.param([SWEEP, held(2330, -80, 20)], id="throttle closed at the top"),
        pytest.param([IDLE, ramp(760, 2320, 2601), RETURN], id="at 10 Hz"),
    ],
)
def test_the_curve_is_the_sweeps(parts):
    sweep, speeds = swept(*parts), np.linspace(800, 2200, 57)
    assert (sweep.fault, sweep.curve.high_idle) == ("", None)
    assert np.interp(speeds, sweep.curve.speeds, sweep.curve.torques) == pytest.approx(full_load(speeds), abs=5)


def test_the_rows_that_were_used_and_the_idle_speed_are_told():
    sweep = swept(WARM_UP, IDLE, SWEEP, RETURN, noise=0)
    assert (str(sweep.curve.source), sweep.other_rows, sweep.idle) == ("map.csv, lines 132-392", 160, 800)


def test_of_two_sweeps_the_later_counts():
    assert swept(SWEEP, RETURN, ramp(760, 2320, 261, 0.98), noise=0).curve.torques.max() == pytest.approx(
        529.2, abs=0.1
    )


def test_a_table_of_points_may_be_in_any_order():
    points = np.array([[*FULL_LOAD], [*FULL_LOAD.values()]], dtype=float)
    curve = swept(np.random.default_rng(2).permutation(points, axis=1), noise=0).curve
    assert (dict(zip(curve.speeds, curve.torques, strict=True)), curve.high_idle) == (FULL_LOAD, 2400)


def test_high_idle_is_where_torque_crosses_zero():
    assert swept(SWEEP, held(2390, 30, 1), held(2410, -30, 1), RETURN, noise=0).curve.high_idle == 2400


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ([held(2200, 434, 60), held(2200, 217, 60)], "speed goes only from"),
        ([ramp(760, 1200, 70), held(1205, 0, 3), ramp(1210, 2320, 180)], "at both a lower and a higher speed"),
        ([ramp(760, 1900, 190), held(1905, 0, 1), ramp(1910, 2320, 70)], "well above them"),
        ([held(2200, 434, 60), WARM_UP * [[1], [0.6]], IDLE], "well above them"),
        ([ramp(760, 1900, 190), held(1905, 9999, 1), ramp(1910, 2320, 70)], "leap to"),
        ([ramp(760, 1900, 190), ramp(1902, 1908, 3, 1.4), ramp(1910, 2320, 70)], "leap to"),
        ([ramp(800, 1400, 4), held(1600, 5400, 1), ramp(1800, 2200, 3)], "leap to"),
        ([ramp(800, 2200, 4), ramp(2100, 900, 4, 0.3)] * 10, "for only"),
    ],
)
def test_rows_that_are_no_full_load_curve_are_refused(parts, words):
    assert words in swept(*parts).fault


def test_a_peak_may_lie_where_the_governor_cuts_in():
    rising, governed = np.linspace([800, 200], [2200, 500], 140).T, np.linspace([2201, 480], [2230, 0], 60).T
    assert swept(rising, governed, noise=0).fault == ""


def test_a_constant_speed_engine_is_mapped_by_raising_its_load():
    loading = np.array([np.full(100, 1800.0), np.linspace(0, 500, 100)])
    sweep = swept(held(1800, 375, 60), loading, np.array([[1780, 1700, 1600], [503, 505, 500]]), constant_speed=True)
    assert (sweep.fault, np.interp(1750, sweep.curve.speeds, sweep.curve.torques)) == ("", pytest.approx(504, abs=3))
