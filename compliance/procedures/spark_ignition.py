"""What Parts 90 and 91 share. Their sections are numbered alike, so "x." in a citation stands for either."""

from collections.abc import Callable, Mapping
from typing import Any

from compliance.equations import humidity
from compliance.limits import Limit, at_least, at_most, within
from compliance.procedures import accuracy, cvs_calibration, modal, propane
from compliance.procedures.air import Air
from compliance.procedures.calculation import Calculation, Inputs
from compliance.procedures.defaults import DEFAULT_LIMITS
from compliance.procedures.metering import FUEL_CHANNELS as FUEL
from compliance.procedures.model import AccuracyRule
from compliance.steps import Value, step
from compliance.units import (
    CONCENTRATION,
    HYDROCARBONS,
    MASS,
    NUMBER,
    PERCENT,
    TEMPERATURE,
    TEMPERATURE_DIFFERENCE,
    TIME,
)

TABLE_2 = "x.328, subpart D appendix A Table 2"
ANALYZERS = ("hc", "ch4", "co", "co2", "nox")
AIR = ("air_flow", "air_volume_flow", "bypass_air_flow")
TEMPERATURES = tuple(f"{place}_temperature" for place in ("coolant", "oil", "intake", "fuel", "dilution", "cvs"))

SAMPLINGS = ("raw-fuel", "raw-air-fuel", "dilute")
DENSITIES = {"hc": 576.8, "nox": 1912.0, "co": 1164.0, "co2": 1829.0, "propane": 610.9}
CALIBRATED_MONTHLY = frozenset(["speed", "torque", *FUEL, *ANALYZERS])

ACCURACY = (
    AccuracyRule(("speed",), "accuracy.speed", "reading"),
    AccuracyRule(("torque",), "accuracy.torque", "reading", "loaded"),
    AccuracyRule(FUEL, "accuracy.fuel", "reading", "loaded"),
    AccuracyRule(FUEL, "accuracy.fuel.idle", "reading", "idle"),
    AccuracyRule(FUEL, "accuracy.fuel.full_scale", "full_scale", "loaded"),
    AccuracyRule(FUEL, "accuracy.fuel.full_scale.idle", "full_scale", "idle"),
    AccuracyRule(AIR, "accuracy.air", "reading", "loaded"),
    AccuracyRule(AIR, "accuracy.air.idle", "reading", "idle"),
    AccuracyRule(AIR, "accuracy.air.full_scale", "full_scale", "loaded"),
    AccuracyRule(AIR, "accuracy.air.full_scale.idle", "full_scale", "idle"),
    AccuracyRule(TEMPERATURES, "accuracy.temperature", "absolute"),
    AccuracyRule(("exhaust_temperature",), "accuracy.exhaust_temperature", "absolute"),
    AccuracyRule(("exhaust_back_pressure", "inlet_depression"), "accuracy.restriction", "reading"),
    AccuracyRule(("barometer",), "accuracy.barometer", "reading"),
    AccuracyRule(("intake_rh", "intake_humidity", "intake_water"), "accuracy.intake_humidity", "reading"),
    AccuracyRule(("intake_dewpoint",), "accuracy.intake_humidity", "vapor_pressure"),
    AccuracyRule(("dilution_rh",), "accuracy.dilution_humidity", "absolute"),
    AccuracyRule(("dilution_humidity", "dilution_water"), "accuracy.dilution_humidity", "reading"),
    AccuracyRule(("dilution_dewpoint",), "accuracy.dilution_humidity", "vapor_pressure"),
    AccuracyRule(ANALYZERS, "accuracy.analyzer", "reading", "high"),
    AccuracyRule(ANALYZERS, "accuracy.analyzer.low", "absolute", "low"),
)

