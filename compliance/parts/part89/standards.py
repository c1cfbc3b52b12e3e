"""Part 89's tiers and standards (89.112), and the cycle that each engine is tested on (89.410)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from compliance.base.wording import listed
from compliance.calculations.standards.comparison import limits_text
from compliance.calculations.standards.family_limits import family_limits, raised, superseded_by, with_family_limits
from compliance.findings.limit import Limit, at_most, recalled
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.units import BRAKE_SPECIFIC
from compliance.quantities.values import Need
from compliance.records.engine import Engine
from compliance.records.kinds.emission_test import EmissionTest
from compliance.rules.standards import Classification, Standard

CLASSIFIED_BY = ("model_year", "rated_power", "tier", "aftertreatment", "constant_speed", "marine_propulsion")
CITATION = "89.112(a)"
AVERAGED = ("nox", "nmhc_nox", "pm")
# In kW.
SMALL_BELOW = 19
UNDETERIORATED_FROM = 37


@dataclass(frozen=True)
class Category:
    """A range of engine power, with the standards of its tiers."""

    power: float
    """Where it begins, in kW."""
    label: str
    tiers: tuple[tuple[str, dict[str, str]], ...]
    """Each tier's first model year and its limits. A star marks an unconfirmed value."""

    def first_year(self, tier: int) -> int:
        return int(self.tiers[tier - 1][0].rstrip("*"))


def _limits(nmhc_nox: str, co: str, pm: str) -> dict[str, str]:
    return {"nmhc_nox": nmhc_nox, "co": co, "pm": pm}


_TIER_1 = {"nox": "9.2", "hc": "1.3", "co": "11.4", "pm": "0.54"}
_TIER_2 = _limits("6.4*", "3.5*", "0.20")
_TIER_3 = ("2006*", _limits("4.0", "3.5", "0.20*"))
CATEGORIES = (
    Category(0, "under 8 kW", (("2000", _limits("10.5", "8.0", "1.0")), ("2005", _limits("7.5", "8.0", "0.80")))),
    Category(8, "8 to 19 kW", (("2000", _limits("9.5", "6.6", "0.80")), ("2005", _limits("7.5", "6.6", "0.80")))),
    Category(19, "19 to 37 kW", (("1999", _limits("9.5", "5.5", "0.80")), ("2004", _limits("7.5", "5.5", "0.60")))),
    Category(
        37,
        "37 to 75 kW",
        (
            ("1998", {"nox": "9.2"}),
            ("2004*", _limits("7.5*", "5.0*", "0.40")),
            ("2008*", _limits("4.7", "5.0", "0.40*")),
        ),
    ),
    Category(
        75,
        "75 to 130 kW",
        (
            ("1997", {"nox": "9.2"}),
            ("2003*", _limits("6.6*", "5.0*", "0.30")),
            ("2007*", _limits("4.0", "5.0", "0.30*")),
        ),
    ),
    Category(130, "130 to 225 kW", (("1996", _TIER_1), ("2003*", _limits("6.6*", "3.5*", "0.20")), _TIER_3)),
    Category(225, "225 to 450 kW", (("1996", _TIER_1), ("2001*", _TIER_2), _TIER_3)),
    Category(450, "450 to 560 kW", (("1996", _TIER_1), ("2002*", _TIER_2), _TIER_3)),
    Category(math.nextafter(560, math.inf), "over 560 kW", (("2000", _TIER_1), ("2006*", _TIER_2))),
)
# By the lowest power: the model year from which Part 1039 governs (1039.102). From 37 kW it may do so from 2008.
PART_1039_FROM = {0: 2008, 37: 2012, 130: 2011}


def _list_tiers() -> Iterator[tuple[Category, int, str, dict[str, str]]]:
    return ((category, tier, *row) for category in CATEGORIES for tier, row in enumerate(category.tiers, start=1))


def _name_policy_key(category: Category, tier: int, pollutant: str) -> str:
    return f"standard.{category.power:.0f}kw.tier{tier}.{pollutant}"


def list_recalled_standards() -> Iterator[Limit]:
    for category, tier, _, limits in _list_tiers():
        for gas, limit in limits.items():
            if limit.endswith("*"):
                title = f"{RESULT_LABELS[gas]} {limit[:-1]} of Tier {tier}, {category.label}"
                bound = float(limit.rstrip("*"))
                yield recalled(
                    "part89", at_most(_name_policy_key(category, tier, gas), title, bound, BRAKE_SPECIFIC, CITATION)
                )


