"""40 CFR Part 1045: spark-ignition propulsion marine engines."""

from dataclasses import replace
from decimal import Decimal

from compliance.equations import results
from compliance.equations.equation import Printed
from compliance.findings.limit import as_product_default, at_least, within
from compliance.parts.applications.part1045 import APPLICATION
from compliance.parts.part1065 import classification
from compliance.parts.part1065.citations import with_standards_of
from compliance.parts.part1065.procedure import ACCEPTS, OPTIONS, build_on_part_1065, make_ramped, name_fuels
from compliance.parts.shared import conditions, durability_limits, fuels
from compliance.parts.shared.default_limits import FULL_LOAD_POWER
from compliance.parts.shared.engine_keys import OF_PART_1065, SPEEDS
from compliance.quantities.units import BRAKE_SPECIFIC, SPEED, TIME
from compliance.quantities.values import Need
from compliance.records.kinds.emission_test import EmissionTest
from compliance.rules.cycle import Cycle
from compliance.rules.record_keys import NewRecord
from compliance.rules.standards import Classification, Durability, Standard, Standards
from compliance.rules.traits import Trait

PART = "1045"
FIRST_YEAR = 2010
# In kW.
FLAT_UP_TO = 4.3
CO_FALLS_UP_TO = 40
WHOLE_KILOWATTS_ABOVE = 30
HIGH_PERFORMANCE_ABOVE = 373  # 1045.801
HIGHER_STANDARD_ABOVE = 485
OUTBOARDS = ("outboard", "personal-watercraft")
STERNDRIVES = ("sterndrive", "inboard")

E4 = Cycle.of("E4", [(100, 100), (80, 71.6), (60, 46.5), (40, 25.3), (None, 0)], {None: (0.06, 0.14, 0.15, 0.25, 0.40)})
E4_RAMPED = make_ramped(E4, (225, 5), (63, 1), (271, 4), (151, 2), (161, 3), (229, 5))

DURABILITY = Durability(
    "1045.245(b)",
    "Each factor compares a least-squares line's values at the useful life and at the low-hour test: their ratio with "
    "aftertreatment, else their difference (1045.240(c)). Engines are averaged, and the factor is then rounded to one "
    "figure or decimal more than its limit has. Where the tests stop short of the useful life, HC and NOx each have "
    "their own factor (1045.240(d)).",
    life="1045.103(e), 1045.105(e)",
    every_point="1045.240(a)",
)
LIMITS = [
    durability_limits.low_hour(30, "1045.801", strict=True),
    *durability_limits.limits(PART, 2, "1045.245(b)(1)"),
    at_least("mode.stabilization", "Running in a mode before it is sampled", 300, TIME, "1045.505(a)(1)"),
    at_least(f"data.window.{E4_RAMPED.name}", "Length of the ramped-modal cycle", 1200, TIME, "1045.505(a)(2)"),
    within("cycle.test_speed", "A declared maximum test speed against the map's", 500, SPEED, "1045.501(f)"),
    as_product_default(replace(FULL_LOAD_POWER, key="part1045.mode.power")),
    conditions.WARM_MARINE,
    # A family's power is the mean of engines of several ratings.
    classification.likely_power(PART, 67, 150),
]
STANDARDS_TABLE = (
    ("Outboard, personal watercraft", "HC+NOx 30.0 up to 4.3 kW, else 2.1 + 0.09·(151 + 557/P^0.9)"),
    ("", "CO 500 − 5.0·P up to 40 kW, else 300"),
    ("Their family limits, up to", "HC+NOx 81.0 up to 4.3 kW, else 6.0 + 0.25·(151 + 557/P^0.9), which is recalled"),
    ("", "CO 650 − 5.0·P up to 40 kW, else 450"),
    ("Sterndrive, inboard", "HC+NOx 5.0, CO 75.0; family limits up to 16.0 and 150"),
    ("High-performance", "HC+NOx 16.0 up to 485 kW, else 22.0 (in 2010, 20.0 and 25.0); CO 350"),
)
NEEDS_APPLICATION = {"application": '"…" # outboard, personal-watercraft, sterndrive, inboard or high-performance'}


def _outboard_limits(power: float, flat: str, a: float, b: float, co: float) -> tuple[Decimal, Decimal]:
    """The HC+NOx and the CO of 1045.103 at this power, from the constants of a standard or of a cap."""
    combined = Decimal(flat) if power <= FLAT_UP_TO else results.round_decimal(results.marine_standard(power, a, b), 1)
    return combined, results.round_decimal(results.marine_co_standard(min(power, CO_FALLS_UP_TO), co), 0)


