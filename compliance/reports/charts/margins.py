"""Pictures of a result against its limit."""

from collections.abc import Iterator

from compliance.channels import RESULT_LABELS
from compliance.checking import AnyCase
from compliance.procedures.emission import EmissionCalculation
from compliance.procedures.standards import Comparison
from compliance.reports.charts.plot import FULL_WIDTH, HALF_WIDTH, Figure, Plot
from compliance.wording import amount

HEIGHT = 62
# For the kinds of record that come down to one number: its result, its limit and its name.
SINGLE_RESULTS = {
    "propane-check": ("error", "cvs.propane", "Error of recovery"),
    "analyzer-check": ("efficiency", "analyzer.converter", "Converter efficiency"),
}


def margin_figures(case: AnyCase) -> Iterator[Figure]:
    calculation = case.calculation
    if isinstance(calculation, EmissionCalculation):
        comparisons = (*calculation.comparisons, *filter(None, [calculation.fleet_average]))
        if plots := tuple(_against_standard(one) for one in comparisons if one.final.known):
            yield Figure(plots, "Each bar is the final result, and each dashed line its standard or family limit.")
    if case.record.kind in SINGLE_RESULTS:
        key, limit_key, name = SINGLE_RESULTS[case.record.kind]
        result, limit = calculation.results[key], case.limits[limit_key]
        if result.known:
            reach = [0, *(1.15 * number for number in (result.number, limit.low, limit.high))]
            title = f"{name}: {amount(result.number, result.unit)}"
            plot = Plot.of(title, (FULL_WIDTH, HEIGHT), (f"{name}, {result.unit}", reach), None)
            plot.bars.append(plot.span(0, result.number))
            for words, bound in (("at least", limit.low), ("at most", limit.high)):
                plot.post(bound, f"must be {words} {amount(bound, limit.unit)}")
            yield Figure((plot,), "The bar is the result, and a dashed line a limit.")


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
