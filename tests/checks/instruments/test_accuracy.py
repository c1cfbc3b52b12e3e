from datetime import date

import pytest

from checks.cvs.propane_causes import likely_causes

FUEL = ("fuel_flow", "kg/h", 5)
CERTIFICATE = {"file": "certificate.pdf", "result": "pass", "due": date(2009, 3, 5)}


def test_both_of_a_meters_limits_are_reported(lab):
    outcome = lab.instrument(*FUEL, [(4.8, 4.872)]).evaluate()
    reading, full_scale = (outcome.finding(f"instrument.accuracy.{basis}") for basis in ("reading", "full_scale"))
    assert (reading["status"], reading["value"]) == ("pass", pytest.approx(1.5))
    assert (full_scale["status"], full_scale["margin"], full_scale["lines"]) == ("fail", pytest.approx(-0.44), [[2, 2]])


def test_torque_has_no_limit_at_idle(lab):
    assert (
        lab.instrument("torque", "N*m", 50, [(0.1, 0.2, "yes"), (5, 5), (25, 25), (45, 45)]).evaluate().verdict
        == "pass"
    )


@pytest.mark.parametrize(
    "points",
    [[(1, 1.04, "yes"), (2, 2.08, "yes")], [(0, 0)], [(1, 1), (2, None)], [(1, 1), (None, 2)], [(0, 0.03), (1, 1)]],
)
def test_points_that_show_too_little_are_no_pass(lab, points):
    assert lab.instrument(*FUEL, points).evaluate().verdict == "incomplete"


def test_a_small_offset_at_zero_passes(lab):
    assert lab.instrument(*FUEL, [(0, 0.02), (1, 1)]).evaluate().verdict == "pass"


def test_a_limit_of_full_scale_needs_the_full_scale(lab):
    assert lab.instrument("fuel_flow", "kg/h", None, [(1, 1)]).status("instrument.accuracy.full_scale") == "missing"


def test_a_channel_without_a_limit_is_no_pass(lab):
    assert lab.instrument("o2", "%", 25, [(20, 20)]).status("instrument.accuracy") == "missing"


@pytest.mark.parametrize(("reading", "verdict"), [(80.6, "pass"), (80.7, "fail")])
def test_a_limit_in_degrees_applies_to_fahrenheit(lab, reading, verdict):
    assert lab.instrument("oil_temperature", "degF", None, [(77, reading)]).evaluate().verdict == verdict


@pytest.mark.parametrize("result", ["pass", "fail"])
def test_a_certificate_stands_in_as_declared(lab, result):
    draft = lab.instrument(*FUEL, [(1, 1)], certificate=CERTIFICATE | {"result": result}).set(data=None)
    assert "certificate.pdf" in draft.error()
    (draft.path.parent / "certificate.pdf").write_bytes(b"")
    assert "is empty" in draft.error()
    (draft.path.parent / "certificate.pdf").write_bytes(b"%PDF")
    outcome = draft.evaluate()
    assert (outcome.verdict, outcome.finding("instrument.accuracy")["declared"]) == (result, True)


@pytest.mark.parametrize(("expires", "status"), [(date(2008, 3, 5), "pass"), (date(2008, 3, 4), "fail")])
def test_the_reference_must_not_have_expired(lab, expires, status):
    reference = {"name": "Balance", "certificate": "1", "uncertainty": "0.1 %", "expires": expires}
    assert lab.instrument(*FUEL, [(1, 1)], reference=reference).status("calibration.reference") == status


def test_an_unstated_reference_is_pointed_out(lab):
    assert lab.instrument(*FUEL, [(1, 1)], reference=None).status("calibration.reference") == "warn"


def test_an_uncertainty_in_a_unit_of_another_kind_must_be_restated(lab):
    draft = lab.venturi([1.6] * 8, reference={"uncertainty": "0.01 kPa"})
    assert draft.checked_by().status("calibration.reference.uncertainty") == "missing"


@pytest.mark.parametrize(("full_scale", "status"), [(500, "fail"), (None, "missing")])
def test_a_band_that_depends_on_the_full_scale_cannot_fail_without_it(lab, full_scale, status):
    """86.1308-84(a) allows 3 % of the reading, or 2.5 lbf·ft on a scale of up to 550 and more on larger ones."""
    draft = lab.instrument("torque", "lbf*ft", full_scale, [(50, 54), (400, 400)], procedure="part86")
    assert draft.checked_by().status("instrument.accuracy") == status


def test_an_offset_at_zero_is_judged_where_the_rule_has_no_limit_of_its_own_there(lab):
    points = [(0, 10), *((100 * n, 100 * n) for n in range(1, 10))]
    assert lab.instrument("torque", "N*m", 1000, points).checked_by().status("instrument.zero") == "missing"
    assert lab.instrument("nox", "ppm", 1000, points, procedure="part89").checked_by().status("instrument.zero") is None


@pytest.mark.parametrize(("name", "words"), [("Weights", "certificate is not"), (None, "name and certificate are not")])
def test_what_a_reference_lacks_is_named(lab, name, words):
    reference = {"name": name, "certificate": None, "expires": date(2009, 1, 1), "uncertainty": "0.1 %"}
    assert words in lab.converter(98, reference=reference).checked_by().finding("calibration.reference")["message"]


@pytest.mark.parametrize(("reference", "status"), [(None, "pass"), ({"expires": date(2008, 1, 1)}, "fail")])
def test_a_certificate_covers_its_reference_unless_the_record_says_more(lab, reference, status):
    certificate = {"file": "certificate.pdf", "result": "pass", "due": date(2009, 1, 1)}
    keys = {"instrument": "M-1", "measures": "speed", "certificate": certificate, "reference": reference}
    draft = lab.new("speed", "instrument-calibration", None, keys, {})
    draft.path.with_name("certificate.pdf").write_bytes(b"%PDF")
    assert draft.checked_by().status("calibration.reference") == status


@pytest.mark.parametrize(("recovery", "slip", "fits"), [(34.2, "ppmC3", True), (94.5, "0 °C", False)])
def test_a_small_slip_must_fit_more_closely_than_a_gross_one(recovery, slip, fits):
    """Undone, they leave 102.6 % and 101.4 %."""
    assert any(slip in cause for cause in likely_causes(recovery, 2)) is fits
