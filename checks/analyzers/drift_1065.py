"""Drift under Part 1065, which is judged on the results, before and after their correction (1065.550(b))."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from checks.analyzers.settings import SERVICE_THE_ANALYZER
from checks.cases import Part1065Case
from checks.standards.at_the_standard import GasStandard, find_standard, weight_over_cycle
from compliance.base.wording import amount
from compliance.calculations.common.emission_results import absent_intervals, collect_values
from compliance.calculations.part1065.gases import drift_needs
from compliance.calculations.standards.comparison import PARTS
from compliance.checking import check
from compliance.equations import corrections, instruments, results
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_value
from compliance.findings.finding import lacking
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.steps import step
from compliance.quantities.values import Value, needs_of, ruled
from compliance.rules.traits import Trait

# The analyzers behind each result, where the test has them.
READ_BY = {"nmhc": ("hc", "ch4", "hc_cutter"), "nmnehc": ("hc", "ch4", "hc_cutter", "c2h6")}


@dataclass(frozen=True)
class DriftEffect:
    """How much the correction for drift changes a pollutant, in one of the ways that the rule lets this be judged."""

    pollutant: str
    where: str
    """Over the cycle, or in which interval, in the words of the message."""
    corrected: Value
    uncorrected: Value
    standard: Value
    """The amount at the standard. The change is a share of this, if this is more than the uncorrected amount."""

    @cached_property
    def change(self) -> Value:
        """In percent."""
        return step(
            "change by drift",
            corrections.change_by_drift,
            corrected=self.corrected,
            uncorrected=self.uncorrected,
            standard=self.standard,
        )


@check("analyzer.drift.results", "emission-test", when=Trait.PART_1065)
def check_drift_of_results(case: Part1065Case) -> Iterator[Finding]:
    """Correcting for drift changes CO2 and each regulated gas by at most 4 % of the result or of its standard."""
    may_have_standards = case.calculation.cycle is None or bool(case.calculation.classification.needs)
    for gas in ("hc", "nox", "co", "co2"):
        standard = find_standard(case, gas)
        if standard or gas == "co2":
            yield _judge_gas(case, gas, standard)
        elif may_have_standards:
            finding = _judge_gas(case, gas, None)
            if finding.status is Status.FAIL:
                remark = "The limit may be a share of the standard, which is not known."
                finding = finding.as_missing(remark, finding.action)
            yield finding


def _judge_gas(case: Part1065Case, gas: str, standard: GasStandard | None) -> Finding:
    calculation, intervals = case.calculation, case.calculation.intervals
    parts = PARTS.get(standard.pollutant, (standard.pollutant,)) if standard else (gas,)
    result_name = parts[0] if gas == "hc" else gas
    analyzers = [name for name in READ_BY.get(result_name, (gas,)) if name == gas or name in calculation.channels]
    needs = [
        need for result in intervals for name in analyzers for need in drift_needs(case.record, result.interval, name)
    ]
    if standard and not all(result.get(part) for result in intervals for part in parts):
        standard, result_name = None, gas
    if needs := needs or needs_of(result[result_name] for result in intervals):
        return lacking(f"analyzer.drift.{gas}", gas, needs, case.limits["analyzer.drift"].authority)
    effects = list(_compute_effects(case, standard.pollutant, standard.limit)) if standard else []
    effects += _compute_effects(case, result_name, None)
    return _judge_effects(case, gas, effects, standard)


def _compute_effects(case: Part1065Case, pollutant: str, standard: Value | None) -> Iterator[DriftEffect]:
    """Compute the effect in each way of judging: over the whole cycle, and in the worst interval."""
    calculation, intervals = case.calculation, case.calculation.intervals
    parts, output_key = PARTS.get(pollutant, (pollutant,)), intervals[0].output_key
    corrected = [_add_parts(pollutant, [result[part] for part in parts]) for result in intervals]
    uncorrected = [_add_parts(pollutant, [masses[part] for part in parts]) for masses in calculation.before_drift]
    limit = standard or ruled("no standard", 0, "g/kWh")

    def compute_composite(name: str, masses: list[Value]) -> Value:
        works, weights = collect_values(intervals, output_key), collect_values(intervals, "weight")
        return step(name, results.composite_with_negatives, masses=masses, works=works, weights=weights)

    def find_worst_interval(outputs: list[Value]) -> DriftEffect:
        effects = []
        for result, after, before, output in zip(intervals, corrected, uncorrected, outputs, strict=True):
            mass = (
                step("amount at the standard", instruments.product, amount=limit, factor=output) if standard else limit
            )
            effects.append(DriftEffect(pollutant, f"in {result.label}, its worst", after, before, mass))
        return max(effects, key=lambda effect: (not effect.change.known, abs(effect.change.number)))

    is_whole_cycle = calculation.cycle is not None and not absent_intervals(calculation.cycle, intervals)
    if is_whole_cycle:
        after = compute_composite(f"{pollutant} after", corrected)
        before = compute_composite(f"{pollutant} before", uncorrected)
        yield DriftEffect(pollutant, "over the cycle", after, before, limit)
    yield find_worst_interval([result[output_key] for result in intervals])
    if is_whole_cycle:
        yield find_worst_interval([weight_over_cycle(case, output_key)] * len(intervals))


def _add_parts(pollutant: str, masses: Sequence[Value]) -> Value:
    return step(pollutant, results.total, first=masses[0], second=masses[1]) if len(masses) > 1 else masses[0]


def _judge_effects(
    case: Part1065Case, gas: str, effects: Sequence[DriftEffect], standard: GasStandard | None
) -> Finding:
    """Judge by the first way that meets the limit, since any one is enough. If none does, report the first."""
    limit = case.limits["analyzer.drift"]
    effect = next((effect for effect in effects if limit.holds(effect.change.number)), effects[0])
    after, before = effect.corrected, effect.uncorrected
    base = "standard" if effect.change.known and effect.standard.number > abs(before.number) else "uncorrected result"
    what = f"the change of {RESULT_LABELS[effect.pollutant]} {effect.where}, as a share of the {base},"
    action = SERVICE_THE_ANALYZER
    twice_the_change = 2 * abs(after.number - before.number)
    if standard and after.unit == "g/kWh" and after.number <= standard.limit.number - twice_the_change:
        action += " It is under its standard by twice the change, so 1065.550(b)(4) lets a deviation keep it."
    remark = (
        f"It is {amount(before.number, before.unit, 5)} before the correction, "
        f"and {amount(after.number, after.unit, 5)} after."
    )
    source = case.in_record("analyzers", gas)
    return judge_value(limit, f"analyzer.drift.{gas}", gas, what, effect.change, action, source, remark=remark)
