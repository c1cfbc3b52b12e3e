"""The budgets of a CVS's calibration and of a propane check. Expected values are worked out by hand."""

import math
import shutil
import statistics

import pytest
from scipy.stats import linregress

from compliance.actions.check import check_record, check_records
from compliance.store.bundles import Folders
from tests.conftest import EXAMPLE_LAB
from tests.support import molar

SCATTERED = [1.001, 0.999, 1.002, 0.998, 1.0, 1.001, 0.999, 1.0]


def budget(draft, name):
    """The result's uncertainty, and its lines in percent of it."""
    evaluation = check_record(draft.path, uncertainty=True).evaluation
    uncertainty, value = evaluation.uncertainties.results[name], evaluation.calculation.results[name].number
    return uncertainty, {line.source.name: 100 * abs(line.standard / value) for line in uncertainty.budget}


def test_the_example_labs_flow_meters_and_propane_checks_are_complete():
    paths = [path for kind in ("CFV", "SSV", "PDP", "PROPANE") for path in EXAMPLE_LAB.glob(f"calibrations/{kind}-*")]
    budgets = [checked.evaluation.uncertainties.results for checked in check_records(paths, uncertainty=True)]
    assert len(budgets) == 12
    assert all(results and all(one.complete for one in results.values()) for results in budgets)


def test_kv_has_the_scatter_of_the_mean_of_the_points_that_were_kept(lab):
    uncertainty, lines = budget(lab.venturi([*SCATTERED, 0.95], reference={"uncertainty": "0.5 %"}), "kv")
    assert lines["reference meter"] == pytest.approx(0.25)
    assert lines["scatter of the points"] == pytest.approx(100 * statistics.stdev(SCATTERED) / math.sqrt(8), rel=1e-3)
    assert 7 in [line.source.degrees_of_freedom for line in uncertainty.budget]


def test_a_sensor_that_is_not_named_makes_kv_incomplete_and_no_smaller(lab):
    venturi = lab.venturi(SCATTERED)
    unknown, _ = budget(venturi, "kv")
    assert ["under sensors" in need.action for need in unknown.not_stated] == [True, True]
    lab.register.set(instruments={"M-1": {"measures": "cvs_pressure"}, "CVS-1": {"type": "cfv"}})
    points = [(kpa, kpa) for kpa in range(80, 111, 3)]
    lab.instrument("cvs_pressure", "kPa", 110, points, reference={"uncertainty": "0.2 %"})
    known, lines = budget(venturi.set(sensors="M-1"), "kv")
    assert [need.subject for need in known.not_stated] == ["cvs_temperature"]
    assert lines["CVS inlet pressure, reference"] == pytest.approx(0.1, rel=1e-3)
    assert known.expanded < unknown.expanded


def check_by_a_venturi(lab, coefficients, sensors):
    """A propane check that M-1 read. M-1 and M-2 each have a reference of 0.2 % at k = 2, and read 0.3 % high."""
    gauges = {name: {"measures": "cvs_pressure"} for name in ("M-1", "M-2")}
    lab.register.set(instruments=gauges | {"CVS-1": {"type": "cfv"}})
    points = [(kpa, 1.003 * kpa) for kpa in range(80, 111, 3)]
    for name in gauges:
        lab.instrument("cvs_pressure", "kPa", 110, points, name, instrument=name, reference={"uncertainty": "0.2 %"})
    lab.venturi([1.84 * one for one in coefficients], sensors=sensors)
    readings = {"cvs_volume": None, "cvs_pressure": "94.500 kPa", "cvs_temperature": "300.00 K", "sample_time": "300 s"}
    return lab.propane(sensors="M-1", constants=readings)


@pytest.mark.parametrize(("sensor", "expected"), [("M-1", []), ("M-2", [0.1, 0.1, 0.3, 0.3])])
def test_a_gauges_errors_cancel_only_if_it_read_the_venturis_calibration_too(lab, sensor, expected):
    lines = budget(check_by_a_venturi(lab, SCATTERED, sensor), "recovery")[1]
    of_gauges = sorted(size for name, size in lines.items() if name.startswith("CVS inlet pressure") and size > 0.002)
    assert of_gauges == pytest.approx(expected, rel=0.01)


