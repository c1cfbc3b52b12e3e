"""The propane check of a CVS or a partial-flow dilution system (1065.341)."""

from compliance.calculations.calibrations.flow_meter_1065 import water_in_air
from compliance.calculations.calibrations.propane import (
    CARBON_ATOMS,
    TRACER_CHANNELS,
    calculate_recovery,
    release_duration,
)
from compliance.calculations.common.calculation import Calculation, IntervalResult
from compliance.calculations.common.inputs import Inputs
from compliance.calculations.part1065.flows import tunnel_flow
from compliance.equations import molar, verifications
from compliance.quantities.channels import PART_1065_MODE_CHANNELS
from compliance.quantities.steps import step
from compliance.quantities.values import ruled
from compliance.records.kinds.propane_check import PropaneCheck
from compliance.rules.traits import Trait
from compliance.tables.loading import load_run


def calculate(inputs: Inputs[PropaneCheck]) -> Calculation:
    record, gas = inputs.record, inputs.record.tracer.gas
    measurements = load_run(inputs.exports, PART_1065_MODE_CHANNELS)
    run, channel = measurements.intervals["run"], TRACER_CHANNELS[gas]
    duration = release_duration(run)
    flow = tunnel_flow(inputs, run, water_in_air(inputs, run))
    sampled = {
        "sample": run.value(channel),
        "background": run.value(f"{channel}_background"),
        "moles": step("gas through the CVS", verifications.moles_of_flow, flow=flow, time=duration),
        "molar_mass": ruled(f"M of {gas}", molar.MOLAR_MASSES[gas], "g/mol"),
        "carbon_atoms": ruled("carbon atoms", CARBON_ATOMS[gas]),
    }
    density = ruled("density of the ideal gas", inputs.constants.densities[gas], "g/m³")
    return Calculation(
        measurements=measurements,
        results=calculate_recovery(
            record, step("recovered mass", verifications.recovered_mass, **sampled), density, duration
        ),
        intervals=(IntervalResult(run, {}, sampled | {"duration": duration, "flow": flow}),),
        traits=(Trait.PART_1065,),
    )
