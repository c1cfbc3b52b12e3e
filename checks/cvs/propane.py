"""The checks of a propane check, which verifies a CVS with a known mass of tracer gas.

`propane_causes` lists why one may have failed, and `compliance.instruments.propane_checks` says which one counts.
"""

from collections.abc import Iterator
from dataclasses import replace

from checks.analyzers.contamination import choose_limit_by_sign
from checks.calibration_status import cvs_1065, cvs_pre1065
from compliance.base.wording import amount
from compliance.calculations.calibrations.flow_meter import MeterUse
from compliance.calculations.calibrations.flow_meter_1065 import water_in_air
from compliance.calculations.calibrations.propane import recovery_limit
from compliance.calculations.common.calculation import Calculation
from compliance.calculations.common.cvs_flow import (
    find_meter_use,
    flow_is_given,
)
from compliance.checking import check
from compliance.checking.model import Case
from compliance.equations import instruments
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_value
from compliance.findings.finding import lacking, worst
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, declared
from compliance.records.fields import Quantity
from compliance.records.kinds.propane_check import Orifice, PropaneCheck, Tracer
from compliance.rules.traits import Trait

PropaneCase = Case[PropaneCheck, Calculation]

# In ppm: what outdoor air holds of each tracer's channel, and what the air of a test cell may hold.
IN_AIR = {"propane": (1.9, 3), "co2": (400, 600)}


# Under every part


@check("cvs.propane", "propane-check")
def check_recovery(case: PropaneCase) -> Iterator[Finding]:
    """The CVS recovers the mass of tracer that was released."""
    action = "Find and correct the cause, note both under [corrective_action], and check again."
    if case.record.corrective_action:
        action = "The cause and the fix are recorded. This failure stands until a later check passes."
    error, recovered = case.calculation.results["error"], case.calculation.results["recovery"]
    what = f"the error of the {amount(recovered.number, '%', 5)} recovery"
    yield judge_value(recovery_limit(case), "cvs.propane.recovery", case.record.instrument, what, error, action)


@check("cvs.propane.background", "propane-check")
def check_background(case: PropaneCase) -> Iterator[Finding]:
    """A background that is below air's own methane or CO2 is not what lets the recovery pass."""
    run, gas = case.calculation.intervals[0], case.record.tracer.gas
    limit = case.limits["cvs.propane.background.co2" if gas == "co2" else "cvs.propane.background"]
    sample, stated, recovery = run["sample"].number, run["background"], case.calculation.results["recovery"].number
    if gas not in IN_AIR or not (recovery > 0 and stated.number < limit.low):
        return
    most, least = (recovery * (sample - usual) / (sample - stated.number) for usual in IN_AIR[gas])
    if recovery_limit(case).holds(most - 100) and recovery_limit(case).holds(least - 100):
        limit = replace(limit, outside=Status.WARN)
    action = f"With the background of ordinary air, the recovery would be {least:.1f} to {most:.1f} %."
    action += " Check the zero and the background."
    yield judge_value(limit, "cvs.propane.background", case.record.instrument, "the background", stated, action)


@check("calibration.current.cvs.propane", "propane-check")
def check_flow_calibration(case: PropaneCase) -> Iterator[Finding]:
    """A propane check whose flow comes from the CVS's calibration is in doubt while that calibration is."""
    use = _find_calibration_used(case)
    if use and use.calibration.usable and not use.calibration.passed:
        problem = worst(use.calibration.findings).message
        message = f"The flow comes from {use.calibration.label}, which does not pass: {problem}"
        action = "Settle that record first."
        yield Finding("calibration.current.cvs", Status.MISSING, case.record.instrument, message, action=action)


def _find_calibration_used(case: PropaneCase) -> MeterUse | None:
    """Find the CVS's calibration, if the run's flow comes from it."""
    run = case.calculation.intervals[0].interval
    return None if flow_is_given(run) else find_meter_use(case, case.record.instrument, run)


def _find_resolution(tracer: Tracer) -> Value | None:
    """Find the resolution of the weights: as stated, or else their last digit. None unless the tracer was weighed."""
    if not (tracer.cylinder_before and tracer.cylinder_after):
        return None
    if tracer.balance_resolution:
        return tracer.balance_resolution.named("balance_resolution", "tracer", "balance_resolution")
    typed = min(tracer.cylinder_before.last_digit, tracer.cylinder_after.last_digit)
    return declared("last digit of the weights", typed, "g", ("tracer", "cylinder_before"))


def _judge_orifice(case: PropaneCase, orifice: Orifice) -> Iterator[Finding]:
    """Judge whether the orifice that metered the tracer was choked, and whether its temperatures are likely."""
    barometer, limit = case.calculation.intervals[0].interval.value("barometer"), case.limits["cvs.propane.choke_ratio"]
    inlet = orifice.pressure.named("orifice inlet pressure", "tracer", "orifice", "pressure")
    ratio = step("pressure ratio", instruments.ratio, part=barometer, whole=inlet)
    what, action = "the barometer over the orifice's inlet pressure", "Raise the pressure until the orifice chokes."
    yield judge_value(limit, "cvs.propane.orifice", case.record.instrument, what, ratio, action)
    for key in ("calibration_temperature", "temperature"):
        temperature = getattr(orifice, key).named(key, "tracer", "orifice", key)
        what, action = f"the orifice's {key.replace('_', ' ')}", "Check it and its unit."
        source = case.source_of(temperature)
        yield judge_value(case.limits["cvs.air"], "cvs.air.orifice", key, what, temperature, action, source)


# Under Part 1065


