"""40 CFR Part 1039: nonroad compression-ignition engines, Tier 4."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

from compliance.calculations.part1065.cycle_regression import ON_REQUEST
from compliance.calculations.part1065.fuels import family_of
from compliance.calculations.standards.comparison import limits_text
from compliance.cycles.references import RAMP_SECONDS
from compliance.equations import results
from compliance.equations.equation import Confidence, Printed
from compliance.findings.limit import Limit, as_product_default, at_least
from compliance.parts.applications.part1039 import APPLICATION
from compliance.parts.part89.procedure import CYCLES as OF_PART_89
from compliance.parts.part1065 import classification
from compliance.parts.part1065.citations import with_standards_of
from compliance.parts.part1065.procedure import ACCEPTS, OMISSIONS, OPTIONS, build_on_part_1065, make_ramped, name_fuels
from compliance.parts.shared import durability_limits, fuels
from compliance.parts.shared.default_limits import FULL_LOAD_POWER
from compliance.parts.shared.engine_keys import OF_PART_1065, SPEEDS
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.units import PERCENT, TIME
from compliance.quantities.values import Need
from compliance.records.engine import IDLE_KEYS, Engine
from compliance.records.kinds.emission_test import EmissionTest
from compliance.rules.citations import Topic
from compliance.rules.cycle import Cycle
from compliance.rules.record_keys import NewRecord
from compliance.rules.standards import Classification, Durability, Standard, Standards
from compliance.rules.traits import Trait

PART = "1039"
NAME = f"part{PART}"
FIRST_YEAR = 2015
# In kW.
SMALL_BELOW = 19
TRANSIENT_UP_TO = 560
HAND_START_PM = "0.60"

# Appendix II keeps the modes and the weights of Part 89.
_OLDER = {cycle.name: cycle for cycle in OF_PART_89}
D2 = replace(_OLDER["5-mode"], name="D2", constant_speed=True)
G2, C1 = replace(_OLDER["6-mode"], name="G2"), replace(_OLDER["8-mode"], name="C1")
RAMPED = (
    make_ramped(D2, (53, 1), (101, 5), (277, 2), (339, 4), (350, 3)),
    make_ramped(G2, (41, 6), (135, 1), (112, 5), (337, 2), (518, 4), (494, 3), (43, 6)),
    make_ramped(C1, (126, 8), (159, 5), (160, 7), (162, 6), (246, 1), (164, 4), (248, 2), (247, 3), (128, 8)),
)
TRANSIENT = Cycle("transient", (), {None: (0.05, 0.95)}, phases=("cold", "hot"))
CYCLES = {cycle.name: cycle for cycle in (D2, G2, C1, *RAMPED, TRANSIENT)}
OTHER_NAMES = {"5-mode": D2, "6-mode": G2, "8-mode": C1, "NRTC": TRANSIENT}

DURABILITY = Durability(
    "1039.245(c)",
    "Part 1039 leaves the fit to engineering judgment. Each factor compares a least-squares line's values at the "
    "useful life and at the low-hour test: their difference, or their ratio where the record says so (1039.240(c)). "
    "Engines are averaged, and the factor is then rounded to one decimal or figure more than its limit has.",
    life="1039.101(g)",
    every_point="1039.240(a)",
    form_is_chosen=True,
)
LIMITS = [
    durability_limits.low_hour(300, "1039.801", strict=True),
    *durability_limits.limits(PART, 3, "1039.245(c)")[:-1],
    as_product_default(at_least("part1039.durability.end", "The last, of the useful life", 50, PERCENT)),
    *(
        at_least(
            f"data.window.{cycle.name}",
            f"Length of cycle {cycle.name}",
            sum(seconds + RAMP_SECONDS for seconds, _ in cycle.segments) - RAMP_SECONDS,
            TIME,
            "40 CFR Part 1039, appendix II",
        )
        for cycle in RAMPED
    ),
    at_least(f"{NAME}.data.window.transient", "Length of a transient phase", 1238, TIME, "1039.510(a)"),
    as_product_default(
        Limit(
            f"{NAME}.cycle.soak",
            "Soak between the phases, which the rule puts at 20 minutes",
            TIME,
            1140,
            1260,
            "1039.510(b)",
        )
    ),
    as_product_default(replace(FULL_LOAD_POWER, key=f"{NAME}.mode.power")),
    classification.likely_power(PART, 90, 110),
]


@dataclass(frozen=True)
class Category:
    """A range of engine power, with its Tier 4 standards."""

    power: int
    """Where it begins, in whole kilowatts."""
    label: str
    limits: dict[str, str]
    """In g/kWh, as text, because their decimals decide the rounding."""
    caps: dict[str, tuple[float, float]]
    """The highest family limits: the primary one, then that for 5 % of a maker's engines."""
    generator_set: bool | None = None
    """Whether it is for generator sets, where the rule tells them apart."""


