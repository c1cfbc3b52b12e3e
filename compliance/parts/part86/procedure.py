"""The procedure of Part 86: its cycles, constants and requirements."""

import math

from compliance.calculations.calibrations.analyzer import checks_pre1065
from compliance.calculations.common import emission_results
from compliance.calculations.pre1065 import transient
from compliance.calculations.pre1065.cycle_regression import OMITTED_FROM
from compliance.equations.batch_samples import CUBIC_FOOT, MILLIMETRE_OF_MERCURY
from compliance.findings.limit import by_name
from compliance.parts.part86 import citations
from compliance.parts.part86.limits import ACCURACY, LIMITS, NAME
from compliance.parts.part86.standards import CLASSIFIED_BY, UNIT, classify, tabulate_standards
from compliance.parts.procedure import KindRules, Procedure
from compliance.parts.shared import conditions, fuels, maps, pre1065
from compliance.parts.shared.engine_keys import SPEEDS
from compliance.parts.shared.pre1065 import ANALYZERS
from compliance.quantities.channels import TRANSIENT_CHANNELS
from compliance.records.engine import IDLE_KEYS
from compliance.rules.constants import Constants, StandardState
from compliance.rules.cycle import Cycle
from compliance.rules.fuels import NamedFuel
from compliance.rules.record_keys import Accepted, NewRecord
from compliance.rules.requirements import Condition, IfShown
from compliance.rules.standards import Standards
from compliance.rules.traits import Trait
from compliance.rules.verification_schedule import VerificationSchedule

GRAINS_PER_POUND = 7  # in one g/kg
CYCLE = Cycle("ftp", (), {None: (1 / 7, 6 / 7)}, phases=("cold", "hot"))

# Each density in g/ft³ and in g/m³, as the rule prints them.
DENSITIES = {
    "gasoline": (16.33, 576.8),
    "diesel-1": (16.42, 580.0),
    "diesel-2": (16.27, 574.6),
    "nox": (54.16, 1913),
    "co": (32.97, 1164),
    "co2": (51.81, 1830),
    "methanol": (37.71, 1332),
    "formaldehyde": (35.36, 1249),
    "ch4": (18.89, 667.2),
    "propane": (17.30, 610.9),
}
CONSTANTS = {
    "english": Constants(
        densities={name: english / CUBIC_FOOT for name, (english, _) in DENSITIES.items()},
        water_per_air=100 * 43.478 / GRAINS_PER_POUND,
        state=StandardState(20, 528 / 1.8, 760 * MILLIMETRE_OF_MERCURY, 273.15),
        nox_humidity={
            ignition: (slope * GRAINS_PER_POUND, 75 / GRAINS_PER_POUND)
            for ignition, slope in (("spark", 0.0047), ("compression", 0.0026))
        },
        moles_per_cubic_metre=1.1771 / CUBIC_FOOT,
    ),
    "si": Constants(
        densities={name: si for name, (_, si) in DENSITIES.items()},
        water_per_air=621.1,
        state=StandardState(20, 293, 101.3, 273.15),
        nox_humidity={"spark": (0.0329, 10.71), "compression": (0.0182, 10.71)},
        moles_per_cubic_metre=41.57,
    ),
}

CONDITIONS = (
    *(
        Condition(f"conditions.weighing.{form}", f"weighing_{form}", (Trait.PM, Trait.BEFORE_2007))
        for form in ("temperature", "dewpoint", "rh")
    ),
    Condition("conditions.weighing.reference", "reference_filter_change", (Trait.PM, Trait.BEFORE_2007)),
    *(
        Condition(f"conditions.balance.{form}", f"weighing_{form}", (Trait.PM, Trait.FROM_2007))
        for form in ("temperature", "dewpoint")
    ),
)
# Of 86.1313 only the gasoline of 1994 was found in print. The others are those of 86.1305(e) in the edition of 2015.
TEST_FUELS = (
    NamedFuel(fuels.ULTRA_LOW_SULFUR, "86.1305(e)", (2007, math.inf)),
    NamedFuel(fuels.PART_86, "86.1313-94(a)", (-math.inf, 2003)),
    NamedFuel(fuels.PART_86_E0, "86.1305(e)", (2004, 2021)),
    *(NamedFuel(specification, "86.1305(e)") for specification in (fuels.E10, fuels.NATURAL_GAS, fuels.LPG)),
)
IF_SHOWN = (
    conditions.FUEL,
    IfShown("that the oil and the coolant were cold for 15 minutes before the start", ("conditions.cool_down",)),
    conditions.CHARGE_AIR,
    conditions.TUNNEL,
    conditions.BAGS,
)


