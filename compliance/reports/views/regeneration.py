"""A family's regeneration factors, as its pages and its workbook show them."""

from collections.abc import Iterator

from compliance.base.wording import amount, capital, listed
from compliance.equations.results import decimals_for
from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.evaluation.family.regeneration import SYMBOLS, Factors, FactorSet
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.values import Value
from compliance.reports.views.elements import (
    cell,
    fixed,
    legend,
    number_cell,
    number_headings,
    paragraph,
    section,
    significant,
    table,
    traced,
)
from compliance.reports.views.model import Element, Section

MEANINGS = (
    "EFL and EFH are the emissions without and with a regeneration, F is the fraction of test segments that have one, "
    "and EFA is the average. Before deterioration, UAF is added to a test without a regeneration, and DAF is "
    "subtracted from a test with one."
)


def describe_regeneration(calculation: FamilyCalculation) -> Iterator[Section]:
    if calculation.regeneration:
        sets = (section(capital(one.label), *_describe_set(one), level=3) for one in calculation.regeneration)
        yield section("Regeneration factors", legend(MEANINGS), *sets, remark="40 CFR 1065.680")


def _describe_set(derived: FactorSet) -> Iterator[Element]:
    stated = derived.stated
    sentences = [f"Without a regeneration: {listed(stated.tests_without)}. With one: {listed(stated.tests_with)}."]
    counts = {name: count for one in derived.factors[:1] for name, count in one.frequency.inputs.items()}
    during, between = counts.get("during"), counts.get("between")
    if isinstance(during, Value) and isinstance(between, Value) and during.known and not stated.modes:
        sentences.append(
            f"A regeneration lasts {stated.duration}, and the next starts {stated.interval} later. In test segments of "
            f"{amount(during.parents[1].number, 's')}, that is {during.number:.0f} (rounded up) and "
            f"{significant(between)}."
        )
    yield paragraph(" ".join([*sentences, *(need.problem for need in sorted(derived.needs))]))
    if derived.factors:
        is_by_mode = bool(derived.factors[0].mode)
        rows = (
            [
                cell(f"{RESULT_LABELS[one.pollutant]}, {one.low.unit}"),
                *[cell(one.mode)] * is_by_mode,
                *(number_cell(traced(_write(value, one), value)) for value in one.symbols.values()),
            ]
            for one in sorted(derived.factors, key=lambda one: RESULT_LABELS[one.pollutant])
        )
        yield table(["Pollutant", *["Mode"] * is_by_mode, *number_headings(*SYMBOLS)], rows, "small")


def _write(value: Value, factors: Factors) -> str:
    """A factor has the decimals of the emissions, of which it is a difference."""
    largest = max(abs(factors.low.number), abs(factors.high.number))
    return fixed(value, max(decimals_for(largest, 4), 0)) if value.unit and largest > 0 else significant(value)


def list_regeneration_rows(calculation: FamilyCalculation) -> Iterator[tuple[str | float, ...]]:
    yield "Kind and cycle", "Tests without", "Tests with", "Pollutant", "Mode", "Unit", *SYMBOLS, "What is lacking"
    for derived in calculation.regeneration:
        names = (derived.label, ", ".join(derived.stated.tests_without), ", ".join(derived.stated.tests_with))
        for one in derived.factors:
            numbers = (value.number for value in one.symbols.values())
            yield *names, RESULT_LABELS[one.pollutant], one.mode, one.low.unit, *numbers
        for need in sorted(derived.needs):
            yield *names, *[""] * (len(SYMBOLS) + 3), need.problem
