"""How much dilute exhaust went through the CVS while a mode or a phase was sampled."""

from dataclasses import dataclass

import numpy as np

from compliance.calculations.calibrations.flow_meter import inlet_pressure
from compliance.calculations.calibrations.pdp import standard_per_actual
from compliance.calculations.common.cvs_flow import given_volume, standard_flow
from compliance.calculations.common.fuel_and_air import from_temperature, is_running
from compliance.calculations.common.inputs import Inputs
from compliance.calculations.common.integration import average_over_log, duration, find_log, series_of
from compliance.equations import cvs
from compliance.quantities.channels import CVS_RATES, CVS_TOTALS
from compliance.quantities.steps import step
from compliance.quantities.values import Value, ancestry, default
from compliance.records.kinds.emission_test import EmissionTest
from compliance.tables.cells import Floats
from compliance.tables.intervals import Interval
from compliance.tables.windows import Window

TOTALS = (*CVS_TOTALS, "pump_revolutions")


@dataclass(frozen=True)
class LoggedFlow:
    """The flow of the CVS at each of a log's samples."""

    mean: Value
    log: Window
    samples: Floats
    counted: bool
    """Whether it comes from the steps of a running total, which are coarse."""


@dataclass(frozen=True)
class DiluteVolume:
    """The dilute exhaust of one interval, at 20 °C, and the time in which it passed."""

    volume: Value
    time: Value
    logged: LoggedFlow | None = None


def tunnel_of(inputs: Inputs[EmissionTest], interval: Interval) -> DiluteVolume:
    if amount := _find_stated_volume(inputs, interval):
        return DiluteVolume(amount, duration(interval) if interval.whole else interval.value("sample_time"))
    flow = standard_flow(inputs, interval)
    time = duration(interval)
    if not (interval.whole or interval.logs or interval.has("sample_time")):
        # A mode's mass is divided by this time again.
        time = default("sampling time", inputs.limits["data.window"].low, "s")
    volume = step("Vmix", cvs.volume_of_flow, flow=average_over_log(interval, flow), time=time)
    return DiluteVolume(volume, time, _find_logged_flow(interval, flow) if flow.known else None)


def _find_logged_flow(interval: Interval, flow: Value) -> LoggedFlow | None:
    read = {value.channel for value in ancestry([flow])}
    for channel in TOTALS:
        if channel not in read or not is_running(interval, channel):
            continue
        if (log := interval.window_of(channel)) and (total := interval.samples(channel)):
            steps = np.gradient(total.values) / np.gradient(log.times)
            usable = steps[np.isfinite(steps)]
            return LoggedFlow(flow, log, series_of(interval, log, flow) * steps / (usable.sum() / len(usable)), True)
    log = find_log(interval, flow)
    return LoggedFlow(flow, log, series_of(interval, log, flow), False) if log else None


def _find_stated_volume(inputs: Inputs[EmissionTest], interval: Interval) -> Value | None:
    """Find the volume, where it is known without a time and no logged flow says more."""
    if any(map(interval.is_logged, CVS_RATES)) or any(is_running(interval, channel) for channel in TOTALS):
        return None
    if stated := given_volume(interval, inputs.record):
        return stated[0]
    if any(map(interval.has, CVS_RATES)) or interval.has("pump_speed") or not interval.has("pump_displacement"):
        return None
    state = inputs.constants.state
    volume = step(
        "Vmix",
        cvs.pump_volume,
        displacement=interval.value("pump_displacement"),
        revolutions=interval.value("pump_revolutions"),
        standard_per_actual=standard_per_actual(interval.value("cvs_temperature"), inlet_pressure(interval), state),
    )
    return from_temperature(volume, state.celsius)
