"""What is said beside a result's comparison with its standard."""

import pytest


@pytest.mark.parametrize(("factor", "statuses"), [(1.0, ("pass", "pass")), (None, ("missing", None))])
def test_a_result_is_not_under_the_corporate_average_until_it_is_deteriorated(lab, factor, statuses):
    draft = lab.test("part91", limits={"hc_nox": "60.00 g/kWh"}, deterioration={"hc_nox": factor})
    outcome = draft.checked_by("standard", "standard.average")
    assert (outcome.status("standard.hc_nox"), outcome.status("standard.average")) == statuses
