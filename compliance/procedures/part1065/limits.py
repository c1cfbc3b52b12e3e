"""Part 1065's own limits, and the product's where it gives no number."""

from dataclasses import replace

from compliance.findings import Status
from compliance.limits import Limit, Owner, at_least, at_most, within
from compliance.procedures.defaults import HEAVY_DEFAULTS, unruled
from compliance.procedures.following import STATISTICS
from compliance.procedures.part1065 import linearity
from compliance.units import (
    CONCENTRATION,
    DAYS,
    FREQUENCY,
    HYDROCARBONS,
    NUMBER,
    PERCENT,
    PRESSURE,
    PRESSURE_DIFFERENCE,
    TEMPERATURE,
    TIME,
)

PREFIX = "part1065"
# 1065.1001: a tolerance is met if 95 % of the recorded values are inside it.
SPARE = 5
EIGHT_HOURS = 8 * 3600

# Table 2 of 1065.514: least slope, intercept and standard error in percent, and least r².
REGRESSION = {"speed": (0.950, 10, 5, 0.970), "torque": (0.830, 2, 10, 0.850), "power": (0.830, 2, 10, 0.910)}


def _regression(name: str, slope: float, intercept: float, error: float, r2: float) -> list[Limit]:
    found = {
        "slope": Limit("", "", NUMBER, slope, 1.030),
        "intercept": within("", f", of {'idle speed' if name == 'speed' else 'its maximum'}", intercept, PERCENT),
        "error": at_most("", f", of {'maximum test speed' if name == 'speed' else 'its maximum'}", error, PERCENT),
        "r2": at_least("", "", r2, NUMBER),
    }
    return [
        replace(
            limit,
            key=f"cycle.regression.{name}.{key}",
            title=f"{name.title()}: {STATISTICS[key]}{limit.title}",
            citation="1065.514 Table 2",
        )
        for key, limit in found.items()
    ]


OF_CALIBRATIONS = [
    *linearity.limits(),
    at_least("linearity.points", "Reference values of a linearity check", 10, NUMBER, "1065.307(c)(6)"),
    at_most("reference.flow", "Uncertainty of the CVS's reference flowmeter", 1, PERCENT, "1065.340(d)"),
    at_most("reference.analyzer", "Uncertainty of calibration gases", 1, PERCENT, "1065.750(a)(3)"),
    within("cvs.inlet_temperature", "Absolute inlet temperature about its mean", 2, PERCENT, "1065.340(f) to (h)"),
    at_least("cvs.points", "Points of a venturi's calibration", 10, NUMBER, "1065.340(g), (h)"),
    at_most("cvs.kv", "Standard deviation of Cd or Kv, of its mean", 0.3, PERCENT, "1065.640(e)"),
    at_least("cvs.kv.points", "Critical-flow points that remain", 7, NUMBER, "1065.640(e)"),
    at_most("cvs.ssv", "Standard error of Cd, of the largest", 0.5, PERCENT, "1065.640(d)"),
    at_least("cvs.ssv.points", "Subsonic points that remain", 7, NUMBER, "1065.640(d)"),
    at_least("cvs.pdp.points", "Pump points at each speed", 6, NUMBER, "1065.340(f)"),
    within("cvs.propane", "Recovered tracer against released", 2, PERCENT, "1065.341(e)(5)"),
    within("cvs.propane.pm", "The same, for a partial-flow system for PM alone", 5, PERCENT, "1065.341(g)(4)"),
    at_most("cvs.propane.resolution", "Resolution of the weights, of the tracer used", 0.5, PERCENT, "1065.341(b)(1)"),
    at_most("cvs.propane.contamination", "HC contamination before a propane check", 2, HYDROCARBONS, "1065.341(c)(7)"),
    at_least("analyzer.converter", "NO2 converter efficiency", 95, PERCENT, "1065.378(c)"),
    at_most("analyzer.converter.closing", "Its closing NOx, above the opening NO", 5, PERCENT, "1065.378(d)(3)"),
    at_most("analyzer.leak", "Leak, of the normal flow", 0.5, PERCENT, "1065.345(c), (e)", strict=True),
    at_least("analyzer.leak.span", "Overflow span reading, low", -0.5, PERCENT, "1065.345(d)"),
    at_most(
        "analyzer.leak.span.high",
        "The same, high: no leak, but in doubt",
        0.5,
        PERCENT,
        "1065.345(d)",
        outside=Status.MISSING,
    ),
    within("analyzer.interference.co2", "Water's interference with CO2", 400, CONCENTRATION, "1065.350(c)"),
    within("analyzer.interference.co", "Interference with CO, of that at the standard", 2, PERCENT, "1065.355(c)"),
    within("analyzer.quench", "Quench of a CLD by water and CO2", 2, PERCENT, "1065.370(c)"),
    at_most("analyzer.response", "Mean rise time, and mean fall time", 10, TIME, "1065.308(c)(1)"),
    at_least("analyzer.response.samples", "Samples in a rise or a fall", 5, NUMBER, "1065.308(c)(2)"),
    at_least("analyzer.response.rate", "Or else the recording rate", 5, FREQUENCY, "1065.308(c)(2)"),
    at_least("analyzer.response.cycles", "Zero-span cycles of a response check", 7, NUMBER, "1065.308(d)"),
    within("analyzer.response_factor", "A FID's response factor, against the one before", 5, PERCENT, "1065.360(e)"),
]

