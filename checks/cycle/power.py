"""Under Part 1065, the power that picks an engine's standards is that of the engine that was tested."""

from collections.abc import Iterator

import numpy as np

from checks.cases import TEST, Part1065Case
from compliance.base.wording import amount
from compliance.calculations.part1065.cycle_regression import CycleRegression
from compliance.checking import check
from compliance.equations import instruments
from compliance.findings import Finding
from compliance.findings.compare import judge_value
from compliance.quantities.steps import step
from compliance.quantities.units import POWER
from compliance.quantities.values import Origin, Value
from compliance.records.fields import parse_quantity
from compliance.rules.traits import Trait


def highest_reference_power(following: CycleRegression) -> Value:
    powers = following.reference["power"]
    peak = float(max(powers[np.isfinite(powers)], default=np.nan))
    return Value("highest reference power", peak, "kW", Origin.DERIVED, interval=following.label)


def _rules_at(case: Part1065Case, power: Value) -> object:
    engine = case.record.engine.model_copy(update={"family_power": parse_quantity(f"{power.number:.6f} kW", POWER)})
    found = case.procedure.standards.classify(case.record.model_copy(update={"engine": engine}))
    return found.cycles, [(one.pollutant, one.limit) for one in found.standards], found.family_limit_caps


def _deciding_power(case: Part1065Case) -> Value:
    engine = case.record.engine
    for key, typed in (("family_power", engine.family_power), ("rated_power", engine.rated_power)):
        if typed:
            return typed.named(key, "engine", key)
    return case.calculation.engine.facts["max_power"]


def _witnesses(case: Part1065Case, stated: Value) -> Iterator[tuple[str, Value]]:
    """A test may not have reached the engine's maximum, so what it shows counts only where that is higher."""
    calculation = case.calculation
    if rated := case.record.engine.rated_power:
        yield "rated power", rated.named("rated_power", "engine", "rated_power")
    yield "mapped power", calculation.engine.facts["max_power"]
    seen = [
        *(one["mean_power"] for one in calculation.intervals),
        *map(highest_reference_power, calculation.regressions),
    ]
    if above := [power for power in seen if power.number > stated.number]:
        yield "power in the test", max(above, key=lambda power: power.number)


@check("engine.power", TEST, when=Trait.PART_1065)
def power(case: Part1065Case) -> Iterator[Finding]:
    """Where the rated, mapped or measured power would give other standards, the declared power is close to it."""
    stated = _deciding_power(case)
    if case.calculation.cycle is None or not stated.known:
        return
    own_rules = _rules_at(case, stated)
    for subject, other in _witnesses(case, stated):
        if other.known and _rules_at(case, other) != own_rules:
            share = step(f"share of the {subject}", instruments.share, part=stated, whole=other)
            what = f"{stated.name}, of the {subject} ({amount(other.number, 'kW')}) that would give other standards,"
            action = "Check both powers and their units. If they are right, record why in a deviation."
            limit = case.limits["engine.power"]
            yield judge_value(limit, "engine.power", subject, f"the {what}", share, action, case.source_of(stated))
