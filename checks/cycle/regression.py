"""What cycle validation by regression shares between Part 86 and Part 1065: its wording and its two allowances."""

from checks.cases import EmissionCase
from compliance.calculations.common.regression import STATISTICS
from compliance.findings import Finding
from compliance.quantities.values import Value


def describe_statistic(quantity: str, statistic: str, value: Value, share_of: str = "") -> str:
    """Name a statistic of the regression for a message, with the base of a limit that is a percentage."""
    what = f"the {STATISTICS[statistic]} of {quantity} on its reference ({value.remark})"
    return f"{what}, as a share of the {share_of}," if share_of else what


def judge_time_shift(case: EmissionCase, subject: str, seconds: float) -> Finding:
    action = "So long a shift needs a reason; record it in a deviation."
    return case.limits["cycle.shift"].judge("cycle.shift", subject, "the time shift of feedback", seconds, action)


def judge_omitted_points(case: EmissionCase, subject: str, share: float) -> Finding:
    what = "the share of points left out for the throttle"
    action = "Check that throttle is the operator's demand, in percent."
    return case.limits["cycle.omitted"].judge("cycle.omitted", subject, what, share, action)
