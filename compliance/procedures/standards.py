"""Deteriorating and rounding a result for comparison with its standard."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal

from compliance.equations import results as equations
from compliance.procedures.model import Classification, Standard
from compliance.records.emission_test import EmissionTest
from compliance.records.fields import Quantity
from compliance.steps import Need, Value, declared, ruled, step
from compliance.units import BRAKE_SPECIFIC

PARTS = {"hc_nox": ("hc", "nox"), "nmhc_nox": ("nmhc", "nox")}
# F of 90.104(g)(4): the share of its conversion that a catalyst is taken to keep.
CATALYST_RETAINS = {"hc": 0.8, "nmhc": 0.8, "co": 0.8, "nox": 0.0}


@dataclass(frozen=True)
class Comparison:
    """`final` is rounded and in the standard's unit. With `lacks`, it is the result before a factor that is needed."""

    standard: Standard
    measured: Value
    factors: tuple[Value, ...]
    deteriorated: Value
    final: Value
    lacks: frozenset[Need]

    @property
    def rounded(self) -> Decimal:
        """`final` with the decimals that it was rounded to. It must be known."""
        return equations.round_decimal(self.final.number, decimals_of(self.standard.limit))

    @property
    def margin(self) -> Decimal:
        return self.standard.limit - self.rounded

    @property
    def factor_text(self) -> str:
        if self.lacks:
            return "missing"
        applied = (
            f"+ {max(factor.number, 0):g} {factor.unit}" if factor.unit else f"× {max(factor.number, 1):.4g}"
            for factor in self.factors
        )
        return ", ".join(applied) or "none"


def decimals_of(limit: Decimal) -> int:
    return max(0, -int(limit.as_tuple().exponent))


def family_limits(test: EmissionTest, citation: str, deteriorated: bool) -> Iterator[Standard]:
    for pollutant, typed in test.limits.items():
        unit = "g/kWh" if typed.conversion.scale == 1 else typed.unit
        yield Standard(pollutant, typed.number, "family emission limit", citation, deteriorated, unit)


def superseded_by(part: str, year: int) -> Need:
    problem = f"Engines of model year {year} fall under Part {part}, whose standards this test is not judged against."
    return Need("model year", problem, "Check the model year; if the old part does apply, record why in a deviation.")


def compare(
    standard: Standard, test: EmissionTest, classification: Classification, results: Mapping[str, Value]
) -> Comparison:
    name = standard.pollutant
    measured = deteriorated = results[name]
    factors: dict[str, Value] = {}
    if standard.deteriorated:
        separately = name not in test.deterioration and any(part in test.deterioration for part in PARTS.get(name, ()))
        factors = {gas: _factor(gas, test, classification) for gas in (PARTS[name] if separately else (name,))}
        first, *second = (_deteriorated(results[gas], factor) for gas, factor in factors.items())
        deteriorated = step(f"deteriorated {name}", equations.total, first=first, second=second[0]) if second else first
    in_unit = deteriorated
    if standard.unit != deteriorated.unit:
        scale = ruled(f"g/kWh per {standard.unit}", BRAKE_SPECIFIC.conversion(standard.unit).scale)
        in_unit = replace(step(name, equations.in_other_unit, result=deteriorated, scale=scale), unit=standard.unit)
    decimals = ruled("decimals of the limit", decimals_of(standard.limit))
    if name in test.limits and test.limits[name].number is standard.limit:
        decimals = declared(decimals.name, decimals.number, key=("limits", name))
    final = step(f"rounded {name}", equations.rounded, result=in_unit, decimals=decimals)
    lacks = frozenset(need for factor in factors.values() for need in factor.needs)
    return Comparison(standard, measured, tuple(factors.values()), deteriorated, final, lacks)


def _deteriorated(result: Value, factor: Value) -> Value:
    if not factor.known:
        return result
    if factor.unit:
        return step(f"deteriorated {result.name}", equations.deteriorated_by_addition, result=result, increase=factor)
    return step(f"deteriorated {result.name}", equations.deteriorated_by_factor, result=result, factor=factor)


def _factor(pollutant: str, test: EmissionTest, classification: Classification) -> Value:
    name = f"deterioration of {pollutant}"
    given = test.deterioration.get(pollutant)
    if isinstance(given, Quantity):
        return given.named(name, "deterioration", pollutant)
    if isinstance(given, float):
        return declared(name, given, key=("deterioration", pollutant))
    if given is None:
        return Value.absent(name, "", Need.key("deterioration", pollutant, "…"))
    if pollutant not in classification.assigned_factors:
        problem = f"The rule assigns this engine no deterioration factor for {pollutant}."
        return Value.absent(name, "", Need(pollutant, problem, "Give the measured factor in [deterioration]."))
    assigned = classification.assigned_factors[pollutant]
    return _with_catalyst(name, pollutant, assigned, test) if test.engine.aftertreatment else assigned


def _with_catalyst(name: str, pollutant: str, assigned: Value, test: EmissionTest) -> Value:
    gases = PARTS.get(pollutant, (pollutant,))
    example = '{ engine_out = "… g/kWh", converted = "… g/kWh" }'
    if needs := [Need.key("catalyst", gas, example) for gas in gases if gas not in test.catalyst]:
        return Value.absent(name, "", *needs)
    return step(
        name,
        equations.catalyst_deterioration_factor,
        engine_out=[
            test.catalyst[gas].engine_out.named(f"NE of {gas}", "catalyst", gas, "engine_out") for gas in gases
        ],
        converted=[test.catalyst[gas].converted.named(f"CC of {gas}", "catalyst", gas, "converted") for gas in gases],
        retained=[ruled(f"F of {gas}", CATALYST_RETAINS[gas]) for gas in gases],
        engine_factor=assigned,
    )
