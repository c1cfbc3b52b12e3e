"""Verifying a CVS with a known mass of propane or CO (90.424(e))."""

from compliance.base.errors import InputError
from compliance.base.wording import listed
from compliance.calculations.common.calculation import Calculation, IntervalResult
from compliance.calculations.common.cvs_flow import given_volume, standard_flow
from compliance.calculations.common.departures import departure
from compliance.calculations.common.fuel_and_air import restated
from compliance.calculations.common.inputs import Inputs
from compliance.equations import cvs
from compliance.findings.limit import Limit
from compliance.quantities import units
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Origin, Value, ruled
from compliance.records.calibrations import Orifice, PropaneCheck
from compliance.tables.intervals import Interval
from compliance.tables.loading import load_run

TRACER_CHANNELS = {"propane": "hc", "co": "co", "co2": "co2"}
CARBON_ATOMS = {"propane": 3, "co": 1, "co2": 1}


def calculate(inputs: Inputs[PropaneCheck]) -> Calculation:
    record = inputs.record
    if record.tracer.gas not in inputs.procedure.accepts.tracers:
        choices = listed(inputs.procedure.accepts.tracers, "or")
        raise InputError(f"{inputs.in_record('tracer', 'gas')}: {inputs.procedure.name} verifies a CVS with {choices}.")
    measurements = load_run(inputs.exports)
    run = measurements.intervals["run"]
    channel = TRACER_CHANNELS[record.tracer.gas]
    density = ruled("density", inputs.constants.densities[record.tracer.gas], "g/m³")
    duration = duration_of(run)
    working = {
        "duration": duration,
        "density": density,
        "volume": _volume(inputs, run, duration),
        "sample": run.value(channel),
        "background": run.value(f"{channel}_background"),
    }
    recovered = step("recovered mass", cvs.recovered_mass, **{k: v for k, v in working.items() if k != "duration"})
    results = recovery_of(record, recovered, density, duration)
    return Calculation(measurements=measurements, results=results, intervals=(IntervalResult(run, {}, working),))


def recovery_limit(inputs: Inputs[PropaneCheck]) -> Limit:
    sampler = inputs.lab.instrument(inputs.record.instrument)
    for_pm_alone = sampler.type == "pm-pfd" and not sampler.is_a_cvs
    return inputs.limits["cvs.propane.pm" if for_pm_alone and "cvs.propane.pm" in inputs.limits else "cvs.propane"]


def recovery_of(record: PropaneCheck, recovered: Value, density: Value, duration: Value) -> dict[str, Value]:
    orifice = record.tracer.orifice
    released = _metered(record, orifice, density, duration) if orifice else _weighed(record)
    return {
        "recovery": step("recovery", cvs.recovery, recovered=recovered, released=released),
        "error": departure("error", recovered, released),
        "recovered": recovered,
        "released": released,
    }


def duration_of(run: Interval) -> Value:
    if run.has("sample_time") or not run.logs:
        return run.value("sample_time")
    log, remark = run.logs[0], "from the first sample to the last, plus one period"
    return Value("duration", log.run_duration, "s", Origin.MEASURED, log.source, interval=run.label, remark=remark)


def _volume(inputs: Inputs[PropaneCheck], run: Interval, duration: Value) -> Value:
    given = given_volume(run, inputs.record)
    if given and given[1].name == "sample_time":
        return given[0]
    return step("CVS volume", cvs.volume_of_flow, flow=standard_flow(inputs, run), time=duration)


def _weighed(record: PropaneCheck) -> Value:
    weights = {}
    for moment, typed in (("before", record.tracer.cylinder_before), ("after", record.tracer.cylinder_after)):
        key = f"cylinder_{moment}"
        absent = Value.absent(key, "g", Need.key("tracer", key, '"… g"'))
        weights[moment] = typed.named(key, "tracer", key) if typed else absent
    return step("released mass", cvs.weighed_mass, **weights)


def _metered(record: PropaneCheck, orifice: Orifice, density: Value, duration: Value) -> Value:
    flow = orifice.flow.named("orifice flow", "tracer", "orifice", "flow")
    if orifice.flow.dimension is units.GAS_FLOW:
        atoms = ruled("carbon atoms", CARBON_ATOMS[record.tracer.gas])
        flow = step(flow.name, cvs.tracer_mass_flow, flow=restated(flow, record), density=density, carbon_atoms=atoms)
    conditions = {key: typed.named(key, "tracer", "orifice", key) for key, typed in orifice if key != "flow"}
    return step("released mass", cvs.orifice_mass, flow=flow, time=duration, **conditions)
