"""What an instrument's calibration says of its errors."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from compliance.base.wording import amount
from compliance.calculations.calibrations.instrument import InstrumentCalculation
from compliance.checking.model import AnyCase
from compliance.instruments.prior import PriorCalibration
from compliance.instruments.validity import Schedule, State, assess_validity
from compliance.quantities import units
from compliance.quantities.channels import GASES, RUNNING_TOTALS
from compliance.quantities.values import Floats, Need
from compliance.records.kinds.instrument_calibration import InstrumentCalibration
from compliance.uncertainty.propagation import Cause
from compliance.uncertainty.sizes import (
    STAND_IN,
    WEIGHINGS,
    Size,
    describe_amount,
    describe_share,
    find_stand_in,
    need_size,
    read_size,
)
from compliance.uncertainty.sources.readings import Readings, root_mean_square

# A calibration says nothing of a reading that is further outside its points than this share of their span.
BEYOND_THE_POINTS = 0.1
FEWEST_FOR_A_BOW = 6
_FAULTS = {State.FAILED: "failed", State.VOIDED: "was voided", State.OVERDUE: "had lapsed"}


@dataclass(frozen=True)
class Calibrated:
    """Some readings, the instrument that took them, and the calibration that decides for it, if there is one."""

    case: AnyCase
    readings: Readings
    instrument: str = ""
    prior: PriorCalibration | None = None
    label: str = ""
    """What its lines are called, if not by the channel's label."""
    span: float | None = None
    """The gas at which an analyzer was spanned, if that is known."""

    def list_causes(self) -> Iterator[Cause]:
        """A calibration that cannot be relied on still counts with what it found, beside the stand-in."""
        if need := self.find_need():
            yield from self._apply("instrument", self._stand_in, STAND_IN, need, separately=True)
        if self.record:
            yield from self._describe_standard(self.record)
            yield from self._describe_errors(self.record)

    @cached_property
    def record(self) -> InstrumentCalibration | None:
        record = self.prior and self.prior.calculation and self.prior.record
        is_of_channel = isinstance(record, InstrumentCalibration) and record.channel.name == self.readings.channel.name
        return record if isinstance(record, InstrumentCalibration) and is_of_channel else None

    @cached_property
    def points(self) -> tuple[Floats, Floats]:
        """The references, and the error of the reading at each."""
        points = self._calculation.intervals if self._calculation else ()
        pairs = np.array([(point["reference"].number, point["reading"].number) for point in points]).reshape(-1, 2)
        references, shown = pairs[np.isfinite(pairs).all(axis=1)].T
        return references, shown - references

    @property
    def _calculation(self) -> InstrumentCalculation | None:
        calculation = self.prior.calculation if self.prior and self.record else None
        return calculation if isinstance(calculation, InstrumentCalculation) else None

    @property
    def _is_spanned(self) -> bool:
        return self.readings.channel.name in GASES

    @property
    def _stand_in(self) -> Size:
        return find_stand_in(self.readings.channel, max(self.readings.largest, self.span or 0))

    def find_need(self) -> Need | None:
        channel, name = self.readings.channel.name, self.instrument
        if not name:
            action = "Register each in lab.toml, name it in the record, and keep its calibration."
            return Need(channel, f"No instrument is named for {channel}.", action)
        action = "Keep a passing calibration or a certificate that covers the values used."
        if not (self.prior and self.record and (self.record.certificate or len(self.points[0]))):
            return Need(channel, f"{name} has no calibration of {channel}.", action)
        fault = self._find_fault(self.record)
        return Need(channel, f"The calibration {self.record.id} {fault}.", action) if fault else None

    def _find_fault(self, record: InstrumentCalibration) -> str:
        case, channel = self.case, self.readings.channel
        schedule = Schedule.of_a_calibration(
            case.procedure, case.limits, case.lab.instrument(self.instrument), channel.name
        )
        validity = assess_validity("", subject="", calibration=self.prior, on=case.record.date.day, schedule=schedule)
        if validity.state in _FAULTS:
            return _FAULTS[validity.state]
        covered = self.points[0] if len(self.points[0]) else record.certified_span
        if covered is None or channel.name in (*RUNNING_TOTALS, *WEIGHINGS):
            return ""
        low, high = min(covered), max(covered)
        # What has a true zero is set to it before use.
        low = low if channel.dimension in (units.TEMPERATURE, units.PRESSURE) else min(low, 0)
        margin = BEYOND_THE_POINTS * (high - low)
        beyond = [level for level in self.readings.levels if not low - margin <= level <= high + margin]
        return f"does not reach {amount(max(beyond, key=abs), channel.unit)}" if beyond else ""

    def _describe_standard(self, record: InstrumentCalibration) -> Iterator[Cause]:
        if record.certificate:
            name, where, typed = "certificate", "[certificate]", record.certificate.uncertainty
        else:
            name, where, typed = "reference", "[reference]", record.reference.uncertainty if record.reference else None
        if size := self._read_size(record, typed):
            # An analyzer's gain is that of its span gas, and not of the gas that showed it to be linear.
            if record.certificate or not self._is_spanned:
                causes = self._apply(name, size, f"{record.id}: {size.stated}", separately=bool(record.certificate))
                yield from (replace(cause, error=self._identify(name)) for cause in causes)
            return
        need = need_size(record.id, typed, f"The {name} of {record.id}", f"as uncertainty in that record's {where}")
        # With the errors that a passing calibration may find, it must stay below the stand-in for no calibration.
        share = 1 if record.certificate else 0.5
        stand_in = Size(share * self._stand_in.share, share * self._stand_in.amount)
        yield from self._apply(name, stand_in, STAND_IN, need, separately=bool(record.certificate))

    def _read_size(self, record: InstrumentCalibration, typed: str | None) -> Size | None:
        """A reference standard has a full scale of its own, which no record states."""
        top = record.full_scale if record.certificate else None
        # From the zero of its own unit: 1 % of 500 K is 5 K.
        full_scale = float(top.number) * top.conversion.scale if top else None
        if size := read_size(typed, record.channel.dimension, full_scale):
            return size
        loads = self._calculation.loads.values() if self._calculation else ()
        for name, dimension in (("mass", units.MASS), ("force", units.FORCE)):
            pairs = [(load[name].number, load["reference"].number) for load in loads if name in load]
            if (size := read_size(typed, dimension)) and (arms := [abs(end / load) for load, end in pairs if load]):
                return replace(size, amount=size.amount * float(np.nanmedian(arms)))
        return None

    def _describe_errors(self, record: InstrumentCalibration) -> Iterator[Cause]:
        """The errors that were found are not corrected, and so count as uncertainties (GUM F.2.4.5)."""
        references, errors = self.points
        if not len(references):
            return
        readings = self.readings
        found = root_mean_square(self._find_error(np.array(readings.levels or [readings.largest])))
        name = self._name("linearity" if self._is_spanned else "error")
        source = describe_amount(self.instrument, name, found, readings.channel, f"{record.id}, at the values used")
        yield Cause(source, {readings.shift(self._find_error): 1}, self._identify("error"))
        if len(references) > 2 and np.ptp(references):
            # A bow is among the errors above, and must not count again where there are points enough to tell it.
            degree = 2 if len(self._curve[0]) >= FEWEST_FOR_A_BOW else 1
            residuals = errors - np.polynomial.Polynomial.fit(references, errors, degree)(references)
            scatter = float(np.sqrt(np.sum(residuals**2) / (len(references) - degree - 1)))
            basis = f"{record.id}, {len(references)} points"
            source = describe_amount(self.instrument, self._name("scatter"), scatter, readings.channel, basis)
            shifts = readings.separately(self._fade_to_zero) if self._is_spanned else readings.separate_offsets
            yield from (Cause(source, {shift: scatter}) for shift in shifts)

    def _fade_to_zero(self, shown: Any) -> Any:
        """An analyzer is zeroed for the test, so below its lowest point the zero's drift takes over."""
        references = np.abs(self.points[0])
        return np.minimum(np.abs(shown) / references[references > 0].min(), 1)

    @cached_property
    def _curve(self) -> tuple[Floats, Floats]:
        references, errors = self.points
        levels, of_level = np.unique(references, return_inverse=True)
        return levels, np.bincount(of_level, errors) / np.bincount(of_level)

    def _find_error(self, shown: Any) -> Any:
        """The error between the points. Zeroing and spanning an analyzer leaves only what is off a straight line."""
        error = np.interp(shown, *self._curve)
        if not self._is_spanned or not (span := self.span or self._curve[0][-1]):
            return error
        at_zero, at_span = np.interp([0, span], *self._curve)
        return error - at_zero - (at_span - at_zero) * shown / span

    def _identify(self, error: str) -> tuple[str, str] | None:
        return (self.prior.entry.name, error) if self.prior else None

    def _name(self, detail: str) -> str:
        return f"{self.label or self.readings.channel.label}, {detail}"

    def _apply(
        self, detail: str, size: Size, basis: str, need: Need | None = None, separately: bool = False
    ) -> Iterator[Cause]:
        readings, has_both = self.readings, size.share and size.amount
        offsets = readings.separate_offsets if separately else [readings.offset]
        if has_both and not need:
            # The terms of a stated sum are one error, unlike those of a stand-in.
            at_the_top = size.amount + size.share * (readings.largest + readings.to_absolute)
            source = describe_amount(self.instrument, self._name(detail), at_the_top, readings.channel, basis)
            yield Cause(source, {readings.gain: size.share, offsets[0]: size.amount})
            yield from (Cause(source, {shift: size.amount}) for shift in offsets[1:])
            return
        if size.share:
            name = self._name("gain" if has_both else detail)
            yield Cause(describe_share(self.instrument, name, size.share, basis, need), {readings.gain: size.share})
        if size.amount:
            name = self._name("offset" if has_both else detail)
            source = describe_amount(self.instrument, name, size.amount, readings.channel, basis, need)
            yield from (Cause(source, {shift: size.amount}) for shift in offsets)
