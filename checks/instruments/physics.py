"""What physics says of a calibration's own data. With a wrong unit or column, its limits can still be met."""

import re
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

import numpy as np

from checks.analyzers.verifications import VerificationCase
from checks.instruments.accuracy import InstrumentCase, locate_points, sample_points
from compliance.calculations.calibrations.analyzer.shared import read_quantities
from compliance.calculations.calibrations.instrument import AS_LEFT
from compliance.calculations.calibrations.points import read_cells
from compliance.checking import check
from compliance.checking.model import AnyCase
from compliance.equations import instruments
from compliance.equations.cvs import STANDARD_PRESSURE
from compliance.equations.equation import ZERO_CELSIUS
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_samples, judge_value
from compliance.findings.finding import lacking
from compliance.findings.limit import Limit, Owner
from compliance.quantities import units
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Source
from compliance.records.lab import LAB_FILE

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
# In kPa: the lowest at which a test may be run, under 1065.520(b).
THIN_AIR = 80


@check("instrument.copied", "instrument-calibration")
def check_copied_readings(case: InstrumentCase) -> Iterator[Finding]:
    """The readings are the instrument's own: they do not equal the references at every point. A counter's may."""
    points = [point for point in case.calculation.intervals if point["error"].known]
    references = {point["reference"].number for point in points} - {0}
    dimension = case.record.channel.dimension
    if len(references) < FEWEST_COPIED or any(point["error"].number for point in points) or dimension is units.SPEED:
        return
    if dimension not in _EXACT_WHEN_ROUND:
        yield _report_copy("instrument.copied", locate_points(case, points))
        return
    as_typed = dimension.conversion(case.calculation.measurements.stated_unit("reference")).undo
    digits = max(len(Decimal(f"{as_typed(size):.10g}").normalize().as_tuple().digits) for size in references)
    is_fine = "dewpoint" in case.record.measures or case.record.channel.name in _FILTERS
    is_fine = is_fine or (dimension is units.TEMPERATURE and _is_read_to_hundredths(case))
    if is_fine or digits > ROUND_DIGITS:
        yield _report_copy("instrument.copied", locate_points(case, points))


def _is_read_to_hundredths(case: InstrumentCase) -> bool:
    (table,) = case.calculation.measurements.tables
    columns = [claim.column for name, claim in table.claims.items() if name in ("reading", AS_LEFT)]
    cells = read_cells(case.exports, table)
    return any(re.search(r"[.,]\d\d", str(cell)) for column in columns for cell in cells[column])


@check("analyzer.copied", "analyzer-check")
def check_copied_gases(case: VerificationCase) -> Iterator[Finding]:
    """The readings on a curve's gases or on oxygen blends are not those gases' own values, every one."""
    curve, blends = case.record.curve, case.record.oxygen_blends
    if curve and curve.gases == curve.responses:
        yield _report_copy("analyzer.copied", case.in_record("curve", "responses"))
    if blends and [gas.value for gas in blends.gases] == [reading.value for reading in blends.readings]:
        yield _report_copy("analyzer.copied", case.in_record("oxygen_blends", "readings"))


def _report_copy(finding_id: str, source: Source) -> Finding:
    message = (
        "Every reading equals its reference to the last digit, as if the readings had been copied from the references."
    )
    action = "Enter what the instrument showed, with all its digits."
    return Finding(finding_id, Status.MISSING, "all points", message, Owner.DEFAULT, source=source, action=action)


@check("instrument.range", "instrument-calibration")
def check_full_scale(case: InstrumentCase) -> Iterator[Finding]:
    """No reference lies far beyond the instrument's full scale."""
    references = [point["reference"] for point in case.calculation.intervals if point["reference"].known]
    if references and case.record.full_scale:
        highest, scale = max(references, key=lambda value: value.number), case.record.full_scale
        share = step("share", instruments.share, part=highest, whole=scale.named("full scale", "full_scale"))
        what, action = "the highest reference, of the full scale,", "Check full_scale, and the table's units."
        yield judge_value(case.limits["instrument.range"], "instrument.range", "all points", what, share, action)


@check("instrument.possible", "instrument-calibration")
def check_possible_references(case: InstrumentCase) -> Iterator[Finding]:
    """Every reference can exist, and one other than zero is a value that the channel can have in a test."""
    channel, action = case.record.channel, "Check measures, and the table's units and signs."
    points = tuple(point for point in case.calculation.intervals if point["reference"].known)
    references = np.array([point["reference"].number for point in points])
    low, high = _CAN_EXIST.get(channel.dimension, (-np.inf, np.inf))
    high = BOILING if "dewpoint" in channel.name else high
    anywhere = Limit("instrument.possible", "", channel.dimension, low, high, owner=Owner.DEFAULT)
    in_a_test = replace(anywhere, low=channel.possible[0], high=channel.possible[1])
    if not anywhere.holds(references).all():
        series = sample_points(points, "reference")
        yield judge_samples(anywhere, anywhere.key, "all points", "the reference", series, action)
    elif references.any() and not in_a_test.holds(references[references != 0]).any():
        message = f"No reference is a value that the {channel.label} can have in a test, which is {in_a_test.text}."
        source = locate_points(case, points)
        yield Finding(anywhere.key, Status.MISSING, "all points", message, Owner.DEFAULT, source=source, action=action)


@check("instrument.range.listed", "instrument-calibration", "analyzer-check")
def check_listed_range(case: AnyCase) -> Iterator[Finding]:
    """The range that a record states, against which errors are set, is not far beyond those that the lab lists."""
    record, instrument = case.record, case.lab.instrument(case.record.instrument)
    if record.kind == "instrument-calibration":
        channel = record.channel.name
        stated = record.full_scale.named("full_scale", "full_scale") if record.full_scale else None
    else:
        channel = record.measures or next(iter(instrument.measures), "")
        stated = read_quantities(record).get("range")
    # The ranges of a bench or a station may be listed for only one of its channels.
    if stated and instrument.measures == (channel,) and (ranges := instrument.ranges(channel)):
        share = 100 * stated.number / max(scale.value for scale in ranges)
        what = f"{stated.name}, of the highest range in {LAB_FILE},"
        action, source = f"Check it and its unit, or list that range in {LAB_FILE}.", case.source_of(stated)
        yield case.limits["instrument.range"].judge("instrument.range.listed", stated.name, what, share, action, source)


@check("instrument.barometer", "instrument-calibration")
def check_barometer(case: InstrumentCase) -> Iterator[Finding]:
    """A hygrometer's errors in g/kg come with the barometer, unless they would pass at a high altitude too."""
    if case.calculation.measurements.has("barometer"):
        return
    for comparison in case.calculation.comparisons:
        if comparison.rule.basis != "humidity":
            continue
        limit = case.limits[comparison.rule.limit]
        errors = [point[comparison.error_name].number for point in comparison.points]
        if any(limit.holds(error) and not limit.holds(error * STANDARD_PRESSURE / THIN_AIR) for error in errors):
            problem = "There is no barometer, so that of sea level is used. The outcome depends on it."
            need = Need("barometer", problem, "Add it.", '[constants]\nbarometer = "… kPa"')
            yield lacking("instrument.barometer", "barometer", [need])
