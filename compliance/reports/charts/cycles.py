"""Pictures of how an engine followed its cycle: each regression, and reference against feedback."""

from collections.abc import Iterator, Sequence

import numpy as np

from compliance.base.wording import capital
from compliance.calculations.common.regression import STATISTICS, Regression
from compliance.calculations.part1065.cycle_regression import BASES
from compliance.checking.model import AnyCase
from compliance.findings import Finding, Status
from compliance.reports.charts.plot import FULL_WIDTH, HALF_WIDTH, THIRD_WIDTH, Plot
from compliance.reports.charts.shapes import draw_figure
from compliance.reports.views.model import Figure

REGRESSION_HEIGHT = 160
TRACE_HEIGHT = 110
REGRESSION_CAPTION = (
    "The solid line is the regression. The dashed lines are the highest and the lowest that the limits on slope and "
    "intercept allow; single points may lie outside them."
)


def draw_regressions(case: AnyCase, regression: Regression, findings: Sequence[Finding]) -> Iterator[Figure]:
    """`findings` are those on this regression."""
    if quantities := _list_regressed(regression):
        width = THIRD_WIDTH if len(quantities) > 2 else HALF_WIDTH
        yield draw_figure(
            (_plot_regression(case, regression, name, width, findings) for name in quantities),
            f"{capital(regression.label)}: {regression.treatment}. {REGRESSION_CAPTION}{_explain_crosses(regression)}",
        )


def draw_following(regression: Regression, noun: str) -> Iterator[Figure]:
    if quantities := [name for name in _list_regressed(regression) if name != "power"]:
        shifted = ", after its shift," if regression.shift else ""
        yield draw_figure(
            (_plot_over_time(regression, name, noun) for name in quantities),
            f"{capital(regression.label)}: the reference is the broad grey line, and the feedback{shifted} the thin "
            f"one.{_explain_crosses(regression)}",
        )


def _list_regressed(regression: Regression) -> list[str]:
    return [name for name in regression.quantities if regression.lines[f"{name}_slope"].known]


def _explain_crosses(regression: Regression) -> str:
    return " Small crosses are the points left out." if regression.counts else ""


def _plot_regression(case: AnyCase, regression: Regression, name: str, width: int, findings: Sequence[Finding]) -> Plot:
    reference, feedback, omitted = regression.reference[name], regression.feedback[name], regression.omitted[name]
    slope, intercept = regression.lines[f"{name}_slope"], regression.lines[f"{name}_intercept"]
    judged = {one.id.rpartition(".")[2]: one for one in findings if one.is_under(f"cycle.regression.{name}")}
    ends = np.array([np.nanmin(reference), np.nanmax(reference)])
    fitted, limits = slope.number * ends + intercept.number, []
    if all(key in judged and judged[key].limit_text for key in ("slope", "intercept")):
        is_a_share = judged["intercept"].unit == "%"
        scale = case.calculation.engine.facts[BASES[name]["intercept"]].number / 100 if is_a_share else 1
        bounds = zip(judged["slope"].bounds, judged["intercept"].bounds, strict=True)
        limits = [gain * ends + offset * scale for gain, offset in bounds]
    plot = Plot.filled(
        f"{capital(name)}, {regression.label}",
        (width, REGRESSION_HEIGHT),
        (f"Reference, {intercept.unit}", ends),
        (f"Feedback, {intercept.unit}", np.concatenate([feedback, fitted, *limits])),
    )
    plot.add_cloud(reference[~omitted], feedback[~omitted])
    plot.add_cloud(reference[omitted], feedback[omitted], "cross")
    plot.add_line(ends, fitted)
    for limit in limits:
        plot.add_line(ends, limit, is_limit=True)
    unmet = (key for key, finding in judged.items() if finding.status is not Status.PASS and finding.value is not None)
    plot.warnings = [f"{STATISTICS[key]} outside its limit" for key in unmet]
    return plot


def _plot_over_time(regression: Regression, name: str, noun: str) -> Plot:
    reference, feedback, omitted = regression.reference[name], regression.feedback[name], regression.omitted[name]
    seconds = np.arange(len(reference), dtype=np.float64)
    plot = Plot.of(
        f"{capital(name)}, {regression.label}: reference and feedback",
        (FULL_WIDTH, TRACE_HEIGHT),
        ("Sampled time, with the modes joined, s" if noun == "mode" else "Time in the cycle, s", seconds),
        (regression.lines[f"{name}_intercept"].unit, np.concatenate([reference, feedback])),
    )
    plot.add_trace(seconds, reference, is_reference=True)
    plot.add_trace(seconds, feedback)
    plot.add_cloud(seconds[omitted], feedback[omitted], "cross")
    return plot