OF_TESTS = [
    *(limit for name, bounds in REGRESSION.items() for limit in _regression(name, *bounds)),
    at_most("interval.35", "Age of analyzers' linearity, propane, converter and membrane checks", 35, DAYS, "1065.303"),
    at_most("interval.185", "Age of exhaust flow's linearity, FID and cutter checks", 185, DAYS, "1065.303"),
    at_most("interval.370", "Age of other linearity checks, and of the balance's", 370, DAYS, "1065.303"),
    at_most("interval.leak", "Age of a leak check", EIGHT_HOURS, TIME, "1065.303, 1065.345(a)"),
    at_most("interval.contamination", "Age of the HC contamination reading", EIGHT_HOURS, TIME, "1065.520(g)"),
    at_least("data.window", "Sampling time of a mode", 60, TIME, "1065.501(c)(2)(i)"),
    at_most("data.rate", "Sampling period of a log", 1, TIME, "1065.202"),
    Limit("cycle.intermediate_speed", "Intermediate speed, of maximum test speed", PERCENT, 60, 75, "1065.610(c)(3)"),
    Limit(
        "cycle.declared_speed",
        "A declared speed, of the map's",
        PERCENT,
        97.5,
        102.5,
        "1065.510(f)(3)",
        outside=Status.MISSING,
    ),
    at_most("analyzer.range", "Highest reading of an analyzer, of full scale", 100, PERCENT, "1065.550(a)"),
    at_least(
        "analyzer.span_gas",
        "Span gas, of the range or of the highest reading",
        75,
        PERCENT,
        "1065.1001",
        outside=Status.MISSING,
    ),
    within("analyzer.drift", "A result's change by drift correction", 4, PERCENT, "1065.550(b)(3)"),
    at_most(
        "analyzer.contamination", "HC contamination, of the mean measured or at the standard", 2, PERCENT, "1065.520(g)"
    ),
    at_most("analyzer.contamination.at_least", "The same, if this is larger", 2, HYDROCARBONS, "1065.520(g)"),
    within(
        "analyzer.alignment",
        "A declared delay against the response check's",
        1,
        TIME,
        "1065.650(c)(1)",
        outside=Status.MISSING,
    ),
    Limit(
        "conditions.temperature", "Ambient temperature", TEMPERATURE, 20, 30, "1065.520(b), 1065.530(j)", spare=SPARE
    ),
    Limit("conditions.pressure", "Atmospheric pressure", PRESSURE, 80, 103.325, "1065.520(b)"),
    within(
        "conditions.pressure.map", "The same, against that of the engine's map", 5, PRESSURE_DIFFERENCE, "1065.520(b)"
    ),
    at_least("conditions.dilution_air", "Dilution air", 15, TEMPERATURE, "1065.140(a)", spare=SPARE),
    Limit("conditions.dilution_air.pm", "Dilution air for PM", TEMPERATURE, 20, 30, "1065.140(e)(1)", spare=SPARE),
    Limit("conditions.weighing", "Balance room", TEMPERATURE, 21, 23, "1065.690", spare=SPARE),
    Limit("sampling.pm_temperature", "PM sample", TEMPERATURE, 42, 52, "1065.140(e)(4)", spare=SPARE),
    at_most("sampling.proportional", "Standard error of sample flow, of its mean", 3.5, PERCENT, "1065.545(a)"),
    within("sampling.steady", "Or each flow about its mean", 2.5, PERCENT, "1065.545(b)", spare=SPARE),
    within("sampling.steady.cfv", "Or a venturi's absolute inlet temperature", 4, PERCENT, "1065.545(b)", spare=SPARE),
    within("sampling.steady.pdp", "Or a pump's", 2, PERCENT, "1065.545(b)", spare=SPARE),
    at_most("carbon.absolute", "Carbon error, in g for each kW of maximum power", 0.007, NUMBER, "1065.543(b)(2)(i)"),
    at_most("carbon.rate", "Or its rate, in g/h for each kW", 0.31, NUMBER, "1065.543(b)(2)(ii)"),
    within("carbon.relative", "Or its share of the carbon in", 2, PERCENT, "1065.543(b)(2)(iii), (b)(3)"),
    Limit("fuel.mass_fractions", "Sum of a fuel's mass fractions", PERCENT, 99.5, 100.5, "1065.655(e)(1)(i)"),
]

