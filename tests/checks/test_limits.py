"""Every limit of every procedure, just inside and just outside."""

from importlib import import_module
from pkgutil import iter_modules

import pytest

from compliance.parts import PROCEDURES
from compliance.parts.shared.default_limits import DEFAULT_LIMITS, cited
from compliance.parts.shared.physical_limits import PHYSICAL_LIMITS
from tests.checks import probes
from tests.checks.probes import BOTH, PROBES, TRIED

for module in iter_modules(probes.__path__):
    import_module(f"{probes.__name__}.{module.name}")


@pytest.mark.parametrize(("procedure", "key", "finding", "build", "x", "expected"), PROBES)
def test_limit(lab, procedure, key, finding, build, x, expected):
    finding_id, subject = finding if isinstance(finding, tuple) else (finding, None)
    outcome = build(lab, procedure, x).evaluate()
    assert outcome.status(finding_id, subject) == expected


def test_every_limit_is_tried_on_both_sides():
    wanted = {
        (one.name, key, side)
        for one in PROCEDURES
        for key, limit in one.limits.items()
        for side in (True, False)
        if limit not in (PHYSICAL_LIMITS if one.name in BOTH else cited(DEFAULT_LIMITS, one.citations.paragraphs))
    }
    tried_by_any = {(key, side) for _, key, side in TRIED}
    assert {(limit.key, side) for limit in PHYSICAL_LIMITS for side in (True, False)} - tried_by_any == set()
    (common,) = (one.limits for one in PROCEDURES if one.name == "part1065")
    sharing = {one.name for one in PROCEDURES if one.limits.items() >= common.items()}
    tried_by_one = {(key, side) for name, key, side in TRIED if name in sharing and key in common}
    assert wanted - TRIED - {(name, *tried) for name in sharing for tried in tried_by_one} == set()