LIMITS = [
    *DEFAULT_LIMITS,
    within("accuracy.speed", "Speed, of reading", 2, PERCENT, TABLE_2),
    within("accuracy.fuel.idle", "Fuel at idle, of reading", 5, PERCENT, TABLE_2),
    within("accuracy.air", "Intake air, of reading", 2, PERCENT, TABLE_2),
    within("accuracy.air.idle", "Intake air at idle, of reading", 5, PERCENT, TABLE_2),
    within("accuracy.air.full_scale", "Intake air, of full scale", 2, PERCENT, "x.416(a)"),
    within("accuracy.air.full_scale.idle", "Intake air at idle, of full scale", 5, PERCENT, "x.416(a)"),
    within("accuracy.temperature", "Coolant, oil, air, fuel and CVS temperature", 2, TEMPERATURE_DIFFERENCE, TABLE_2),
    within("accuracy.exhaust_temperature", "Exhaust temperature", 15, TEMPERATURE_DIFFERENCE, TABLE_2),
    within("accuracy.restriction", "Back pressure and inlet depression, of reading", 5, PERCENT, TABLE_2),
    within("accuracy.barometer", "Barometer, of reading", 0.5, PERCENT, TABLE_2),
    within("accuracy.intake_humidity", "Intake humidity, of reading", 3, PERCENT, TABLE_2),
    within("accuracy.dilution_humidity", "Dilution air humidity, absolute", 3, PERCENT, TABLE_2),
    within("accuracy.analyzer", "Analyzers from 100 ppm, of reading", 2, PERCENT, TABLE_2),
    within("accuracy.analyzer.low", "Analyzers below 100 ppm", 2, CONCENTRATION, TABLE_2),
    at_least("analyzer.converter", "NOx converter efficiency", 90, PERCENT, "x.319(c), subpart D appendix A Table 2"),
    at_least("points.torque", "Torque calibration weights", 3, NUMBER, "x.305(b)(2), x.306"),
    at_least("points.analyzer", "Analyzer calibration points", 6, NUMBER, "x.316(c), x.317(c), x.318(c), x.320(a)"),
    at_least(
        "points.analyzer.spread",
        "Share of the range that they span",
        64,
        PERCENT,
        "x.316(c), x.317(c), x.318(c), x.320(a)",
    ),
    at_most("reference.torque", "Uncertainty of calibration weights", 0.5, PERCENT, "x.305(b)(2), x.306"),
    at_most("reference.analyzer", "Uncertainty of calibration gases as blended", 2, PERCENT, "x.312(c)"),
    at_most("reference.flow", "Uncertainty of the CVS's reference flowmeter", 0.5, PERCENT, "x.424(c)(4), (d)(3)"),
    at_most("cvs.kv", "Standard deviation of Kv, of its mean", 0.3, PERCENT, "x.424(d)(7)(v)"),
    at_least("cvs.kv.points", "Choked venturi points", 8, NUMBER, "x.424(d)(7)(iv)"),
    within("cvs.pdp", "Pump line against each measured point", 0.5, PERCENT, "x.424(c)(9)"),
    at_least("cvs.pdp.points", "Pump points at each speed", 6, NUMBER, "x.424(c)(6)"),
    within("cvs.propane", "Recovered tracer against released", 2, PERCENT, "x.424(e)(6)"),
    at_least("cvs.propane.purity", "Tracer purity", 99.5, PERCENT, "x.424(e)(1)"),
    at_most("cvs.propane.weighing", "Resolution of the cylinder's weight", 0.01, MASS, "x.424(e)(2)"),
    at_most("data.rate", "Sampling period of a log", 1, TIME, "x.412(c)"),
    at_most("mode.load.allowance", "Approved load deviation, of maximum torque", 10, PERCENT, "x.410(c)"),
    Limit("conditions.temperature", "Air around the engine", TEMPERATURE, 20, 30, "x.311(a)(1)"),
    Limit(
        "conditions.atmosphere", "Atmospheric factor f", NUMBER, 0.96, 1.04, "x.311(b)", confirmed=False, strict=True
    ),
    within("drift.span", "Drift of span minus zero, of full scale", 2, PERCENT, "x.411(e)(1)"),
    within("drift.zero", "Zero drift from 155 ppm, of full scale", 2, PERCENT, "x.411(e)(2)"),
    within("drift.zero.low", "Zero drift on ranges below 155 ppm, of full scale", 3, PERCENT, "x.411(e)(2)"),
    within("drift.continuous", "Zero and span drift, continuous, of full scale", 2, PERCENT, "x.413(d)(9)"),
    within("drift.continuous.hc", "Zero and span drift, continuous HC, of full scale", 3, PERCENT, "x.413(d)(9)"),
    within("drift.bags", "Zero and span drift, bags, of full scale", 2, PERCENT, "x.413(c)(5)"),
    within("analyzer.setting", "Zero and span response before the test, of full scale", 1, PERCENT, "x.326(e)(4)"),
    Limit("analyzer.range", "Working range of an analyzer, of full scale", PERCENT, 15, 100, "x.314(d)"),
    at_most("analyzer.range.share", "Mass from low readings", 10, PERCENT, "x.314(d)(2)(iv)", strict=True),
    at_most("analyzer.hang_up", "HC hang-up, of full scale", 5, PERCENT, "x.411(a)(3)"),
    at_most("analyzer.hang_up.at_least", "HC hang-up, if this is larger", 10, HYDROCARBONS, "x.411(a)(3)"),
    at_most("analyzer.curve", "Order of a CO or CO2 calibration curve", 4, NUMBER, "x.321(b)(5)"),
    Limit("sampling.hc_line", "Heated HC line", TEMPERATURE, 110, 230, "x.408(c)(3)(i)"),
    Limit("sampling.hc_line.dilute", "Heated HC line, continuous dilute", TEMPERATURE, 179, 201, "x.421(b)(2)(v)"),
    Limit("sampling.nox_line", "Heated NOx line", TEMPERATURE, 60, 230, "x.408(c)(3)(i)"),
    at_most("sampling.tunnel", "Dilute exhaust at the HC probe", 190, TEMPERATURE, "x.421(b)(1)(i)"),
    within("sampling.cvs_temperature", "CVS inlet about its mean", 11, TEMPERATURE_DIFFERENCE, "x.421(b)(1)(iii)"),
    within("sampling.fuel_temperature", "Fuel about its density's temperature", 3, TEMPERATURE_DIFFERENCE, "x.405"),
]