# These sections of subpart N were not found in print, so a check or a cylinder counts only if the lab has it.
SCHEDULE = VerificationSchedule(
    checks=dict.fromkeys(checks_pre1065.CHECKS, ""),
    by_analyzer={("nox", "cld"): ("converter",)},
    intervals={
        **dict.fromkeys(["speed", "torque", *ANALYZERS, "converter"], "interval.instruments"),
        "propane": "interval.propane",
    },
)

EMISSION_TEST = KindRules(
    transient.calculate,
    required=(*emission_results.ALWAYS_REQUIRED, "sampling.flow", "sampling.cvs_temperature"),
    unchecked="how a map was made that has no record; the way of cooling down, and the start; ambient limits; "
    "the sampling system's construction and temperatures; the balance, and the meters of batch samples; leak, "
    "interference and quench checks and the expiry of gases, if the lab has no record of them; the CVS's methanol "
    "check; smoke, idle CO, and the supplemental and not-to-exceed tests; the credits that a family limit above the "
    "standard needs",
)

PROCEDURE = Procedure(
    name=NAME,
    part="86",
    title="Heavy-duty highway engines, transient test",
    edition="2008",
    edition_title="subpart N, 2008 edition",
    citations=citations.CITATIONS,
    traits=(Trait.TRANSIENT, Trait.FLOW_WEIGHTED),
    accepts=Accepted(
        samplings=("dilute",),
        channels=TRANSIENT_CHANNELS,
        options=(
            "nmhc",
            "pm_background_filter",
            "optional_hc_density",
            "unit_system",
            "feedback_delay",
            "omit",
            "soak",
            "regeneration",
            "record",
            "file",
            "sheet",
            "schedule",
            "cold_start",
            "in_range_for",
            "charge_air",
            *(key for key in IDLE_KEYS if key != "high_idle_speed"),
        ),
        omissions=tuple(OMITTED_FROM),
        fuels=("gasoline", "diesel-1", "diesel-2", "natural-gas", "lpg", "methanol"),
    ),
    new_record=NewRecord(
        cycle="ftp",
        sampling="dilute",
        engine=("ignition", "aftertreatment", "max_power", "max_torque", *SPEEDS),
        engine_options=("urban_bus", "over_14000_lb", "phase_out", "early_opt_in", "nmhc_option", *IDLE_KEYS),
        fuel=("type",),
        pollutants=("nmhc", "nox", "co", "pm"),
    ),
    cycles={"ftp": CYCLE, "transient": CYCLE},
    standards=Standards(
        classify=classify,
        classified_by=CLASSIFIED_BY,
        table=tuple(tabulate_standards()),
        unit=UNIT,
        rounds_to="figures",
    ),
    constants=CONSTANTS,
    kw_counts_intake=False,
    limits=by_name(NAME, LIMITS),
    accuracy=ACCURACY,
    schedule=SCHEDULE,
    conditions=CONDITIONS,
    test_fuels=TEST_FUELS,
    if_shown=IF_SHOWN,
    advised=("analyzer.hang_up",),
    required={
        Trait.CYCLE: ("cycle.reference", "cycle.regression", "cycle.work", "cycle.soak"),
        Trait.PM: ("conditions",),
    },
).with_kinds({"emission-test": EMISSION_TEST, "engine-map": maps.BY_PART_86, **pre1065.KINDS})
