"""Part 1065 as calibrations name it, and as the parts that set standards build on it."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from compliance.base.wording import listed
from compliance.calculations.calibrations.propane import CARBON_ATOMS
from compliance.equations import molar
from compliance.equations.flows import DRY_AIR_MOLAR_MASS
from compliance.findings.limit import Limit, by_name
from compliance.parts.part1065 import citations, limits, verification_schedule
from compliance.parts.part1065.kinds import EMISSION_TEST, KINDS
from compliance.parts.procedure import Procedure
from compliance.parts.shared import conditions, fuels
from compliance.parts.shared.kinds import FAMILY
from compliance.quantities.channels import PART_1065_MODE_CHANNELS
from compliance.rules.citations import Citations
from compliance.rules.constants import Constants, StandardState
from compliance.rules.cycle import Cycle, Mode, Tolerance
from compliance.rules.fuels import FuelSpecification, NamedFuel
from compliance.rules.record_keys import Accepted, NewRecord
from compliance.rules.requirements import AccuracyRule, Condition, Declaration, IfShown
from compliance.rules.standards import Standards
from compliance.rules.traits import Trait
from compliance.rules.warm_up import WarmUpWay

RAMPED = "ramped"
GREENHOUSE_DECIMALS = {"co2": 0, "ch4": 3, "n2o": 3}
# The limits that checks take from the part that sets the standards, and those that a family needs besides.
LEFT_TO_EACH_PART = ("mode.power", "engine.power", "durability.low_hour")
OF_DURABILITY = ("durability.spacing", "durability.beyond", "durability.points", "durability.end")
OMISSIONS = ("motoring", "idle", "enhanced-idle", "closed-throttle", "full-throttle")
OPTIONS = (
    *("nmhc", "pm_background_filter", "feedback_delay", "omit", "dryer_pressure", "fid_ethane_response", "no_fraction"),
    *("dilution_air", "carbon_balance", "s_c", "n_c", "mass_fractions", "ethane", "test_torque", "file", "cutter"),
    *("record", "sheet", "particulate", "purpose", "bags", "humidity", "warm_up", "charge_air"),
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
STABLE = WarmUpWay("stable", "the engine's temperature was stable", "1065.530(a)(2)(iii)", stable="any")
THERMOSTAT = WarmUpWay(
    "thermostat", "the thermostat controlled the engine's temperature", "1065.530(a)(2)(iii)", stable="coolant"
)
PRECONDITIONED = WarmUpWay("preconditioned", "the engine was preconditioned", "1065.518(c), 1065.530(a)(1)(iii)")
IF_SHOWN = (
    conditions.FUEL,
    conditions.WARM_UP,
    conditions.CHARGE_AIR,
    conditions.TUNNEL,
    IfShown("condensation in the NOx line", ("sampling.condensation.nox_line",)),
    IfShown("the HC line's temperature", ("sampling.hc_line",)),
    conditions.BAGS,
)

# The findings that a test with each trait must get, besides those of every test.
REQUIRED: dict[str, tuple[str, ...]] = {
    Trait.CYCLE: ("cycle.class", "cycle.reference"),
    Trait.REGRESSED: ("cycle.regression",),
    Trait.BY_MODE: ("mode.speed",),
    Trait.COLD_START: ("cycle.soak", "conditions.cold_start"),
    Trait.CVS: ("calibration.current.cvs", "calibration.current.propane"),
    Trait.PM: ("sampling.proportional", "sampling.dilution_ratio", "method.buoyancy", "method.weighing"),
}

ACCEPTS = Accepted(
    samplings=("raw-fuel", "raw-air", "raw-air-fuel", "raw-exhaust", "dilute"),
    channels=PART_1065_MODE_CHANNELS,
    options=OPTIONS,
    omissions=OMISSIONS,
    most_h_c=math.inf,
    tracers=("propane", "co", "co2"),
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
).with_kinds(KINDS)


def make_ramped(cycle: Cycle, *segments: tuple[float, int]) -> Cycle:
    """Make the ramped-modal form of a discrete-mode cycle. A segment is its seconds and its mode's number."""
    steady = tuple((seconds, cycle.modes[number - 1]) for seconds, number in segments)
    return replace(
        cycle, name=f"{cycle.name}-{RAMPED}", modes=(), weights={None: (1.0,)}, phases=(RAMPED,), segments=steady
    )


def name_fuels(citation: str, *liquids: FuelSpecification) -> tuple[NamedFuel, ...]:
    """The test fuels of a part that names these, and takes the gaseous fuels of subpart H."""
    return tuple(NamedFuel(specification, citation) for specification in (*liquids, fuels.NATURAL_GAS, fuels.LPG))


def build_on_part_1065(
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
    test_fuels: tuple[NamedFuel, ...] = (),
    warm_ups: tuple[WarmUpWay, ...] = (STABLE, THERMOSTAT, PRECONDITIONED),
    tolerances: Mapping[str, Callable[[Mode], Tolerance]] | None = None,
    advised: tuple[str, ...] = (),
) -> Procedure:
    """Make the procedure of a part that sets cycles and standards, and leaves the rest to Part 1065.

    `traits`, `limits` and `unchecked` add to those of Part 1065. `Rules` describes each argument.
    """
    own_limits = by_name(f"part{part}", limits)
    needed = (*LEFT_TO_EACH_PART, *OF_DURABILITY) if standards.durability else LEFT_TO_EACH_PART
    if absent := [key for key in needed if key not in own_limits]:
        raise ValueError(f"Part {part} needs a limit for {listed(absent)}. See the LIMITS of Part 1045.")
    greenhouse_gases = {gas: (decimals, f"{part}.235(g)") for gas, decimals in GREENHOUSE_DECIMALS.items()}
    test = replace(EMISSION_TEST, unchecked=f"{EMISSION_TEST.unchecked}; {unchecked}")
    family = replace(FAMILY, required=(*FAMILY.required, "family.application")) if standards.application else FAMILY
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
        limits={**PROCEDURE.limits, **own_limits},
        advised=advised,
        test_fuels=test_fuels,
        warm_ups=warm_ups,
        if_shown=IF_SHOWN,
    ).with_kinds({"emission-test": test, "family": family})
