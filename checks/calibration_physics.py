"""What physics says of a calibration's own data. A slip of a unit or a column can leave its limits met."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from checks.cases import INSTRUMENT, PROPANE, PUMP, SUBSONIC, VENTURI
from checks.cvs import PropaneCase
from checks.flow_meters import FlowCase
from checks.instruments import InstrumentCase, as_samples, lines_of
from compliance import units
from compliance.checking import AnyCase, Case, check
from compliance.equations import humidity, instruments
from compliance.findings import Finding, Status
from compliance.judging import judge_samples, judge_value
from compliance.limits import Owner
from compliance.procedures.cvs_calibration import PumpCalculation, VenturiCalculation
from compliance.procedures.propane import recovery_limit
from compliance.records.calibrations import FlowCalibration
from compliance.steps import ancestry, step
from compliance.wording import amount

FEWEST_COPIED = 4
# A display of these can agree with round references to its last digit.
_EXACT_WHEN_ROUND = (units.MASS, units.TEMPERATURE, units.VOLTAGE, units.CURRENT)
ROUND_DIGITS = 3
# In ppmC: the methane in outdoor air.
AIRS_METHANE = 1.9
# In K.
THERMOMETER_ERROR = 2


@check("instrument.copied", INSTRUMENT)
def copied(case: InstrumentCase) -> Iterator[Finding]:
    """The readings are the instrument's own: they do not equal the references at every point. A counter's may."""
    points = [point for point in case.calculation.intervals if point["error"].known]
    references, dimension = {point["reference"].number for point in points} - {0}, case.record.channel.dimension
    if len(references) < FEWEST_COPIED or any(point["error"].number for point in points) or dimension is units.SPEED:
        return
    as_typed = dimension.conversion(case.calculation.measurements.stated_unit("reference")).undo
    digits = max(len(Decimal(f"{as_typed(size):.10g}").normalize().as_tuple().digits) for size in references)
    if dimension not in _EXACT_WHEN_ROUND or "dewpoint" in case.record.measures or digits > ROUND_DIGITS:
        message = (
            "Every reading equals its reference to the last digit, as it would if one column were the other's copy."
        )
        action = "Enter what the instrument showed, with all its digits."
        source = lines_of(case, points)
        yield Finding(
            "instrument.copied", Status.MISSING, "all points", message, Owner.DEFAULT, source=source, action=action
        )


@check("instrument.range", INSTRUMENT)
def within_range(case: InstrumentCase) -> Iterator[Finding]:
    """No reference lies far beyond the instrument's full scale."""
    references = [point["reference"] for point in case.calculation.intervals if point["reference"].known]
    if references and case.record.full_scale:
        highest, scale = max(references, key=lambda value: value.number), case.record.full_scale
        share = step("share", instruments.share, part=highest, whole=scale.named("full scale", "full_scale"))
        what, action = "the highest reference, of the full scale,", "Check full_scale, and the table's units."
        yield judge_value(case.limits["instrument.range"], "instrument.range", "all points", what, share, action)


@check("cvs.air", VENTURI, PUMP, SUBSONIC)
def air(case: FlowCase) -> Iterator[Finding]:
    """A CVS was calibrated on air not far from a room's temperature."""
    points, subject = tuple(p for p in case.calculation.intervals if p["temperature"].known), case.record.instrument
    if points:
        what, action = "the inlet temperature", "Check its unit. If the air was that warm or cold, say so in lab.toml."
        yield judge_samples(case.limits["cvs.air"], "cvs.air", subject, what, as_samples(points, "temperature"), action)


@check("cvs.air.humidity", VENTURI, PUMP, SUBSONIC, PROPANE)
def saturation(case: AnyCase) -> Iterator[Finding]:
    """The air of a CVS's calibration or check holds no more water than it can."""
    for point in case.calculation.intervals:
        most = humidity.saturation_pressure(point.interval.value("cvs_temperature").number + THERMOMETER_ERROR)
        if any(value.name.endswith(" vapor pressure") and value.number > most for value in ancestry(point.outputs)):
            message = f"In {point.label}, the air holds more water than it can at the inlet's temperature."
            action = "Check the humidity and its unit."
            yield Finding(
                "cvs.air.humidity", Status.MISSING, case.record.instrument, message, Owner.DEFAULT, action=action
            )
            return


@check("cvs.choke", VENTURI)
def choke(case: Case[FlowCalibration, VenturiCalculation]) -> Iterator[Finding]:
    """The pressure ratios that were kept are ones at which a venturi can choke."""
    if case.calculation.setting == "ratio" and case.calculation.kept:
        what, action = "the outlet over the inlet pressure", "Check the unit of cvs_pressure_drop."
        series = as_samples(case.calculation.kept, "ratio")
        yield judge_samples(case.limits["cvs.choke"], "cvs.choke", case.record.instrument, what, series, action)


@check("cvs.slip", PUMP)
def slip(case: Case[FlowCalibration, PumpCalculation]) -> Iterator[Finding]:
    """A pump loses some of its volume as it works against pressure; it neither gains, nor loses most of it."""
    for line in (line for line in case.calculation.lines if line.intercept.known):
        hardest = max(line.points, key=lambda point: point["correlation"].number)
        share = step("Vo, of Do", instruments.share, part=hardest["fitted"], whole=line.intercept)
        what, action = (
            "the line's Vo at the highest Xo, of its Do,",
            "Check the pressures, their signs and their units.",
        )
        yield judge_value(case.limits["cvs.slip"], "cvs.slip", line.subject, what, share, action)


@check("cvs.propane.background", PROPANE)
def background(case: PropaneCase) -> Iterator[Finding]:
    """A background that is below air's own methane is not what lets the recovery pass."""
    run, limit = case.calculation.intervals[0], case.limits["cvs.propane.background"]
    sample, stated, recovery = run["sample"].number, run["background"], case.calculation.results["recovery"].number
    if case.record.tracer.gas != "propane" or not (recovery > 0 and stated.number < limit.low):
        return
    otherwise = recovery * (sample - AIRS_METHANE) / (sample - stated.number)
    if recovery_limit(case).holds(otherwise - 100):
        limit = replace(limit, outside=Status.WARN)
    action = (
        f"With air's methane, the recovery would be {amount(otherwise, '%', 4)}. Check the zero and the background."
    )
    yield judge_value(limit, "cvs.propane.background", case.record.instrument, "the background", stated, action)
