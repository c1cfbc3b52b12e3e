"""Verifying a CVS with a known mass of propane or CO, under the parts before 1065 (90.424(e))."""

from compliance.base.errors import InputError
from compliance.base.wording import listed
from compliance.calculations.calibrations.propane import TRACER_CHANNELS, calculate_recovery, release_duration
from compliance.calculations.common.calculation import Calculation, IntervalResult
from compliance.calculations.common.cvs_flow import given_volume, standard_flow
from compliance.calculations.common.inputs import Inputs
from compliance.equations import cvs
from compliance.quantities.steps import step
from compliance.quantities.values import Value, ruled
from compliance.records.kinds.propane_check import PropaneCheck
from compliance.tables.intervals import Interval
from compliance.tables.loading import load_run


def calculate(inputs: Inputs[PropaneCheck]) -> Calculation:
    record = inputs.record
    if record.tracer.gas not in inputs.procedure.accepts.tracers:
        choices = listed(inputs.procedure.accepts.tracers, "or")
        raise InputError(f"{inputs.in_record('tracer', 'gas')}: {inputs.procedure.name} verifies a CVS with {choices}.")
    measurements = load_run(inputs.exports)
    run = measurements.intervals["run"]
    channel = TRACER_CHANNELS[record.tracer.gas]
    density = ruled("density", inputs.constants.densities[record.tracer.gas], "g/m³")
    duration = release_duration(run)
    sampled = {
        "density": density,
        "volume": _volume(inputs, run, duration),
        "sample": run.value(channel),
        "background": run.value(f"{channel}_background"),
    }
    recovered = step("recovered mass", cvs.recovered_mass, **sampled)
    working = {"duration": duration, **sampled}
    results = calculate_recovery(record, recovered, density, duration)
    return Calculation(measurements=measurements, results=results, intervals=(IntervalResult(run, {}, working),))


def _volume(inputs: Inputs[PropaneCheck], run: Interval, duration: Value) -> Value:
    if reported := given_volume(run, inputs.record):
        volume, time = reported
        if time.name == "sample_time":
            return volume
    return step("CVS volume", cvs.volume_of_flow, flow=standard_flow(inputs, run), time=duration)
