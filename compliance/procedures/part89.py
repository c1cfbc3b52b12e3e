"""40 CFR Part 89: nonroad compression-ignition engines."""

import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from compliance.channels import MODAL_CHANNELS
from compliance.equations import humidity
from compliance.limits import Limit, at_least, at_most, by_name, recalled, within
from compliance.procedures import (
    analyzer_checks,
    calibrations,
    diesel_exhaust,
    dilute_masses,
    emission,
    modal,
    part89_citations,
)
from compliance.procedures.air import Air, reciprocal_nox_factor
from compliance.procedures.calculation import Inputs
from compliance.procedures.calibrations import AIR, ANALYZERS, TEMPERATURES
from compliance.procedures.defaults import FULL_LOAD_POWER, HEAVY_DEFAULTS, unruled
from compliance.procedures.metering import FUEL_CHANNELS as FUEL
from compliance.procedures.model import (
    MAKERS_BAND,
    AccuracyRule,
    Band,
    Condition,
    Constants,
    Cycle,
    Declaration,
    Mode,
    Procedure,
    StandardState,
    Tolerance,
)
from compliance.procedures.part89_citations import TABLE_3
from compliance.procedures.part89_standards import CLASSIFIED_BY, classify, recalled_standards, standards_table
from compliance.records.emission_test import EmissionTest
from compliance.steps import Need, Value, step
from compliance.tables.intervals import Interval
from compliance.units import DAYS, HUMIDITY, HYDROCARBONS, NUMBER, PERCENT, TEMPERATURE, TEMPERATURE_DIFFERENCE, TIME
from compliance.upkeep import OF_AN_ANALYZER, SAMPLING_SYSTEM, Upkeep

NAME = "part89"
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


def _of_engine_maximum(channels: tuple[str, ...], of_reading: str, of_maximum: str) -> AccuracyRule:
    """A reading is at most the engine's maximum, so an error that is small enough of the one is so of the other."""
    return AccuracyRule(
        channels, of_reading, "reading", otherwise=(AccuracyRule(channels, of_maximum, "engine_maximum"),)
    )


ACCURACY = (
    AccuracyRule(("speed",), "accuracy.speed", "reading"),
    _of_engine_maximum(("torque",), "accuracy.torque", "accuracy.torque.of_maximum"),
    _of_engine_maximum((*FUEL, *AIR), "accuracy.flow.of_maximum", "accuracy.flow.of_maximum"),
    _of_engine_maximum(("exhaust_back_pressure", "inlet_depression"), *["accuracy.restriction.of_maximum"] * 2),
    AccuracyRule((*TEMPERATURES, "tunnel_temperature"), "accuracy.temperature", "absolute"),
    AccuracyRule(("exhaust_temperature",), "accuracy.exhaust_temperature", "absolute"),
    AccuracyRule(("barometer",), "accuracy.barometer", "reading"),
    *calibrations.HUMIDITY_IN_GRAMS,
    AccuracyRule(ANALYZERS, "accuracy.analyzer", "reading"),
    AccuracyRule(ANALYZERS, "accuracy.analyzer.zero", "full_scale", "zero"),
)

