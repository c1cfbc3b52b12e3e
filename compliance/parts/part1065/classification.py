"""What Parts 1039, 1045 and 1054 do alike in finding an engine's standards."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from compliance.base.wording import listed
from compliance.calculations.part1065.fuels import family_of
from compliance.calculations.standards.family_limits import family_limits, with_family_limits
from compliance.findings.limit import Limit, as_product_default, at_most
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.units import BRAKE_SPECIFIC, PERCENT
from compliance.quantities.values import Need
from compliance.records.engine import Engine
from compliance.records.kinds.emission_test import EmissionTest
from compliance.rules.standards import Classification, Standard

NEEDS_FUEL_TYPE = Need(
    "fuel type",
    "[fuel] type does not say what kind of fuel this is, which decides the hydrocarbons that count.",
    "State it.",
    '[fuel]\ntype = "…" # gasoline, E10, diesel-2, natural-gas, lpg, E85',
)
NEEDS_THCE = Need(
    "thce",
    "An engine on alcohol fuel is judged on THCE, by 1065.665, which is not implemented.",
    "Check the fuel; if it is right, calculate THCE by other means.",
)


def ask_for_keys(test: EmissionTest, examples: Mapping[str, str]) -> list[Need]:
    """Ask for each of these keys of [engine] that the record lacks, with an example of its value."""
    return [Need.key("engine", key, example) for key, example in examples.items() if getattr(test.engine, key) is None]


def object_to_ignition(test: EmissionTest, part: str, ignition: str) -> list[Need]:
    """Object to an engine that is stated to have another ignition than the part covers."""
    if test.engine.ignition in (None, ignition):
        return []
    return [Need("engine", f"Part {part} covers {ignition}-ignition engines only.", "Check the procedure.")]


def max_power(engine: Engine, mapped_power: float | None) -> float | None:
    """An engine's maximum power in kW: by its map, or else as the record states it."""
    if mapped_power is None and engine.max_power:
        return engine.max_power.value
    return mapped_power


def deciding_power(engine: Engine, mapped_power: float | None) -> float | None:
    """The power in kW that decides the standards: the family's, or else the rated, or else the maximum."""
    stated = engine.family_power or engine.rated_power
    return stated.value if stated else max_power(engine, mapped_power)


def hydrocarbons_with_nox(test: EmissionTest) -> str:
    """The sum that a spark-ignition engine is judged on."""
    return "nmhc_nox" if family_of(test.fuel) == "natural-gas" else "hc_nox"


def _read_family_limits(test: EmissionTest, part: str) -> list[Standard]:
    return list(family_limits(test, f"{part}.240(a)", deteriorated=True))


def _list_fuel_needs(test: EmissionTest) -> list[Need]:
    return {None: [NEEDS_FUEL_TYPE], "alcohol": [NEEDS_THCE]}.get(family_of(test.fuel), [])


def leave_unclassified(
    test: EmissionTest, part: str, engine_class: Classification, needs: Sequence[Need]
) -> Classification:
    """Give an engine whose class is not known only the limits that its record states."""
    return replace(
        engine_class, standards=tuple(_read_family_limits(test, part)), needs=(*needs, *_list_fuel_needs(test))
    )


def use_stated_limits(
    test: EmissionTest, part: str, engine_class: Classification, problem: str, wanted: Sequence[Sequence[str]]
) -> Classification:
    """Give an engine that no row of the tables covers the limits that its record states.

    Of each group of pollutants in `wanted`, the record must state a limit for one.
    """
    action = "Check the engine's data. If they are right, give the limits that apply to it."
    needs = [
        Need(group[0], f"{problem} [limits] has no {listed(group, 'or')}.", action, f'[limits]\n{group[0]} = "… g/kWh"')
        for group in wanted
        if test.limits.keys().isdisjoint(group)
    ]
    engine_class = leave_unclassified(test, part, engine_class, needs)
    standards = tuple(replace(standard, basis="limit that the record gives") for standard in engine_class.standards)
    return replace(
        engine_class,
        standards=standards,
        notes=(*engine_class.notes, f"{problem} Only the record's [limits] are judged."),
    )


def assign_standards(
    test: EmissionTest,
    part: str,
    engine_class: Classification,
    standards: Sequence[Standard],
    caps: Mapping[str, Limit],
) -> Classification:
    """Give an engine its standards, with the record's family limits in their place where they may be.

    Only a standard that has a cap can be replaced by a family limit. On alcohol fuel, hydrocarbons cannot be judged.
    """
    needs = _list_fuel_needs(test)
    judged = [standard for standard in standards if NEEDS_THCE not in needs or "hc" not in standard.pollutant]
    averaged = [standard for standard in judged if standard.pollutant in caps]
    only = listed(RESULT_LABELS[name] for name in caps) or "none of this engine's standards"
    return replace(
        engine_class,
        standards=with_family_limits(judged, _read_family_limits(test, part), averaged, only),
        family_limit_caps={name: cap for name, cap in caps.items() if name not in engine_class.uncapped},
        needs=(*engine_class.needs, *needs),
    )


def likely_power(part: str, low: float, high: float) -> Limit:
    """The product's limit on how far the stated power may be from a measured one that gives other standards."""
    title = "The power that decides the standards, of one that would give others"
    return as_product_default(Limit(f"part{part}.engine.power", title, PERCENT, low, high))


def cap(limit: float, citation: str, confirmed: bool = True) -> Limit:
    """The highest family emission limit that a part allows, in g/kWh."""
    return at_most("standard.family_limit", "", limit, BRAKE_SPECIFIC, citation, confirmed=confirmed)
