"""The repeats of an engine are found by its serial number, whatever family each names."""

import pytest

from tests.support.builders import NOX


@pytest.mark.parametrize(("displacement", "records"), [("0.39 L", ["T-0000", "T-0001"]), ("420 cc", [])])
def test_a_worse_test_under_another_familys_name_is_a_repeat(audit, archive, displacement, records):
    archive.record("T-0000").set(claimed={"co": "300 g/kWh"})
    archive.record("T-0001").set(engine={"serial": "t 0000", "family": "B", "displacement": displacement})
    archive.record("T-0001").scale(NOX, 1.5)
    finding = audit(archive).finding("audit.selection")
    assert (finding["records"], finding["status"] != "pass") == (records, bool(records))
    assert ("The tests name different families: EXAMPLE and B." in finding["message"]) is bool(records)
