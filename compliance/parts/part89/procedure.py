"""The procedure of Part 89: its cycles, constants and requirements."""

import math
from dataclasses import replace
from functools import partial

from compliance.calculations.common import emission_results
from compliance.calculations.common.fuel_and_air import FUEL_CHANNELS as FUEL
from compliance.calculations.pre1065 import diesel_exhaust, dilute_masses, steady_state
from compliance.calculations.pre1065.nox_humidity import nonroad_diesel_factor
from compliance.findings.limit import by_name
from compliance.parts.part89 import citations
from compliance.parts.part89.citations import LINEARITY
from compliance.parts.part89.limits import ACCURACY, LIMITS, NAME
from compliance.parts.part89.standards import CLASSIFIED_BY, classify, tabulate_standards
from compliance.parts.procedure import KindRules, Procedure
from compliance.parts.shared import conditions, fuels, maps, pre1065
from compliance.parts.shared.engine_keys import SPEEDS
from compliance.quantities.channels import MODAL_CHANNELS
from compliance.rules.constants import Constants, StandardState
from compliance.rules.cycle import MAKERS_BAND, Band, Cycle, Mode, Tolerance
from compliance.rules.fuels import NamedFuel
from compliance.rules.record_keys import Accepted, NewRecord
from compliance.rules.requirements import Condition, Declaration
from compliance.rules.standards import Standards
from compliance.rules.traits import Trait
from compliance.rules.verification_schedule import OF_AN_ANALYZER, SAMPLING_SYSTEM, VerificationSchedule
from compliance.rules.warm_up import FULL_POWER, WarmUpWay

_PART_LOADS = [(100, load) for load in (100, 75, 50, 25, 10)]
CYCLES = [
    Cycle.of(
        "8-mode",
        [
            *((100, load) for load in (100, 75, 50, 10)),
            *((100, load, "intermediate_speed") for load in (100, 75, 50)),
            (None, 0),
        ],
        {None: (0.15, 0.15, 0.15, 0.10, 0.10, 0.10, 0.10, 0.15)},
    ),
    Cycle.of("5-mode", _PART_LOADS, {None: (0.05, 0.25, 0.30, 0.30, 0.10)}),
    Cycle.of("6-mode", [*_PART_LOADS, (None, 0)], {None: (0.09, 0.20, 0.29, 0.30, 0.07, 0.05)}),
    replace(
        Cycle.of("4-mode", [(100, 100), (91, 75), (80, 50), (63, 25)], {None: (0.20, 0.50, 0.15, 0.15)}),
        load_channel="power",
    ),
]

CONSTANTS = Constants(
    densities={
        "diesel-1": 580.0,
        "diesel-2": 574.6,
        "nox": 1913,
        "co": 1164,
        "co2": 1830,
        "ch4": 667.2,
        "propane": 610.9,
    },
    water_per_air=622,
    state=StandardState(0, 273, 101.3, 273),
    nox_humidity={"compression": (0.0182, 10.71)},
)


SCHEDULE = VerificationSchedule(
    checks={
        "converter": "89.317",
        "leak": "89.316(a)",
        "interference": "89.318(b)",
        "quench": "89.318(c)",
        "oxygen-interference": "89.319(d)",
        "hang-up": "89.411(d)(3), (e)(5)",
        "curve": LINEARITY,
        "methane-response": "",
    },
    by_analyzer={("nox", "cld"): ("converter", "quench"), ("co", "ndir"): ("interference",)},
    by_type={SAMPLING_SYSTEM: ("leak",)},
    after={
        "major": dict.fromkeys([OF_AN_ANALYZER, "converter", "curve"], "89.315(a)")
        | dict.fromkeys(["interference", "quench"], "89.318(a)")
    },
    monthly=frozenset(["hc", "nox", "ch4", "converter"]),
    intervals={
        **dict.fromkeys(["speed", "torque", *FUEL], "interval.dynamometer"),
        **dict.fromkeys(["co", "co2"], "interval.infrared"),
        "interference": "interval.year",
    },
    gases="89.312(a)",
    of_raw_exhaust=("oxygen-interference",),
)
CONDITIONS = (
    Condition("conditions.fuel", "fuel_temperature"),
    Condition("conditions.dilution_air", "dilution_temperature", (Trait.CVS,)),
    Condition("sampling.tunnel", "tunnel_temperature", (Trait.DILUTE,)),
    *(
        Condition(f"sampling.{gas}_line.{way}", f"{gas}_line_temperature", (way,))
        for gas in ("hc", "nox")
        for way in (Trait.RAW, Trait.DILUTE)
    ),
)
DECLARATIONS = (
    Declaration("sampling.filter", "heated_filter", "each heated line has a heated filter", "89.413(d)", (Trait.RAW,)),
    Declaration(
        "sampling.mixing",
        "complete_mixing",
        "exhaust and dilution air are completely mixed",
        "89.419(b)(3)(i)",
        (Trait.CVS,),
    ),
    Declaration(
        "sampling.background",
        "background_every_mode",
        "the background is sampled in every mode",
        "89.420(a)",
        (Trait.DILUTE,),
    ),
    Declaration(
        "sampling.integration",
        "integrated_hc_and_nox",
        "HC and NOx are measured continuously",
        "89.419(a)",
        (Trait.DILUTE, Trait.HC_OR_NOX_UNLOGGED),
    ),
)
TEST_FUELS = (
    NamedFuel(fuels.PART_89, "89.330(b)(2), (e)(5)"),
    NamedFuel(fuels.LOW_SULFUR, "89.330(e)", (2008, 2010)),
    NamedFuel(fuels.ULTRA_LOW_SULFUR, "89.330(e)", (2011, math.inf)),
)
WARM_UPS = (
    WarmUpWay(
        "timed",
        conditions.TIMED,
        "89.407(c)(5)",
        (conditions.IDLING, conditions.AT_HALF_POWER, conditions.AT_FULL_POWER),
    ),
    WarmUpWay("stable", conditions.STABLE, "89.407(c)(5)", (conditions.UNTIL_STABLE,), "oil and coolant", FULL_POWER),
    conditions.after_service("89.407(c)(5)"),
)

