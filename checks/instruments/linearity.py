"""An instrument's linearity under Part 1065: on its own, and for the engine of a test."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cases import Part1065Case
from checks.instruments.accuracy import ADJUST, locate_points
from compliance.base.wording import amount
from compliance.calculations.calibrations.linearity import MAX_IS_THE_ENGINES, LinearityCalculation
from compliance.checking import check
from compliance.checking.instrument_use import InstrumentUse, list_instrument_uses, list_levels
from compliance.checking.model import Case
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_value
from compliance.findings.finding import lacking, worst
from compliance.parts.part1065.linearity_limits import CITATION, FEW_POINTS
from compliance.quantities.channels import CHANNELS
from compliance.quantities.values import Need, Source
from compliance.records.kinds.instrument_calibration import InstrumentCalibration
from compliance.rules.traits import Trait

ID = "instrument.accuracy"
STATISTICS = {
    "offset": "the offset, as a share of the maximum,",
    "slope": "the slope",
    "standard_error": "the standard error, as a share of the maximum,",
    "r2": "the r²",
}
# The "max" of these is not what a test reads on them. DEF's is a tenth of the fuel's, and PM's is a whole filter.
NOT_BY_READINGS = ("def_flow", "def_mass", "pm_mass")


@check("instrument.linearity", "instrument-calibration", when=Trait.PART_1065)
def check_linearity(case: Case[InstrumentCalibration, LinearityCalculation]) -> Iterator[Finding]:
    """Over enough reference values, the readings lie on a straight line of the right offset and slope."""
    record, calculation, system = case.record, case.calculation, case.calculation.system
    if not record.data:
        return
    if system is None:
        problem = f"Part 1065 has no linearity limits for {record.channel.name}."
        yield lacking(
            ID,
            record.channel.name,
            [Need("measures", problem, "Check what the record says that it measures.")],
            CITATION,
        )
        return
    points = [point for point in calculation.intervals if point["error"].known]
    source = locate_points(case, points)
    for key, what in STATISTICS.items():
        limit = case.limits[f"linearity.{system}.{key}"]
        yield judge_value(limit, f"{ID}.{key}", "all points", what, calculation.results[key], ADJUST, source)
    needs_ten = system not in FEW_POINTS and record.system not in FEW_POINTS
    enough = case.limits["linearity.points" if needs_ten else "points.other"]
    if not needs_ten or len(points) < len(calculation.intervals):
        enough = replace(enough, outside=Status.MISSING)
    count = len({point["reference"].number for point in points})
    action = "Verify it at more values across its range."
    yield enough.judge(f"{ID}.points", "all points", "the number of different references", count, action, source)


@check("calibration.current.linearity", "emission-test", when=Trait.PART_1065)
def check_linearity_for_test(case: Part1065Case) -> Iterator[Finding]:
    """A linearity check was judged as a laboratory's and, where "max" is the engine's, holds for this engine."""
    for use in list_instrument_uses(case):
        calculation = use.prior.calculation if use.prior and use.prior.passed else None
        if not isinstance(calculation, LinearityCalculation) or not use.prior or not calculation.system:
            continue
        source = Source(use.prior.entry.name)
        may_be_field_grade = case.record.engine.application in case.procedure.accepts.field_analyzers_for
        if calculation.system.startswith("field") and not may_be_field_grade:
            message = f"{use.prior.label} is judged by the limits for field testing, which are wider."
            action = "Remove system from that record, so that it is judged as a laboratory's."
            yield Finding(
                "calibration.current.field",
                Status.MISSING,
                use.subject,
                message,
                CITATION,
                source=source,
                action=action,
            )
        elif (
            calculation.system in MAX_IS_THE_ENGINES
            and calculation.sizes
            and use.readings
            and use.channel not in NOT_BY_READINGS
        ):
            yield worst(_judge_for_engine(case, use, calculation, source))


def _judge_for_engine(
    case: Part1065Case, use: InstrumentUse, calculation: LinearityCalculation, source: Source
) -> Iterator[Finding]:
    most = max(abs(level) for interval in use.readings for level in list_levels(use, interval))
    facts = case.calculation.engine.facts
    if use.channel == "torque" and facts["max_torque"].known:
        most = max(most, facts["max_torque"].number)
    for key, size in calculation.sizes.items():
        limit = replace(case.limits[f"linearity.{calculation.system}.{key}"], outside=Status.MISSING)
        what = f"its {size.name}, of this test's {amount(most, CHANNELS[use.channel].unit)},"
        action = "Verify the instrument over the range of so small an engine, or use one that suits it."
        share = 100 * size.number / most if most else float("nan")
        yield limit.judge("calibration.current.engine", use.subject, what, share, action, source)
