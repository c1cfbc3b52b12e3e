"""The CVS that a test under the parts before 1065 relied on, and whether the test stayed inside its calibration."""

from collections.abc import Iterator

from checks.calibration_status.current import ID
from checks.calibration_status.cvs import (
    RECALIBRATE,
    ask_for_pump_speed,
    judge_bound,
    judge_cvs_follow_up,
    judge_flow_calibration,
    judge_given_flow,
    judge_propane_check,
    list_meter_uses,
    report_unnamed_cvs,
)
from checks.cases import EmissionCase
from compliance.calculations.calibrations.flow_meter import MeterUse, bound_by_points
from compliance.calculations.common.cvs_flow import flow_is_given, samplers, standard_flow
from compliance.calculations.common.fuel_and_air import at_temperature
from compliance.checking import check
from compliance.findings import Finding
from compliance.findings.finding import worst_of_each
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait


@check(f"{ID}.cvs", "emission-test", when=Trait.CVS, unless=Trait.PART_1065)
def check_cvs(case: EmissionCase) -> Iterator[Finding]:
    """The CVS's latest calibration and propane check passed, and the test stayed inside the calibrated range."""
    if not (names := samplers(case)):
        yield from report_unnamed_cvs(case)
    for cvs in names:
        uses = list_meter_uses(case, cvs)
        yield judge_flow_calibration(case, cvs, uses)
        yield from worst_of_each(finding for use in uses if use for finding in judge_range(cvs, use))
        yield judge_propane_check(case, cvs)[0]
        yield from judge_cvs_follow_up(case, cvs, uses)


def judge_range(cvs: str, use: MeterUse) -> Iterator[Finding]:
    """Judge an interval by what sets the flow: a venturi's inlet pressure, or a pump's Xo.

    A given flow is compared with the flow that those readings give. Without them, it must itself be in range.
    """
    meter, interval = use.meter, use.interval
    flow = standard_flow(use.inputs, interval)
    if meter is None or not flow.known:
        return
    if not (points := meter.calibrated_points(use)):
        yield ask_for_pump_speed(cvs, use)
        return
    citation = use.inputs.cite(Topic.CVS_CALIBRATED_RANGE)
    expected = meter.flow_at(use, None)
    if expected.known and flow_is_given(interval):
        yield judge_given_flow(cvs, use, flow, expected)
    for bound in meter.calibrated_range(use, flow, None):
        if bound.value.known:
            yield judge_bound(f"{ID}.range", cvs, use, bound, interval.sample_by_sample(bound.value), citation)
    if not expected.known:
        as_calibrated = at_temperature(flow, use.inputs.constants.state.celsius)
        bound = bound_by_points("standard flow", as_calibrated, points, "flow")
        action = f"{RECALIBRATE} If it was inside, show that by recording its inlet pressure and temperature."
        yield judge_bound(
            f"{ID}.range.flow", cvs, use, bound, interval.sample_by_sample(as_calibrated), citation, action
        )