def classify(test: EmissionTest, mapped_power: float | None = None) -> Classification:
    engine = test.engine
    stated = engine.family_power or engine.rated_power
    engine_class = Classification(
        cycles=(E4.name, E4_RAMPED.name), factor_form="multiply" if engine.aftertreatment else "add"
    )
    needs = classification.ask_for_keys(test, {"model_year": "…"} | NEEDS_APPLICATION)
    needs += classification.object_to_ignition(test, PART, "spark")
    needs_power = Need.key("engine", "family_power", '"… kW" # the maximum power of the family, by 1045.140')
    if stated is None and engine.application not in STERNDRIVES:
        needs.append(needs_power)
    if needs or engine.model_year is None or engine.application is None:
        return classification.leave_unclassified(test, PART, engine_class, needs)
    power = stated.value if stated else 0
    power = float(results.round_decimal(power, 0 if power > WHOLE_KILOWATTS_ABOVE else 1))
    combined = classification.hydrocarbons_with_nox(test)
    engine_class = replace(engine_class, label=engine.application.replace("-", " ").capitalize())
    if problem := _explain_no_standard(engine.application, engine.model_year, power):
        return classification.use_stated_limits(test, PART, engine_class, problem, [(combined,), ("co",)])
    citation, caps = "1045.105(a)", {}
    of_high_performance = 50 if power > HIGHER_STANDARD_ABOVE else 150
    lives = dict.fromkeys(OUTBOARDS, 350) | dict.fromkeys(STERNDRIVES, 480)
    engine_class = replace(engine_class, least_life=lives.get(engine.application, of_high_performance))
    if engine.application in STERNDRIVES:
        limits = Decimal("5.0"), Decimal("75.0")
        caps = {combined: classification.cap(16.0, "1045.105(b)"), "co": classification.cap(150, "1045.105(b)")}
    elif engine.application in OUTBOARDS:
        citation, limits = "1045.103(a)", _outboard_limits(power, "30.0", 0.09, 2.1, 500)
        most, most_co = map(float, _outboard_limits(power, "81.0", 0.25, 6.0, 650))
        caps = {
            combined: classification.cap(most, "1045.103(b)(1)", power <= FLAT_UP_TO),
            "co": classification.cap(most_co, "1045.103(b)(2)"),
        }
        family = test.limits.get(combined)
        if (
            family
            and not caps[combined].confirmed
            and not caps[combined].holds(family.in_unit(BRAKE_SPECIFIC.unit, "").number)
        ):
            doubt = f"The family limit is above {most:g} g/kWh, a cap whose formula is recalled and not confirmed."
            engine_class = replace(engine_class, uncapped=(combined,), cap_doubts={combined: doubt})
    else:
        lower, higher = ("20.0", "25.0") if engine.model_year == FIRST_YEAR else ("16.0", "22.0")
        limits = Decimal(higher if power > HIGHER_STANDARD_ABOVE else lower), Decimal(350)
    if engine.application not in STERNDRIVES and engine.family_power is None:
        problem = "The standard follows from the family's maximum power, for which the rated power only stands in."
        engine_class = replace(engine_class, superseded=replace(needs_power, problem=problem))
    basis = "standard" if engine.application in STERNDRIVES else f"standard at {power:g} kW"
    standards = [
        Standard(gas, limit, basis, citation, deteriorated=True)
        for gas, limit in zip((combined, "co"), limits, strict=True)
    ]
    return classification.assign_standards(test, PART, engine_class, standards, caps)


def _explain_no_standard(application: str, year: int, power: float) -> str:
    if year < FIRST_YEAR:
        return f"Part 1045 has no standard before model year {FIRST_YEAR}."
    if application == "high-performance" and power <= HIGH_PERFORMANCE_ABOVE:
        return f"A high-performance engine is one above {HIGH_PERFORMANCE_ABOVE} kW (1045.801)."
    if application not in (*OUTBOARDS, *STERNDRIVES, "high-performance"):
        return f'Part 1045 has no standard for the application "{application}".'
    return ""


PROCEDURE = build_on_part_1065(
    part=PART,
    title="Spark-ignition propulsion marine engines",
    citations=with_standards_of(PART, equations={results.marine_standard: Printed("1045.103(a)(2)")}),
    traits=(Trait.MODAL, Trait.TRANSIENT, Trait.REGRESSED),
    accepts=replace(
        ACCEPTS,
        options=(*OPTIONS, "idle_torque", "minimum_torque"),
        field_analyzers_for=("high-performance",),  # 1045.501(h)
    ),
    new_record=NewRecord(
        cycle="E4",
        sampling="raw-fuel",
        engine=("application", "aftertreatment", "ambient_sensitive", "family_power", *SPEEDS),
        engine_options=(*OF_PART_1065, "idle_torque", "minimum_torque"),
        fuel=("type",),
        pollutants=("hc_nox", "co"),
        applications=("outboard", "personal-watercraft", "sterndrive", "inboard", "high-performance"),
    ),
    ignition="spark",
    cycles={E4.name: E4, "5-mode": E4, E4_RAMPED.name: E4_RAMPED},
    standards=Standards(
        classify=classify,
        classified_by=("model_year", "family_power", "rated_power", "aftertreatment"),
        table=STANDARDS_TABLE,
        durability=DURABILITY,
        application=APPLICATION,
    ),
    limits=LIMITS,
    test_fuels=name_fuels("1045.501(c)", fuels.E0, fuels.E10),
    advised=("method.nox_humidity",),
    unchecked="that full load was at wide-open throttle",
)
