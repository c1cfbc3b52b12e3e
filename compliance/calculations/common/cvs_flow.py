"""Standard flow through the CVS: as given, or from its readings and its calibration."""

from dataclasses import replace

from compliance.calculations.calibrations.flow_meter import FlowMeterCalculation, MeterUse
from compliance.calculations.calibrations.pdp import pump_flow
from compliance.calculations.common.fuel_and_air import restated, total_over_time
from compliance.calculations.common.inputs import Inputs
from compliance.equations import cvs
from compliance.instruments.prior import PriorCalibration
from compliance.instruments.starting import write_command
from compliance.quantities.channels import CVS_RATES, CVS_TOTALS
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value
from compliance.records.base import Record
from compliance.records.kinds import FLOW_METER_KINDS
from compliance.tables.intervals import Interval

FLOW_CHANNELS = (*CVS_RATES, *CVS_TOTALS)
_MUST_DERIVE = "The CVS flow must be derived from a calibration"


def samplers(inputs: Inputs[Record]) -> list[str]:
    """List the record's instruments that are constant-volume samplers, by `lab.toml` or else by their records."""
    return [name for name in inputs.record.relies_on if _is_a_cvs(inputs, name)]


def _is_a_cvs(inputs: Inputs[Record], name: str) -> bool:
    registered = inputs.lab.instrument(name)
    if registered.type or registered.measures:
        return registered.is_a_cvs
    return not inputs.calibration_history.kinds_of(name).isdisjoint([*FLOW_METER_KINDS.values(), "propane-check"])


def find_meter_use(inputs: Inputs[Record], sampler: str, interval: Interval) -> MeterUse | None:
    """Find the calibration that decides for a CVS in an interval. Each venturi and each pump speed has its own."""
    meter_type = inputs.lab.instrument(sampler).type or ""
    venturi = inputs.record.method.venturi
    kinds = [FLOW_METER_KINDS[meter_type]] if meter_type in FLOW_METER_KINDS else list(FLOW_METER_KINDS.values())

    def applies(prior: PriorCalibration) -> bool:
        if prior.record is None:
            return True
        meter = prior.calculation
        if isinstance(meter, FlowMeterCalculation) and not meter.covers(interval, inputs.limits):
            return False
        # Where only one of the two names its venturi they could be the same, which is enough for a failure to count.
        return prior.entry.is_of_venturi(venturi) or (None in (venturi, prior.entry.venturi) and prior.is_faulty)

    prior = inputs.calibration_history.governing(sampler, kinds, applies)
    if prior is None:
        return None
    if isinstance(prior.calculation, FlowMeterCalculation):
        prior = replace(prior, pump_line=prior.calculation.name_setting(interval, inputs.limits))
    return MeterUse(inputs, interval, prior)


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
    """The standard flow through the CVS. It is at 20 °C, whatever the part's own reference temperature."""
    name = "CVS flow"
    if interval.has("cvs_flow"):
        return restated(interval.value("cvs_flow"), inputs.record)
    if interval.has("cvs_molar_flow"):
        return step(name, cvs.flow_of_moles, molar_flow=interval.value("cvs_molar_flow"))
    if reported := given_volume(interval, inputs.record):
        volume, time = reported
        return step(name, cvs.flow_of_volume, volume=volume, time=time)
    if not (interval.has("cvs_pressure") or interval.has("cvs_depression")):
        problem = "There is no cvs_flow or cvs_volume, and no CVS inlet pressure to derive one from."
        action = "Add one, or cvs_temperature with cvs_pressure or cvs_depression."
        return Value.absent(name, "m³/min", Need("cvs_flow", problem, action, '[constants]\ncvs_flow = "… m3/min"'))
    if interval.has("pump_displacement"):
        return pump_flow(interval, interval.value("pump_displacement"), inputs.constants.state)
    names = samplers(inputs)
    if len(names) != 1:
        problem = f"{_MUST_DERIVE}, but {'more than one' if names else 'no'} CVS of the lab is named."
        return _absent_flow(problem, "Name the one CVS that was used, and keep its calibration in the lab.")
    use = find_meter_use(inputs, names[0], interval)
    return use.meter.flow_at(use, None) if use and use.meter else uncalibrated_flow(inputs, names[0], use)


def uncalibrated_flow(inputs: Inputs[Record], sampler: str, use: MeterUse | None) -> Value:
    """The absent standard flow of a CVS that has no usable calibration, with the reason."""
    if use is None:
        problem = f"{_MUST_DERIVE}, but the lab has no earlier one of this CVS, venturi and pump speed."
        history, venturi = inputs.calibration_history, inputs.record.method.venturi
        command = write_command(history, inputs.procedure.name, None, sampler, venturi=venturi)
        return _absent_flow(problem, "Add the calibration to the lab, or correct [method] venturi.", command)
    problem = f"{_MUST_DERIVE}, but the latest, {use.calibration.label}, does not pass."
    return _absent_flow(problem, "Check that record, and recalibrate if need be.")


def _absent_flow(problem: str, action: str, command: str = "") -> Value:
    return Value.absent("CVS flow", "m³/min", Need("CVS calibration", problem, action, command=command))
