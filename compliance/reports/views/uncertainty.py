"""The results' uncertainties, their budgets, and the decision rule."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from compliance.base.wording import amount, figure, listed
from compliance.checking.model import AnyCase
from compliance.evaluation.result import Evaluation
from compliance.quantities.channels import RESULT_LABELS
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.kinds.family import Family
from compliance.reports.headline import NO_STATEMENT, STAND_IN, headline_of, write_plus_or_minus
from compliance.reports.views.elements import (
    DASH,
    cell,
    footnote,
    heading,
    legend,
    number_cell,
    number_headings,
    paragraph,
    section,
    strong,
    table,
)
from compliance.reports.views.model import Cell, Element, Table
from compliance.uncertainty.budget import Source, Uncertainty
from compliance.uncertainty.conformity import Conformity

LEAST_SHARE = 0.01
MOST_NAMED = 4
MOST_LISTED = 8
SOURCE_HEADINGS = (heading("Source"), *number_headings("Standard uncertainty"), heading("From"))
INCOMPLETE_BUDGET = (
    f"{STAND_IN} The budget is incomplete: generous stand-ins take the place of the sizes that the records lack."
)
METHOD = "U is the expanded uncertainty by the GUM (JCGM 100:2008), for about 95 %, with the coverage factor k."


class Budget(NamedTuple):
    """A result as page 1 writes it, with its uncertainty."""

    label: str
    number: str
    uncertainty: Uncertainty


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


def write_expanded(uncertainty: Uncertainty) -> str:
    return write_plus_or_minus(uncertainty.expanded, uncertainty.complete)


def write_statement(conformity: Conformity) -> str:
    return conformity.statement or NO_STATEMENT


def list_conformity_headings(evaluation: Evaluation) -> list[Cell]:
    """The columns that a table of standards gains where there are uncertainties."""
    return [*number_headings("U"), heading("ILAC\N{NO-BREAK SPACE}G8")] if evaluation.conformities else []


def fill_conformity_cells(evaluation: Evaluation, pollutant: str) -> list[Cell]:
    if conformity := evaluation.conformities.get(pollutant):
        return [number_cell(write_expanded(conformity.uncertainty)), cell(write_statement(conformity))]
    return [cell(DASH, css_class=title.css_class) for title in list_conformity_headings(evaluation)]


def tabulate_conformities(evaluation: Evaluation) -> Table:
    multiple = evaluation.case.lab.policy.guard_band if evaluation.case else None
    rows = (
        [
            cell(RESULT_LABELS[pollutant]),
            number_cell(figure(one.unrounded)),
            cell(one.finding.limit_text),
            *fill_conformity_cells(evaluation, pollutant),
            *([cell(f"{multiple:g} × U")] if multiple else []),
        ]
        for pollutant, one in evaluation.conformities.items()
    )
    of_the_lab = [*list_conformity_headings(evaluation), *([heading("Guard band")] if multiple else [])]
    return table(["Pollutant", *number_headings("Final, unrounded"), "Limit", *of_the_lab], rows)


def describe_conformities(evaluation: Evaluation) -> tuple[Element, ...]:
    if not (evaluation.case and evaluation.conformities):
        return ()
    rule = footnote(describe_decision_rule(evaluation.case))
    return (section("Beside the standards", tabulate_conformities(evaluation), rule),)


def describe_left_out(evaluation: Evaluation) -> str:
    return f"The budget leaves out: {'; '.join(evaluation.uncertainties.left_out)}."


def list_budgets(evaluation: Evaluation) -> list[Budget]:
    """Those of the results that page 1 has, which leaves out the ones before the correction for drift."""
    uncertainties = evaluation.uncertainties.results
    if not uncertainties:
        return []
    return [
        Budget(label, number.partition(" ")[0], uncertainties[name])
        for name, (label, number) in headline_of(evaluation.to_json()).results.items()
        if name in uncertainties
    ]


def list_not_stated(evaluation: Evaluation) -> list[str]:
    """What the budgets lack, with all that one action would supply in one entry."""
    needs = {need for uncertainty in evaluation.uncertainties.results.values() for need in uncertainty.not_stated}
    by_action: dict[str, dict[str, list[str]]] = {}
    for need in sorted(needs, key=lambda need: (need.action, need.problem)):
        # Problems that differ only in their last word, the subject, make one sentence.
        start = need.problem.removesuffix(f"{need.subject}.")
        by_action.setdefault(need.action, {}).setdefault(start, []).append(need.problem.removeprefix(start)[:-1])
    return [
        " ".join([*(f"{start}{listed(ends)}." if any(ends) else start for start, ends in alike.items()), action])
        for action, alike in by_action.items()
    ]


def describe_uncertainty(evaluation: Evaluation, is_full: bool) -> tuple[Element, ...]:
    budgets = list_budgets(evaluation)
    if not budgets:
        return ()
    elements: list[Element] = [legend(METHOD), tabulate_results(budgets)]
    if is_full or not isinstance(evaluation.record, EmissionTest | Family):
        sources = _tabulate_sources(budgets)
        if is_full or len(sources.rows) <= MOST_LISTED:
            elements.append(sources)
        else:
            count = f"These are the {MOST_LISTED} largest of {len(sources.rows)} sources. The full report lists all."
            elements += [replace(sources, rows=sources.rows[:MOST_LISTED]), footnote(count)]
    if lacking := [source for source in _list_sources(budgets) if source.need]:
        elements.append(
            paragraph(strong(INCOMPLETE_BUDGET), f" They are: {_name_sources(lacking)}.", css_class="small")
        )
    return (section("Uncertainty", *elements, footnote(describe_left_out(evaluation))),)


def tabulate_results(budgets: Sequence[Budget]) -> Table:
    rows = (
        [
            cell(label),
            number_cell(number),
            number_cell(strong(write_expanded(uncertainty))),
            cell(uncertainty.unit or DASH),
            number_cell(_write_relative(float(number), uncertainty)),
            number_cell(f"{uncertainty.coverage_factor:.2f}"),
            cell(_name_largest(uncertainty)),
        ]
        for label, number, uncertainty in budgets
    )
    headings: list[str | Cell] = [
        "Result",
        *number_headings("Value", "U"),
        "Unit",
        *number_headings("U, %", "k"),
        "Shares of the variance",
    ]
    unit_width = max([8, *(len(budget.uncertainty.unit) for budget in budgets)])
    return table(headings, rows, css_class="small fixed", widths=(12, 9, 9, unit_width, 6, 5, 0))


def tabulate_budget(uncertainty: Uncertainty) -> Table:
    rows = (
        [
            *_fill_source_cells(line.source),
            number_cell(figure(abs(line.standard), 2)),
            number_cell(f"{100 * uncertainty.share_of(line):.1f}"),
        ]
        for line in uncertainty.budget
    )
    contribution = ", ".join(filter(None, ("Contribution", uncertainty.unit)))
    return table([*SOURCE_HEADINGS, *number_headings(contribution, "Share, %")], rows, css_class="small")


def _tabulate_sources(budgets: Sequence[Budget]) -> Table:
    if len(budgets) == 1:
        return tabulate_budget(budgets[0].uncertainty)
    shares: dict[Source, dict[str, float]] = {source: {} for source in _list_sources(budgets)}
    for label, _, uncertainty in budgets:
        for line in uncertainty.budget:
            shares[line.source][label] = uncertainty.share_of(line)
    largest_first = sorted(shares, key=lambda source: -max(shares[source].values()))
    rows = ([*_fill_source_cells(source), cell(_name_shares(shares[source]))] for source in largest_first)
    return table([*SOURCE_HEADINGS, "Its share of each result's variance"], rows, css_class="small")


def _list_sources(budgets: Iterable[Budget]) -> list[Source]:
    sources = dict.fromkeys(line.source for budget in budgets for line in budget.uncertainty.budget)
    return sorted(sources, key=lambda source: (source.group, source.name))


def _fill_source_cells(source: Source) -> list[Cell]:
    name = ": ".join(filter(None, (source.instrument, source.name)))
    freedom = source.degrees_of_freedom
    return [
        cell(f"{name}{STAND_IN if source.need else ''}"),
        number_cell(amount(source.size, source.unit, 2)),
        cell(source.basis + (f"; degrees of freedom: {freedom:.0f}" if math.isfinite(freedom) else "")),
    ]


def _write_relative(number: float, uncertainty: Uncertainty) -> str:
    return figure(100 * uncertainty.expanded / abs(number), 2) if abs(number) > uncertainty.expanded else DASH


def _name_largest(uncertainty: Uncertainty) -> str:
    shares = list(uncertainty.shares_by_instrument.items())
    named = {name: share for name, share in shares[:MOST_NAMED] if share >= LEAST_SHARE}
    return _name_shares(named | {"others": sum(share for name, share in shares if name not in named)})


def _name_shares(shares: Mapping[str, float]) -> str:
    named = (f"{name} {100 * share:.0f}\N{NO-BREAK SPACE}%" for name, share in shares.items() if share >= LEAST_SHARE)
    return ", ".join(named) or "under 1 %"


def _name_sources(sources: Iterable[Source]) -> str:
    """Such as "NOX-1, NOx (gain, offset); torque (gain)"."""
    details: dict[str, list[str]] = {}
    for source in sources:
        subject, _, detail = source.name.partition(", ")
        details.setdefault(", ".join(filter(None, (source.instrument, subject))), []).append(detail)
    return "; ".join(f"{name} ({', '.join(some)})" if any(some) else name for name, some in details.items())
