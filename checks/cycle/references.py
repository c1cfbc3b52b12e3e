"""Under Part 1065, the reference cycle is the rule's, made for this engine (1065.512)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import Part1065Case
from checks.cycle.modes import compute_share_of_rated, has_intermediate_speed, judge_intermediate_speed
from checks.cycle.power import find_highest_reference_power
from compliance.checking import check
from compliance.cycles.engine_map import NEEDS_A_MAP
from compliance.cycles.references import FROM_THE_ENGINE
from compliance.equations import instruments
from compliance.findings import Finding
from compliance.findings.compare import judge_value
from compliance.findings.finding import lacking, passed
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Origin, Value
from compliance.records.fields import Quantity
from compliance.records.words import says_nothing
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait

ID = "cycle.reference"


@check(ID, "emission-test", when=Trait.PART_1065)
def check_reference(case: Part1065Case) -> Iterator[Finding]:
    """The set points of a steady-state cycle are made from its table, and its reference suits the engine."""
    cycle, engine = case.calculation.cycle, case.record.engine
    if cycle is None:
        return
    if case.calculation.transient is None:
        finding = _judge_set_points(case, f"cycle {cycle.name}")
        yield replace(finding, unconfirmed=bool(cycle.unconfirmed)).with_remark(cycle.unconfirmed)
        if finding.declared and has_intermediate_speed(cycle):
            yield _judge_peak_torque(case, finding.subject)
    if cycle.phases and engine.rated_power:
        peaks = [peak for peak in map(find_highest_reference_power, case.calculation.regressions) if peak.known]
        for peak in peaks:
            yield _judge_peak_power(case, peak, engine.rated_power)
    if cycle.nominal_speed and engine.approved_speed:
        yield _judge_speed_approval(case, engine.approved_speed)


def _judge_set_points(case: Part1065Case, subject: str) -> Finding:
    citation = "1065.512"
    if Trait.UNMAPPED in case.calculation.traits:
        message = "The loads are shares of the full-load torque; no map is needed."
        return passed(ID, subject, message, case.cite(Topic.DUTY_CYCLE))
    if case.calculation.engine.curve:
        return passed(ID, subject, "The set points are made from the cycle's table and the engine's map.", citation)
    if any(value.name.endswith(FROM_THE_ENGINE) for run in case.calculation.regressions for value in run.rests_on):
        problem = "Without a map, the loads are taken as shares of what the engine gave, which may be too little."
        return lacking(ID, subject, [replace(NEEDS_A_MAP, problem=problem)], citation)
    message = "The set points are made from the cycle's table, and the full-load torque as it is declared or logged."
    return passed(ID, subject, message, citation, declared=True)


def _judge_peak_torque(case: Part1065Case, subject: str) -> Finding:
    """Judge the full load at intermediate speed, which lies at or near the peak of torque."""
    facts, reference = case.calculation.engine.facts, case.calculation.regressions[0].reference
    torques = reference["torque"][np.isclose(reference["speed"], facts["intermediate_speed"].number)]
    highest = Value("full load at intermediate speed", float(torques.max(initial=0)), "N·m", Origin.DERIVED)
    share = step("load", instruments.share, part=highest, whole=facts["max_torque"])
    what = "the full load at intermediate speed, as a share of max_torque,"
    action = "Check max_torque, or add the engine's map."
    return judge_value(case.limits[f"{ID}.torque"], f"{ID}.torque", subject, what, share, action)


def _judge_peak_power(case: Part1065Case, peak: Value, rated: Quantity) -> Finding:
    share = compute_share_of_rated(peak, rated)
    what = f"the highest reference power, as a share of the rated {rated},"
    action = "Check the rated power, and that the cycle was made for this engine."
    return judge_value(case.limits["mode.power"], f"{ID}.power", peak.interval, what, share, action)


def _judge_speed_approval(case: Part1065Case, speed: Quantity) -> Finding:
    finding_id, citation, approval = f"{ID}.approved_speed", "1054.505(d)(1)", case.record.engine.speed_approval
    if says_nothing(approval):
        need = Need.key("engine", "speed_approval", '"…" # the date and the reference of the approval by EPA')
        return lacking(finding_id, "test speed", [need], citation)
    message = f"The test speed of {speed} is declared to be approved: {approval}"
    source = case.in_record("engine", "speed_approval")
    return passed(finding_id, "test speed", message, citation, source, declared=True)


@check("cycle.speeds", "emission-test", when=Trait.PART_1065)
def check_intermediate_speed_1065(case: Part1065Case) -> Iterator[Finding]:
    """Where the cycle has an intermediate speed, it is within its bounds on the maximum test speed."""
    cycle, facts = case.calculation.cycle, case.calculation.engine.facts
    if cycle and has_intermediate_speed(cycle):
        yield judge_intermediate_speed(case, facts["intermediate_speed"], facts["rated_speed"])