# The findings that a test with each trait must get, besides those of every test.
REQUIRED: dict[str, tuple[str, ...]] = {
    Trait.CYCLE: ("cycle.class", "mode.speed", "mode.load", "mode.order"),
    Trait.RAW: ("sampling.filter",),
    Trait.CVS: (
        "sampling.mixing",
        "sampling.condensation",
        "sampling.flow",
        "sampling.cvs_temperature",
        "conditions.dilution_air",
    ),
}


def _tolerance(mode: Mode) -> Tolerance:
    if mode.idle:
        return Tolerance(MAKERS_BAND, Band("mode.load.idle", basis="full load"), approvable=False)
    return Tolerance(Band("mode.speed"), Band("mode.load.of_maximum", basis="full load"), approvable=mode.load < 100)


MODE_METHODS = {
    "raw-fuel": diesel_exhaust.by_fuel_flow,
    "raw-air-fuel": diesel_exhaust.by_air_and_fuel_flow,
    "dilute": dilute_masses.mode_rates,
}

EMISSION_TEST = KindRules(
    partial(steady_state.calculate, mode_methods=MODE_METHODS, nox_factor=nonroad_diesel_factor),
    required=(
        *emission_results.ALWAYS_REQUIRED,
        "conditions.atmosphere",
        "conditions.fuel",
        "sampling.hc_line",
        "sampling.nox_line",
        "calibration.current.leak",
    ),
    unchecked="service accumulation, and the preconditioning of a repeated mode; the throttle's position; that a "
    "charge-air cooler follows SAE J1937; response checks; "
    "that a leak check came just before the test; the gauges behind the "
    "infrared analyzers; that raw CO and CO2 are read dry; the purity of gases; the timing of the checks after the "
    "test; the construction of probes and tunnel; the sampling and weighing of particulate; smoke",
)

PROCEDURE = Procedure(
    name=NAME,
    part="89",
    title="Nonroad compression-ignition engines",
    edition="2015",
    edition_title="2015 edition",
    citations=citations.CITATIONS,
    traits=(Trait.MODAL, Trait.FLOW_WEIGHTED, Trait.PUMP_NEEDS_EXCHANGER),
    accepts=Accepted(
        samplings=("raw-fuel", "raw-air-fuel", "dilute"),
        channels=MODAL_CHANNELS,
        options=(
            "nmhc",
            "dilution_factor",
            "co_correction",
            "nox_humidity_form",
            "pm_background_filter",
            "warm_up",
            "charge_air",
            "record",
        ),
        fuels=("diesel-1", "diesel-2"),
        states_reference_temperature=True,
    ),
    new_record=NewRecord(
        cycle="8-mode",
        sampling="dilute",
        engine=("aspiration", "aftertreatment", "rated_power", *SPEEDS, "idle_speed_tolerance"),
        engine_options=("tier", "constant_speed", "marine_propulsion", "intermediate_speed", "max_torque"),
        fuel=("type",),
        pollutants=("nmhc_nox", "co", "pm"),
        engine_by_cycle={"5-mode": "constant_speed", "4-mode": "marine_propulsion"},
    ),
    cycles={cycle.name: cycle for cycle in CYCLES},
    tolerances={"usual": _tolerance},
    standards=Standards(
        classify=classify,
        classified_by=CLASSIFIED_BY,
        table=tuple(tabulate_standards()),
        rounds_to="figures",
        reported_decimals={"co2": (0, "89.407(d)(1)")},
    ),
    constants={"si": CONSTANTS},
    atmosphere_exponents={"natural": (1.0, 0.7), "supercharged": (1.0, 0.7), "turbocharged": (0.7, 1.5)},
    limits=by_name(NAME, LIMITS),
    accuracy=ACCURACY,
    schedule=SCHEDULE,
    conditions=CONDITIONS,
    declarations=DECLARATIONS,
    test_fuels=TEST_FUELS,
    warm_ups=WARM_UPS,
    charge_air_recorded="89.327",
    if_shown=(conditions.FUEL, conditions.WARM_UP, conditions.CHARGE_AIR, conditions.BAGS),
    drift_findings={"drift.difference": "difference", "drift.span": "test", "drift.zero": "test"},
    advised=("analyzer.hang_up",),
    required=REQUIRED,
).with_kinds({"emission-test": EMISSION_TEST, "engine-map": maps.BY_PART_89, **pre1065.KINDS})