def _small(power: int, label: str, co: str, cap: float) -> Category:
    return Category(
        power, label, {"nmhc_nox": "7.5", "co": co, "pm": "0.40"}, {"nmhc_nox": (cap, cap), "pm": (0.80, 0.80)}
    )


def _medium(power: int, label: str, co: str) -> Category:
    return Category(
        power, label, {"nmhc_nox": "4.7", "co": co, "pm": "0.03"}, {"nmhc_nox": (7.5, 7.5), "pm": (0.05, 0.30)}
    )


def _with_separate_nox(nox: str, co: str, pm: str) -> dict[str, str]:
    return {"nmhc": "0.19", "nox": nox, "co": co, "pm": pm}


# Tables 1 to 3 of 1039.101; Table 1 as in the 2015 edition.
CATEGORIES = (
    _small(0, "under 8 kW", "8.0", 10.5),
    _small(8, "8 to 19 kW", "6.6", 9.5),
    _medium(19, "19 to 37 kW", "5.5"),
    _medium(37, "37 to 56 kW", "5.0"),
    Category(56, "56 to 75 kW", _with_separate_nox("0.40", "5.0", "0.02"), {"nox": (0.80, 4.4), "pm": (0.04, 0.40)}),
    Category(75, "75 to 130 kW", _with_separate_nox("0.40", "5.0", "0.02"), {"nox": (0.80, 3.8), "pm": (0.04, 0.30)}),
    Category(130, "130 to 560 kW", _with_separate_nox("0.40", "3.5", "0.02"), {"nox": (0.80, 3.8), "pm": (0.04, 0.20)}),
    Category(
        561,
        "over 560 kW, generator set",
        _with_separate_nox("0.67", "3.5", "0.03"),
        {"nox": (1.07, 3.5), "pm": (0.05, 0.10)},
        True,
    ),
    Category(
        561, "over 560 kW", _with_separate_nox("3.5", "3.5", "0.04"), {"nox": (6.2, 6.2), "pm": (0.07, 0.10)}, False
    ),
)


def _tabulate_standards() -> Iterator[tuple[str, str]]:
    for category in CATEGORIES:
        caps = " and ".join(f"{RESULT_LABELS[gas]} {cap:g}" for gas, (cap, _) in category.caps.items())
        yield (
            f"Tier 4 from {FIRST_YEAR}, {category.label}",
            f"{limits_text(category.limits)}; family limits up to {caps}",
        )
    yield "Hand-start, air-cooled, direct injection, under 8 kW", f"PM {HAND_START_PM}"


def _find_category(engine: Engine, kilowatts: float) -> Category:
    whole = results.round_decimal(kilowatts, 0)
    generator_set = engine.application == "generator-set"
    return [
        category
        for category in CATEGORIES
        if whole >= category.power and category.generator_set in (None, generator_set)
    ][-1]


def _find_cycles(test: EmissionTest, category: Category | None) -> Classification:
    """An engine that is run on a variable-speed cycle is taken to be one, unless its record says otherwise."""
    run = {name.lower(): cycle for name, cycle in (CYCLES | OTHER_NAMES).items()}.get(test.cycle.lower())
    if run and run.constant_speed and test.engine.constant_speed is None:
        return Classification(cycle_needs=(Need.key("engine", "constant_speed", "… # true or false"),))
    if test.engine.constant_speed:
        return Classification(cycles=("D2", "D2-ramped"))
    if category is None:
        return Classification()
    cycles = ["G2", "G2-ramped"] if category.power < SMALL_BELOW else []
    cycles += ["C1", "C1-ramped"]
    if category.power <= TRANSIENT_UP_TO:
        cycles.append("transient")
    return Classification(cycles=tuple(cycles))


