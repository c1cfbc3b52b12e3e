"""What physics says of a calibration's own data. A slip of a unit or a column can leave its limits met."""

import re
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

import numpy as np

from checks.analyzers.verifications import VerificationCase
from checks.cases import ANALYZER, INSTRUMENT, PROPANE, PUMP, SUBSONIC, VENTURI
from checks.cvs.pre1065 import PropaneCase
from checks.instruments.accuracy import InstrumentCase, as_samples, lines_of
from compliance.calculations.calibrations.analyzer.shared import stated_in
from compliance.calculations.calibrations.cvs_calibration import PumpCalculation, VenturiCalculation
from compliance.calculations.calibrations.instrument import AS_LEFT
from compliance.calculations.calibrations.points import cells_of
from compliance.calculations.calibrations.propane import recovery_limit
from compliance.checking import AnyCase, Case, check
from compliance.equations import humidity, instruments
from compliance.equations.cvs import STANDARD_PRESSURE
from compliance.equations.equation import ZERO_CELSIUS
from compliance.findings import Finding, Status, lacking
from compliance.findings.compare import judge_samples, judge_value
from compliance.findings.limit import Limit, Owner
from compliance.quantities import units
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Source, ancestry
from compliance.records.calibrations import FlowCalibration
from compliance.records.lab import LAB_FILE
from compliance.rules.traits import Trait

FEWEST_COPIED = 4
# A display of these can agree with round references to its last digit.
_EXACT_WHEN_ROUND = (units.MASS, units.TEMPERATURE, units.VOLTAGE, units.CURRENT)
ROUND_DIGITS = 3
_FILTERS = ("pm_mass", "pm_tare", "pm_gross")
_CAN_EXIST = {
    units.TEMPERATURE: (-ZERO_CELSIUS, np.inf),
    units.PRESSURE: (0, np.inf),
    units.HUMIDITY: (0, np.inf),
    units.PERCENT: (0, 100),
    units.MOLE_FRACTION: (0, 1),
    units.CONCENTRATION: (0, 1e6),
    units.HYDROCARBONS: (0, 1e6),
}
# In °C.
BOILING = 100
# In ppm: what outdoor air holds of each tracer's channel, and what a cell's air may.
IN_AIR = {"propane": (1.9, 3), "co2": (400, 600)}
# In kPa: the lowest at which a test may be run, under 1065.520(b).
THIN_AIR = 80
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
    is_fine = "dewpoint" in case.record.measures or case.record.channel.name in _FILTERS
    is_fine = is_fine or (dimension is units.TEMPERATURE and _read_to_hundredths(case))
    if dimension not in _EXACT_WHEN_ROUND or is_fine or digits > ROUND_DIGITS:
        yield _as_copied("instrument.copied", lines_of(case, points))


def _read_to_hundredths(case: InstrumentCase) -> bool:
    (table,) = case.calculation.measurements.tables
    columns = [claim.column for name, claim in table.claims.items() if name in ("reading", AS_LEFT)]
    cells = cells_of(case.exports, table)
    return any(re.search(r"[.,]\d\d", str(cell)) for column in columns for cell in cells[column])


@check("analyzer.copied", ANALYZER)
def copied_gases(case: VerificationCase) -> Iterator[Finding]:
    """The readings on a curve's gases or on oxygen blends are not those gases' own values, every one."""
    curve, blends = case.record.curve, case.record.oxygen_blends
    if curve and curve.gases == curve.responses:
        yield _as_copied("analyzer.copied", case.in_record("curve", "responses"))
    if blends and [gas.value for gas in blends.gases] == [reading.value for reading in blends.readings]:
        yield _as_copied("analyzer.copied", case.in_record("oxygen_blends", "readings"))


def _as_copied(finding_id: str, source: Source) -> Finding:
    message = "Every reading equals its reference to the last digit, as it would if the one were the other's copy."
    action = "Enter what the instrument showed, with all its digits."
    return Finding(finding_id, Status.MISSING, "all points", message, Owner.DEFAULT, source=source, action=action)


@check("instrument.range", INSTRUMENT)
def within_range(case: InstrumentCase) -> Iterator[Finding]:
    """No reference lies far beyond the instrument's full scale."""
    references = [point["reference"] for point in case.calculation.intervals if point["reference"].known]
    if references and case.record.full_scale:
        highest, scale = max(references, key=lambda value: value.number), case.record.full_scale
        share = step("share", instruments.share, part=highest, whole=scale.named("full scale", "full_scale"))
        what, action = "the highest reference, of the full scale,", "Check full_scale, and the table's units."
        yield judge_value(case.limits["instrument.range"], "instrument.range", "all points", what, share, action)


