"""40 CFR Part 89: nonroad compression-ignition engines."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from compliance.calculations.common import emission_results, steady_state
from compliance.calculations.common.fuel_and_air import FUEL_CHANNELS as FUEL
from compliance.calculations.common.humidity import Air, reciprocal_nox_factor
from compliance.calculations.common.inputs import Inputs
from compliance.calculations.pre1065 import diesel_exhaust, dilute_masses
from compliance.equations import humidity
from compliance.findings.limit import by_name
from compliance.parts.part89 import citations
from compliance.parts.part89.citations import LINEARITY
from compliance.parts.part89.limits import ACCURACY, LIMITS, NAME
from compliance.parts.part89.standards import CLASSIFIED_BY, classify, standards_table
from compliance.parts.shared import pre1065
from compliance.quantities.channels import MODAL_CHANNELS
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value
from compliance.records.emission_test import EmissionTest
from compliance.rules.constants import Constants, StandardState
from compliance.rules.cycle import MAKERS_BAND, Band, Cycle, Mode, Tolerance
from compliance.rules.procedure import Procedure
from compliance.rules.requirements import Condition, Declaration
from compliance.rules.verification_schedule import OF_AN_ANALYZER, SAMPLING_SYSTEM, Upkeep
from compliance.tables.intervals import Interval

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


UPKEEP = Upkeep(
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
    gases="89.312(a)",
    of_raw_exhaust=("oxygen-interference",),
)
CONDITIONS = (
    Condition("conditions.fuel", "fuel_temperature"),
    Condition("conditions.dilution_air", "dilution_temperature", ("cvs",)),
    Condition("sampling.tunnel", "tunnel_temperature", ("dilute",)),
    *(
        Condition(f"sampling.{gas}_line.{way}", f"{gas}_line_temperature", (way,))
        for gas in ("hc", "nox")
        for way in ("raw", "dilute")
    ),
)
DECLARATIONS = (
    Declaration("sampling.filter", "heated_filter", "each heated line has a heated filter", "89.413(d)", ("raw",)),
    Declaration(
        "sampling.mixing",
        "complete_mixing",
        "exhaust and dilution air are completely mixed",
        "89.419(b)(3)(i)",
        ("cvs",),
    ),
    Declaration(
        "sampling.condensation", "no_condensation", "no water condenses in the tunnel", "89.419(b)(1)(i)", ("cvs",)
    ),
    Declaration(
        "sampling.background",
        "background_every_mode",
        "the background is sampled in every mode",
        "89.420(a)",
        ("dilute",),
    ),
    Declaration(
        "sampling.integration",
        "integrated_hc_and_nox",
        "HC and NOx are measured continuously",
        "89.419(a)",
        ("dilute", "hc-or-nox-unlogged"),
    ),
)

REQUIRED = pre1065.REQUIRED | {
    "emission-test": (
        *emission_results.ALWAYS_REQUIRED,
        "conditions.atmosphere",
        "conditions.fuel",
        "sampling.hc_line",
        "sampling.nox_line",
        "calibration.current.leak",
    ),
    "cycle": ("cycle.class", "mode.speed", "mode.load", "mode.order"),
    "raw": ("sampling.filter",),
    "cvs": ("sampling.mixing", "sampling.flow", "sampling.cvs_temperature", "conditions.dilution_air"),
}


def _tolerance(mode: Mode) -> Tolerance:
    if mode.idle:
        return Tolerance(MAKERS_BAND, Band("mode.load.idle", basis="full load"), approvable=False)
    return Tolerance(Band("mode.speed"), Band("mode.load.of_maximum", basis="full load"), approvable=mode.load < 100)


def _nox_factor(inputs: Inputs[EmissionTest], mode: Interval, air: Air, working: Mapping[str, Value]) -> Value:
    if inputs.record.method.nox_humidity_form == "humidity":
        return reciprocal_nox_factor(air, CONSTANTS, "compression")
    problem = "The KH in humidity and temperature needs the fuel-air ratio, which a dilute test does not give."
    unknown = Value.absent("fuel-air ratio", "", Need("KH", problem, "Remove [method] nox_humidity_form."))
    given = {"temperature": mode.value("intake_temperature"), "fuel_air": working.get("fuel_air", unknown)}
    return step("KH", humidity.nox_factor_with_temperature, humidity=air.humidity, **given)


PROCEDURE = Procedure(
    name=NAME,
    part="89",
    edition="2015",
    edition_title="2015 edition",
    starts=date.min,
    title="Nonroad compression-ignition engines",
    samplings=("raw-fuel", "raw-air-fuel", "dilute"),
    cycles={cycle.name: cycle for cycle in CYCLES},
    channels=MODAL_CHANNELS,
    options=("nmhc", "dilution_factor", "co_correction", "nox_humidity_form", "pm_background_filter"),
    fuels=("diesel-1", "diesel-2"),
    states_reference_temperature=True,
    calculators={"emission-test": steady_state.calculate, **pre1065.CALCULATORS},
    mode_methods={
        "raw-fuel": diesel_exhaust.by_fuel_flow,
        "raw-air-fuel": diesel_exhaust.by_air_and_fuel_flow,
        "dilute": dilute_masses.mode_rates,
    },
    constants={"si": CONSTANTS},
    nox_factor=_nox_factor,
    atmosphere_exponents={"natural": (1.0, 0.7), "supercharged": (1.0, 0.7), "turbocharged": (0.7, 1.5)},
    classify=classify,
    classified_by=CLASSIFIED_BY,
    standards_table=tuple(standards_table()),
    rounds_to="figures",
    reported_decimals={"co2": (0, "89.407(d)(1)")},
    limits=by_name(NAME, LIMITS),
    tolerances={"usual": _tolerance},
    accuracy=ACCURACY,
    calibrated_monthly=frozenset(["hc", "nox", "ch4", "converter"]),
    calibrated_within=dict.fromkeys(["speed", "torque", *FUEL], "interval.dynamometer")
    | dict.fromkeys(["co", "co2"], "interval.infrared")
    | {"interference": "interval.year"},
    upkeep=UPKEEP,
    conditions=CONDITIONS,
    declarations=DECLARATIONS,
    drift_findings={"drift.difference": "difference", "drift.span": "test", "drift.zero": "test"},
    advised=("analyzer.hang_up",),
    traits=("modal", "flow-weighted", "pump-needs-exchanger"),
    required=REQUIRED,
    unchecked=pre1065.UNCHECKED
    | {
        "emission-test": "service accumulation, warm-up, and the preconditioning of a repeated mode; the throttle's "
        "position; the test fuel's specification; response checks; that a leak check came just before the test; "
        "the gauges behind the infrared analyzers; that raw CO and CO2 are read dry; the "
        "purity of gases; the timing of the checks after the test; the construction of probes and tunnel; the "
        "sampling and weighing of particulate; smoke"
    },
    notes={
        "cycle": "89.410(b) does not say whether the engine's maximum, for the load's tolerance, is overall or at the "
        "mode's speed; the second, which is stricter, is used. Idle torque is set against peak torque."
    },
    paragraphs=citations.PARAGRAPHS,
    printed=citations.PRINTED,
)
