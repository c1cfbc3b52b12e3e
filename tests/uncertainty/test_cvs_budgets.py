"""The budgets of a CVS's calibration and of a propane check. Expected values are worked out by hand."""

import math
import statistics

import pytest
from scipy.stats import linregress

from compliance.actions.check import check_record, check_records
from tests.conftest import EXAMPLE_LAB
from tests.support import molar

SCATTERED = [1.001, 0.999, 1.002, 0.998, 1.0, 1.001, 0.999, 1.0]


def budget(draft, name):
    """The result's uncertainty, and its lines in percent of it."""
    evaluation = check_record(draft.path, uncertainty=True).evaluation
    uncertainty, value = evaluation.uncertainties.results[name], evaluation.calculation.results[name].number
    return uncertainty, {line.source.name: 100 * abs(line.standard / value) for line in uncertainty.budget}


def test_the_example_labs_venturis_and_propane_checks_are_complete():
    paths = [path for kind in ("CFV", "SSV", "PROPANE") for path in EXAMPLE_LAB.glob(f"calibrations/{kind}-*")]
    budgets = [checked.evaluation.uncertainties.results for checked in check_records(paths, uncertainty=True)]
    assert len(budgets) == 11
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