@check("cvs.propane.reference", "propane-check", when=Trait.PART_1065)
def check_tracer_1065(case: PropaneCase) -> Iterator[Finding]:
    """The tracer was weighed finely enough or metered by a choked orifice, and the HC system was clean."""
    tracer, subject = case.record.tracer, case.record.instrument
    if tracer.orifice:
        yield from _judge_orifice(case, tracer.orifice)
    elif resolution := _find_resolution(tracer):
        limit, action = case.limits["cvs.propane.resolution"], "Release more tracer, or weigh it on a finer balance."
        if not tracer.balance_resolution:
            limit = replace(limit, outside=Status.MISSING)
            action = "Give the weights with all their digits."
        share = step("resolution", instruments.share, part=resolution, whole=case.calculation.results["released"])
        yield judge_value(limit, "cvs.propane.weighing", subject, "the resolution, of the tracer used,", share, action)
    limit, finding_id = case.limits["cvs.propane.contamination"], "analyzer.contamination"
    if tracer.contamination:
        stated = tracer.contamination.named("contamination", "tracer", "contamination")
        action = "Clean the HC sampling system, and check again."
        limit = choose_limit_by_sign(limit, stated)
        yield judge_value(limit, finding_id, subject, "the reading on zero air", stated, action, case.source_of(stated))
    elif tracer.gas == "propane":
        yield lacking(finding_id, subject, [Need.key("tracer", "contamination", '"… ppmC"')], limit.authority)


@check("cvs.propane.impurity", "propane-check", when=Trait.PART_1065)
def check_impurity(case: PropaneCase) -> Iterator[Finding]:
    """The tracer is taken as pure. If its purity is stated, the recovery passes with that too."""
    error, limit = case.calculation.results["error"].number, recovery_limit(case)
    if (purity := case.record.tracer.purity) and limit.holds(error):
        what, action = "the error of the recovery, if the impurity is inert,", "Repeat the check with purer gas."
        if_inert = 100 * (100 + error) / purity.value - 100
        source = case.in_record("tracer", "purity")
        doubt = replace(limit, outside=Status.MISSING)
        yield doubt.judge("cvs.propane.purity", case.record.instrument, what, if_inert, action, source)


@check("calibration.current.tunnel.range", "propane-check", when=Trait.PART_1065)
def check_range_1065(case: PropaneCase) -> Iterator[Finding]:
    """A propane check whose flow comes from the CVS's calibration stayed inside the calibrated range."""
    run = case.calculation.intervals[0]
    if use := _find_calibration_used(case):
        yield from cvs_1065.judge_range(case.record.instrument, use, run["flow"], water_in_air(case, run.interval))


# Under the earlier parts


@check("cvs.propane.tracer", "propane-check", unless=Trait.PART_1065)
def check_tracer_pre1065(case: PropaneCase) -> Iterator[Finding]:
    """The tracer was pure, released for about five minutes, and weighed finely or metered by a choked orifice."""
    tracer, subject = case.record.tracer, case.record.instrument
    limit = case.limits["cvs.propane.purity"]
    if tracer.purity:
        action, source = "Repeat the check with purer gas.", case.in_record("tracer", "purity")
        yield limit.judge("cvs.propane.purity", subject, "purity", tracer.purity.value, action, source, declared=True)
    else:
        yield lacking("cvs.propane.purity", subject, [Need.key("tracer", "purity", '"… %"')], limit.authority)

    limit, duration = case.limits["cvs.propane.duration"], case.calculation.intervals[0]["duration"]
    action = "Release the tracer for about five minutes."
    yield judge_value(limit, "cvs.propane.duration", subject, "the release", duration, action)

    if tracer.orifice:
        yield from _judge_orifice(case, tracer.orifice)
    elif tracer.cylinder_before and tracer.cylinder_after:
        yield _judge_weighing(case, tracer.cylinder_before, tracer.cylinder_after)


def _judge_weighing(case: PropaneCase, before: Quantity, after: Quantity) -> Finding:
    """Judge the balance's resolution. If it is not stated, the last digit of the weights stands in, and cannot fail."""
    finding_id, subject, what = "cvs.propane.weighing", case.record.instrument, "the resolution of the weights"
    limit = case.limits[finding_id]
    if stated := case.record.tracer.balance_resolution:
        source = case.in_record("tracer", "balance_resolution")
        return limit.judge(finding_id, subject, what, stated.value, "Repeat the check on a finer balance.", source)
    return replace(limit, outside=Status.MISSING).judge(
        finding_id,
        subject,
        what,
        min(before.last_digit, after.last_digit),
        "Give the weights with all their digits, or state the balance's resolution.",
        basis=(
            before.named("cylinder_before", "tracer", "cylinder_before"),
            after.named("cylinder_after", "tracer", "cylinder_after"),
        ),
        add='[tracer]\nbalance_resolution = "… g"',
    )


@check("cvs.propane.resolution", "propane-check", unless=Trait.PART_1065)
def check_resolution(case: PropaneCase) -> Iterator[Finding]:
    """So much tracer was released that the weights' last digit is small beside the tolerance."""
    if last_digit := _find_resolution(case.record.tracer):
        tolerance = case.calculation.results["released"].number * recovery_limit(case).high / 100
        what, action = (
            "the resolution of the weights, of the tolerance,",
            "Release more tracer, or weigh it more finely.",
        )
        limit, share = case.limits["reference.tolerance"], 100 * last_digit.number / tolerance
        yield limit.judge(
            "cvs.propane.resolution", case.record.instrument, what, share, action, case.source_of(last_digit)
        )


@check("calibration.current.range", "propane-check", unless=Trait.PART_1065)
def check_range_pre1065(case: PropaneCase) -> Iterator[Finding]:
    """A propane check whose volume comes from the CVS's calibration stayed inside the calibrated range."""
    if use := _find_calibration_used(case):
        yield from cvs_pre1065.judge_range(case.record.instrument, use)
