"""Calibration and verification of the constant-volume sampler."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cases import PROPANE, PUMP, SUBSONIC, VENTURI
from checks.instruments.accuracy import as_samples, lines_of
from compliance.base.wording import amount, counted, listed
from compliance.calculations.calibrations.cvs_calibration import PumpCalculation, VenturiCalculation, line_limit
from compliance.calculations.calibrations.propane import recovery_limit
from compliance.calculations.common.calculation import Calculation
from compliance.checking import Case, check
from compliance.equations import instruments
from compliance.findings import Finding, Status, lacking
from compliance.findings.compare import judge_samples, judge_value
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, declared, needs_of
from compliance.records.calibrations import FlowCalibration, Orifice, PropaneCheck, Tracer
from compliance.rules.traits import Trait

PropaneCase = Case[PropaneCheck, Calculation]


@check("cvs.kv", VENTURI)
def venturi(case: Case[FlowCalibration, VenturiCalculation]) -> Iterator[Finding]:
    """Over enough choked points, the venturi's Kv scatters little about its mean."""
    calculation, subject = case.calculation, case.record.instrument
    deviation, enough = case.limits["cvs.kv"], case.limits["cvs.kv.points"]
    source = lines_of(case, calculation.kept)
    action = "Look for leaks and unsteady readings, and calibrate again."
    what = "the standard deviation of Kv"
    finding = judge_value(deviation, "cvs.kv.deviation", subject, what, calculation.results["kv_deviation"], action)
    if calculation.dropped:
        names = listed(sorted((point.interval.name for point in calculation.dropped), key=int))
        left_out = f"Left out as unchoked: {counted(len(calculation.dropped), 'point')} ({names})."
        finding = replace(finding, message=f"{finding.message} {left_out}")
    yield replace(finding, source=source)
    pressures = {point[calculation.setting].number for point in calculation.kept}
    what, action = "the number of choked points at different pressures", "Take more points across the choked range."
    finding = enough.judge("cvs.kv.points", subject, what, len(pressures), action, source)
    needs = needs_of(point["kv"] for point in calculation.intervals)
    could_be_enough = needs and enough.holds(len(calculation.intervals)) and finding.status is Status.FAIL
    yield lacking("cvs.kv.points", subject, needs, enough.authority) if could_be_enough else finding


@check("cvs.pdp", PUMP)
def pump(case: Case[FlowCalibration, PumpCalculation]) -> Iterator[Finding]:
    """At each pump speed there are enough points, and the fitted line is close to every one."""
    calculation, enough = case.calculation, case.limits["cvs.pdp.points"]
    near = line_limit(case.limits)
    of_line = "cvs.pdp.line" if "cvs.pdp" in case.limits else "cvs.scatter"
    for line in calculation.lines:
        subject = line.subject
        errors = as_samples(line.points, "error")
        action = "Look for leaks and unsteady temperature, and calibrate again."
        what, basis = "the line's distance from the measured Vo", [point["error"] for point in line.points]
        yield judge_samples(near, of_line, subject, what, errors, action, basis)
        source = lines_of(case, line.points)
        settings = {point["pressure"].number for point in line.points}
        what = "the number of points at different inlet pressures"
        yield enough.judge("cvs.pdp.points", subject, what, len(settings), "Take more points at this speed.", source)
    if not calculation.lines:
        needs = needs_of(value for point in calculation.intervals for value in point.results.values())
        needs = needs or [Need("pump_speed", "The pump speed is not above zero.", "Check it.")]
        yield lacking(of_line, case.record.instrument, needs, near.authority)
        yield lacking("cvs.pdp.points", case.record.instrument, needs, enough.authority)


@check("cvs.leak", VENTURI, PUMP, SUBSONIC)
def leak(case: Case[FlowCalibration, Calculation]) -> Iterator[Finding]:
    """Where the record gives it, the leak behind the reference meter was small."""
    if case.record.leak:
        size = step("leak", instruments.magnitude, value=case.record.leak.named("leak", "leak"))
        what, action = "the leak, of the lowest flow,", "Seal the leak, and calibrate again."
        yield judge_value(case.limits["cvs.leak"], "cvs.leak", case.record.instrument, what, size, action)


