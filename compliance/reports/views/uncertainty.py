"""The results' uncertainties, their budgets, and the decision rule."""

import math
from collections.abc import Iterator, Mapping
from statistics import mode

from compliance.base.wording import amount, figure, name_some
from compliance.checking.model import AnyCase
from compliance.evaluation.result import Evaluation
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.values import Need
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.kinds.family import Family
from compliance.reports.headline import STAND_IN, headline_of, write_plus_or_minus
from compliance.reports.views.elements import (
    DASH,
    cell,
    footnote,
    heading,
    legend,
    number_cell,
    number_headings,
    paragraph,
    quiet,
    section,
    strong,
    table,
    texts,
)
from compliance.reports.views.model import Cell, Element, Paragraph, Table
from compliance.uncertainty.budget import Source, Uncertainty
from compliance.uncertainty.conformity import Conformity

# In percent of a result's variance. In a short report, what gives no result this much shares one row.
LEAST_SHARE = 2
MOST_COLUMNS = 13
INCOMPLETE_BUDGET = (
    f"{STAND_IN} The budget is incomplete: a generous stand-in takes the place of each size that is lacking."
)
METHOD = "U is the expanded uncertainty by the GUM (JCGM 100:2008), for about 95 %, with the coverage factor k."


def describe_decision_rule(case: AnyCase) -> str:
    rule = "Simple acceptance: a value conforms if it is within its limit. A check that lacks evidence never passes."
    if not isinstance(case.record, EmissionTest | Family):
        return rule
    multiple = case.lab.policy.guard_band
    band = f"the lab's guard band of {multiple:g} × U" if multiple else "the expanded uncertainty U"
    return (
        f"{rule} An emission result is first deteriorated and rounded as the rule asks. ILAC G8's statement stands "
        f"beside that, and changes no verdict: it is conditional if {band} could take the rounded result "
        "across its limit."
    )


def write_expanded(uncertainty: Uncertainty | None) -> str:
    return write_plus_or_minus(uncertainty.expanded, uncertainty.complete) if uncertainty else ""


def write_statement(conformity: Conformity) -> str:
    return conformity.statement or "incomplete budget"


def name_source(source: Source) -> str:
    return ": ".join(filter(None, (source.instrument, source.name))) + (STAND_IN if source.need else "")


def list_conformity_headings(evaluation: Evaluation) -> list[Cell]:
    """The columns that a table of standards gains where there are uncertainties."""
    return [*number_headings("U"), heading("By ILAC G8")] if evaluation.conformities else []


def fill_conformity_cells(evaluation: Evaluation, pollutant: str) -> list[Cell]:
    if conformity := evaluation.conformities.get(pollutant):
        return [number_cell(write_expanded(conformity.uncertainty)), cell(write_statement(conformity))]
    return [cell(DASH, css_class=title.css_class) for title in list_conformity_headings(evaluation)]


def tabulate_conformities(evaluation: Evaluation) -> Table:
    rows = (
        [
            RESULT_LABELS[pollutant],
            number_cell(figure(one.unrounded)),
            one.finding.limit_text,
            *fill_conformity_cells(evaluation, pollutant),
        ]
        for pollutant, one in evaluation.conformities.items()
    )
    return table(
        ["Pollutant", *number_headings("Final, unrounded"), "Limit", *list_conformity_headings(evaluation)], rows
    )


def describe_conformities(evaluation: Evaluation) -> tuple[Element, ...]:
    if not (evaluation.case and evaluation.conformities):
        return ()
    rule = footnote(describe_decision_rule(evaluation.case))
    return (section("Beside the standards", tabulate_conformities(evaluation), rule),)


def describe_left_out(evaluation: Evaluation) -> str:
    return f"The budget leaves out: {'; '.join(evaluation.uncertainties.left_out)}."


def list_budgets(evaluation: Evaluation) -> dict[str, tuple[str, Uncertainty]]:
    """By the result's label, its figure and its uncertainty. Those before the correction for drift are left out."""
    uncertainties = evaluation.uncertainties.results
    return {
        label: (number.partition(" ")[0], uncertainties[name])
        for name, (label, number) in headline_of(evaluation.to_json()).results.items()
        if name in uncertainties
    }


def list_not_stated(evaluation: Evaluation) -> list[Need]:
    return list(dict.fromkeys(need for one in evaluation.uncertainties.results.values() for need in one.not_stated))


def describe_uncertainty(evaluation: Evaluation, is_full: bool, names_gaps: bool = True) -> tuple[Element, ...]:
    budgets = list_budgets(evaluation)
    if not budgets:
        return ()
    elements = _describe_several(budgets, is_full) if len(budgets) > 1 else _describe_one(budgets)
    stand_ins = _describe_stand_ins(list_not_stated(evaluation), names_gaps)
    return (section("Uncertainty", *elements, *stand_ins, footnote(describe_left_out(evaluation))),)


