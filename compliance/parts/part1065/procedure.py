"""Part 1065 as calibrations name it, and as the parts that set standards build on it."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from compliance.calculations.calibrations import cfv_1065, linearity, pdp_1065, propane_1065, ssv
from compliance.calculations.calibrations.analyzer import checks_1065
from compliance.calculations.calibrations.propane import CARBON_ATOMS
from compliance.calculations.common import emission_results
from compliance.calculations.common.calculation import calculate_nothing
from compliance.calculations.part1065 import emission_test
from compliance.equations import molar
from compliance.equations.flows import DRY_AIR_MOLAR_MASS
from compliance.findings.limit import Limit, by_name
from compliance.parts.part1065 import citations, limits, verification_schedule
from compliance.parts.procedure import Procedure
from compliance.parts.shared import family
from compliance.quantities.channels import PART_1065_MODE_CHANNELS
from compliance.rules.citations import Citations
from compliance.rules.constants import Constants, StandardState
from compliance.rules.cycle import Cycle, Mode, Tolerance
from compliance.rules.record_keys import Accepted, NewRecord
from compliance.rules.requirements import AccuracyRule, Condition, Declaration
from compliance.rules.standards import Standards
from compliance.rules.traits import Trait

RAMPED = "ramped"
GREENHOUSE_DECIMALS = {"co2": 0, "ch4": 3, "n2o": 3}
OMISSIONS = ("motoring", "idle", "enhanced-idle", "closed-throttle", "full-throttle")
OPTIONS = (
    *("nmhc", "pm_background_filter", "feedback_delay", "omit", "dryer_pressure", "fid_ethane_response", "no_fraction"),
    *("dilution_air", "carbon_balance", "s_c", "n_c", "mass_fractions", "ethane", "test_torque", "file", "cutter"),
    *("sheet", "particulate", "purpose", "bags", "humidity"),
)

CONSTANTS = Constants(
    densities={gas: molar.MOLAR_MASSES[gas] / atoms / molar.MOLAR_VOLUME for gas, atoms in CARBON_ATOMS.items()},
    water_per_air=1000 * molar.WATER_MOLAR_MASS / DRY_AIR_MOLAR_MASS,
    state=StandardState(20, 293.15, 101.325, 273.15),
    nox_humidity={},
)

CONDITIONS = (
    Condition("conditions.dilution_air", "dilution_temperature", (Trait.CVS,)),
    Condition("conditions.dilution_air.pm", "dilution_temperature", (Trait.PM,)),
    Condition("sampling.pm_temperature", "pm_temperature", (Trait.PM,)),
    Condition("conditions.weighing", "weighing_temperature", (Trait.PM,)),
    Condition("conditions.weighing.dewpoint", "weighing_dewpoint", (Trait.PM,)),
)
DECLARATIONS = (
    Declaration(
        "sampling.tunnel_pressure",
        "tunnel_pressure_held",
        "the tunnel's pressure stays within 1.2 kPa of atmospheric",
        "1065.140(c)(2)",
        (Trait.CVS,),
    ),
    Declaration(
        "sampling.pm_dilution",
        "pm_dilution_verified",
        "PM stays 1.0 to 5.5 s in the dilution system, and at least 0.50 s after its last stage",
        "1065.140(e)(3)",
        (Trait.PM,),
    ),
)

_EVERY = ("calibration.reference", "data.inputs")
_OF_FLOW = (*_EVERY, "data.plausible", "cvs.inlet_temperature")
REQUIRED: dict[str, tuple[str, ...]] = {
    "instrument-calibration": (*_EVERY, "instrument.accuracy"),
    "analyzer-check": (*_EVERY, "analyzer"),
    "cfv-calibration": (*_OF_FLOW, "cvs.kv.deviation", "cvs.kv.points", "cvs.kv.taken"),
    "pdp-calibration": (*_OF_FLOW, "cvs.pdp.points"),
    "ssv-calibration": (*_OF_FLOW, "cvs.ssv.fit", "cvs.ssv.points", "cvs.ssv.taken"),
    "propane-check": (*_EVERY, "data.plausible", "cvs.propane.recovery"),
    "maintenance": ("maintenance",),
    "family": family.REQUIRED,
    "emission-test": (
        *emission_results.ALWAYS_REQUIRED,
        *("data.balance", "data.recorded", "conditions.temperature", "conditions.pressure", "analyzer.contamination"),
        "calibration.current.leak",
    ),
    Trait.CYCLE: ("cycle.class", "cycle.reference"),
    Trait.REGRESSED: ("cycle.regression",),
    Trait.BY_MODE: ("mode.speed",),
    Trait.COLD_START: ("cycle.soak", "conditions.cold_start"),
    Trait.CVS: ("calibration.current.cvs", "calibration.current.propane"),
    Trait.PM: ("sampling.proportional", "sampling.dilution_ratio", "method.buoyancy", "method.weighing"),
}

_CVS = (
    "settling times; leaks and sampling times, unless they are given; the calibration of the sensors other than the "
    "reference flowmeter"
)
UNCHECKED = {
    "instrument-calibration": "the order of the points, and their 30 s means; accuracy, repeatability and noise "
    "(1065.305), which are optional",
    "analyzer-check": "how the gases were made and humidified; the size of a response check's step, unless it is "
    "given; a cutter's fractions as a function of water",
    **dict.fromkeys(["cfv-calibration", "pdp-calibration", "ssv-calibration"], _CVS),
    "propane-check": "the tracer's purity, unless it is given; a metered tracer's departure from an ideal gas; "
    "the traverse for mixing; a prediluted tracer; the fit across several venturis",
}
UNCHECKED_IN_A_TEST = (
    "service accumulation, preconditioning and warm-up; the mapping's warm-up and sweep rate; intake and exhaust "
    "restriction; the test fuel's specification; the heating of lines, and the construction of probes; the rate of "
    "control, and that 1 Hz values are means; the purity of gases; a separate room in which filters are "
    "stabilized, beyond the time that is stated for it; maintenance that has no record; crankcase and evaporative "
    "emissions; not-to-exceed standards; the credits that a family limit above the standard needs; the linearity of "
    "sensors that only the engine's maker specifies, and of transmission and axle oil temperatures"
)


ACCEPTS = Accepted(
    samplings=("raw-fuel", "raw-air", "raw-air-fuel", "raw-exhaust", "dilute"),
    channels=PART_1065_MODE_CHANNELS,
    options=OPTIONS,
    omissions=OMISSIONS,
    most_h_c=math.inf,
)

PROCEDURE = Procedure(
    name="part1065",
    part="1065",
    title="Engine-testing procedures",
    edition="2024",
    edition_title="as amended to June 2024",
    citations=citations.CITATIONS,
    traits=(Trait.PART_1065,),
    accepts=ACCEPTS,
    constants={"si": CONSTANTS},
    limits=by_name(limits.PREFIX, limits.ALL),
    accuracy=(AccuracyRule(verification_schedule.VERIFIED, "", "linearity"),),
    schedule=verification_schedule.SCHEDULE,
    conditions=CONDITIONS,
    declarations=DECLARATIONS,
    required=REQUIRED,
    unchecked=UNCHECKED,
    calculators={
        "instrument-calibration": linearity.calculate,
        "analyzer-check": checks_1065.calculate,
        "cfv-calibration": cfv_1065.calculate,
        "pdp-calibration": pdp_1065.calculate,
        "ssv-calibration": ssv.calculate,
        "propane-check": propane_1065.calculate,
        "maintenance": calculate_nothing,
    },
)


def ramped(cycle: Cycle, *segments: tuple[float, int]) -> Cycle:
    """A discrete-mode cycle's ramped-modal twin. Each segment is its seconds, and the number of its mode."""
    steady = tuple((seconds, cycle.modes[number - 1]) for seconds, number in segments)
    return replace(
        cycle, name=f"{cycle.name}-{RAMPED}", modes=(), weights={None: (1.0,)}, phases=(RAMPED,), segments=steady
    )


