"""Torque from masses or forces on a lever arm. The expected torques are worked by hand."""

import numpy as np
import pandas as pd
import pytest
from markupsafe import Markup

from compliance.actions.report import make_report
from tests.support import molar

LOADS = np.arange(0.0, 41, 4)
# In N·m: 1 kg on half a metre, under standard gravity.
PER_KILOGRAM = 4.903325


def on_an_arm(lab, readings=1.001 * PER_KILOGRAM * LOADS, loads=LOADS, unit="kg", **changes):
    draft = molar.linearity(lab, "torque", "N*m", 5 * LOADS, **({"arm": "500 mm"} | changes))
    return draft.save(pd.DataFrame({f"reference [{unit}]": loads, "reading [N*m]": readings}))


@pytest.mark.parametrize(
    ("unit", "keys", "at_zero", "at_forty"),
    [
        ("kg", {"gravity": "9.79 m/s2"}, 0, 195.8),
        ("lb", {"gravity": "9.8 m/s2", "arm": "24 in"}, 0, 40 * 0.45359237 * 9.8 * 0.6096),
        ("kg", {"latitude": 45}, 0, 20 * 9.8061992026),
        ("kg", {"latitude": "45° S"}, 0, 20 * 9.8061992026),
        ("N", {}, 0, 20),
        ("lbf", {"arm": "2 ft"}, 0, 80 * 1.3558179483),
        ("kg", {"gravity": "9.8 m/s2", "tare": "500 g"}, 2.45, 198.45),
        ("N", {"tare": "3 N"}, 1.5, 21.5),
        ("N", {"tare": "-0.4 N*m"}, -0.4, 19.6),
    ],
)
def test_the_reference_is_the_force_times_the_arm_and_the_tare(lab, unit, keys, at_zero, at_forty):
    outcome = on_an_arm(lab, 1.001 * np.linspace(at_zero, at_forty, 11), unit=unit, **keys).evaluate()
    assert (outcome.value("reference", 1), outcome.value("reference", 11)) == pytest.approx((at_zero, at_forty))
    assert (outcome.verdict, outcome.status("instrument.gravity")) == ("pass", None)


@pytest.mark.parametrize("procedure", ["part1065", "part89", "part91"])
@pytest.mark.parametrize(("gain", "verdict"), [(1.001, "pass"), (1.1, "fail")])
def test_negative_loads_turn_the_shaft_the_other_way(lab, procedure, gain, verdict):
    loads = np.arange(-40.0, 41, 8)
    readings = np.where(loads < 0, gain * 3.92, 4.901) * loads
    keys = {"gravity": "9.8 m/s2", "opposite_arm": "0.4 m", "procedure": procedure, "full_scale": "200 N*m"}
    outcome = on_an_arm(lab, readings, loads, **keys).evaluate()
    assert (outcome.value("reference", 1), outcome.verdict) == (pytest.approx(-156.8), verdict)


@pytest.mark.parametrize(("gain", "status"), [(1.001, "warn"), (1.019, "missing")])
def test_gravity_must_be_stated_where_it_could_decide(lab, gain, status):
    assert on_an_arm(lab, gain * PER_KILOGRAM * LOADS).status("instrument.gravity") == status


def test_that_includes_readings_which_pass_only_between_the_extremes(lab):
    gains = np.where(np.arange(11) % 2, 1.019, 0.981)
    assert on_an_arm(lab, gains * PER_KILOGRAM * LOADS, procedure="part91").status("instrument.gravity") == "missing"


def test_and_the_readings_as_found(lab):
    assert on_an_arm(lab).put("as_found [N*m]", 1.019 * PER_KILOGRAM * LOADS).status("instrument.gravity") == "missing"


@pytest.mark.parametrize("keys", [{"gravity": "9.8 m/s2"}, {"latitude": 0}])
def test_gravity_beside_forces_is_a_doubt(lab, keys):
    assert on_an_arm(lab, 0.5001 * LOADS, unit="N", **keys).status("instrument.gravity") == "missing"


def test_readings_that_equal_force_times_arm_look_copied(lab):
    assert on_an_arm(lab, LOADS / 2, unit="N").status("instrument.copied") == "missing"


@pytest.mark.parametrize(("uncertainty", "status"), [("19 g", "pass"), ("21 g", "missing")])
def test_the_uncertainty_of_the_weights_may_be_a_mass(lab, uncertainty, status):
    """91.305(b)(2) allows 0.5 %, which is 20 g of the lightest."""
    draft = on_an_arm(lab, procedure="part91", reference={"uncertainty": uncertainty})
    assert draft.status("calibration.reference.uncertainty") == status


def test_the_tare_is_not_one_of_the_weights(lab):
    draft = on_an_arm(lab, [1.001, 51.05, 101.1], [0, 100, 200], "N", tare="1 N*m", procedure="part91")
    assert draft.status("instrument.points") == "missing"


def test_a_slip_gets_its_cure(lab):
    assert 'arm = "0.5 m"' in on_an_arm(lab, arm=None).error()
    assert "remove arm" in on_an_arm(lab, unit="N*m").error()
    assert '"4.O"' in on_an_arm(lab, unit="N").put("reference [N]", "4.O", 1).error()
    assert "on Earth" in on_an_arm(lab, gravity="32.2 m/s2").error()
    assert "remove tare" in on_an_arm(lab, arm=None, tare="1 kg").error()
    assert "weights on an arm" in on_an_arm(lab).set(measures="speed").error()


def test_the_report_has_the_masses_the_gravity_and_the_points_as_found(lab):
    draft = on_an_arm(lab).put("as_found [N*m]", 1.06 * PER_KILOGRAM * LOADS)
    page = Markup(make_report(draft.path, ".html").document.content.decode().partition("</head>")[2]).striptags()
    for words in (
        "Mass, kg",
        "the standard value, assumed",
        "Points as found",
        "207.90",
        "As found: Slope",
        "was out of",
    ):
        assert words in page