_OURS = [
    within(
        "cvs.pdp.advised",
        "Pump line against each point; the rule sets no limit",
        0.5,
        PERCENT,
        outside=Status.WARN,
        owner=Owner.DEFAULT,
    ),
    at_most(
        "data.negative",
        "Negative intervals' share of a weighted result",
        2,
        PERCENT,
        outside=Status.WARN,
        owner=Owner.DEFAULT,
    ),
    unruled(at_most("data.negative.standard", "The same, of the standard", 10, PERCENT)),
    unruled(at_most("data.window.excess", "A cycle's length beyond its own", 2, PERCENT)),
    unruled(within("data.work", "Work as given against work as integrated", 2, PERCENT)),
    unruled(at_least("data.balance.air", "Excess air by the chemical balance, of the exhaust", -6, PERCENT)),
    unruled(within("cycle.shift", "Time shift of feedback", 5, TIME)),
    unruled(at_most("cycle.omitted", "Points left out for the throttle's position", 40, PERCENT)),
    unruled(within("cycle.reference.speed", "A logged reference's ends, against idle and test speed", 6, PERCENT)),
    unruled(Limit("cycle.reference.torque", "Its highest torque, of the mapped maximum", PERCENT, 90, 102)),
    unruled(within("mode.mean_speed", "Mean speed against its set point, where the rule has no limit", 25, PERCENT)),
    unruled(within("sampling.pm_volume", "A filter's volume against its logged flow", 5, PERCENT)),
    unruled(Limit("cvs.discharge", "A venturi's likely discharge coefficient", NUMBER, 0.8, 1.05)),
    unruled(at_least("analyzer.converter.ozonated", "NO that a converter check turns into NO2", 10, PERCENT)),
    unruled(within("fuel.carbon_fraction", "A declared carbon fraction against the ratios'", 1, PERCENT)),
]
_NOT_OF_THIS_PART = ("data.negative", "analyzer.setting.span", "cvs.propane.duration", "sampling.constant_flow")
DEFAULTS = [
    *(limit for limit in HEAVY_DEFAULTS if limit.key not in _NOT_OF_THIS_PART),
    *(replace(limit, key=f"{PREFIX}.{limit.key}") for limit in _OURS),
]
