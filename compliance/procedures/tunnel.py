"""How much dilute exhaust went through the CVS while a mode or a phase was sampled."""

from dataclasses import dataclass

from compliance.equations import cvs
from compliance.procedures.calculation import Inputs
from compliance.procedures.cvs_calibration import inlet_pressure, standard_per_actual
from compliance.procedures.cvs_flow import FLOW_CHANNELS, given_volume, standard_flow
from compliance.procedures.metering import from_temperature, is_running
from compliance.procedures.sums import duration, mean_over_time
from compliance.records.emission_test import EmissionTest
from compliance.steps import Value, default, step
from compliance.tables.intervals import Interval


@dataclass(frozen=True)
class Tunnel:
    """All at 20 °C. `flow` moves with a log's samples, and is None where only the amount is known."""

    flow: Value | None
    volume: Value
    time: Value


def tunnel_of(inputs: Inputs[EmissionTest], interval: Interval) -> Tunnel:
    if amount := _amount(inputs, interval):
        return Tunnel(None, amount, duration(interval) if interval.whole else interval.value("sample_time"))
    flow, time = standard_flow(inputs, interval), duration(interval)
    if not (interval.whole or interval.logs or interval.has("sample_time")):
        # A mode's mass is divided by this time again.
        time = default("sampling time", inputs.limits["data.window"].low, "s")
    return Tunnel(flow, step("Vmix", cvs.volume_of_flow, flow=mean_over_time(interval, flow), time=time), time)


def _amount(inputs: Inputs[EmissionTest], interval: Interval) -> Value | None:
    """The volume, where it is known without a time and no logged flow says more."""
    flows, totals = FLOW_CHANNELS[:2], (*FLOW_CHANNELS[2:], "pump_revolutions")
    if any(map(interval.is_logged, flows)) or any(is_running(interval, channel) for channel in totals):
        return None
    if given := given_volume(interval, inputs.record):
        return given[0]
    if any(map(interval.has, flows)) or interval.has("pump_speed") or not interval.has("pump_displacement"):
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
