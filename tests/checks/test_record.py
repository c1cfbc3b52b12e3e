"""What is said of a record and of the lab's policy."""

import pytest


@pytest.mark.parametrize(("typed", "status"), [("2.1 %", "warn"), ("2 %", None), ("1.9 %", None)])
def test_a_policy_that_would_loosen_the_rule_is_pointed_out(lab, typed, status):
    """90.424(e) allows a propane check 2 %."""
    assert lab.policy("cvs.propane", max=typed).propane().checked_by().status("lab.policy") == status


def test_an_impossible_count_has_no_unit_to_suspect(lab):
    pump = {"pump_revolutions": -5, "pump_displacement": "0.01 m3", "barometer": "100 kPa"}
    inlet = {"cvs_volume": None, "cvs_depression": "4 kPa", "cvs_temperature": "20 degC"}
    finding = lab.propane(constants=pump | inlet).evaluate().finding("data.plausible", "pump_revolutions")
    assert (finding["status"], "rather than" in finding["message"]) == ("fail", False)