def standard_setting(
    *,
    part: str,
    title: str,
    citations: Citations,
    traits: tuple[Trait, ...],
    accepts: Accepted,
    new_record: NewRecord,
    ignition: str,
    cycles: Mapping[str, Cycle],
    standards: Standards,
    limits: Iterable[Limit],
    unchecked: str,
    tolerances: Mapping[str, Callable[[Mode], Tolerance]] | None = None,
    advised: tuple[str, ...] = (),
) -> Procedure:
    """The procedure of a part that sets cycles and standards, and leaves the rest to Part 1065.

    `traits`, `limits` and `unchecked` add to those of Part 1065. `Rules` describes each argument.
    """
    greenhouse_gases = {gas: (decimals, f"{part}.235(g)") for gas, decimals in GREENHOUSE_DECIMALS.items()}
    return replace(
        PROCEDURE,
        name=f"part{part}",
        part=part,
        title=title,
        edition_title="with Part 1065 as amended to June 2024",
        citations=citations,
        traits=(Trait.PART_1065, *traits),
        accepts=accepts,
        new_record=new_record,
        ignition=ignition,
        cycles=cycles,
        tolerances=tolerances or {},
        standards=replace(standards, reported_decimals=standards.reported_decimals or greenhouse_gases),
        limits={**PROCEDURE.limits, **by_name(f"part{part}", limits)},
        advised=advised,
        unchecked=UNCHECKED | {"emission-test": f"{UNCHECKED_IN_A_TEST}; {unchecked}", "family": family.UNCHECKED},
        calculators={"emission-test": emission_test.calculate, **PROCEDURE.calculators},
    )
