"""What the parts share in a propane check: the mass of tracer that was released, and the share that was recovered."""

from compliance.calculations.common.departures import departure
from compliance.calculations.common.fuel_and_air import restated
from compliance.calculations.common.inputs import Inputs
from compliance.equations import cvs
from compliance.findings.limit import Limit
from compliance.quantities import units
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Origin, Value, ruled
from compliance.records.kinds.propane_check import Orifice, PropaneCheck
from compliance.tables.intervals import Interval

TRACER_CHANNELS = {"propane": "hc", "co": "co", "co2": "co2"}
CARBON_ATOMS = {"propane": 3, "co": 1, "co2": 1}


def recovery_limit(inputs: Inputs[PropaneCheck]) -> Limit:
    """The limit on the recovery's error. Part 1065 has a wider one for a partial-flow system for PM alone."""
    sampler = inputs.lab.instrument(inputs.record.instrument)
    for_pm_alone = sampler.type == "pm-pfd" and not sampler.is_a_cvs
    return inputs.limits["cvs.propane.pm" if for_pm_alone and "cvs.propane.pm" in inputs.limits else "cvs.propane"]


def calculate_recovery(record: PropaneCheck, recovered: Value, density: Value, duration: Value) -> dict[str, Value]:
    """Calculate the results of a propane check from the mass that the CVS measured."""
    orifice = record.tracer.orifice
    released = _metered_mass(record, orifice, density, duration) if orifice else _weighed_mass(record)
    return {
        "recovery": step("recovery", cvs.recovery, recovered=recovered, released=released),
        "error": departure("error", recovered, released),
        "recovered": recovered,
        "released": released,
    }


def release_duration(run: Interval) -> Value:
    if run.has("sample_time") or not run.logs:
        return run.value("sample_time")
    log, remark = run.logs[0], "from the first sample to the last, plus one period"
    return Value("duration", log.run_duration, "s", Origin.MEASURED, log.source, interval=run.label, remark=remark)


def _weighed_mass(record: PropaneCheck) -> Value:
    weights = {}
    for moment, typed in (("before", record.tracer.cylinder_before), ("after", record.tracer.cylinder_after)):
        key = f"cylinder_{moment}"
        absent = Value.absent(key, "g", Need.key("tracer", key, '"… g"'))
        weights[moment] = typed.named(key, "tracer", key) if typed else absent
    return step("released mass", cvs.weighed_mass, **weights)


def _metered_mass(record: PropaneCheck, orifice: Orifice, density: Value, duration: Value) -> Value:
    flow = orifice.flow.named("orifice flow", "tracer", "orifice", "flow")
    if orifice.flow.dimension is units.GAS_FLOW:
        atoms = ruled("carbon atoms", CARBON_ATOMS[record.tracer.gas])
        flow = step(flow.name, cvs.tracer_mass_flow, flow=restated(flow, record), density=density, carbon_atoms=atoms)
    conditions = {key: typed.named(key, "tracer", "orifice", key) for key, typed in orifice if key != "flow"}
    return step("released mass", cvs.orifice_mass, flow=flow, time=duration, **conditions)