def tabulate_standards() -> Iterator[tuple[str, str]]:
    for category, tier, year, limits in _list_tiers():
        yield f"{category.label}, Tier {tier} from {year}", limits_text(limits)
    yield "*", "recalled, and unconfirmed"


def classify(test: EmissionTest, mapped_power: float | None = None) -> Classification:
    engine = test.engine
    engine_class = replace(_find_cycles(test), factor_form="multiply" if engine.aftertreatment else "add")
    unjudged = replace(engine_class, standards=tuple(family_limits(test, "89.120(d)", deteriorated=True)))
    if engine.rated_power is None or engine.model_year is None or engine.ignition == "spark":
        return replace(unjudged, needs=tuple(_list_unknowns(engine)))
    power, year = engine.rated_power.value, engine.model_year
    category = [category for category in CATEGORIES if power >= category.power][-1]
    by_year = sum(year >= category.first_year(tier) for tier in range(1, len(category.tiers) + 1))
    tier = engine.tier or by_year
    if not 0 < tier <= len(category.tiers):
        problem = f"Part 89 has no {f'Tier {tier}' if tier else f'standard in {year}'} for engines of {category.label}."
        return replace(
            unjudged, needs=(Need("engine", problem, "Check the model year, the rated power and the tier."),)
        )
    deteriorated = tier > 1 or power < UNDETERIORATED_FROM or engine.aftertreatment
    caveat = "" if engine.tier else _describe_recalled_years(category)
    of_tier = {"basis": f"Tier {tier} standard", "citation": CITATION, "deteriorated": deteriorated, "caveat": caveat}
    limits = category.tiers[tier - 1][1]
    standards = [
        Standard.tabled(gas, limit, _name_policy_key(category, tier, gas), **of_tier) for gas, limit in limits.items()
    ]
    averaged = [standard for standard in standards if standard.pollutant in AVERAGED]
    families = list(family_limits(test, "89.120(d)", deteriorated))
    return replace(
        engine_class,
        label=f"Tier {tier}, {category.label}",
        standards=with_family_limits(standards, families, averaged, "NOx, NMHC+NOx and PM"),
        separate_factors=engine.aftertreatment,
        uncapped=raised(averaged, families),
        superseded=_question_tier(power, year, tier, by_year),
        notes=(caveat,) if caveat else (),
    )


def _describe_recalled_years(category: Category) -> str:
    starts = [
        f"Tier {tier} in {year[:-1]}" for tier, (year, _) in enumerate(category.tiers, start=1) if year.endswith("*")
    ]
    how = "is recalled, not confirmed; [engine] tier overrides it"
    return f"The tier follows from the model year. That this power begins {listed(starts)} {how}." if starts else ""


def _list_unknowns(engine: Engine) -> Iterator[Need]:
    if engine.model_year is None:
        yield Need.key("engine", "model_year", "…")
    if engine.rated_power is None:
        yield Need.key("engine", "rated_power", '"… kW"')
    if engine.ignition == "spark":
        yield Need("engine", "Part 89 covers compression-ignition engines only.", "Check the procedure.")


def _question_tier(power: float, year: int, tier: int, by_year: int) -> Need | None:
    if year >= [first for lowest, first in PART_1039_FROM.items() if power >= lowest][-1]:
        return superseded_by("1039", year)
    if tier < by_year:
        problem = f"The record states Tier {tier}, but model year {year} falls under Tier {by_year}."
        return Need("tier", problem, "Check both; if the earlier tier does apply, record why in a deviation.")
    return None


def _find_cycles(test: EmissionTest) -> Classification:
    """Any engine but a marine one may take the 8-mode cycle. Another cycle needs the record to say why."""
    engine, run = test.engine, test.cycle.lower()
    if engine.marine_propulsion:
        return Classification(cycles=("4-mode",))
    for cycle, key in (("4-mode", "marine_propulsion"), ("5-mode", "constant_speed")):
        if run == cycle and getattr(engine, key) is None:
            return Classification(cycle_needs=(Need.key("engine", key, "… # true or false"),))
    if engine.constant_speed:
        return Classification(cycles=("5-mode", "8-mode"))
    if engine.rated_power is None and run == "6-mode":
        return Classification(cycle_needs=(Need.key("engine", "rated_power", '"… kW"'),))
    small = engine.rated_power is not None and engine.rated_power.value < SMALL_BELOW
    return Classification(cycles=("6-mode", "8-mode") if small else ("8-mode",))
