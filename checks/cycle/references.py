"""Under Part 1065, the cycle that was run is the rule's, made for this engine."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import TEST, Part1065Case
from checks.cycle.modes import judge_intermediate, share_of_rated
from checks.cycle.power import highest_reference_power
from compliance.calculations.part1065.cycle_regression import CycleRegression
from compliance.checking import check
from compliance.cycles.engine_map import NEEDS_A_MAP
from compliance.cycles.references import FROM_THE_ENGINE
from compliance.equations import instruments
from compliance.findings import Finding, lacking
from compliance.findings.compare import judge_value, passed
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Origin, Value
from compliance.records.fields import Quantity
from compliance.records.words import says_nothing
from compliance.rules.citations import Topic
from compliance.rules.cycle import Cycle
from compliance.rules.traits import Trait


@check("cycle.reference", TEST, when=Trait.PART_1065)
def reference(case: Part1065Case) -> Iterator[Finding]:
    """The set points of a steady-state cycle are made from its table, and its reference suits the engine."""
    cycle, transient = case.calculation.cycle, case.calculation.transient
    if cycle is None:
        return
    if transient is None:
        finding = _set_points(case, f"cycle {cycle.name}")
        message = f"{finding.message} {cycle.unconfirmed}".strip()
        yield replace(finding, message=message, unconfirmed=bool(cycle.unconfirmed))
        if finding.declared and _has_intermediate_speed(cycle):
            yield _peak_torque(case, finding.subject)
    for following in case.calculation.regressions if cycle.phases else ():
        yield from _peak_power(case, following)
    if cycle.nominal_speed and (speed := case.record.engine.approved_speed):
        yield _approval(case, speed)


def _set_points(case: Part1065Case, subject: str) -> Finding:
    finding_id, citation = "cycle.reference", "1065.512"
    if Trait.UNMAPPED in case.calculation.traits:
        return passed(
            finding_id,
            subject,
            "The loads are shares of the full-load torque; no map is needed.",
            case.cite(Topic.DUTY_CYCLE),
        )
    if case.calculation.engine.curve:
        message = "The set points are made from the cycle's table and the engine's map."
        return passed(finding_id, subject, message, citation)
    if any(value.name.endswith(FROM_THE_ENGINE) for run in case.calculation.regressions for value in run.rests_on):
        problem = "Without a map, the loads are taken as shares of what the engine gave, which may be too little."
        return lacking(finding_id, subject, [replace(NEEDS_A_MAP, problem=problem)], citation)
    message = "The set points are made from the cycle's table, and the full-load torque as it is declared or logged."
    return replace(passed(finding_id, subject, message, citation), declared=True)


def _has_intermediate_speed(cycle: Cycle) -> bool:
    return any(mode.speed_key == "intermediate_speed" for mode in (*cycle.modes, *(one for _, one in cycle.segments)))


def _peak_torque(case: Part1065Case, subject: str) -> Finding:
    """Intermediate speed lies at or near the peak of torque, so its full load is about the maximum."""
    facts, reference = case.calculation.engine.facts, case.calculation.regressions[0].reference
    there = reference["torque"][np.isclose(reference["speed"], facts["intermediate_speed"].number)]
    highest = Value("full load at intermediate speed", float(there.max(initial=0)), "N·m", Origin.DERIVED)
    share = step("load", instruments.share, part=highest, whole=facts["max_torque"])
    limit, action = case.limits["cycle.reference.torque"], "Check max_torque, or add the engine's map."
    what = "the full load at intermediate speed, as a share of max_torque,"
    return judge_value(limit, "cycle.reference.torque", subject, what, share, action)


def _approval(case: Part1065Case, speed: Quantity) -> Finding:
    finding_id, subject, citation = "cycle.reference.approved_speed", "test speed", "1054.505(d)(1)"
    if not says_nothing(approval := case.record.engine.speed_approval):
        message = f"The test speed of {speed} is declared to be approved: {approval}"
        source = case.in_record("engine", "speed_approval")
        return replace(passed(finding_id, subject, message, citation, source), declared=True)
    need = Need.key("engine", "speed_approval", '"…" # the date and the reference of the approval by EPA')
    return lacking(finding_id, subject, [need], citation)


def _peak_power(case: Part1065Case, following: CycleRegression) -> Iterator[Finding]:
    peak, rated = highest_reference_power(following), case.record.engine.rated_power
    if rated and np.isfinite(peak.number):
        share = share_of_rated(peak, rated)
        what = f"the highest reference power, as a share of the rated {rated},"
        action = "Check the rated power, and that the cycle was made for this engine."
        yield judge_value(case.limits["mode.power"], "cycle.reference.power", following.label, what, share, action)


@check("cycle.speeds", TEST, when=Trait.PART_1065)
def speeds(case: Part1065Case) -> Iterator[Finding]:
    """Where the cycle has an intermediate speed, it is within its bounds on the maximum test speed."""
    cycle, facts = case.calculation.cycle, case.calculation.engine.facts
    if cycle and _has_intermediate_speed(cycle):
        yield judge_intermediate(case, facts["intermediate_speed"], facts["rated_speed"])
