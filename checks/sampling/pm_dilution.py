"""The minimum dilution ratio of a PM sample, at this engine's highest exhaust flow (1065.140(e)(2), 1065.546)."""

import math
from collections.abc import Iterator
from dataclasses import replace

from checks.cases import Part1065Case
from compliance.calculations.common.emission_results import EngineInterval
from compliance.calculations.part1065.dilution_ratio import CEILING, OVERALL, PRIMARY
from compliance.calculations.part1065.filters import sampler_dilution
from compliance.checking import check
from compliance.equations import instruments
from compliance.findings import Finding
from compliance.findings.compare import judge_value
from compliance.findings.finding import lacking
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, declared
from compliance.rules.traits import Trait

ID = "sampling.dilution_ratio"
ACTION = "Change the flow of the CVS or of the sampler's dilution air, and repeat the test."
NEEDS_A_RATIO = Need(
    "pm",
    "Nothing shows how much the PM was diluted at this engine's highest exhaust flow.",
    "Log air_flow or dilution_flow beside a CVS, or give a partial-flow sampler's pm_secondary_volume; or state the "
    "ratio that the lab found for this test.",
    "[particulate]\nminimum_dilution_ratio = …",
)


@check(ID, "emission-test", when=Trait.PART_1065)
def check_dilution_ratio(case: Part1065Case) -> Iterator[Finding]:
    """At the highest exhaust flow, PM was diluted 5 to 7 times in all, and at least twice in the first stage."""
    sampled = [result for result in case.calculation.intervals if result.get("pm")]
    if not sampled:
        return
    # Discrete modes are judged together, and each phase by itself.
    groups = {phase.label: [phase] for phase in sampled} if sampled[0].interval.whole else {"all modes": sampled}
    unmeasured = []
    for subject, intervals in groups.items():
        if (overall := _find_least(intervals, OVERALL)) and (primary := _find_least(intervals, PRIMARY)):
            yield from _judge_ratios(case, subject, overall, primary)
        else:
            unmeasured += intervals
    if stated := case.record.particulate.minimum_dilution_ratio:
        yield from _judge_stated_ratio(case, sampled, stated)
    elif unmeasured:
        yield lacking(ID, "pm", [NEEDS_A_RATIO], case.limits[ID].authority)
    if unmeasured and (ceiling := _find_least(unmeasured, CEILING)) and ceiling.number < case.limits[ID].low:
        what = "the minimum dilution ratio by CO2, even if the engine had no excess air,"
        yield judge_value(replace(case.limits[ID], high=math.inf), ID, "by CO2", what, ceiling, ACTION)


def _find_least(intervals: list[EngineInterval], name: str) -> Value | None:
    """Find the least of a result that every interval has. An absent one comes first, so that its needs are reported."""
    values = [value for result in intervals if (value := result.get(name))]
    return min(values, key=lambda value: (value.known, value.number)) if len(values) == len(intervals) else None


def _judge_ratios(case: Part1065Case, subject: str, overall: Value, primary: Value) -> Iterator[Finding]:
    for key, stage, ratio in ((ID, "overall", overall), (f"{ID}.primary", "primary", primary)):
        yield judge_value(case.limits[key], key, subject, f"the minimum {stage} dilution ratio", ratio, ACTION)


def _judge_stated_ratio(case: Part1065Case, sampled: list[EngineInterval], ratio: float) -> Iterator[Finding]:
    stated = declared("minimum dilution ratio", ratio, key=("particulate", "minimum_dilution_ratio"))
    primary, source = stated, case.source_of(stated)
    secondary = [dilution for result in sampled if (dilution := sampler_dilution(case.record, result.interval))]
    if secondary and case.record.sampling == "dilute":
        most = max(secondary, key=lambda value: value.number)
        primary = step("that of the tunnel", instruments.ratio, part=stated, whole=most)
    for finding in _judge_ratios(case, "pm", stated, primary):
        yield replace(finding, declared=True, source=source)
    if ceiling := _find_least(sampled, CEILING):
        share = step("share", instruments.share, part=stated, whole=ceiling)
        what = "the stated ratio, as a share of the most that the CO2 in the tunnel allows,"
        action = "Check that it is this test's minimum, and not its mean."
        yield judge_value(case.limits[f"{ID}.stated"], f"{ID}.stated", "pm", what, share, action, source)
