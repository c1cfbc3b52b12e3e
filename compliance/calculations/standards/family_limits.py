"""Family emission limits in the place of standards, and engines that a later part governs."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from compliance.calculations.standards.comparison import decimals_of, unit_of
from compliance.equations.results import round_decimal
from compliance.quantities.units import BRAKE_SPECIFIC
from compliance.quantities.values import Need
from compliance.records.kinds.emission_test import EmissionTest
from compliance.rules.standards import Standard


def family_limits(test: EmissionTest, citation: str, deteriorated: bool, unit: str = "g/kWh") -> Iterator[Standard]:
    """Read the record's [limits] as standards."""
    for pollutant, typed in test.limits.items():
        yield Standard(pollutant, typed.number, "family emission limit", citation, deteriorated, unit_of(typed, unit))


def is_above(family: Standard, standard: Standard) -> bool:
    scale = BRAKE_SPECIFIC.conversion(family.unit).scale / BRAKE_SPECIFIC.conversion(standard.unit).scale
    return float(family.limit) * scale > float(standard.limit)


def with_family_limits(
    standards: list[Standard], families: Iterable[Standard], averaged: Collection[Standard], only: str
) -> tuple[Standard, ...]:
    """Replace each standard by its family limit. Where the rule may not allow that, the standard is judged as well.

    A limit may be above the standards that are `averaged`; `only` names those to the reader.
    """
    declared = list(families)
    limited = {family.pollutant for family in declared}
    judged = [standard for standard in standards if standard.pollutant not in limited]
    for family in declared:
        replaced = [standard for standard in standards if standard.pollutant == family.pollutant]
        for standard in replaced:
            judged += _replace_standard(standard, family, standard in averaged, only)
        if not replaced:
            judged.append(family)
    return tuple(judged)


def _replace_standard(standard: Standard, family: Standard, averaged: bool, only: str) -> list[Standard]:
    family = replace(family, deteriorated=standard.deteriorated, question=standard.question)
    name = standard.pollutant
    if not averaged and is_above(family, standard):
        problem = f"[limits] {name} is above the standard, and the outcome differs; only {only} can be averaged."
        question = standard.question or Need(name, problem, "Remove the family limit, or check the engine's class.")
        return [replace(family, question=question), replace(standard, question=question)]
    decimals = decimals_of(standard.limit)
    if decimals_of(family.limit) < decimals:
        finer = round_decimal(float(family.limit), decimals)
        problem = f"[limits] {name} has fewer decimals than the standard it replaces, and the outcome differs."
        question = Need(
            name, problem, "Give it the standard's decimals.", f'[limits]\n{name} = "{finer} {family.unit}"'
        )
        return [replace(family, question=question), replace(family, limit=finer, question=question)]
    return [family]


def raised(standards: Iterable[Standard], families: Iterable[Standard]) -> tuple[str, ...]:
    """The pollutants whose family limit is above their standard."""
    declared = {family.pollutant: family for family in families}
    return tuple(
        standard.pollutant
        for standard in standards
        if standard.pollutant in declared and is_above(declared[standard.pollutant], standard)
    )


def superseded_by(part: str, year: int) -> Need:
    problem = f"Engines of model year {year} fall under Part {part}, whose standards this test is not judged against."
    return Need("model year", problem, "Check the model year; if the old part does apply, record why in a deviation.")