@check("cvs.propane", PROPANE)
def recovery(case: PropaneCase) -> Iterator[Finding]:
    """The CVS recovers the mass of tracer that was released."""
    action = "Find and correct the cause, note both under [corrective_action], and check again."
    if case.record.corrective_action:
        action = "The cause and the fix are recorded. This failure stands until a later check passes."
    error, recovered = case.calculation.results["error"], case.calculation.results["recovery"]
    what = f"the error of the {amount(recovered.number, '%', 5)} recovery"
    yield judge_value(recovery_limit(case), "cvs.propane.recovery", case.record.instrument, what, error, action)


@check("cvs.propane.tracer", PROPANE, unless=Trait.PART_1065)
def tracer(case: PropaneCase) -> Iterator[Finding]:
    """The tracer was pure, released for about five minutes, and weighed finely or metered by a choked orifice."""
    given, subject, limits = case.record.tracer, case.record.instrument, case.limits
    run = case.calculation.intervals[0]
    if given.purity:
        action = "Repeat the check with purer gas."
        finding = limits["cvs.propane.purity"].judge(
            "cvs.propane.purity", subject, "purity", given.purity.value, action
        )
        yield replace(finding, source=case.in_record("tracer", "purity"), declared=True)
    else:
        needs = [Need.key("tracer", "purity", '"… %"')]
        yield lacking("cvs.propane.purity", subject, needs, limits["cvs.propane.purity"].authority)
    action = "Release the tracer for about five minutes."
    yield judge_value(
        limits["cvs.propane.duration"], "cvs.propane.duration", subject, "the release", run["duration"], action
    )
    if given.orifice:
        yield from choked(case, given.orifice)
    elif given.cylinder_before and given.cylinder_after:
        typed = min(given.cylinder_before.last_digit, given.cylinder_after.last_digit)
        limit, what = limits["cvs.propane.weighing"], "the resolution of the weights"
        if given.balance_resolution:
            action = "Repeat the check on a finer balance."
            yield limit.judge(
                "cvs.propane.weighing",
                subject,
                what,
                given.balance_resolution.value,
                action,
                case.in_record("tracer", "balance_resolution"),
            )
        else:
            action = "Give the weights with all their digits, or state the balance's resolution."
            finding = replace(limit, outside=Status.MISSING).judge("cvs.propane.weighing", subject, what, typed, action)
            weights = (
                given.cylinder_before.named("cylinder_before", "tracer", "cylinder_before"),
                given.cylinder_after.named("cylinder_after", "tracer", "cylinder_after"),
            )
            yield replace(finding, basis=weights, add='[tracer]\nbalance_resolution = "… g"' if finding.action else "")


@check("cvs.propane.resolution", PROPANE, unless=Trait.PART_1065)
def resolution(case: PropaneCase) -> Iterator[Finding]:
    """So much tracer was released that the weights' last digit is small beside the tolerance."""
    if last_digit := resolution_of(case.record.tracer):
        tolerance = case.calculation.results["released"].number * recovery_limit(case).high / 100
        what, action = (
            "the resolution of the weights, of the tolerance,",
            "Release more tracer, or weigh it more finely.",
        )
        limit, share = case.limits["reference.tolerance"], 100 * last_digit.number / tolerance
        yield limit.judge(
            "cvs.propane.resolution", case.record.instrument, what, share, action, case.source_of(last_digit)
        )


def resolution_of(tracer: Tracer) -> Value | None:
    """None unless the cylinder was weighed."""
    if not (tracer.cylinder_before and tracer.cylinder_after):
        return None
    if tracer.balance_resolution:
        return tracer.balance_resolution.named("balance_resolution", "tracer", "balance_resolution")
    typed = min(tracer.cylinder_before.last_digit, tracer.cylinder_after.last_digit)
    return declared("last digit of the weights", typed, "g", ("tracer", "cylinder_before"))


def choked(case: PropaneCase, orifice: Orifice) -> Iterator[Finding]:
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