CALCULATORS: Mapping[str, Callable[[Inputs[Any]], Calculation]] = {
    "emission-test": modal.calculate,
    "instrument-calibration": accuracy.calculate,
    "analyzer-check": accuracy.calculate_converter,
    "cfv-calibration": cvs_calibration.calculate_venturi,
    "pdp-calibration": cvs_calibration.calculate_pump,
    "propane-check": propane.calculate,
}

_CALIBRATION = ("calibration.reference", "data.inputs")
REQUIRED = {
    "emission-test": (
        "data.inputs",
        "data.window",
        "data.continuity",
        "data.frozen",
        "data.plausible",
        "conditions.temperature",
        "conditions.atmosphere",
        "analyzer.drift",
        "analyzer.range",
        "calibration.current",
        "standard",
    ),
    "cycle": ("cycle.class", "mode.speed", "mode.load", "mode.order"),
    "raw-fuel": ("sampling.probe", "sampling.hc_line", "sampling.filter"),
    "raw-air-fuel": ("sampling.probe", "sampling.hc_line", "sampling.filter", "sampling.air_bypass"),
    "dilute": ("sampling.mixing", "sampling.sample_flow", "sampling.background", "sampling.cvs_temperature"),
    "instrument-calibration": (*_CALIBRATION, "instrument.accuracy"),
    "analyzer-check": (*_CALIBRATION, "analyzer.converter"),
    "cfv-calibration": (*_CALIBRATION, "data.plausible", "cvs.kv.deviation", "cvs.kv.points"),
    "pdp-calibration": (*_CALIBRATION, "data.plausible", "cvs.pdp.line", "cvs.pdp.points"),
    "propane-check": (*_CALIBRATION, "data.plausible", "cvs.propane.recovery", "cvs.propane.purity"),
}

_CVS_SENSORS = "warm-up and settling times, and the tolerances of the sensors other than the reference flowmeter"
UNCHECKED = {
    "emission-test": "service accumulation, warm-up, thermal stability and stalls; the test fuel's specification; "
    "leak, interference and quench checks; the expiry of gases; the timing of the checks after the test; the "
    "construction of probes; the credits that a family limit above the standard needs",
    "instrument-calibration": "the even spacing of the points; an analyzer's precision and noise",
    "analyzer-check": "the closing reading's agreement with the opening one",
    "cfv-calibration": _CVS_SENSORS,
    "pdp-calibration": _CVS_SENSORS,
}


def limits(*own: Limit) -> dict[str, Limit]:
    return {limit.key: limit for limit in (*LIMITS, *own)}


def reciprocal_nox_factor(air: Air) -> Value:
    return step("KH", humidity.nox_factor_reciprocal, humidity=air.humidity)


def linear_nox_factor(air: Air) -> Value:
    return step("KH", humidity.nox_factor_linear, water=air.water)
