"""The sheets of a workbook that give the results' uncertainties."""

from collections.abc import Iterable, Iterator

from compliance.evaluation.result import Evaluation, number_json
from compliance.formats.sheet_writer import Row
from compliance.reports.views.uncertainty import list_not_stated, write_statement


def list_uncertainty_sheets(evaluation: Evaluation) -> dict[str, Iterable[Row]]:
    if not evaluation.uncertainties.results:
        return {}
    scope = [
        ("What is", "Item"),
        *(("Lacking", need) for need in list_not_stated(evaluation)),
        *(("Left out", phrase) for phrase in evaluation.uncertainties.left_out),
    ]
    return {
        "Uncertainty": _uncertainty_rows(evaluation),
        "Budget": _budget_rows(evaluation),
        "Not in the budget": scope,
    }


def _uncertainty_rows(evaluation: Evaluation) -> Iterator[Row]:
    assert evaluation.calculation
    yield "Result", "Value", "Expanded uncertainty", "Unit", "Coverage factor", "Budget", "ILAC G8"
    uncertainties = evaluation.uncertainties
    rows = [(name, evaluation.calculation.results[name].number, one, "") for name, one in uncertainties.results.items()]
    rows += [
        (f"{pollutant}, final and unrounded", one.unrounded, one.uncertainty, write_statement(one))
        for pollutant, one in evaluation.conformities.items()
    ]
    for name, number, one, statement in rows:
        state = "complete" if one.complete else "incomplete"
        yield name, number, one.expanded, one.unit, one.coverage_factor, state, statement


def _budget_rows(evaluation: Evaluation) -> Iterator[Row]:
    of_the_source = ("Instrument", "Source", "Standard uncertainty", "Its unit", "Degrees of freedom", "Size", "From")
    yield "Result", "Contribution", "Unit", "Share of the variance, %", *of_the_source
    for name, uncertainty in evaluation.uncertainties.results.items():
        for line in uncertainty.budget:
            source = line.source
            size = (source.size, source.unit, number_json(source.degrees_of_freedom))
            share = (abs(line.standard), uncertainty.unit, 100 * uncertainty.share_of(line))
            state = "a stand-in" if source.need else "stated"
            yield name, *share, source.instrument, source.name, *size, state, source.basis
