"""The checks of a positive-displacement pump's calibration. Those of every flow meter are in `flow_meter`."""

from collections.abc import Iterator

from checks.instruments.accuracy import locate_points, sample_points
from compliance.calculations.calibrations.pdp import PumpCalculation, line_limit
from compliance.checking import check
from compliance.checking.model import Case
from compliance.equations import instruments
from compliance.findings import Finding
from compliance.findings.compare import judge_samples, judge_value
from compliance.findings.finding import lacking
from compliance.quantities.steps import step
from compliance.quantities.values import Need, needs_of
from compliance.records.calibration import FlowCalibration

PumpCase = Case[FlowCalibration, PumpCalculation]


@check("cvs.pdp", "pdp-calibration")
def check_lines(case: PumpCase) -> Iterator[Finding]:
    """At each pump speed there are enough points, and the fitted line is close to every one."""
    calculation, enough = case.calculation, case.limits["cvs.pdp.points"]
    distance = line_limit(case.limits)
    line_id = "cvs.pdp.line" if "cvs.pdp" in case.limits else "cvs.scatter"
    for line in calculation.lines:
        subject = line.subject
        errors = sample_points(line.points, "error")
        action = "Look for leaks and unsteady temperature, and calibrate again."
        what, basis = "the line's distance from the measured Vo", [point["error"] for point in line.points]
        yield judge_samples(distance, line_id, subject, what, errors, action, basis)
        source = locate_points(case, line.points)
        settings = {point["pressure"].number for point in line.points}
        what = "the number of points at different inlet pressures"
        yield enough.judge("cvs.pdp.points", subject, what, len(settings), "Take more points at this speed.", source)
    if not calculation.lines:
        needs = needs_of(value for point in calculation.intervals for value in point.results.values())
        needs = needs or [Need("pump_speed", "The pump speed is not above zero.", "Check it.")]
        yield lacking(line_id, case.record.instrument, needs, distance.authority)
        yield lacking("cvs.pdp.points", case.record.instrument, needs, enough.authority)


@check("cvs.slip", "pdp-calibration")
def check_slip(case: PumpCase) -> Iterator[Finding]:
    """A pump loses some of its volume as it works against pressure; it neither gains, nor loses most of it."""
    fitted = [line for line in case.calculation.lines if line.intercept.known]
    for line in fitted:
        hardest = max(line.points, key=lambda point: point["correlation"].number)
        share = step("Vo, of Do", instruments.share, part=hardest["fitted"], whole=line.intercept)
        what, action = (
            "the line's Vo at the highest Xo, of its Do,",
            "Check the pressures, their signs and their units.",
        )
        yield judge_value(case.limits["cvs.slip"], "cvs.slip", line.subject, what, share, action)