def classify(test: EmissionTest, mapped_power: float | None = None) -> Classification:
    engine = test.engine
    power = classification.deciding_power(engine, mapped_power)
    category = None if power is None else _find_category(engine, power)
    least_life = _least_life(engine, category) if category else None
    engine_class = replace(_find_cycles(test, category), factor_form=None, separate_factors=True, least_life=least_life)
    keys = {"model_year": "…"}
    if category is None:
        keys["rated_power"] = '"… kW"'
    if category and category.generator_set is not None:
        keys["application"] = '"…" # generator-set or other'
    needs = classification.ask_for_keys(test, keys) + classification.object_to_ignition(test, PART, "compression")
    if needs or engine.model_year is None or category is None:
        return classification.leave_unclassified(test, PART, engine_class, needs)
    hc = "nmnehc" if family_of(test.fuel) in ("natural-gas", "lpg") else "nmhc"
    if engine.model_year < FIRST_YEAR:
        problem = f"The standards before model year {FIRST_YEAR}, in 1039.102, are not in this product's tables."
        wanted = [("nox", f"{hc}_nox"), (hc, f"{hc}_nox", "hc"), ("co",), ("pm",)]
        return classification.use_stated_limits(
            test, PART, replace(engine_class, label=category.label), problem, wanted
        )
    limits = category.limits | ({"pm": HAND_START_PM} if engine.hand_start and category is CATEGORIES[0] else {})
    standards = [
        Standard(gas.replace("nmhc", hc), Decimal(limit), "Tier 4 standard", "1039.101 Table 1", deteriorated=True)
        for gas, limit in limits.items()
    ]
    caps, cap_doubts = {}, {}
    for name, (primary, alternate) in category.caps.items():
        gas = name.replace("nmhc", hc)
        family_limit = test.limits[gas].value if gas in test.limits else 0
        caps[gas] = classification.cap(alternate if family_limit > alternate else primary, "1039.101(d)")
        if primary < round(family_limit, 9) <= alternate:
            cap_doubts[gas] = (
                f"The family limit is above its cap of {primary:g} g/kWh. Only 5 % of a maker's engines may be "
                "(1039.101(d)(2))."
            )
    engine_class = replace(
        engine_class,
        label=f"Tier 4, {category.label}",
        uncapped=tuple(cap_doubts),
        cap_doubts=cap_doubts,
        superseded=_question_power(engine, category, classification.max_power(engine, mapped_power)),
    )
    return classification.assign_standards(test, PART, engine_class, standards, caps)


def _least_life(engine: Engine, category: Category) -> float:
    """The shortest useful life in hours, by Table 4 of 1039.101."""
    fast_and_constant = engine.constant_speed and engine.rated_speed and engine.rated_speed.value >= 3000
    if category.power >= 37:
        return 8000
    return 3000 if category.power < SMALL_BELOW or fast_and_constant else 5000


def _question_power(engine: Engine, category: Category, max_power: float | None) -> Need | None:
    """Ask for the family's power, if the rated and the maximum power fall under different standards."""
    if engine.family_power or max_power is None or _find_category(engine, max_power).limits == category.limits:
        return None
    problem = f"The standards are those of the rated power, but the mapped {max_power:g} kW falls under others."
    action = "State the engine's nominal maximum power, by 1039.140."
    return Need("power", problem, action, '[engine]\nfamily_power = "… kW"')


PROCEDURE = build_on_part_1065(
    part=PART,
    title="Nonroad compression-ignition engines",
    citations=with_standards_of(
        PART,
        paragraphs={Topic.REGENERATION: "1039.525(a), 1065.680", Topic.PHASES: "1039.510(b)"},
        equations={
            results.average_with_regeneration: Printed("1065.680(a)(4)", Confidence.DERIVED),
            results.regeneration_adjustment: Printed("1065.680(a)(1), (2)", Confidence.DERIVED),
        },
        notes={
            Trait.COLD_START: "The equation of 1039.510(b) is printed as an image, and could not be confirmed. Its "
            "weights, 0.05 cold and 0.95 hot, are those of the 2007 edition. That they weight mass and work separately "
            "is recalled, and unconfirmed.",
            Trait.CYCLE: "The standards and the cycles are those of the 2015 edition. Table 1 of 1039.101 is now "
            "printed as an image, and no later text of it or of the appendices could be confirmed. The caps and the "
            "useful lives are confirmed to June 2024.",
        },
    ),
    traits=(Trait.MODAL, Trait.TRANSIENT, Trait.REGRESSED),
    accepts=replace(
        ACCEPTS,
        options=(*OPTIONS, "schedule", "soak", "regeneration", "cold_start", "aftertreatment_temperature", *IDLE_KEYS),
        omissions=(*OMISSIONS, ON_REQUEST),
    ),
    new_record=NewRecord(
        cycle="C1",
        sampling="dilute",
        engine=("aftertreatment", "ambient_sensitive", "constant_speed", "rated_power", *SPEEDS),
        engine_options=(*OF_PART_1065, "intermediate_speed", "application", "hand_start", *IDLE_KEYS),
        fuel=("type",),
        pollutants=("nmhc", "nox", "co", "pm"),
        applications=("generator-set", "other"),
    ),
    ignition="compression",
    cycles=CYCLES | OTHER_NAMES,
    standards=Standards(
        classify=classify,
        classified_by=("model_year", "family_power", "rated_power", "constant_speed", "hand_start"),
        table=tuple(_tabulate_standards()),
        durability=DURABILITY,
        application=APPLICATION,
    ),
    limits=LIMITS,
    test_fuels=name_fuels("1039.501(d)", fuels.ULTRA_LOW_SULFUR),
    unchecked=(
        "smoke; the engine's other cycle, if it needs both a steady-state and a transient one; how the regeneration "
        "factors were found"
    ),
)
