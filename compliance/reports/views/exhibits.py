"""What a family's records show for each item of its application."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from compliance.base.wording import amount, capital
from compliance.calculations.standards.comparison import PARTS
from compliance.checking.model import Case
from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.findings.limit import in_full
from compliance.quantities.channels import RESULT_LABELS
from compliance.records.kinds.family import Family
from compliance.reports.charts.over_time import draw_deterioration
from compliance.reports.views import family_listings as listings
from compliance.reports.views.elements import (
    BREAK,
    DASH,
    cell,
    legend,
    number_cell,
    number_headings,
    paragraph,
    scrolling,
    separated,
    significant,
    table,
    traced,
)
from compliance.reports.views.family_tests import describe_emission_data, describe_tests
from compliance.reports.views.fuel import describe_analysis
from compliance.reports.views.model import Element, Section
from compliance.reports.views.regeneration import describe_regeneration
from compliance.rules.application import Exhibit

FamilyCase = Case[Family, FamilyCalculation]


def show_exhibit(exhibit: Exhibit, case: FamilyCase) -> list[Element]:
    calculation = case.calculation
    shown: Iterable[Element]
    match exhibit:
        case Exhibit.CONFIGURATIONS:
            shown = _tabulate(listings.list_configurations(calculation), "The configurations that were tested:")
        case Exhibit.ENGINES:
            shown = _tabulate(listings.list_engines(calculation))
        case Exhibit.EQUIPMENT:
            shown = (
                *_tabulate(listings.list_procedures(calculation)),
                *_tabulate(listings.list_equipment(calculation)),
            )
        case Exhibit.SERVICE:
            shown = _tabulate(listings.list_service(calculation))
        case Exhibit.FUEL:
            shown = _show_fuels(calculation)
        case Exhibit.USEFUL_LIFE:
            shown = [paragraph(f"The useful life is {life}.")] if (life := case.record.useful_life) else []
        case Exhibit.STANDARDS:
            shown = _tabulate(listings.list_standards(calculation))
        case Exhibit.DETERIORATION:
            shown = _show_deterioration(case)
        case Exhibit.EMISSION_DATA:
            shown = (*describe_emission_data(calculation), *_nest(describe_regeneration(calculation)))
        case Exhibit.TESTS:
            shown = describe_tests(calculation)
        case Exhibit.GREENHOUSE_GASES:
            citations = {in_full(citation) for _, citation in case.procedure.standards.reported_decimals.values()}
            rounding = f"Weighted results, rounded by {', '.join(sorted(citations))}."
            shown = _tabulate(listings.list_greenhouse_gases(calculation), rounding)
    return list(shown)


def _tabulate(listed: Iterable[listings.Listed], introduction: str = "") -> Iterator[Element]:
    """A column that no row fills is left out."""
    if rows := list(listed):
        headings = [heading for heading in rows[0] if any(row[heading] for row in rows)]
        if introduction:
            yield legend(introduction)
        cells = ([row[heading] or DASH for heading in headings] for row in rows)
        yield scrolling(table(headings, cells, "small listing"))


def _show_fuels(calculation: FamilyCalculation) -> Iterator[Element]:
    yield from _tabulate(listings.list_fuels(calculation))
    tests = calculation.as_recorded.items()
    analyses = (
        one for member, test in tests for one in describe_analysis(test.record.fuel, member.evaluation.findings)
    )
    yield from _nest(dict.fromkeys(analyses))


def _nest(sections: Iterable[Section]) -> Iterator[Section]:
    return (replace(one, level=3) for one in sections)


def _show_deterioration(case: FamilyCase) -> Iterator[Element]:
    calculation, method = case.calculation, case.procedure.standards.durability

    def name_origin(pollutant: str) -> str:
        if method and calculation.derived:
            return f"Derived from the durability tests, by {in_full(method.citation)}"
        declared = case.record.deterioration
        factors = {declared.get(name) for name in (pollutant, *PARTS.get(pollutant, ()))} - {None}
        return "Assigned by the rule" if factors == {"assigned"} else "Declared by the manufacturer"

    yield from _tabulate(
        {
            "Pollutant": RESULT_LABELS[pollutant],
            "Factor": calculation.factor_text(worst.comparison),
            "Origin": name_origin(pollutant) * bool(worst.comparison.factors and worst.comparison.deteriorated),
        }
        for pollutant, worst in calculation.worst.items()
    )
    rows = []
    for pollutant, derived in calculation.derived.items():
        for line in derived.lines:
            points = (
                f"{', '.join(test.id for test in tests)}: {amount(hours.number, 'h')}, {significant(result, 5)}"
                for tests, hours, result in zip(line.series.points, line.series.hours, line.results, strict=True)
            )
            names = [cell(f"{RESULT_LABELS[pollutant]}, {line.start.unit}"), cell(capital(line.series.label))]
            values = (line.start, line.end, line.factor)
            numbers = [number_cell(traced(significant(value, 6), value)) for value in values]
            rows.append([*names, cell(*separated(points, BREAK)), *numbers])
    if rows:
        of_the_line = number_headings("Line, new", "At the useful life", "Its factor")
        yield table(
            ["Pollutant", "Engine and cycle", "Test points: hours and result", *of_the_line], rows, "small listing"
        )
        yield from draw_deterioration(calculation)
