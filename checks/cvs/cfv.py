"""The checks of a critical-flow venturi's calibration. Those of every flow meter are in `flow_meter`."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cvs.flow_meter import judge_point_count
from checks.instruments.accuracy import locate_points, sample_points
from compliance.base.wording import counted, listed
from compliance.calculations.calibrations.cfv import VenturiCalculation
from compliance.checking import check
from compliance.checking.model import Case
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_samples, judge_value
from compliance.findings.finding import lacking
from compliance.quantities.values import needs_of
from compliance.records.calibration import FlowCalibration
from compliance.rules.traits import Trait

VenturiCase = Case[FlowCalibration, VenturiCalculation]


@check("cvs.kv", "cfv-calibration")
def check_kv(case: VenturiCase) -> Iterator[Finding]:
    """Over enough choked points, the venturi's Kv scatters little about its mean."""
    calculation, subject = case.calculation, case.record.instrument
    source = locate_points(case, calculation.kept)
    finding = judge_value(
        case.limits["cvs.kv"],
        "cvs.kv.deviation",
        subject,
        "the standard deviation of Kv",
        calculation.results["kv_deviation"],
        "Look for leaks and unsteady readings, and calibrate again.",
    )
    if calculation.dropped:
        names = listed(sorted((point.interval.name for point in calculation.dropped), key=int))
        finding = finding.with_remark(f"Left out as unchoked: {counted(len(calculation.dropped), 'point')} ({names}).")
    yield replace(finding, source=source)

    enough = case.limits["cvs.kv.points"]
    pressures = {point[calculation.setting].number for point in calculation.kept}
    what, action = "the number of choked points at different pressures", "Take more points across the choked range."
    finding = enough.judge("cvs.kv.points", subject, what, len(pressures), action, source)
    needs = needs_of(point["kv"] for point in calculation.intervals)
    could_be_enough = needs and enough.holds(len(calculation.intervals)) and finding.status is Status.FAIL
    yield lacking("cvs.kv.points", subject, needs, enough.authority) if could_be_enough else finding


@check("cvs.kv.taken", "cfv-calibration", when=Trait.PART_1065)
def check_points_taken(case: VenturiCase) -> Iterator[Finding]:
    """A critical-flow venturi was calibrated at ten points or more, before any was dropped."""
    yield judge_point_count(case, "cvs.points", "cvs.kv.taken", case.calculation.intervals, case.calculation.setting)


@check("cvs.choke", "cfv-calibration")
def check_choking(case: VenturiCase) -> Iterator[Finding]:
    """The pressure ratios that were kept are ones at which a venturi can choke."""
    if case.calculation.setting == "ratio" and case.calculation.kept:
        what, action = "the outlet over the inlet pressure", "Check the unit of cvs_pressure_drop."
        series = sample_points(case.calculation.kept, "ratio")
        yield judge_samples(case.limits["cvs.choke"], "cvs.choke", case.record.instrument, what, series, action)
