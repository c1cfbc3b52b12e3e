"""The zero and span of the gas analyzers, before a test and after it."""

from collections.abc import Iterator

import numpy as np

from checks.analyzers.settings import (
    LOW_RANGE,
    ZERO_AND_SPAN,
    lacks,
    no_gases,
    place,
    ranges_in_use,
    sampled_continuously,
    stated,
)
from checks.cases import TEST, EmissionCase
from compliance.calculations.common.ranges import RangeUse
from compliance.checking import check
from compliance.equations import instruments
from compliance.findings import Finding, lacking, worst
from compliance.findings.compare import extreme, judge_value
from compliance.quantities.channels import CHANNELS
from compliance.quantities.steps import step
from compliance.quantities.values import Value
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait


def _share(case: EmissionCase, use: RangeUse, key: str) -> Value:
    """A reading of the record, in percent of the range."""
    return step(f"{key} of range", instruments.share, part=stated(case, use, key), whole=stated(case, use, "range"))


def _departure(case: EmissionCase, use: RangeUse, name: str, key: str, reference: str) -> Value:
    """Between two readings of the record, in percent of the range."""
    keys = {"reading": key, "reference": reference, "base": "range"}
    return step(name, instruments.percent_error, **{role: stated(case, use, one) for role, one in keys.items()})


@check("analyzer.drift", TEST, unless=Trait.PART_1065)
def drift(case: EmissionCase) -> Iterator[Finding]:
    """On each range used, the zero, the span, and the span less the zero hold from before the test to after it."""
    yield from no_gases(case, "analyzer.drift")
    for use in ranges_in_use(case):
        finding_id = f"analyzer.drift.{use.gas}"
        if needs := lacks(use, "range", *ZERO_AND_SPAN[2:]):
            yield lacking(finding_id, use.subject, needs, case.cite(Topic.ANALYZER_DRIFT))
            continue
        zero = _departure(case, use, "drift of zero", "zero_after", "zero_before")
        span = _departure(case, use, "drift of span", "span_after", "span_before")
        between = step("drift of span minus zero", instruments.change, first=zero, last=span)
        of_sampling = "drift.bags"
        if sampled_continuously(case, use):
            of_sampling = "drift.continuous.hc" if use.gas == "hc" else "drift.continuous"
        low_range = use.full_scale < LOW_RANGE and "drift.zero.low" in case.limits
        drifts = [
            ("drift.span", "span minus zero", between, "span_after"),
            ("drift.zero.low" if low_range else "drift.zero", "zero", zero, "zero_after"),
            *((limit, "zero", zero, "zero_after") for limit in (of_sampling, "drift.difference")),
            *((limit, "span", span, "span_after") for limit in (of_sampling, "drift.difference")),
        ]
        action = "Warm up or service the analyzer, and repeat the test."
        by_id: dict[str, list[Finding]] = {finding_id: []}
        for limit, what, value, key in (one for one in drifts if one[0] in case.limits):
            # Where a part's paragraphs conflict, each has a finding, so that a deviation from one leaves the others.
            own_id = ".".join(filter(None, (finding_id, case.procedure.drift_findings.get(limit))))
            what, source = f"the drift of {what}, of full scale,", place(case, use, key)
            by_id.setdefault(own_id, []).append(
                judge_value(case.limits[limit], own_id, use.subject, what, value, action, source)
            )
        yield from map(worst, by_id.values())


@check("analyzer.span", TEST, unless=Trait.PART_1065)
def span(case: EmissionCase) -> Iterator[Finding]:
    """Before the test, each range read its zero and span gases truly, and the span gas suited the range."""
    uses = ranges_in_use(case)
    for use in uses:
        finding_id = f"analyzer.span.{use.gas}"
        if needs := lacks(use, *ZERO_AND_SPAN[:4]):
            yield lacking(finding_id, use.subject, needs, case.cite(Topic.ZERO_AND_SPAN))
            continue
        errors = {
            "zero": _share(case, use, "zero_before"),
            "span": _departure(case, use, "error on span gas", "span_before", "span_gas"),
        }
        action = "Set zero and span again, and repeat the test."
        yield worst(
            judge_value(
                case.limits.get(f"analyzer.setting.{gas}", case.limits["analyzer.setting"]),
                finding_id,
                use.subject,
                f"the error on {gas} gas before the test, of full scale,",
                error,
                action,
                place(case, use, f"{gas}_before"),
            )
            for gas, error in errors.items()
        )
        highest = not any(other.gas == use.gas and other.full_scale > use.full_scale for other in uses)
        for key in ("analyzer.span_gas", *["analyzer.span_gas.highest"] * highest):
            if key in case.limits:
                what, action = "the span gas, of full scale,", "Use a span gas nearer the top of the range."
                yield judge_value(
                    case.limits[key],
                    f"analyzer.span_gas.{use.gas}",
                    use.subject,
                    what,
                    _share(case, use, "span_gas"),
                    action,
                    place(case, use, "span_gas"),
                )


@check("analyzer.span_gas", TEST, when=Trait.PART_1065)
def span_gas(case: EmissionCase) -> Iterator[Finding]:
    """Each range was spanned near its top, or near the highest reading on it."""
    for use in (use for use in ranges_in_use(case) if use.setting.span_gas):
        highest = extreme(f"highest {use.gas}", CHANNELS[use.gas].unit, list(use.readings.values()), np.positive)
        top = stated(case, use, "range") if use.setting.range and not 0 < highest.number < use.full_scale else highest
        if top.number > 0:
            yield judge_value(
                case.limits["analyzer.span_gas"],
                f"analyzer.span_gas.{use.gas}",
                use.subject,
                f"the span gas, of the {'highest reading' if top is highest else 'range'},",
                step("span gas's share", instruments.share, part=stated(case, use, "span_gas"), whole=top),
                "Span the analyzer nearer the top of what it reads.",
                place(case, use, "span_gas"),
            )
