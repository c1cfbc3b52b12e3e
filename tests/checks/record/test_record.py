"""What is said of a record as a whole: its edition, its units, its values and the policy that it is under."""

import pytest

from tests.support.builders import HC, NOX


@pytest.mark.parametrize(("typed", "status"), [("2.1 %", "warn"), ("2 %", None), ("1.9 %", None)])
def test_a_policy_that_would_loosen_the_rule_is_pointed_out(lab, typed, status):
    """90.424(e) allows a propane check 2 %."""
    assert lab.policy("cvs.propane", max=typed).propane().checked_by().status("lab.policy") == status


def test_an_impossible_count_has_no_unit_to_suspect(lab):
    pump = {"pump_revolutions": -5, "pump_displacement": "0.01 m3", "barometer": "100 kPa"}
    inlet = {"cvs_volume": None, "cvs_depression": "4 kPa", "cvs_temperature": "20 degC"}
    finding = lab.propane(constants=pump | inlet).evaluate().finding("data.plausible", "pump_revolutions")
    assert (finding["status"], "rather than" in finding["message"]) == ("fail", False)


@pytest.mark.parametrize(("edition", "status"), [("2005", None), ("2000", "missing")])
def test_an_edition_that_is_not_in_force_is_pointed_out(lab, edition, status):
    assert lab.short_test(edition=edition).checked_by("record.edition").status("record.edition") == status


@pytest.mark.parametrize(("unit", "statuses"), [("ppmC", {}), ("ppm", {"hc": "missing"})])
def test_hc_says_whether_it_counts_carbon(lab, unit, statuses):
    draft = lab.short_test()
    draft.save(draft.table.rename(columns={HC: f"hc [{unit}]"}))
    assert draft.checked_by("data.units").statuses("data.units") == statuses


def test_a_time_of_zero_is_told_to_be_above_it(lab):
    finding = lab.propane(constants={"sample_time": "0 s"}).evaluate().finding("data.plausible", "sample_time")
    assert finding["message"].partition("impossible; ")[2].startswith("it must be above zero.")


def test_the_modes_whose_mass_is_negative_are_named(lab):
    outcome = lab.test().put(NOX, [0, -5, 20, -5, 20, 20]).checked_by("data.plausible")
    assert "negative (mode 2 and 4)" in outcome.finding("data.plausible", "negative nox")["message"]
    assert outcome.statuses("data.plausible").keys() == {"negative nox"}


def test_a_gas_that_is_negative_in_every_mode_is_wholly_negative(lab):
    outcome = lab.short_test().put(NOX, -1.0).checked_by("data.plausible")
    assert outcome.finding("data.plausible", "negative nox")["value"] == pytest.approx(100)
