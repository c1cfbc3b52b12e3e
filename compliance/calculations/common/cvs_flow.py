"""Standard flow through the CVS: as given, or from its readings and its calibration."""

from dataclasses import dataclass, replace

from compliance.calculations.calibrations.cvs_calibration import (
    PumpCalculation,
    PumpLine,
    VenturiCalculation,
    inlet_pressure,
    pump_correlation,
    pump_speed,
    standard_per_actual,
)
from compliance.calculations.common.calculation import IntervalResult
from compliance.calculations.common.fuel_and_air import from_temperature, restated, total_over_time
from compliance.calculations.common.inputs import Inputs
from compliance.equations import cvs
from compliance.instruments.prior import PriorCalibration
from compliance.quantities.channels import CVS_RATES, CVS_TOTALS
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value
from compliance.records.base import Record
from compliance.rules.constants import StandardState
from compliance.tables.intervals import Interval

FLOW_CHANNELS = (*CVS_RATES, *CVS_TOTALS)
CALIBRATION_KINDS = {"cfv": "cfv-calibration", "pdp": "pdp-calibration", "ssv": "ssv-calibration"}


@dataclass(frozen=True)
class Setting:
    """The calibration that decides for one interval, with the line of its pump speed if it is a pump's."""

    prior: PriorCalibration | None
    line: PumpLine | None = None

    @property
    def points(self) -> tuple[IntervalResult, ...]:
        """Those that mark the calibrated range."""
        calculation = self.prior.calculation if self.prior else None
        if isinstance(calculation, VenturiCalculation):
            return calculation.kept
        return self.line.points if self.line else ()


def samplers(inputs: Inputs[Record]) -> list[str]:
    """The record's instruments that are constant-volume samplers, by `lab.toml` or else by their records."""
    found = []
    for name in inputs.record.relies_on:
        listed = inputs.lab.instrument(name)
        if listed.type or listed.measures:
            if listed.is_a_cvs:
                found.append(name)
        elif inputs.calibration_history.kinds_of(name) & {*CALIBRATION_KINDS.values(), "propane-check"}:
            found.append(name)
    return found


def setting_of(inputs: Inputs[Record], sampler: str, interval: Interval) -> Setting:
    """Each venturi and each pump speed has a calibration of its own."""
    listed = inputs.lab.instrument(sampler)
    kinds = [CALIBRATION_KINDS[listed.type]] if listed.type in CALIBRATION_KINDS else list(CALIBRATION_KINDS.values())
    speed = pump_speed(interval)

    def line_in(prior: PriorCalibration) -> PumpLine | None:
        if not isinstance(prior.calculation, PumpCalculation):
            return None
        if not speed.known:
            return prior.calculation.lines[0] if len(prior.calculation.lines) == 1 else None
        near = inputs.limits["cvs.pdp.speed"].holds
        return next((one for one in prior.calculation.lines if near(100 * (speed.number / one.speed.number - 1))), None)

    def applies(prior: PriorCalibration) -> bool:
        if prior.record is None:
            return True
        lines = prior.calculation.lines if isinstance(prior.calculation, PumpCalculation) else ()
        other_speed = bool(lines) and speed.known and line_in(prior) is None
        venturi = inputs.record.method.venturi
        # Where only one of the two names its venturi they could be the same, which is enough for a failure to count.
        could_be = None in (venturi, prior.entry.venturi) and prior.is_faulty
        return not other_speed and (prior.entry.is_of_venturi(venturi) or could_be)

    prior = inputs.calibration_history.governing(sampler, kinds, applies)
    line = line_in(prior) if prior else None
    if prior and line:
        prior = replace(prior, pump_line=line.subject)
    return Setting(prior, line)


def flow_is_given(interval: Interval) -> bool:
    """Whether the flow can be had without the CVS's calibration."""
    return any(map(interval.has, (*FLOW_CHANNELS, "pump_displacement")))


def given_volume(interval: Interval, record: Record) -> tuple[Value, Value] | None:
    """The standard volume that the CVS reported, and the time it took."""
    if interval.has("cvs_volume"):
        volume, time = total_over_time(interval, "cvs_volume", "sample_time")
        return restated(volume, record), time
    if interval.has("cvs_moles"):
        moles, time = total_over_time(interval, "cvs_moles", "sample_time")
        return step("CVS volume", cvs.volume_of_moles, moles=moles), time
    return None


def standard_flow(inputs: Inputs[Record], interval: Interval) -> Value:
    """At 20 °C, whatever the part's own reference temperature."""
    name = "CVS flow"
    if interval.has("cvs_flow"):
        return restated(interval.value("cvs_flow"), inputs.record)
    if interval.has("cvs_molar_flow"):
        return step(name, cvs.flow_of_moles, molar_flow=interval.value("cvs_molar_flow"))
    if given := given_volume(interval, inputs.record):
        return step(name, cvs.flow_of_volume, volume=given[0], time=given[1])
    if not (interval.has("cvs_pressure") or interval.has("cvs_depression")):
        problem = "There is no cvs_flow or cvs_volume, and no CVS inlet pressure to derive one from."
        action = "Add one, or cvs_temperature with cvs_pressure or cvs_depression."
        return Value.absent(name, "m³/min", Need("cvs_flow", problem, action, '[constants]\ncvs_flow = "… m3/min"'))
    if interval.has("pump_displacement"):
        return _pump_flow(interval, interval.value("pump_displacement"), inputs.constants.state)
    found = samplers(inputs)
    if len(found) != 1:
        problem = f"{_LEAD}, but {'no' if not found else 'more than one'} CVS of the lab is named."
        return _underived(problem, "Name the one CVS that was used, and keep its calibration in the lab.")
    return calibrated_flow(interval, setting_of(inputs, found[0], interval), inputs.constants.state)


_LEAD = "The CVS flow must be derived from a calibration"


def _underived(problem: str, action: str) -> Value:
    return Value.absent("CVS flow", "m³/min", Need("CVS calibration", problem, action))


def calibrated_flow(interval: Interval, setting: Setting, state: StandardState) -> Value:
    if setting.prior is None:
        problem = f"{_LEAD}, but the lab has no earlier one of this CVS, venturi and pump speed."
        return _underived(problem, "Add the calibration to the lab, or correct [method] venturi.")
    if not setting.prior.usable:
        problem = f"{_LEAD}, but the latest, {setting.prior.label}, does not pass."
        return _underived(problem, "Check that record, and recalibrate if need be.")
    record = setting.prior.entry.name
    if isinstance(calculation := setting.prior.calculation, VenturiCalculation):
        inlet = {"temperature": interval.value("cvs_temperature"), "pressure": inlet_pressure(interval)}
        flow = step("CVS flow", cvs.venturi_flow, kv=calculation.results["kv"].carried(record), **inlet)
        return from_temperature(flow, state.celsius)
    if setting.line is None:
        return Value.absent("CVS flow", "m³/min", *pump_speed(interval).needs)
    line = {"intercept": setting.line.intercept.carried(record), "slip": setting.line.slip.carried(record)}
    return _pump_flow(interval, step("Vo", cvs.pump_line, correlation=pump_correlation(interval), **line), state)


def _pump_flow(interval: Interval, displacement: Value, state: StandardState) -> Value:
    ratio = standard_per_actual(interval.value("cvs_temperature"), inlet_pressure(interval), state)
    flow = step(
        "CVS flow", cvs.pump_flow, displacement=displacement, speed=pump_speed(interval), standard_per_actual=ratio
    )
    return from_temperature(flow, state.celsius)
