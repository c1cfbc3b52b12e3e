"""The comparisons that all checks share."""

import math

import numpy as np
import pytest

from compliance.findings import Status
from compliance.findings.compare import judge_samples
from compliance.findings.limit import Limit, Owner, within
from compliance.quantities.units import PERCENT, TIME
from compliance.records.lab import LimitPolicy
from compliance.tables.intervals import Samples

TWO_PERCENT = within("key", "Title", 2, PERCENT, "1065.1")


def judged(*values, limit=TWO_PERCENT, file="data.csv"):
    samples = Samples(np.array(values, dtype=float), file, np.arange(len(values)) + 2 if file else None)
    return judge_samples(limit, "id", "subject", "the error", [samples], "Act.")


@pytest.mark.parametrize(
    ("values", "message", "lines"),
    [
        ([3], "The error is 3 %; the limit is ±2 %.", ((2, 2),)),
        ([0, -1, 0], "The error, at its worst, is -1 %; the limit is ±2 %.", ((3, 3),)),
        ([0, 3, 4], "The error, at its worst, is 4 %; the limit is ±2 %. Outside: 2 of 3 readings.", ((3, 4),)),
    ],
)
def test_a_series_is_judged_at_its_worst_and_shows_where(values, message, lines):
    finding = judged(*values)
    assert (finding.message.replace("−", "-"), finding.source.lines) == (message, lines)


def test_only_samples_from_no_file_are_declared():
    assert (judged(1).declared, judged(1, file=None).declared) == (False, True)


@pytest.mark.parametrize(("outside", "status"), [(1, Status.PASS), (2, Status.FAIL)])
def test_a_spare_of_5_percent_is_one_sample_in_twenty(outside, status):
    sparing = within("key", "Title", 2, PERCENT, spare=5)
    assert judged(*[3] * outside, *[0] * (20 - outside), limit=sparing).status is status


def test_a_bound_of_zero_holds_at_zero_and_nothing_holds_of_nan():
    assert Limit("", "", PERCENT, 0, 0).holds(np.array([-1e-12, 0, 1e-12, math.nan])).tolist() == [0, 1, 0, 0]


@pytest.mark.parametrize(("value", "nearest"), [(1.5, 1), (2.5, 3)])
def test_a_finding_has_the_nearer_bound(value, nearest):
    finding = Limit("", "", PERCENT, 1, 3).judge("id", "subject", "it", value)
    assert (finding.limit, finding.limit_text, finding.margin) == (nearest, "1 to 3 %", 0.5)


@pytest.mark.parametrize(
    ("owner", "authority"), [(Owner.RULE, "40 CFR 1065.1"), (Owner.LAB, "lab policy, under 40 CFR 1065.1")]
)
def test_a_limit_names_its_owner(owner, authority):
    assert within("key", "Title", 2, PERCENT, "1065.1", owner=owner).authority == authority


@pytest.mark.parametrize(
    ("policy", "bounds", "refused"),
    [
        ({"max": "1 %"}, (-1, 1), False),
        ({"max": "2 %"}, (-2, 2), False),
        ({"min": "-0.5 %", "max": "1 %"}, (-0.5, 1), False),
        ({"min": "-3 %"}, (-2, 2), True),
        ({"min": "-1 %", "max": "3 %"}, (-1, 2), True),
    ],
)
def test_a_policy_only_tightens_a_rules_limit(policy, bounds, refused):
    limit, would_loosen = TWO_PERCENT.under_policy(LimitPolicy(**policy))
    assert ((limit.low, limit.high), would_loosen) == (bounds, refused)


@pytest.mark.parametrize(("value", "action", "add"), [(1, "", ""), (3, "Act.", "key = 1")])
def test_only_a_value_outside_gets_the_action_and_the_lines_to_add(value, action, add):
    finding = TWO_PERCENT.judge("id", "subject", "it", value, "Act.", remark="Noted.", add="key = 1", declared=True)
    assert (finding.action, finding.add, finding.declared) == (action, add, True)
    assert finding.message == f"It is {value} %; the limit is ±2 %. Noted."


def test_a_long_time_is_given_in_hours_too():
    finding = Limit("key", "Title", TIME, 0, 28800, "1065.345(a)").judge("id", "bench", "its age", 93600)
    assert finding.message == "Its age is 93600 s (26 h); the limit is 0 to 28800 s (8 h)."
