"""An instrument's linearity under Part 1065: on its own, and for the engine of a test."""

from collections.abc import Iterator
from dataclasses import replace

from checks.calibration_status.instrument_use import InstrumentUse, instrument_uses, levels
from checks.cases import INSTRUMENT, TEST, Part1065Case
from checks.instruments.accuracy import ADJUST, lines_of
from compliance.base.wording import amount
from compliance.calculations.calibrations.linearity import (
    CITATION,
    FEW_POINTS,
    STATISTICS,
    SYSTEMS,
    LinearityCalculation,
)
from compliance.checking import Case, check
from compliance.findings import Finding, Status, lacking, worst
from compliance.findings.compare import judge_value
from compliance.parts.part1065.verification_schedule import FIELD_GRADE
from compliance.quantities.channels import CHANNELS
from compliance.quantities.values import Need, Source
from compliance.records.calibrations import InstrumentCalibration
from compliance.rules.traits import Trait

ID = "instrument.accuracy"
# Their "max" is not what a test reads on them: a tenth of the fuel's, and a whole filter's mass.
NOT_BY_READINGS = ("def_flow", "def_mass", "pm_mass")


@check("instrument.linearity", INSTRUMENT, when=Trait.PART_1065)
def linearity(case: Case[InstrumentCalibration, LinearityCalculation]) -> Iterator[Finding]:
    """Over enough reference values, the readings lie on a straight line of the right offset and slope."""
    record, calculation, system = case.record, case.calculation, case.calculation.system
    if not record.data:
        return
    if system is None:
        problem = f"Part 1065 has no linearity limits for {record.channel.name}."
        yield lacking(ID, record.channel.name, [Need("measures", problem, "Check measures.")], CITATION)
        return
    points = [point for point in calculation.intervals if point["error"].known]
    source = lines_of(case, points)
    for key, name in STATISTICS.items():
        limit, what = case.limits[f"linearity.{system}.{key}"], f"the {name}{',' * (',' in name)}"
        yield judge_value(limit, f"{ID}.{key}", "all points", what, calculation.results[key], ADJUST, source)
    needs_ten = SYSTEMS[system].needs_ten_points and record.system not in FEW_POINTS
    enough = case.limits["linearity.points" if needs_ten else "points.other"]
    if not needs_ten or len(points) < len(calculation.intervals):
        enough = replace(enough, outside=Status.MISSING)
    count, action = len({point["reference"].number for point in points}), "Verify it at more values across its range."
    yield enough.judge(f"{ID}.points", "all points", "the number of different references", count, action, source)


@check("calibration.current.linearity", TEST, when=Trait.PART_1065)
def for_this_test(case: Part1065Case) -> Iterator[Finding]:
    """A linearity check was judged as a laboratory's and, where "max" is the engine's, holds for this engine."""
    for use in instrument_uses(case):
        calculation = use.prior.calculation if use.prior and use.prior.passed else None
        if not isinstance(calculation, LinearityCalculation) or not use.prior or not calculation.system:
            continue
        source = Source(use.prior.entry.name)
        may_be_field_grade = (case.procedure.part, case.record.engine.application) in FIELD_GRADE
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
            SYSTEMS[calculation.system].of_engine
            and calculation.sizes
            and use.readings
            and use.channel not in NOT_BY_READINGS
        ):
            yield worst(_of_this_engine(case, use, calculation, source))


def _of_this_engine(
    case: Part1065Case, use: InstrumentUse, calculation: LinearityCalculation, source: Source
) -> Iterator[Finding]:
    most, mapped = max(abs(level) for one in use.readings for level in levels(use, one)), case.calculation.engine
    if use.channel == "torque" and mapped.facts["max_torque"].known:
        most = max(most, mapped.facts["max_torque"].number)
    for key, size in calculation.sizes.items():
        limit = replace(case.limits[f"linearity.{calculation.system}.{key}"], outside=Status.MISSING)
        what = f"its {size.name}, of this test's {amount(most, CHANNELS[use.channel].unit)},"
        action = "Verify the instrument over the range of so small an engine, or use one that suits it."
        share = 100 * size.number / most if most else float("nan")
        yield limit.judge("calibration.current.engine", use.subject, what, share, action, source)
