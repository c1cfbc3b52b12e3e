"""Standard flow through the CVS: as given, or from its readings and its calibration."""

from dataclasses import dataclass

from compliance.equations import cvs
from compliance.lab.history import Past
from compliance.procedures.calculation import Inputs
from compliance.procedures.cvs_calibration import (
    PumpCalculation,
    PumpLine,
    VenturiCalculation,
    inlet_pressure,
    pump_correlation,
    pump_speed,
)
from compliance.procedures.metering import restated, total_over_time
from compliance.records.base import Record
from compliance.steps import Need, Value, step
from compliance.tables.intervals import Interval

FLOW_CHANNELS = ("cvs_flow", "cvs_molar_flow", "cvs_volume", "cvs_moles")
CALIBRATION_KINDS = {"cfv": "cfv-calibration", "pdp": "pdp-calibration"}


@dataclass(frozen=True)
class Setting:
    """The calibration that decides for one interval, with the line of its pump speed if it is a pump's."""

    past: Past | None
    line: PumpLine | None = None


def samplers(inputs: Inputs[Record]) -> list[str]:
    """The record's instruments that are constant-volume samplers, by `lab.toml` or else by their records."""
    found = []
    for name in inputs.record.relies_on:
        listed = inputs.lab.instruments.get(name)
        if listed and (listed.type or listed.measures):
            if listed.type or set(listed.measures) & set(FLOW_CHANNELS):
                found.append(name)
        elif inputs.history.kinds_of(name) & {*CALIBRATION_KINDS.values(), "propane-check"}:
            found.append(name)
    return found


def setting_of(inputs: Inputs[Record], sampler: str, interval: Interval) -> Setting:
    """Each venturi and each pump speed has a calibration of its own."""
    listed = inputs.lab.instruments.get(sampler)
    kinds = [CALIBRATION_KINDS[listed.type]] if listed and listed.type else list(CALIBRATION_KINDS.values())
    speed = pump_speed(interval)

    def line_in(past: Past) -> PumpLine | None:
        if not isinstance(past.calculation, PumpCalculation):
            return None
        if not speed.known:
            return past.calculation.lines[0] if len(past.calculation.lines) == 1 else None
        near = inputs.limits["cvs.pdp.speed"].holds
        return next((one for one in past.calculation.lines if near(100 * (speed.number / one.speed.number - 1))), None)

    def applies(past: Past) -> bool:
        if past.record is None:
            return True
        lines = past.calculation.lines if isinstance(past.calculation, PumpCalculation) else ()
        other_speed = bool(lines) and speed.known and line_in(past) is None
        return past.record.method.venturi == inputs.record.method.venturi and not other_speed

    past = inputs.history.deciding(sampler, kinds, applies)
    return Setting(past, line_in(past) if past else None)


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
    temperature, pressure = interval.value("cvs_temperature"), inlet_pressure(interval)
    if interval.has("pump_displacement"):
        displacement = interval.value("pump_displacement")
    else:
        found = _calibrated(inputs, interval)
        if isinstance(found, Need):
            return Value.absent(name, "m³/min", found)
        if isinstance(found, VenturiCalculation):
            return step(
                name, cvs.venturi_flow, kv=found.results["kv"].carried(), temperature=temperature, pressure=pressure
            )
        line = {"intercept": found.intercept.carried(), "slip": found.slip.carried()}
        displacement = step("Vo", cvs.pump_line, correlation=pump_correlation(interval), **line)
    speed = pump_speed(interval)
    return step(name, cvs.pump_flow, displacement=displacement, speed=speed, temperature=temperature, pressure=pressure)


def _calibrated(inputs: Inputs[Record], interval: Interval) -> VenturiCalculation | PumpLine | Need:
    found = samplers(inputs)
    lead = "The CVS flow must be derived from a calibration"
    if len(found) != 1:
        problem = f"{lead}, but {'no' if not found else 'more than one'} CVS of the lab is named."
        return Need("CVS calibration", problem, "Name the one CVS that was used, and keep its calibration in the lab.")
    setting = setting_of(inputs, found[0], interval)
    if setting.past is None:
        problem = f"{lead}, but {found[0]} has none for this venturi or pump speed on or before {inputs.record.date}."
        return Need("CVS calibration", problem, "Add the calibration to the lab, or correct [method] venturi.")
    if not setting.past.passed:
        problem = f"{lead}, but the latest of {found[0]}, {setting.past.label}, does not pass."
        return Need("CVS calibration", problem, "Check that record, and recalibrate if need be.")
    if isinstance(setting.past.calculation, VenturiCalculation):
        return setting.past.calculation
    return setting.line or next(iter(pump_speed(interval).needs))
