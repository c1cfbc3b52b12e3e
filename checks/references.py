"""Under Part 1065, the cycle that was run is the rule's, made for this engine."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import PART_1065, TEST, MolarCase
from checks.modes import judge_intermediate, share_of_rated
from checks.power import highest_reference_power
from compliance.checking import check
from compliance.equations import instruments
from compliance.findings import Finding, lacking
from compliance.judging import judge_value, passed
from compliance.procedures.departures import departure
from compliance.procedures.part1065.mapping import NEEDS_A_MAP
from compliance.procedures.part1065.references import FROM_THE_ENGINE, UNMAPPED
from compliance.procedures.part1065.validation import Following
from compliance.steps import Need, Origin, Value, step
from compliance.wording import amount


@check("cycle.reference", TEST, when=PART_1065)
def reference(case: MolarCase) -> Iterator[Finding]:
    """The reference is the rule's cycle for this engine: made here from its map, or declared to be."""
    cycle, finding_id, citation = case.calculation.cycle, "cycle.reference", "1065.512"
    if cycle is None:
        return
    subject, followings = f"cycle {cycle.name}", case.calculation.followings
    rests_on = [value for one in followings for value in one.rests_on]
    if not cycle.modes and not cycle.segments:
        yield from _transient_reference(case, finding_id, subject, citation)
    elif UNMAPPED in case.calculation.profile:
        yield passed(finding_id, subject, "The loads are shares of the full-load torque; no map is needed.", "x.410(a)")
    elif case.calculation.engine.curve:
        yield passed(
            finding_id, subject, "The set points are made from the cycle's table and the engine's map.", citation
        )
    elif any(value.name.endswith(FROM_THE_ENGINE) for value in rests_on):
        problem = (
            "Without a map, the loads are taken as shares of what the engine gave, which may be under its maximum."
        )
        yield lacking(finding_id, subject, [replace(NEEDS_A_MAP, problem=problem)], citation)
    else:
        message = (
            "The set points are made from the cycle's table, and the full-load torque as it is declared or logged."
        )
        yield replace(passed(finding_id, subject, message, citation), declared=True)
    for following in followings if cycle.phases else ():
        yield from _peak_power(case, following)


def _transient_reference(case: MolarCase, finding_id: str, subject: str, citation: str) -> Iterator[Finding]:
    schedule = case.record.schedule
    if schedule.source:
        message = f"The {'schedule' if schedule.file else 'logged reference'} is declared to be: {schedule.source}"
        yield replace(
            passed(finding_id, subject, message, citation, case.in_record("schedule", "source")), declared=True
        )
    else:
        problem = "This product holds no copy of the transient cycle, and the record does not say which one was run."
        need = Need("schedule", problem, "Compare it with the regulation, and say so.", '[schedule]\nsource = "…"')
        yield lacking(finding_id, subject, [need], citation)
    for phase, following in zip(case.calculation.intervals, case.calculation.followings, strict=True):
        if not schedule.file:
            yield from _fits_the_engine(case, following)
        points, seconds = len(following.reference["speed"]), phase["time"]
        if schedule.file and seconds.known:
            excess = case.limits["data.window.excess"]
            what, action = (
                f"the length of the {phase.label}, against its schedule of {points} s,",
                "Check which rows are labelled, and the schedule.",
            )
            limit = replace(
                excess,
                low=points - 1,
                high=points * (1 + excess.high / 100),
                dimension=case.limits["data.window"].dimension,
            )
            yield judge_value(limit, f"{finding_id}.length", phase.label, what, seconds, action)


def _fits_the_engine(case: MolarCase, following: Following) -> Iterator[Finding]:
    """The transient cycle runs from idle to just above the maximum test speed, and reaches full load."""
    speeds, torques, engine = following.reference["speed"], following.reference["torque"], case.calculation.engine
    if not (np.isfinite(speeds) & np.isfinite(torques)).any():
        return
    action = "Check [engine] and the map, and that the cycle was made for this engine."

    def of_the_reference(name: str, number: float, unit: str) -> Value:
        return Value(name, float(number), unit, Origin.MEASURED, following.source, interval=following.label)

    limit = case.limits["cycle.reference.speed"]
    for end, number, key in (
        ("lowest", np.nanmin(speeds), "idle_speed"),
        ("highest", np.nanmax(speeds), "rated_speed"),
    ):
        speed, stated = of_the_reference(f"{end} reference speed", number, "rpm"), engine.facts[key]
        off = departure("departure", speed, stated)
        what = f"the {speed.name}, against {key},"
        yield judge_value(limit, f"cycle.reference.speed.{end}", following.label, what, off, action)
    full, nearest = engine.facts["max_torque"], np.nanargmax(torques)
    if engine.curve:
        mapped = engine.torques_at(speeds)
        nearest = np.argmax(np.divide(torques, mapped, out=np.zeros(len(mapped)), where=(mapped > 0) & (torques > 0)))
        remark = f"at {amount(speeds[nearest], 'rpm')}"
        full = replace(full, name="mapped torque", number=float(mapped[nearest]), remark=remark)
    share = step(
        "load", instruments.share, part=of_the_reference("reference torque", torques[nearest], "N·m"), whole=full
    )
    what = f"the highest reference torque, of {'the map at its speed' if engine.curve else 'max_torque'},"
    limit = case.limits["cycle.reference.torque"]
    yield judge_value(limit, "cycle.reference.torque", following.label, what, share, action)


def _peak_power(case: MolarCase, following: Following) -> Iterator[Finding]:
    peak, rated = highest_reference_power(following), case.record.engine.rated_power
    if rated and np.isfinite(peak.number):
        share = share_of_rated(peak, rated)
        what = f"the highest reference power, as a share of the rated {rated},"
        action = "Check the rated power, and that the cycle was made for this engine."
        yield judge_value(case.limits["mode.power"], "cycle.reference.power", following.label, what, share, action)


@check("cycle.speeds", TEST, when=PART_1065)
def speeds(case: MolarCase) -> Iterator[Finding]:
    """The intermediate speed is within its bounds, and a declared speed is close to the one that the map gives."""
    cycle, engine = case.calculation.cycle, case.calculation.engine
    if cycle is None or cycle.constant_speed:
        return
    used = {"rated_speed", *(mode.speed_key for mode in (*cycle.modes, *(mode for _, mode in cycle.segments)))}
    if "intermediate_speed" in used:
        yield judge_intermediate(case, engine.facts["intermediate_speed"], engine.facts["rated_speed"])
    for key, measured in engine.measured.items():
        if key in used and (stated := engine.facts[key]) is not measured:
            limit = case.limits.get("cycle.test_speed") or case.limits["cycle.declared_speed"]
            against = step("share of the map's", instruments.share, part=stated, whole=measured)
            if limit.key == "cycle.test_speed":
                against = step("difference", instruments.error, reading=stated, reference=measured)
            what = f"the declared {key}, against the map's {amount(measured.number, 'rpm')},"
            action = f"Make the cycle from the map's own speed, or correct {key}."
            yield judge_value(limit, "cycle.declared_speed", key, what, against, action, case.source_of(stated))
