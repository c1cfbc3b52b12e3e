"""A lab's own check that calculates a value, so that `compliance explain` can follow it."""

from compliance.checking import Trait, check, judge_value, step
from compliance.equations.instruments import percent_error


@check("own.reported_nox", "emission-test", when=Trait.CYCLE)
def check_reported_nox(case):
    """The NOx that the lab reported is not understated by more than the tolerance on a claim."""
    claimed, recomputed = case.record.claimed.get("nox"), case.calculation.results.get("nox")
    if claimed is None or recomputed is None:
        return
    reported = claimed.in_unit(recomputed.unit, "reported NOx", "claimed", "nox")
    shortfall = step("understatement", percent_error, reading=recomputed, reference=reported, base=reported)
    yield judge_value(
        case.limits["claim"], "own.reported_nox", "nox", "the understatement", shortfall, "Correct the report."
    )
