"""Pictures of a result against its limit."""

from collections.abc import Iterator

from compliance.base.wording import amount, capital
from compliance.calculations.calibrations.analyzer.shared import VerificationCalculation
from compliance.calculations.calibrations.propane import recovery_limit
from compliance.calculations.common.emission_results import EmissionCalculation
from compliance.calculations.standards.comparison import Comparison
from compliance.checking import AnyCase
from compliance.findings.limit import Limit
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.values import Value
from compliance.records.calibrations import PropaneCheck
from compliance.reports.charts.plot import FULL_WIDTH, HALF_WIDTH, Figure, Plot

HEIGHT = 62


def margin_figures(case: AnyCase) -> Iterator[Figure]:
    calculation = case.calculation
    if isinstance(calculation, EmissionCalculation):
        comparisons = (*calculation.comparisons, *filter(None, [calculation.fleet_average]))
        if plots := tuple(_against_standard(one) for one in comparisons if one.final.known):
            yield Figure(plots, "Each bar is the final result, and each dashed line its standard or family limit.")
    if plots := tuple(_against_limit(name, result, limit) for name, result, limit in _judged(case) if result.known):
        yield Figure(plots, "The bar is the result, and a dashed line a limit.")


def _judged(case: AnyCase) -> Iterator[tuple[str, Value, Limit]]:
    """For the kinds of record that come down to a few numbers."""
    calculation = case.calculation
    if isinstance(calculation, VerificationCalculation):
        yield from ((capital(one.value.name), one.value, case.limits[one.limit]) for one in calculation.judged)
    elif isinstance(case.record, PropaneCheck):
        yield "Error of recovery", calculation.results["error"], recovery_limit(case)


def _against_limit(name: str, result: Value, limit: Limit) -> Plot:
    reach = [0, *(1.15 * number for number in (result.number, limit.low, limit.high))]
    axis = ", ".join(filter(None, (name, result.unit)))
    plot = Plot.of(f"{name}: {amount(result.number, result.unit)}", (FULL_WIDTH, HEIGHT), (axis, reach), None)
    plot.bars.append(plot.span(0, result.number))
    for words, bound in (("at least", limit.low), ("under" if limit.strict else "at most", limit.high)):
        plot.post(bound, f"must be {words} {amount(bound, limit.unit)}")
    return plot


def _against_standard(comparison: Comparison) -> Plot:
    standard, result = comparison.standard, comparison.final.number
    label, limit = RESULT_LABELS[standard.pollutant], float(standard.limit)
    title = (
        f"{label} {comparison.rounded:f}{', not deteriorated,' * (not comparison.deteriorated)} and {standard.basis}"
    )
    plot = Plot.of(title, (HALF_WIDTH, HEIGHT), (f"{label}, {standard.unit}", [0, 1.05 * result, 1.05 * limit]), None)
    plot.bars.append(plot.span(0, result))
    plot.post(limit, f"must be at most {standard.limit:f}")
    return plot
