"""The checks of a subsonic venturi's calibration. Those of every flow meter are in `flow_meter`."""

from collections.abc import Iterator

from checks.cvs.flow_meter import judge_point_count
from checks.instruments.accuracy import locate_points
from compliance.base.wording import listed
from compliance.calculations.calibrations.ssv import SubsonicCalculation
from compliance.checking import check
from compliance.checking.model import Case
from compliance.findings import Finding
from compliance.findings.compare import judge_value
from compliance.records.calibration import FlowCalibration
from compliance.rules.traits import Trait


@check("cvs.ssv", "ssv-calibration", when=Trait.PART_1065)
def check_curve(case: Case[FlowCalibration, SubsonicCalculation]) -> Iterator[Finding]:
    """Over enough points, a subsonic venturi's Cd lies close to its curve in the Reynolds number."""
    calculation = case.calculation
    omitted = listed(point.interval.name for point in calculation.dropped)
    yield judge_value(
        case.limits["cvs.ssv"],
        "cvs.ssv.fit",
        case.record.instrument,
        "the standard error of Cd, of the largest Cd,",
        calculation.results["standard_error"],
        "Look for leaks and unsteady readings. If judgment rules a point out, name it in omit_points.",
        locate_points(case, calculation.kept),
    ).with_remark(f"Left out by the record: point {omitted}." if omitted else "")
    yield judge_point_count(case, "cvs.points", "cvs.ssv.taken", calculation.intervals, "reynolds")
    yield judge_point_count(case, "cvs.ssv.points", "cvs.ssv.points", calculation.kept, "reynolds")
