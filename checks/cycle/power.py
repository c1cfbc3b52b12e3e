"""Under Part 1065, the power that picks an engine's standards is that of the engine that was tested."""

from collections.abc import Iterator

import numpy as np

from checks.cases import Part1065Case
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


@check("engine.power", "emission-test", when=Trait.PART_1065)
def check_declared_power(case: Part1065Case) -> Iterator[Finding]:
    """Where the rated, mapped or measured power would give other standards, the declared power is close to it."""
    stated = _find_deciding_power(case)
    if case.calculation.cycle is None or not stated.known:
        return
    requirements = _classify_at(case, stated)
    for subject, power in _list_other_powers(case, stated):
        if power.known and _classify_at(case, power) != requirements:
            yield judge_value(
                case.limits["engine.power"],
                "engine.power",
                subject,
                f"the {stated.name}, as a share of the {subject} ({amount(power.number, 'kW')}) that would give "
                "other standards,",
                step(f"share of the {subject}", instruments.share, part=stated, whole=power),
                "Check both powers and their units. If they are right, record why in a deviation.",
                case.source_of(stated),
            )


def _find_deciding_power(case: Part1065Case) -> Value:
    engine = case.record.engine
    for key, typed in (("family_power", engine.family_power), ("rated_power", engine.rated_power)):
        if typed:
            return typed.named(key, "engine", key)
    return case.calculation.engine.facts["max_power"]


def _classify_at(case: Part1065Case, power: Value) -> object:
    """Find the cycles, standards and caps that the engine would have at this power, for comparison with others."""
    engine = case.record.engine.model_copy(update={"family_power": parse_quantity(f"{power.number:.6f} kW", POWER)})
    engine_class = case.procedure.standards.classify(case.record.model_copy(update={"engine": engine}))
    standards = [(standard.pollutant, standard.limit) for standard in engine_class.standards]
    return engine_class.cycles, standards, engine_class.family_limit_caps


def _list_other_powers(case: Part1065Case, stated: Value) -> Iterator[tuple[str, Value]]:
    calculation = case.calculation
    if rated := case.record.engine.rated_power:
        yield "rated power", rated.named("rated_power", "engine", "rated_power")
    yield "mapped power", calculation.engine.facts["max_power"]
    in_test = [result["mean_power"] for result in calculation.intervals]
    in_test += map(find_highest_reference_power, calculation.regressions)
    # A test may not have reached the engine's maximum, so what it shows counts only where that is higher.
    if higher := [power for power in in_test if power.number > stated.number]:
        yield "power in the test", max(higher, key=lambda power: power.number)


def find_highest_reference_power(regression: CycleRegression) -> Value:
    powers = regression.reference["power"]
    peak = float(max(powers[np.isfinite(powers)], default=np.nan))
    return Value("highest reference power", peak, "kW", Origin.DERIVED, interval=regression.label)
