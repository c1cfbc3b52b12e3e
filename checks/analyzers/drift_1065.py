"""Drift under Part 1065, which is judged on the results, before and after their correction (1065.550(b))."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from checks.cases import TEST, Part1065Case
from compliance.base.wording import amount
from compliance.calculations.common.emission_results import absent_intervals, of_each
from compliance.calculations.part1065.gases import drift_needs
from compliance.calculations.standards.comparison import PARTS, in_unit
from compliance.checking import check
from compliance.equations import corrections, instruments, results
from compliance.findings import Finding, Status, lacking
from compliance.findings.compare import judge_value
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.steps import step
from compliance.quantities.units import BRAKE_SPECIFIC
from compliance.quantities.values import Value, needs_of, ruled
from compliance.rules.traits import Trait

HYDROCARBONS = ("hc", "nmhc", "nmnehc")
# The analyzers behind each result, where the test has them.
READ_BY = {"nmhc": ("hc", "ch4", "hc_cutter"), "nmnehc": ("hc", "ch4", "hc_cutter", "c2h6")}
ACTION = "Warm up or service the analyzer, and repeat the test."


def standard_for(case: Part1065Case, gas: str) -> tuple[str, Value] | None:
    """The pollutant that is regulated of a gas, such as hc_nox of nox, and its lowest limit in g/kWh."""
    kinds = HYDROCARBONS if gas == "hc" else (gas,)
    found = [
        (one.pollutant, in_unit("standard", ruled("the standard", float(one.limit), one.unit), "g/kWh", BRAKE_SPECIFIC))
        for one in (comparison.standard for comparison in case.calculation.comparisons)
        if set(PARTS.get(one.pollutant, (one.pollutant,))) & set(kinds)
    ]
    return min(found, key=lambda pair: pair[1].number, default=None)


def weighted(case: Part1065Case, name: str) -> Value:
    intervals = case.calculation.intervals
    return step(
        f"weighted {name.replace('_', ' ')}",
        instruments.weighted_sum,
        values=of_each(intervals, name),
        weights=of_each(intervals, "weight"),
    )


def _amounts(case: Part1065Case, pollutant: str) -> tuple[list[Value], list[Value]]:
    """Each interval's, after the correction and before it."""

    def of(amounts: Sequence[Value]) -> Value:
        return step(pollutant, results.total, first=amounts[0], second=amounts[1]) if amounts[1:] else amounts[0]

    parts, calculation = PARTS.get(pollutant, (pollutant,)), case.calculation
    return (
        [of([one[part] for part in parts]) for one in calculation.intervals],
        [of([amounts[part] for part in parts]) for amounts in calculation.before_drift],
    )


def _routes(case: Part1065Case, pollutant: str, standard: Value | None) -> Iterator[tuple[str, Value, Value, Value]]:
    """Of each way of judging, the worst: where it is, the change in percent, and the amount after and before."""
    calculation, floor = case.calculation, standard or ruled("no standard", 0, "g/kWh")
    intervals, (after, before) = calculation.intervals, _amounts(case, pollutant)
    whole = calculation.cycle is not None and not absent_intervals(calculation.cycle, intervals)
    output = intervals[0].output_key

    def change(corrected: Value, uncorrected: Value, least: Value) -> tuple[Value, Value, Value]:
        given = {"corrected": corrected, "uncorrected": uncorrected, "standard": least}
        return step("change by drift", corrections.change_by_drift, **given), corrected, uncorrected

    if whole:
        weighting = {"works": of_each(intervals, output), "weights": of_each(intervals, "weight")}
        corrected, uncorrected = (
            step(f"{pollutant} {word}", results.composite_with_negatives, masses=amounts, **weighting)
            for word, amounts in (("after", after), ("before", before))
        )
        yield "over the cycle", *change(corrected, uncorrected, floor)
    for outputs in (
        [one[output] for one in intervals],
        *[[weighted(case, output)] * len(intervals) for _ in range(whole)],
    ):
        floors = [
            step("amount at the standard", instruments.product, amount=floor, factor=one) if standard else floor
            for one in outputs
        ]
        each = [
            (f"in {one.label}, its worst", *change(*three))
            for one, *three in zip(intervals, after, before, floors, strict=True)
        ]
        yield max(each, key=lambda route: (not route[1].known, abs(route[1].number)))


@check("analyzer.drift.results", TEST, when=Trait.PART_1065)
def drift(case: Part1065Case) -> Iterator[Finding]:
    """Correcting for drift changes CO2 and each regulated gas by at most 4 %, of the result or of its standard."""
    limit, calculation = case.limits["analyzer.drift"], case.calculation
    for gas in ("hc", "nox", "co", "co2"):
        regulated, finding_id = standard_for(case, gas), f"analyzer.drift.{gas}"
        undecided = not regulated and (calculation.cycle is None or bool(calculation.classification.needs))
        if not (regulated or undecided or gas == "co2"):
            continue
        parts = PARTS.get(regulated[0], regulated[:1]) if regulated else (gas,)
        own = parts[0] if gas == "hc" else gas
        analyzers = [name for name in READ_BY.get(own, (gas,)) if name == gas or name in calculation.channels]
        needs = [
            need
            for one in calculation.intervals
            for name in analyzers
            for need in drift_needs(case.record, one.interval, name)
        ]
        if regulated and not all(one.get(part) for one in calculation.intervals for part in parts):
            regulated, own = None, gas
        if needs := needs or needs_of(one[own] for one in calculation.intervals):
            yield lacking(finding_id, gas, needs, limit.authority)
            continue
        routes = [(own, *route) for route in _routes(case, own, None)]
        if regulated:
            routes = [*((regulated[0], *route) for route in _routes(case, *regulated)), *routes]
        finding = _judged(case, finding_id, gas, routes, regulated)
        if finding.status is Status.FAIL and undecided and gas != "co2":
            message = f"{finding.message} The limit may be of the standard, which is not known."
            finding = replace(finding, status=Status.MISSING, message=message)
        yield finding


def _judged(
    case: Part1065Case,
    finding_id: str,
    gas: str,
    routes: Sequence[tuple[str, str, Value, Value, Value]],
    regulated: tuple[str, Value] | None,
) -> Finding:
    """By the first route that holds, or else the first of all."""
    limit = case.limits["analyzer.drift"]
    pollutant, where, change, after, before = next((one for one in routes if limit.holds(one[2].number)), routes[0])
    of_standard = change.known and change.parents[2].number > abs(before.number)
    base = "standard" if of_standard else "uncorrected result"
    what = f"the change of {RESULT_LABELS[pollutant]} {where}, of the {base},"
    action = ACTION
    if (
        regulated
        and after.unit == "g/kWh"
        and after.number <= regulated[1].number - 2 * abs(after.number - before.number)
    ):
        action += " It is under its standard by twice the change, so 1065.550(b)(4) lets a deviation keep it."
    finding = judge_value(limit, finding_id, gas, what, change, action, case.in_record("analyzers", gas))
    if not change.known:
        return finding
    first, last = (amount(one.number, one.unit, 5) for one in (before, after))
    return replace(finding, message=f"{finding.message} It is {first} before the correction, and {last} after.")