def _describe_one(budgets: Mapping[str, tuple[str, Uncertainty]]) -> Iterator[Element]:
    [(label, (number, uncertainty))] = budgets.items()
    stated = f"{label} is {number} {write_expanded(uncertainty)} {uncertainty.unit}".strip()
    yield paragraph(strong(stated), f", with k = {uncertainty.coverage_factor:.2f}. ", quiet(METHOD))
    yield table(
        [*_SOURCE_HEADINGS, *number_headings(f"Contribution, {uncertainty.unit}".rstrip(", "), "Share, %")],
        (
            [
                *_fill_source_cells(line.source),
                number_cell(figure(abs(line.standard), 2)),
                _fill_share(100 * uncertainty.share_of(line)),
            ]
            for line in uncertainty.budget
        ),
        css_class="small",
    )


def _describe_several(budgets: Mapping[str, tuple[str, Uncertainty]], is_full: bool) -> Iterator[Element]:
    yield legend(f"{METHOD} The results are before deterioration.")
    labels = list(budgets)
    width = math.ceil(len(labels) / math.ceil(len(labels) / MOST_COLUMNS))
    for start in range(0, len(labels), width):
        yield _tabulate_shares({label: budgets[label] for label in labels[start : start + width]}, is_full)
    if is_full:
        rows = map(_fill_source_cells, _list_sources(budgets))
        yield section("The sources", table(_SOURCE_HEADINGS, rows, css_class="small"), level=3)


def _list_sources(budgets: Mapping[str, tuple[str, Uncertainty]]) -> list[Source]:
    sources = dict.fromkeys(line.source for _, uncertainty in budgets.values() for line in uncertainty.budget)
    return sorted(sources, key=lambda source: (source.instrument, source.name))


def _tabulate_shares(budgets: Mapping[str, tuple[str, Uncertainty]], is_full: bool) -> Table:
    uncertainties = [uncertainty for _, uncertainty in budgets.values()]
    sources: dict[str, list[Source]] = {}
    for source in _list_sources(budgets):
        sources.setdefault(source.group, []).append(source)
    columns = [uncertainty.shares_by_instrument for uncertainty in uncertainties]
    shares = {name: [100 * column.get(name, 0) for column in columns] for name in sources}
    ranked = sorted(shares, key=lambda name: (-round(max(shares[name]), 3), name))
    small = [] if is_full else [name for name in ranked if max(shares[name]) < LEAST_SHARE]
    rows = [
        [heading("Result"), *(number_cell(number) for number, _ in budgets.values())],
        [cell(strong("U")), *(number_cell(strong(write_expanded(one))) for one in uncertainties)],
        [heading("U, % of the result"), *(_fill_relative(*budget) for budget in budgets.values())],
        [heading("k"), *(number_cell(f"{one.coverage_factor:.2f}") for one in uncertainties)],
        [cell(strong("Each instrument's share of the variance, in percent"), span=len(budgets) + 1)],
        *(
            [_name_instrument(name, sources[name]), *map(_fill_share, shares[name])]
            for name in ranked
            if name not in small
        ),
    ]
    if small:
        rest = (sum(column) for column in zip(*(shares[name] for name in small), strict=True))
        rows.append([heading(f"{len(small)} more"), *map(_fill_share, rest)])
    usual = mode(uncertainty.unit for uncertainty in uncertainties)
    titles = (label if one.unit == usual else f"{label}, {one.unit}" for label, (_, one) in budgets.items())
    headings = [Cell(texts(title), "right", is_heading=True) for title in titles]
    return table([f"In {usual}", *headings], rows, css_class="small budget")


def _name_instrument(name: str, sources: list[Source]) -> Cell:
    mark = STAND_IN if any(source.need for source in sources) else ""
    topics = dict.fromkeys(source.name.partition(",")[0] for source in sources if source.instrument)
    return cell(f"{name}{mark} ", quiet(name_some(topics, 2)))


def _fill_relative(number: str, uncertainty: Uncertainty) -> Cell:
    size = abs(float(number))
    return number_cell(figure(100 * uncertainty.expanded / size, 2) if size > uncertainty.expanded else DASH)


def _fill_share(share: float) -> Cell:
    return number_cell(f"{share:.0f}" if share >= 0.5 else "")


_SOURCE_HEADINGS = ("Source", *number_headings("Standard uncertainty"), "From")


def _fill_source_cells(source: Source) -> list[Cell]:
    freedom = (
        f"; degrees of freedom: {source.degrees_of_freedom:.0f}" if math.isfinite(source.degrees_of_freedom) else ""
    )
    return [
        cell(name_source(source)),
        number_cell(amount(source.size, source.unit, 2)),
        cell(f"{source.basis}{freedom}"),
    ]


def _describe_stand_ins(needs: list[Need], names_gaps: bool) -> Iterator[Paragraph]:
    if needs:
        problems = dict.fromkeys(f" {need.problem}" for need in needs if names_gaps)
        yield paragraph(strong(INCOMPLETE_BUDGET), *problems, css_class="small notice")
