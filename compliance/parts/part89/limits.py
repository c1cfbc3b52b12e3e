"""Part 89's limits on instruments, their checks and the conduct of a test."""

import math
from dataclasses import replace

from compliance.calculations.common.fuel_and_air import FUEL_CHANNELS as FUEL
from compliance.findings.limit import Limit, as_product_default, at_least, at_most, recalled, within
from compliance.parts.part89.citations import LINEARITY, PARAGRAPHS, TABLE_3
from compliance.parts.part89.standards import list_recalled_standards
from compliance.parts.shared import conditions, pre1065
from compliance.parts.shared.default_limits import FULL_LOAD_POWER, HEAVY_DEFAULTS, cited
from compliance.parts.shared.pre1065 import AIR, ANALYZERS, TEMPERATURES
from compliance.quantities.units import (
    DAYS,
    HUMIDITY,
    HYDROCARBONS,
    NUMBER,
    PERCENT,
    TEMPERATURE,
    TEMPERATURE_DIFFERENCE,
    TIME,
)
from compliance.rules.requirements import AccuracyRule

NAME = "part89"


def _of_engine_maximum(channels: tuple[str, ...], of_reading: str, of_maximum: str) -> AccuracyRule:
    """Make a rule on the error in percent of the engine's maximum.

    No reading exceeds that maximum, so a point that meets the limit in percent of its reading needs none stated.
    """
    return AccuracyRule(
        channels, of_reading, "reading", otherwise=(AccuracyRule(channels, of_maximum, "engine_maximum"),)
    )


ACCURACY = (
    AccuracyRule(("speed",), "accuracy.speed", "reading"),
    _of_engine_maximum(("torque",), "accuracy.torque", "accuracy.torque.of_maximum"),
    _of_engine_maximum((*FUEL, *AIR), "accuracy.flow.of_maximum", "accuracy.flow.of_maximum"),
    _of_engine_maximum(
        ("exhaust_back_pressure", "inlet_depression"),
        "accuracy.restriction.of_maximum",
        "accuracy.restriction.of_maximum",
    ),
    AccuracyRule((*TEMPERATURES, "tunnel_temperature"), "accuracy.temperature", "absolute"),
    AccuracyRule(("exhaust_temperature",), "accuracy.exhaust_temperature", "absolute"),
    AccuracyRule(("barometer",), "accuracy.barometer", "reading"),
    *pre1065.HUMIDITY_IN_GRAMS,
    AccuracyRule(ANALYZERS, "accuracy.analyzer", "reading"),
    AccuracyRule(ANALYZERS, "accuracy.analyzer.zero", "full_scale", "zero"),
)

_CHECK_CITATIONS = {
    "analyzer.converter.closing": "89.317(k)",
    "analyzer.leak": "89.316(a)(2)",
    **dict.fromkeys(["analyzer.interference.co.high", "analyzer.interference.co.low"], "89.318(b)(4)"),
    "analyzer.quench.co2": "89.318(c)(1)",
    "analyzer.quench.water": "89.318(c)(2)",
    "analyzer.hang_up.overflow": "89.411(d)(3), (e)(5)",
    "analyzer.curve.point": LINEARITY,
}
LIMITS = [
    *(
        # 89.317(k) limits the closing reading only from above.
        replace(limit, low=-math.inf) if limit.key == "analyzer.converter.closing" else limit
        for limit in pre1065.analyzer_limits(_CHECK_CITATIONS)
    ),
    at_most("interval.year", "Age of a CO interference check", 365, DAYS, "89.318(b)"),
    *cited(HEAVY_DEFAULTS, PARAGRAPHS),
    # The rated power chooses the standard, so one that the data contradict is more than a warning.
    as_product_default(FULL_LOAD_POWER),
    *pre1065.cvs_limits("89.422{}"),
    *list_recalled_standards(),
    within("accuracy.speed", "Speed, of reading", 2, PERCENT, TABLE_3),
    within("accuracy.torque", "Torque, of reading", 2, PERCENT, TABLE_3),
    within("accuracy.torque.of_maximum", "Torque, alternatively of the engine's maximum", 1, PERCENT, TABLE_3),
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
    within("accuracy.analyzer.zero", "Analyzers on zero gas, of full scale", 0.3, PERCENT, LINEARITY),
    at_least("analyzer.converter", "NOx converter efficiency", 90, PERCENT, TABLE_3),
    at_least("points.torque", "Torque calibration weights", 6, NUMBER, "89.306(b)"),
    at_least("points.analyzer", "Analyzer calibration points", 6, NUMBER, LINEARITY),
    at_least("points.analyzer.spread", "Share of the range that they span, from 15 to 90 %", 75, PERCENT, LINEARITY),
    at_most("reference.torque", "Uncertainty of calibration weights", 0.5, PERCENT, "89.306(b)"),
    at_most("reference.analyzer", "Uncertainty of calibration gases as blended", 1.5, PERCENT, "89.312(c)(3)"),
    at_most("reference.span", "Uncertainty of a span gas", 2, PERCENT, "89.312(c)(3)"),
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
    *conditions.limit_three_stages("89.407(c)(5)(i), (ii)", "89.407(c)(5)(iii)"),
    conditions.limit_service("89.407(c)(5)(iv)"),
    conditions.limit_wait(20, "89.407(c)(7)"),
    conditions.WARM,
    # 89.327 leaves the cooler's settings to SAE J1937, which is not in the CFR.
    *map(as_product_default, conditions.limit_charge_air()),
    conditions.limit_condensation("89.419(b)(1)"),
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
