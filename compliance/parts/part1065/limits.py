"""Part 1065's limits on a test, and the product's where it gives no number."""

from dataclasses import replace

from compliance.findings import Status
from compliance.findings.limit import Limit, Owner, as_product_default, at_least, at_most, within
from compliance.parts.part1065 import cycle_limits, verification_schedule
from compliance.parts.part1065.citations import PARAGRAPHS
from compliance.parts.shared import conditions
from compliance.parts.shared.default_limits import HEAVY_DEFAULTS, cited
from compliance.quantities.units import (
    FILTER_MASS,
    HYDROCARBONS,
    MOLE_FRACTION,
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

OF_TESTS = [
    at_most(
        "interval.contamination",
        "Age of the HC contamination reading",
        verification_schedule.EIGHT_HOURS,
        TIME,
        "1065.520(g)",
    ),
    at_least("data.window", "Sampling time of a mode", 60, TIME, "1065.501(c)(2)(i)"),
    at_most("data.rate", "Sampling period of a log", 1, TIME, "1065.202"),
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
    at_most(
        "analyzer.contamination.at_least",
        "HC contamination, where this is the larger limit",
        2,
        HYDROCARBONS,
        "1065.520(g)",
    ),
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
    Limit("conditions.intake", "Intake air", TEMPERATURE, 20, 30, "1065.125(c)", spare=SPARE),
    Limit(
        "conditions.intake.large",
        "Intake air of an engine above 560 kW",
        TEMPERATURE,
        20,
        35,
        "1065.125(c)(2)",
        spare=SPARE,
    ),
    Limit("conditions.pressure", "Atmospheric pressure", PRESSURE, 80, 103.325, "1065.520(b)"),
    within(
        "conditions.pressure.map",
        "Atmospheric pressure against that of the engine's map",
        5,
        PRESSURE_DIFFERENCE,
        "1065.520(b)",
    ),
    at_least("conditions.dilution_air", "Dilution air", 15, TEMPERATURE, "1065.140(a)", spare=SPARE),
    Limit("conditions.dilution_air.pm", "Dilution air for PM", TEMPERATURE, 20, 30, "1065.140(e)(1)", spare=SPARE),
    Limit("conditions.weighing", "Balance room", TEMPERATURE, 21, 23, "1065.190(d)(1)", spare=SPARE),
    at_least("weighing.room", "Time that the PM rooms were in range before a weighing", 3600, TIME, "1065.190(e)(1)"),
    at_most("weighing.zero_and_span", "Age of the balance's zero and span", 12 * 3600, TIME, "1065.390(a)(2)"),
    at_most("weighing.session", "Length of a weighing session", 80 * 3600, TIME, "1065.390(d)"),
    at_least("weighing.references", "Reference filters", 2, NUMBER, "1065.390(d)(1)"),
    within("weighing.change", "A reference filter's change, of the PM at the standard", 10, PERCENT, "1065.390(d)"),
    within(
        "weighing.change.at_least",
        "A reference filter's change, where this is the larger limit",
        10,
        FILTER_MASS,
        "1065.390(d)",
    ),
    Limit("sampling.dilution_ratio", "Minimum overall dilution ratio of PM", NUMBER, 5, 7, "1065.140(e)(2), 1065.546"),
    at_least(
        "sampling.dilution_ratio.primary",
        "Minimum dilution ratio of PM in its first stage",
        2,
        NUMBER,
        "1065.140(e)(2), 1065.546",
    ),
    Limit(
        "conditions.cold_start",
        "Oil, coolant and aftertreatment at a cold start",
        TEMPERATURE,
        20,
        30,
        "1065.530(a)(1)(i)",
    ),
    conditions.limit_stability("1065.530(a)(2)(iii)"),
    conditions.limit_wait(10, "1065.530(a)(2)(iii)"),
    conditions.WARM,
    *conditions.limit_charge_air("1065.125(e)(1)(i)", "1065.125(e)(1)(ii)"),
    conditions.limit_condensation("1065.140(c)(6)(i)"),
    at_most(
        "sampling.condensation.peak",
        "Otherwise, dilute exhaust that could condense",
        0.02,
        MOLE_FRACTION,
        "1065.140(c)(6)(ii)(C)",
    ),
    at_most(
        "sampling.condensation.total", "The same over a test interval", 0.005, MOLE_FRACTION, "1065.140(c)(6)(ii)(D)"
    ),
    Limit("sampling.hc_line", "Heated HC line", TEMPERATURE, 180, 202, "1065.145(d)(1)(ii)", spare=SPARE),
    within(
        "conditions.humidity",
        "Intake humidity about a mean that corrects NOx",
        0.0025,
        MOLE_FRACTION,
        "1065.670",
        outside=Status.MISSING,
        spare=SPARE,
    ),
    at_most("sampling.bags", "Time until bags are read, and their analyzers spanned", 1800, TIME, "1065.530(g)(3)"),
    at_most("sampling.bags.background", "Time until backgrounds are read", 3600, TIME, "1065.530(g)(3)(iii)"),
    Limit("sampling.pm_temperature", "PM sample", TEMPERATURE, 42, 52, "1065.140(e)(4)", spare=SPARE),
    at_most("sampling.proportional", "Standard error of sample flow, of its mean", 3.5, PERCENT, "1065.545(a)"),
    within(
        "sampling.steady",
        "Each flow about its mean, as another proof of proportional sampling",
        2.5,
        PERCENT,
        "1065.545(b)",
        spare=SPARE,
    ),
    within(
        "sampling.steady.cfv",
        "A venturi's absolute inlet temperature about its mean, in place of its flow",
        4,
        PERCENT,
        "1065.545(b)",
        spare=SPARE,
    ),
    within(
        "sampling.steady.pdp",
        "A pump's absolute inlet temperature about its mean, in place of its flow",
        2,
        PERCENT,
        "1065.545(b)",
        spare=SPARE,
    ),
    at_most("carbon.absolute", "Carbon error, in g for each kW of maximum power", 0.007, NUMBER, "1065.543(b)(2)(i)"),
    at_most(
        "carbon.rate", "Carbon error, alternatively as a rate in g/h for each kW", 0.31, NUMBER, "1065.543(b)(2)(ii)"
    ),
    within(
        "carbon.relative",
        "Carbon error, alternatively as a share of the carbon in",
        2,
        PERCENT,
        "1065.543(b)(2)(iii), (b)(3)",
    ),
    Limit("fuel.mass_fractions", "Sum of a fuel's mass fractions", PERCENT, 99.5, 100.5, "1065.655(e)(1)(i)"),
]

_DEFAULTS_OF_TESTS = [
    at_most(
        "data.negative",
        "Negative intervals' share of a weighted result",
        2,
        PERCENT,
        outside=Status.WARN,
        owner=Owner.DEFAULT,
    ),
    as_product_default(
        at_most("data.negative.standard", "Negative intervals' part of a weighted result, of the standard", 10, PERCENT)
    ),
    as_product_default(at_most("data.window.excess", "A cycle's length beyond its own", 2, PERCENT)),
    as_product_default(within("data.work", "Work as given against work as integrated", 2, PERCENT)),
    as_product_default(at_least("data.balance.air", "Excess air by the chemical balance, of the exhaust", -6, PERCENT)),
    as_product_default(within("sampling.pm_volume", "A filter's volume against its logged flow", 5, PERCENT)),
    # The rule sets 9.5 °C, and only recommends a tolerance.
    as_product_default(
        Limit(
            "conditions.weighing.dewpoint",
            "Dew point of the PM rooms",
            TEMPERATURE,
            8.5,
            10.5,
            "1065.190(d)(2), (3)",
            spare=SPARE,
        )
    ),
    as_product_default(
        at_most(
            "sampling.dilution_ratio.stated", "A stated dilution ratio, of the most that its CO2 allows", 105, PERCENT
        )
    ),
    as_product_default(within("fuel.carbon_fraction", "A declared carbon fraction against the ratios'", 1, PERCENT)),
]
_NOT_OF_THIS_PART = ("data.negative", "analyzer.setting.span", "cvs.propane.duration", "sampling.constant_flow")
DEFAULTS = [
    *(limit for limit in cited(HEAVY_DEFAULTS, PARAGRAPHS) if limit.key not in _NOT_OF_THIS_PART),
    *(replace(limit, key=f"{PREFIX}.{limit.key}") for limit in (*_DEFAULTS_OF_TESTS, *cycle_limits.DEFAULTS)),
]
ALL = [*DEFAULTS, *cycle_limits.RULED, *verification_schedule.LIMITS, *OF_TESTS]
