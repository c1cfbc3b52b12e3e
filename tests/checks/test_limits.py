"""Every limit of every procedure, just inside and just outside."""

import pytest

from compliance.procedures import PROCEDURES
from compliance.procedures.defaults import DEFAULT_LIMITS
from tests.checks.probes import BOTH, PROBES, TRIED, part86, part89, spark_ignition  # noqa: F401

BY_COLUMN_RULES = ("data", "data.continuity", "data.frozen", "data.plausible")


@pytest.mark.parametrize(("procedure", "key", "finding", "build", "x", "expected"), PROBES)
def test_limit(lab, procedure, key, finding, build, x, expected):
    finding_id, subject = finding if isinstance(finding, tuple) else (finding, None)
    outcome = build(lab, procedure, x).evaluate(column_rules=finding_id in BY_COLUMN_RULES)
    assert outcome.status(finding_id, subject) == expected


def test_every_limit_is_tried_on_both_sides():
    wanted = {
        (one.name, key, side)
        for one in PROCEDURES
        for key, limit in one.limits.items()
        for side in (True, False)
        if one.name in BOTH or limit not in DEFAULT_LIMITS
    }
    assert wanted - TRIED == set()
