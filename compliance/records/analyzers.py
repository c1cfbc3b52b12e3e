"""`[analyzers.GAS]`: one analyzer range as it was used in a test."""

from typing import Annotated, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from compliance.quantities import units
from compliance.quantities.channels import CHANNELS, GASES
from compliance.records.fields import Model, Moment, OneOrMany, Quantity, Text, quantity

Reading = Annotated[Quantity, quantity(units.HYDROCARBONS)]
PositiveReading = Annotated[Quantity, quantity(units.HYDROCARBONS, positive=True)]


class Curve(Model):
    """A polynomial, lowest power first, from the analyzer's output in `input` to concentration in `output`."""

    coefficients: tuple[float, ...] = Field(min_length=2)
    input: Text
    output: Text

    @field_validator("input")
    @classmethod
    def _signal_unit(cls, unit: str) -> str:
        if not units.VOLTAGE.accepts(unit) and not units.HYDROCARBONS.accepts(unit):
            raise ValueError(f'"{unit}" is not a unit of an analyzer\'s output; use V, mV, ppm or %')
        return unit

    @field_validator("output")
    @classmethod
    def _concentration_unit(cls, unit: str) -> str:
        units.HYDROCARBONS.conversion(unit)
        return unit


class AnalyzerRange(Model):
    range: PositiveReading | None = None
    modes: tuple[Text, ...] = ()
    span_gas: PositiveReading | None = None
    zero_gas: Reading | None = None
    zero_before: Reading | None = None
    span_before: Reading | None = None
    zero_after: Reading | None = None
    span_after: Reading | None = None
    hang_up: Reading | None = None
    contamination: Reading | None = None
    background_contamination: Reading | None = None
    contamination_at: Moment | None = None
    delay: Annotated[Quantity, quantity(units.TIME)] | None = None
    curve: Curve | None = None
    auto_ranging: bool = False
    erratic: bool = False
    low_end_calibrated: bool | None = None

    def stated_units(self) -> list[str]:
        typed = [given.unit for key, given in self if isinstance(given, Quantity) and key != "delay"]
        return [*typed, self.curve.output] if self.curve else typed


Ranges = Annotated[tuple[AnalyzerRange, ...], OneOrMany]


class Analyzers(Model):
    hc: Ranges = ()
    co: Ranges = ()
    co2: Ranges = ()
    nox: Ranges = ()
    o2: Ranges = ()
    ch4: Ranges = ()
    n2o: Ranges = ()
    c2h6: Ranges = ()
    hc_cutter: Ranges = ()

    def of(self, gas: str) -> tuple[AnalyzerRange, ...]:
        return getattr(self, gas) if gas in GASES else ()

    @field_validator("co", "co2", "nox", "o2", "n2o")
    @classmethod
    def _no_carbon_units(cls, ranges: tuple[AnalyzerRange, ...]) -> tuple[AnalyzerRange, ...]:
        for one in ranges:
            for unit in one.stated_units():
                units.CONCENTRATION.conversion(unit)
        return ranges

    @field_validator(*GASES)
    @classmethod
    def _ranges_agree(cls, ranges: tuple[AnalyzerRange, ...]) -> tuple[AnalyzerRange, ...]:
        if len({one.delay.value for one in ranges if one.delay}) > 1:
            raise ValueError("the ranges give different delays; an analyzer has one")
        if len(ranges) > 1:
            scales = [one.range.value for one in ranges if one.range]
            if any(not one.range or (scales.count(one.range.value) > 1 and not one.modes) for one in ranges):
                raise ValueError("with several ranges, each needs a range of its own, or else its range and its modes")
            modes = [mode for one in ranges for mode in one.modes]
            if len(set(modes)) < len(modes):
                raise ValueError("a mode is listed under two ranges; leave out modes if the range changed by itself")
            if any(one.curve and not one.modes for one in ranges):
                raise ValueError("with several ranges, one that has a curve must list its modes")
        return ranges

    @field_validator(*GASES)
    @classmethod
    def _one_contamination(cls, ranges: tuple[AnalyzerRange, ...], info: ValidationInfo) -> tuple[AnalyzerRange, ...]:
        for key in ("contamination", "background_contamination"):
            stated = {typed.value for one in ranges if (typed := getattr(one, key))}
            if stated and CHANNELS[str(info.field_name)].dimension is not units.HYDROCARBONS:
                raise ValueError(f"{key} is subtracted from hydrocarbons only; remove it")
            if len(stated) > 1:
                raise ValueError(f"the ranges give different {key}s; a sampling system has one")
        return ranges

    @model_validator(mode="after")
    def _delays_are_not_negative(self) -> Self:
        if any(one.delay and one.delay.value < 0 for gas in GASES for one in self.of(gas)):
            raise ValueError("a delay is negative; give the time by which the analyzer lags the engine")
        return self