_LINEARITY = "89.319(c)(3), 89.320(c)(3), 89.321, 89.322(a)(3)"
UPKEEP = Upkeep(
    checks={
        "converter": "89.317",
        "leak": "89.316(a)",
        "interference": "89.318(b)",
        "quench": "89.318(c)",
        "oxygen-interference": "89.319(d)",
        "hang-up": "89.411(d)(3), (e)(5)",
        "curve": _LINEARITY,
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
_CHECK_CITATIONS = {
    "analyzer.converter.closing": "89.317(k)",
    "analyzer.leak": "89.316(a)(2)",
    **dict.fromkeys(["analyzer.interference.co.high", "analyzer.interference.co.low"], "89.318(b)(4)"),
    "analyzer.quench.co2": "89.318(c)(1)",
    "analyzer.quench.water": "89.318(c)(2)",
    "analyzer.hang_up.overflow": "89.411(d)(3), (e)(5)",
    "analyzer.curve.point": _LINEARITY,
}
LIMITS = [
    *(
        # 89.317(k) limits the closing reading only from above.
        replace(limit, low=-math.inf) if limit.key == "analyzer.converter.closing" else limit
        for limit in analyzer_checks.limits(_CHECK_CITATIONS)
    ),
    at_most("interval.year", "Age of a CO interference check", 365, DAYS, "89.318(b)"),
    *HEAVY_DEFAULTS,
    # The rated power chooses the standard, so one that the data contradict is more than a warning.
    unruled(FULL_LOAD_POWER),
    *calibrations.cvs_limits("89.422{}"),
    *recalled_standards(),
    within("accuracy.speed", "Speed, of reading", 2, PERCENT, TABLE_3),
    within("accuracy.torque", "Torque, of reading", 2, PERCENT, TABLE_3),
    within("accuracy.torque.of_maximum", "Or torque, of the engine's maximum", 1, PERCENT, TABLE_3),
    within("accuracy.flow.of_maximum", "Fuel and air flow, of the engine's maximum", 2, PERCENT, TABLE_3),
    within(
        "accuracy.restriction.of_maximum",
        "Back pressure and inlet depression, of the engine's maximum",
        1,
        PERCENT,
        TABLE_3,
    ),
    within(
        "accuracy.temperature", "Coolant, oil, air, fuel and tunnel temperature", 2, TEMPERATURE_DIFFERENCE, TABLE_3
    ),
    within("accuracy.exhaust_temperature", "Exhaust temperature", 15, TEMPERATURE_DIFFERENCE, TABLE_3),
    within("accuracy.barometer", "Barometer, of reading", 0.5, PERCENT, TABLE_3),
    within("accuracy.humidity", "Intake and dilution air humidity", 0.5, HUMIDITY, TABLE_3),
    within("accuracy.analyzer", "Analyzers, of reading", 2, PERCENT, TABLE_3),
    within("accuracy.analyzer.zero", "Analyzers on zero gas, of full scale", 0.3, PERCENT, _LINEARITY),
    at_least("analyzer.converter", "NOx converter efficiency", 90, PERCENT, TABLE_3),
    at_least("points.torque", "Torque calibration weights", 6, NUMBER, "89.306(b)"),
    at_least("points.analyzer", "Analyzer calibration points", 6, NUMBER, _LINEARITY),
    at_least("points.analyzer.spread", "Share of the range that they span, from 15 to 90 %", 75, PERCENT, _LINEARITY),
    at_most("reference.torque", "Uncertainty of calibration weights", 0.5, PERCENT, "89.306(b)"),
    at_most("reference.analyzer", "Uncertainty of calibration gases as blended", 1.5, PERCENT, "89.312(c)(3)"),
    at_most("interval.dynamometer", "Age of a speed, torque or fuel calibration", 30, DAYS, TABLE_3),
    at_most("interval.infrared", "Age of a CO or CO2 calibration", 60, DAYS, TABLE_3),
    at_least("data.window", "Averaging window at the end of a mode", 60, TIME, "89.417, 89.407(c)(10)"),
    at_least("data.window.mode", "Length of a mode", 300, TIME, "89.407(c)(7), subpart E appendix B"),
    at_most("data.rate", "Sampling period of a log", 5, TIME, "89.409(c)"),
    within("mode.speed", "Speed, of its set point", 2, PERCENT, "89.410(b)"),
    Limit("cycle.intermediate_speed", "Intermediate speed, of rated speed", PERCENT, 60, 75, "89.2"),
    within("mode.load.of_maximum", "Load, of the maximum at that speed", 2, PERCENT, "89.410(b)"),
    at_most("mode.load.idle", "Idle torque, of peak torque", 5, PERCENT, "89.410(b)"),
    at_most("mode.load.allowance", "Approved load deviation, of maximum torque", 10, PERCENT, "89.410(c)"),
    at_most("mode.pause", "Pause between modes", 1200, TIME, "89.407(c)(13)"),
    at_most("mode.pause.rerun", "Pause after which the mode before it is run again", 14_400, TIME, "89.407(c)(13)"),
    recalled(
        NAME, Limit("conditions.atmosphere", "Atmospheric factor f", NUMBER, 0.98, 1.02, "89.331(c)", strict=True)
    ),
    at_most("conditions.fuel", "Fuel temperature", 43, TEMPERATURE, "89.407(a)"),
    Limit("conditions.dilution_air", "Dilution air", TEMPERATURE, 20, 30, "89.419(b)(1)(v)"),
    within("drift.difference", "Zero and span, after less before, of full scale", 2, PERCENT, "89.314(b)", strict=True),
    within("drift.span", "Drift of span minus zero, of full scale", 3, PERCENT, "89.408(e)(1)"),
    within("drift.zero", "Zero drift, of full scale", 3, PERCENT, "89.408(e)(2)"),
    within("drift.continuous", "Zero and span drift, continuous, of full scale", 2, PERCENT, "89.411(d)(11)"),
    within("drift.continuous.hc", "Zero and span drift, continuous HC, of full scale", 3, PERCENT, "89.411(d)(11)"),
    within("drift.bags", "Zero and span drift, bags, of full scale", 2, PERCENT, "89.411(c)(8)"),
    within("analyzer.setting", "Zero response after spanning, of full scale", 1, PERCENT, "89.411(c)(4), (d)(6)"),
    Limit("analyzer.span_gas", "Span gas, of full scale", PERCENT, 75, 100, "89.314(a)"),
    Limit("analyzer.range", "Working range of an analyzer, of full scale", PERCENT, 15, 100, "89.310(d)"),
    at_most("analyzer.hang_up", "HC hang-up, of full scale", 5, PERCENT, "89.408(a)(3)"),
    at_most("analyzer.hang_up.at_least", "HC hang-up, if this is larger", 10, HYDROCARBONS, "89.408(a)(3)"),
    at_least("sampling.hc_line.raw", "Heated HC line, raw", 179, TEMPERATURE, "89.309(a)(4)(ii)"),
    at_least("sampling.nox_line.raw", "Heated NOx line, raw", 60, TEMPERATURE, "89.309(a)(5)(i)(A)", strict=True),
    Limit("sampling.hc_line.dilute", "Heated HC line, dilute", TEMPERATURE, 180, 202, "89.419(b)(2)(v)"),
    at_least("sampling.nox_line.dilute", "Heated NOx probe and line, dilute", 55, TEMPERATURE, "89.419(b)(4)"),
    at_most("sampling.tunnel", "Dilute exhaust at the HC probe", 191, TEMPERATURE, "89.419(b)(1)(ii)"),
    within("sampling.cvs_temperature", "CVS inlet about its mean", 11, TEMPERATURE_DIFFERENCE, "89.419(b)(1)(iv)"),
]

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

REQUIRED = calibrations.REQUIRED | {
    "emission-test": (
        *emission.ALWAYS_REQUIRED,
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
    calculators={"emission-test": modal.calculate, **calibrations.CALCULATORS},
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
    unchecked=calibrations.UNCHECKED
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
    paragraphs=part89_citations.PARAGRAPHS,
    printed=part89_citations.PRINTED,
)
