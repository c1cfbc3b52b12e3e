"""Under Part 86, the engine followed the transient cycle: by regression, and by its work (86.1341)."""

from collections.abc import Iterator, Sequence

from checks.cases import TransientCase
from checks.cycle.phases import find_limit_for_ignition
from checks.cycle.regression import describe_statistic, judge_omitted_points, judge_time_shift
from compliance.calculations.common.emission_results import NEEDS_IGNITION
from compliance.calculations.common.regression import QUANTITIES, STATISTICS
from compliance.calculations.common.transient import PhaseResult
from compliance.checking import check
from compliance.equations import instruments
from compliance.findings import Finding
from compliance.findings.compare import judge_value
from compliance.findings.finding import lacking
from compliance.quantities.steps import step
from compliance.quantities.units import PERCENT
from compliance.quantities.values import Value, needs_of
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait


def _list_phases(case: TransientCase) -> Sequence[PhaseResult]:
    """List the phases that have a cycle to follow. Those of a development run have none."""
    return case.calculation.intervals if case.calculation.cycle else ()


@check("cycle.regression", "emission-test", when=Trait.TRANSIENT, unless=Trait.PART_1065)
def check_regression(case: TransientCase) -> Iterator[Finding]:
    """In each phase, the feedback's speed, torque and power lie close to a straight line on their references."""
    for phase in _list_phases(case):
        values = {(quantity, key): phase[f"{quantity}_{key}"] for quantity in QUANTITIES for key in STATISTICS}
        if any(value.known for value in values.values()):
            for (quantity, statistic), value in values.items():
                yield _judge_statistic(case, phase, quantity, statistic, value)
        else:
            yield lacking("cycle.regression", phase.label, needs_of(values.values()), case.cite(Topic.DATA_LOGGING))


def _judge_statistic(case: TransientCase, phase: PhaseResult, quantity: str, statistic: str, value: Value) -> Finding:
    finding_id = f"cycle.regression.{quantity}.{statistic}"
    limit = find_limit_for_ignition(case, "cycle.regression", quantity, statistic, phase.interval.name)
    if limit is None:
        return lacking(finding_id, phase.label, [NEEDS_IGNITION], case.cite(Topic.DATA_LOGGING))
    judged, share_of = value, ""
    if limit.dimension is PERCENT:
        maximum, share_of = case.calculation.engine.facts[f"max_{quantity}"], "mapped maximum"
        judged = step(f"{value.name}, of the maximum", instruments.share, part=value, whole=maximum)
    what = describe_statistic(quantity, statistic, value, share_of)
    return judge_value(limit, finding_id, phase.label, what, judged, f"Rerun the {phase.label}.", value.source)


@check("cycle.allowances", "emission-test", when=Trait.TRANSIENT, unless=Trait.PART_1065)
def check_allowances(case: TransientCase) -> Iterator[Finding]:
    """The regression's time shift is short, and it leaves out few points for the throttle's position."""
    for phase in _list_phases(case):
        if delay := case.record.method.feedback_delay:
            yield judge_time_shift(case, phase.label, delay.value)
        if share := phase.get("omitted_by_throttle"):
            yield judge_omitted_points(case, phase.label, share.number)


@check("cycle.work", "emission-test", when=Trait.TRANSIENT, unless=Trait.PART_1065)
def check_cycle_work(case: TransientCase) -> Iterator[Finding]:
    """Each phase's work is close to that of its reference."""
    for phase in _list_phases(case):
        if limit := find_limit_for_ignition(case, "cycle.work"):
            what, action = "the work's departure from the reference work", f"Rerun the {phase.label}."
            source = phase["work_kwh"].source
            yield judge_value(limit, "cycle.work", phase.label, what, phase["work_error"], action, source)
        else:
            yield lacking("cycle.work", phase.label, [NEEDS_IGNITION], case.cite(Topic.DATA_LOGGING))
