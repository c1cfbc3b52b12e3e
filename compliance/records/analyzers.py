"""`[analyzers.GAS]`: one analyzer range as it was used in a test."""

from typing import Annotated, Any, Self

from pydantic import ValidationInfo, field_validator, model_validator

from compliance.quantities import units
from compliance.quantities.channels import CHANNELS, GAS_LABELS, GASES
from compliance.records.fields import (
    OF_GAS,
    Model,
    Moment,
    OneOrMany,
    Quantity,
    Text,
    one_off,
    per_run,
    quantity,
    set_up,
)

Reading = Annotated[Quantity, quantity(units.HYDROCARBONS)]
PositiveReading = Annotated[Quantity, quantity(units.HYDROCARBONS, positive=True)]


class Curve(Model):
    """A polynomial, lowest power first, from the analyzer's output in `input` to concentration in `output`."""

    coefficients: tuple[float, ...] = set_up("The polynomial's coefficients, lowest power first", min_length=2)
    input: Text = set_up("The unit of the analyzer's output, such as V")
    output: Text = set_up("The unit of concentration, such as ppm")

    @field_validator("input")
    @classmethod
    def _require_signal_unit(cls, unit: str) -> str:
        if not units.VOLTAGE.accepts(unit) and not units.HYDROCARBONS.accepts(unit):
            raise ValueError(f'"{unit}" is not a unit of an analyzer\'s output; use V, mV, ppm or %')
        return unit

    @field_validator("output")
    @classmethod
    def _require_concentration_unit(cls, unit: str) -> str:
        units.HYDROCARBONS.conversion(unit)
        return unit


class AnalyzerRange(Model):
    range: PositiveReading | None = set_up("The full scale of the range", unit=OF_GAS, default=None)
    modes: tuple[Text, ...] = set_up("The modes or phases read on this range, if there are several", default=())
    span_gas: PositiveReading | None = set_up("The span gas's concentration", unit=OF_GAS, default=None)
    zero_gas: Reading | None = set_up("The zero gas's concentration. Left out, 0", unit=OF_GAS, default=None)
    zero_before: Reading | None = per_run("The response to zero gas before the test", unit=OF_GAS, default=None)
    span_before: Reading | None = per_run("The response to span gas before the test", unit=OF_GAS, default=None)
    zero_after: Reading | None = per_run("The response to zero gas after the test", unit=OF_GAS, default=None)
    span_after: Reading | None = per_run("The response to span gas after the test", unit=OF_GAS, default=None)
    hang_up: Reading | None = per_run(
        "For hydrocarbons: the response to zero gas through the probe after the test", unit=OF_GAS, default=None
    )
    contamination: Reading | None = per_run(
        "For hydrocarbons: the reading on zero gas through the probe before the test", unit=OF_GAS, default=None
    )
    background_contamination: Reading | None = per_run(
        "For hydrocarbons: the reading on the background system's last fill and purge", unit=OF_GAS, default=None
    )
    contamination_at: Moment | None = per_run(
        "When the contamination was first read, like 2026-03-10T08:50:00", default=None
    )
    delay: Annotated[Quantity, quantity(units.TIME)] | None = set_up(
        "The time by which the analyzer lags; 0 s if the log is aligned", unit="s", default=None
    )
    curve: Curve | None = set_up("A polynomial from the logged output to concentration", default=None)
    auto_ranging: bool = set_up("Whether the analyzer changes range by itself", default=False)
    erratic: bool = one_off("Whether erratic emissions explain the readings that are low in the range", default=False)
    low_end_calibrated: bool | None = set_up("Whether the low end of the range is calibrated", default=None)

    def stated_units(self) -> list[str]:
        """The units of all the concentrations that it states."""
        typed = [stated.unit for key, stated in self if isinstance(stated, Quantity) and key != "delay"]
        return [*typed, self.curve.output] if self.curve else typed


Ranges = Annotated[tuple[AnalyzerRange, ...], OneOrMany]


def _declare_analyzer(gas: str) -> Any:
    return set_up(
        f"{GAS_LABELS[gas]} analyzer. For several ranges, write [[analyzers.{gas}]] once for each", default=()
    )


class Analyzers(Model):
    hc: Ranges = _declare_analyzer("hc")
    co: Ranges = _declare_analyzer("co")
    co2: Ranges = _declare_analyzer("co2")
    nox: Ranges = _declare_analyzer("nox")
    o2: Ranges = _declare_analyzer("o2")
    ch4: Ranges = _declare_analyzer("ch4")
    n2o: Ranges = _declare_analyzer("n2o")
    c2h6: Ranges = _declare_analyzer("c2h6")
    hc_cutter: Ranges = _declare_analyzer("hc_cutter")

    def of(self, gas: str) -> tuple[AnalyzerRange, ...]:
        return getattr(self, gas) if gas in GASES else ()

    @field_validator("co", "co2", "nox", "o2", "n2o")
    @classmethod
    def _refuse_carbon_units(cls, ranges: tuple[AnalyzerRange, ...]) -> tuple[AnalyzerRange, ...]:
        for used in ranges:
            for unit in used.stated_units():
                units.CONCENTRATION.conversion(unit)
        return ranges

    @field_validator(*GASES)
    @classmethod
    def _require_distinct_ranges(cls, ranges: tuple[AnalyzerRange, ...]) -> tuple[AnalyzerRange, ...]:
        if len({used.delay.value for used in ranges if used.delay}) > 1:
            raise ValueError("the ranges give different delays; an analyzer has one")
        if len(ranges) > 1:
            scales = [used.range.value for used in ranges if used.range]
            if any(not used.range or (scales.count(used.range.value) > 1 and not used.modes) for used in ranges):
                raise ValueError("with several ranges, each needs a range of its own, or else its range and its modes")
            modes = [mode for used in ranges for mode in used.modes]
            if len(set(modes)) < len(modes):
                raise ValueError("a mode is listed under two ranges; leave out modes if the range changed by itself")
            if any(used.curve and not used.modes for used in ranges):
                raise ValueError("with several ranges, one that has a curve must list its modes")
        return ranges

    @field_validator(*GASES)
    @classmethod
    def _require_one_contamination(
        cls, ranges: tuple[AnalyzerRange, ...], info: ValidationInfo
    ) -> tuple[AnalyzerRange, ...]:
        for key in ("contamination", "background_contamination"):
            stated = {typed.value for used in ranges if (typed := getattr(used, key))}
            if stated and CHANNELS[str(info.field_name)].dimension is not units.HYDROCARBONS:
                raise ValueError(f"{key} is subtracted from hydrocarbons only; remove it")
            if len(stated) > 1:
                raise ValueError(f"the ranges give different {key}s; a sampling system has one")
        return ranges

    @model_validator(mode="after")
    def _refuse_negative_delays(self) -> Self:
        if any(used.delay and used.delay.value < 0 for gas in GASES for used in self.of(gas)):
            raise ValueError("a delay is negative; give the time by which the analyzer lags the engine")
        return self