def test_a_calibration_that_names_no_sensors_leaves_what_rests_on_it_incomplete(lab):
    uncertainty, lines = budget(check_by_a_venturi(lab, SCATTERED, None), "recovery")
    assert "venturi names no instrument for cvs_pressure." in [need.problem for need in uncertainty.not_stated]
    assert lines["CVS inlet pressure, instrument in venturi"] == pytest.approx(2, rel=0.01)
    assert lines["CVS inlet pressure, reference"] == pytest.approx(0.1, rel=0.01)


@pytest.mark.parametrize(
    ("steps", "expected"),
    # The second has no slope or bow: it is the cubic of eight points, whose squares sum to 264.
    [((-7, -5, -3, -1, 1, 3, 5, 7), 21**0.5), ((-7, 5, 7, 3, -3, -7, -5, 7), (264 / 5 / 8) ** 0.5)],
)
def test_a_venturis_trend_counts_whole_and_its_noise_averages_out(lab, steps, expected):
    check = check_by_a_venturi(lab, [1 + step / 10_000 for step in steps], "M-1")
    assert budget(check, "recovery")[1]["CVS flow, scatter"] == pytest.approx(expected / 100, rel=1e-3)


def test_a_test_and_its_family_draw_on_a_sensor_that_only_the_calibration_names(example):
    example.register.set(instruments={"CVS-T-9": {"measures": "cvs_temperature"}})
    shutil.copytree(example.record("CVS-T-0114").path.parent, example.record("CFV-2-0214").path.parents[1] / "CVS-T-9")
    example.record("CVS-T-9").set(id="CVS-T-9", instrument="CVS-T-9")
    example.record("CFV-2-0214").set(sensors=["BARO-1", "GAUGES-1", "CVS-T-9"])
    test = example.record("T-201").set(engine={"family": "EXAMPLE-390B"})
    uncertainty, lines = budget(test, "nox")
    assert uncertainty.complete
    # 0.05 K at k = 2, under the root of about 298 K.
    assert lines["CVS inlet temperature, reference in CFV-2-0214"] == pytest.approx(2.5 / 298 / 2, rel=0.01)
    family = Folders(uncertainty=True).load(example.record("EXAMPLE-390B").path)[0]
    assert any("CVS-T-9" in name for name in family.for_uncertainty)


def test_cd_has_a_budget_under_part_1065(lab):
    geometry = {"throat_diameter": "52 mm", "inlet_diameter": "150 mm"}
    venturi = molar.critical(lab, SCATTERED, geometry=geometry, reference={"uncertainty": "0.5 %"})
    assert budget(venturi, "cd")[1] == pytest.approx(budget(venturi, "kv")[1], rel=1e-3)


def test_a_pumps_intercept_has_the_standard_error_of_a_regression(lab):
    settings = [(0.15 + 0.02 * number) / 1500 for number in range(8)]
    fit = linregress(settings, [(0.008 - 2 * x) * factor for x, factor in zip(settings, SCATTERED, strict=True)])
    lines = budget(lab.pump(SCATTERED), "intercept")[1]
    assert lines["scatter of the points"] == pytest.approx(100 * fit.intercept_stderr / fit.intercept, rel=0.02)


def test_a_weighed_release(lab):
    check = lab.propane(reference={"uncertainty": "0.02 g"}, tracer={"balance_resolution": "0.01 g"})
    lines = budget(check, "recovery")[1]
    # Both weighings err, in a release of 6.109 g.
    expected = {
        "balance": 0.01 * 2**0.5 / 0.06109,
        "balance, resolution": 0.01 / 6**0.5 / 0.06109,
        "purity": 0.3 / 3**0.5,
    }
    assert {name: lines[name] for name in expected} == pytest.approx(expected, rel=0.03)
    lacking, _ = budget(check.set(reference={"uncertainty": None}, tracer={"purity": None}), "recovery")
    assert {"propane", "purity", "hc", "CVS"} == {need.subject for need in lacking.not_stated}


def test_a_metered_release(lab):
    orifice = {"flow": "1.2218 g/min", "calibration_pressure": "300 kPa", "pressure": "300 kPa"}
    orifice |= {"calibration_temperature": "20 degC", "temperature": "20 degC"}
    tracer = {"cylinder_before": None, "cylinder_after": None, "orifice": orifice}
    lines = budget(lab.propane(tracer=tracer, reference={"uncertainty": "0.012218 g/min"}), "recovery")[1]
    assert lines["orifice"] == pytest.approx(0.5, rel=1e-3)