@check("instrument.possible", INSTRUMENT)
def possible(case: InstrumentCase) -> Iterator[Finding]:
    """Every reference can exist, and one other than zero is a value that the channel can have in a test."""
    channel, action = case.record.channel, "Check measures, and the table's units and signs."
    points = tuple(point for point in case.calculation.intervals if point["reference"].known)
    references = np.array([point["reference"].number for point in points])
    low, high = _CAN_EXIST.get(channel.dimension, (-np.inf, np.inf))
    high = BOILING if "dewpoint" in channel.name else high
    anywhere = Limit("instrument.possible", "", channel.dimension, low, high, owner=Owner.DEFAULT)
    in_a_test = replace(anywhere, low=channel.possible[0], high=channel.possible[1])
    if not anywhere.holds(references).all():
        series = as_samples(points, "reference")
        yield judge_samples(anywhere, anywhere.key, "all points", "the reference", series, action)
    elif references.any() and not in_a_test.holds(references[references != 0]).any():
        message = f"No reference is a value that the {channel.label} can have in a test, which is {in_a_test.text}."
        source = lines_of(case, points)
        yield Finding(anywhere.key, Status.MISSING, "all points", message, Owner.DEFAULT, source=source, action=action)


@check("instrument.range.listed", INSTRUMENT, ANALYZER)
def listed_range(case: AnyCase) -> Iterator[Finding]:
    """The range that a record states, against which errors are set, is not far beyond those that the lab lists."""
    record, instrument = case.record, case.lab.instrument(case.record.instrument)
    if record.kind == INSTRUMENT:
        channel, stated = record.channel.name, record.full_scale and record.full_scale.named("full_scale", "full_scale")
    else:
        channel, stated = record.measures or next(iter(instrument.measures), ""), stated_in(record).get("range")
    # The ranges of a bench or a station may be listed for only one of its channels.
    if stated and instrument.measures == (channel,) and (ranges := instrument.ranges(channel)):
        share = 100 * stated.number / max(one.value for one in ranges)
        what = f"{stated.name}, of the highest range in {LAB_FILE},"
        action, source = f"Check it and its unit, or list that range in {LAB_FILE}.", case.source_of(stated)
        yield case.limits["instrument.range"].judge("instrument.range.listed", stated.name, what, share, action, source)


@check("instrument.barometer", INSTRUMENT)
def barometer(case: InstrumentCase) -> Iterator[Finding]:
    """A hygrometer's errors in g/kg come with the barometer, unless they would pass at a high altitude too."""
    if case.calculation.measurements.has("barometer"):
        return
    for comparison in (one for one in case.calculation.comparisons if one.rule.basis == "humidity"):
        limit, errors = case.limits[comparison.rule.limit], [p[comparison.error_name].number for p in comparison.points]
        if any(limit.holds(error) and not limit.holds(error * STANDARD_PRESSURE / THIN_AIR) for error in errors):
            problem = "There is no barometer, so that of sea level is used. The outcome depends on it."
            need = Need("barometer", problem, "Add it.", '[constants]\nbarometer = "… kPa"')
            yield lacking("instrument.barometer", "barometer", [need])


@check("cvs.air", VENTURI, PUMP, SUBSONIC, PROPANE)
def air(case: AnyCase) -> Iterator[Finding]:
    """A CVS was calibrated on air not far from a room's temperature. For a propane check it may be heated."""
    limit = replace(case.limits["cvs.air"], high=np.inf) if case.record.kind == PROPANE else case.limits["cvs.air"]
    series = [samples for one in case.calculation.intervals if (samples := one.interval.samples("cvs_temperature"))]
    if present := [samples.subset(np.isfinite(samples.values)) for samples in series if len(samples.present)]:
        what, action = "the inlet temperature", "Check its unit. If the air was that warm or cold, say so in lab.toml."
        finding = judge_samples(limit, "cvs.air", case.record.instrument, what, present, action)
        yield replace(finding, source=finding.source or case.in_record("constants", "cvs_temperature"))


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
    """A background that is below air's own methane or CO2 is not what lets the recovery pass."""
    run, gas = case.calculation.intervals[0], case.record.tracer.gas
    limit = case.limits["cvs.propane.background.co2" if gas == "co2" else "cvs.propane.background"]
    sample, stated, recovery = run["sample"].number, run["background"], case.calculation.results["recovery"].number
    if gas not in IN_AIR or not (recovery > 0 and stated.number < limit.low):
        return
    most, least = (recovery * (sample - usual) / (sample - stated.number) for usual in IN_AIR[gas])
    if recovery_limit(case).holds(most - 100) and recovery_limit(case).holds(least - 100):
        limit = replace(limit, outside=Status.WARN)
    action = (
        f"With ordinary air's, the recovery would be {least:.1f} to {most:.1f} %. Check the zero and the background."
    )
    yield judge_value(limit, "cvs.propane.background", case.record.instrument, "the background", stated, action)


@check("cvs.propane.impurity", PROPANE, when=Trait.PART_1065)
def impurity(case: PropaneCase) -> Iterator[Finding]:
    """The tracer is taken as pure. If its purity is stated, the recovery passes with that too."""
    error, limit = case.calculation.results["error"].number, recovery_limit(case)
    if (purity := case.record.tracer.purity) and limit.holds(error):
        what, action = "the error of the recovery, were the impurity inert,", "Repeat the check with purer gas."
        otherwise, source = 100 * (100 + error) / purity.value - 100, case.in_record("tracer", "purity")
        doubt = replace(limit, outside=Status.MISSING)
        yield doubt.judge("cvs.propane.purity", case.record.instrument, what, otherwise, action, source)
