"""The zero and span of each analyzer range before a test, and the choice of its span gas."""

from collections.abc import Iterator

import numpy as np

from checks.analyzers.settings import ask_for_settings, compare_settings, list_ranges_used, locate_setting, read_setting
from checks.cases import EmissionCase
from compliance.calculations.common.ranges import RangeUse
from compliance.checking import check
from compliance.equations import instruments
from compliance.findings import Finding
from compliance.findings.compare import extreme, judge_value
from compliance.findings.finding import lacking, worst
from compliance.quantities.channels import CHANNELS
from compliance.quantities.steps import step
from compliance.quantities.values import Value
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait


@check("analyzer.span", "emission-test", unless=Trait.PART_1065)
def check_zero_and_span(case: EmissionCase) -> Iterator[Finding]:
    """Before the test, each range read its zero and span gases accurately, and the span gas suited the range."""
    uses = list_ranges_used(case)
    for use in uses:
        if needs := ask_for_settings(use, "range", "span_gas", "zero_before", "span_before"):
            yield lacking(f"analyzer.span.{use.gas}", use.subject, needs, case.cite(Topic.ZERO_AND_SPAN))
            continue
        zero_error = _compute_share_of_range(case, use, "zero_before")
        span_error = compare_settings(case, use, "error on span gas", "span_before", "span_gas")
        yield worst([_judge_error(case, use, "zero", zero_error), _judge_error(case, use, "span", span_error)])

        limit_keys = ["analyzer.span_gas"]
        if not any(rival.gas == use.gas and rival.full_scale > use.full_scale for rival in uses):
            limit_keys.append("analyzer.span_gas.highest")
        for limit in filter(None, map(case.limits.get, limit_keys)):
            yield judge_value(
                limit,
                f"analyzer.span_gas.{use.gas}",
                use.subject,
                "the span gas, as a share of full scale,",
                _compute_share_of_range(case, use, "span_gas"),
                "Use a span gas nearer the top of the range.",
                locate_setting(case, use, "span_gas"),
            )


def _compute_share_of_range(case: EmissionCase, use: RangeUse, key: str) -> Value:
    reading, full_scale = read_setting(case, use, key), read_setting(case, use, "range")
    return step(f"{key} of range", instruments.share, part=reading, whole=full_scale)


def _judge_error(case: EmissionCase, use: RangeUse, zero_or_span: str, error: Value) -> Finding:
    return judge_value(
        case.limits.get(f"analyzer.setting.{zero_or_span}", case.limits["analyzer.setting"]),
        f"analyzer.span.{use.gas}",
        use.subject,
        f"the error on {zero_or_span} gas before the test, as a share of full scale,",
        error,
        "Set zero and span again, and repeat the test.",
        locate_setting(case, use, f"{zero_or_span}_before"),
    )


@check("analyzer.span_gas", "emission-test", when=Trait.PART_1065)
def check_span_gas(case: EmissionCase) -> Iterator[Finding]:
    """Each range was spanned near its top, or near the highest reading on it."""
    spanned = [use for use in list_ranges_used(case) if use.setting.span_gas]
    for use in spanned:
        top = extreme(f"highest {use.gas}", CHANNELS[use.gas].unit, list(use.readings.values()), np.positive)
        top_name = "highest reading"
        if use.setting.range and not 0 < top.number < use.full_scale:
            top, top_name = read_setting(case, use, "range"), "range"
        if top.number > 0:
            yield judge_value(
                case.limits["analyzer.span_gas"],
                f"analyzer.span_gas.{use.gas}",
                use.subject,
                f"the span gas, as a share of the {top_name},",
                step("span gas's share", instruments.share, part=read_setting(case, use, "span_gas"), whole=top),
                "Span the analyzer nearer the top of what it reads.",
                locate_setting(case, use, "span_gas"),
            )
