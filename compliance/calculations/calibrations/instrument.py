"""What the parts share in an instrument's calibration: its readings, as left and as found, and their references."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Self, TypeVar

from compliance.base.errors import InputError
from compliance.calculations.calibrations.lever_arm import GRAVITY, LeverArm
from compliance.calculations.calibrations.points import read_points
from compliance.calculations.common.calculation import Calculation, IntervalResult
from compliance.calculations.common.inputs import Inputs
from compliance.quantities import units
from compliance.quantities.channels import Channel
from compliance.quantities.values import Value
from compliance.records.kinds.instrument_calibration import InstrumentCalibration
from compliance.rules.requirements import AccuracyRule
from compliance.tables.intervals import Interval, Measurements

AS_FOUND, AS_LEFT = "as_found", "as_left"
_WRONG_UNIT = "is not a unit of"
_MASS = Channel("reference", "mass on the arm", units.MASS, example="kg")
_FORCE = Channel("reference", "force on the arm", units.FORCE, example="N")

# Each point's `reading` and `reference`.
Pairs = Mapping[Interval, dict[str, Value]]
C = TypeVar("C", bound="InstrumentCalculation")


@dataclass(frozen=True)
class Comparison:
    """The points that one accuracy rule judges."""

    rule: AccuracyRule
    points: tuple[IntervalResult, ...]
    zeros: tuple[IntervalResult, ...] = ()
    """The points at zero, which stand apart because a percentage of the reading says nothing there."""

    @property
    def error_name(self) -> str:
        return ERROR_NAMES[self.rule.basis]


ERROR_NAMES = {
    "absolute": "error",
    "reading": "error_of_reading",
    "vapor_pressure": "error_of_reading",
    "full_scale": "error_of_full_scale",
    "engine_maximum": "error_of_engine_maximum",
    "humidity": "error_as_humidity",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class InstrumentCalculation(Calculation):
    """An instrument's readings, as it was left, against their references."""

    comparisons: tuple[Comparison, ...]
    as_found: Self | None = None
    """The same for its readings before it was adjusted, if the table has them."""
    loads: Pairs = field(default_factory=dict)
    """On a lever arm, each point's `mass` or `force`, and its `reference`."""

    @property
    def gravity(self) -> Value | None:
        """The acceleration of gravity, if a mass was turned into a force."""
        return next((value for value in self.values if value.name == GRAVITY), None)

    def span(self, idle: bool) -> tuple[float, float]:
        """The lowest and the highest reference. Idle points have looser limits, so they count only for idle."""
        references = [point["reference"].number for point in self.intervals if idle or not is_idle(point.interval)]
        known = [reference for reference in references if math.isfinite(reference)]
        return (min(known), max(known)) if known else (math.inf, -math.inf)


def is_idle(point: Interval) -> bool:
    return point.has("idle") and point.value("idle").number == 1


def _read_calibration(inputs: Inputs[InstrumentCalibration]) -> tuple[Measurements, tuple[str, ...]]:
    """The points, and why their readings as found or as left could not be read, if they could not."""
    record = inputs.record
    if record.certificate and not inputs.bundle.beside_record(record.certificate.file):
        raise InputError(
            f'{inputs.bundle.record}: the certificate "{record.certificate.file}" is empty. Save it again.'
        )
    # A column of these names that cannot be read is named among the unused.
    try:
        return _read_columns(inputs, ("reading", AS_FOUND, AS_LEFT)), ()
    except InputError as error:
        problems = tuple(error.sentences)
    mapped = [name for name in (AS_FOUND, AS_LEFT) if name in record.columns]
    return _read_columns(inputs, ("reading", *mapped)), problems


def _read_columns(inputs: Inputs[InstrumentCalibration], readings: tuple[str, ...]) -> Measurements:
    record = inputs.record
    vocabulary = {name: replace(record.channel, name=name, alternatives=()) for name in ("reference", *readings)}
    vocabulary["idle"] = Channel("idle", "idle", units.NUMBER)
    if record.arm:
        vocabulary["reference"] = _FORCE if _has_forces(inputs) else _MASS
    try:
        measurements = read_points(inputs.exports, vocabulary)
    except InputError as error:
        raise InputError(*error.sentences, *_suggest_keys(record, str(error))) from None
    for table in measurements.tables:
        for name in ("reference", _choose_reading_column(measurements)):
            if name not in table.columns:
                header = f"{name} [{vocabulary[name].example}]"
                raise InputError(f'{table.file} has no {name} column. Add "{header}", or map it in [columns].')
    return measurements


def _has_forces(inputs: Inputs[InstrumentCalibration]) -> bool:
    try:
        read_points(inputs.exports, {"reference": _MASS})
    except InputError as error:
        return _WRONG_UNIT in str(error)
    return False


def _suggest_keys(record: InstrumentCalibration, problem: str) -> Iterator[str]:
    if _WRONG_UNIT not in problem:
        return
    if record.arm:
        yield "With an arm, the references are masses or forces. If they are torques already, remove arm."
    elif record.measures == "torque":
        yield 'If the references are masses or forces on an arm, give its length, such as arm = "0.5 m".'
    if record.channel.alternatives and not record.full_scale:
        yield f"Or give the record a full_scale in the table's unit, which says how {record.measures} is measured."


def _choose_reading_column(measurements: Measurements) -> str:
    return AS_LEFT if measurements.has(AS_LEFT) and not measurements.has("reading") else "reading"


def compare_left_and_found(
    inputs: Inputs[InstrumentCalibration], compare: Callable[[Inputs[InstrumentCalibration], Measurements, Pairs], C]
) -> C:
    """Compare the readings with their references, and do the same for any readings as found."""
    measurements, notes = _read_calibration(inputs)
    points = measurements.intervals.values()
    loads = {}
    if inputs.record.arm:
        arm = LeverArm(inputs.record)
        loads = {point: arm.load_with(point.value("reference")) for point in points}

    def pair_up(column: str) -> Pairs:
        return {
            point: {
                "reading": point.value(column),
                "reference": (loads[point]["reference"] if loads else point.value("reference")),
            }
            for point in points
        }

    as_left = replace(
        compare(inputs, measurements, pair_up(_choose_reading_column(measurements))), loads=loads, notes=notes
    )
    if not measurements.has(AS_FOUND):
        return as_left
    as_found = {point: pair for point, pair in pair_up(AS_FOUND).items() if pair["reading"].known}
    return replace(as_left, as_found=compare(inputs, measurements, as_found)) if as_found else as_left
