"""Adjusting, deteriorating and rounding a result for comparison with its standard."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal

from compliance.calculations.common.inputs import Inputs
from compliance.calculations.standards.regeneration import NO_MODES, Weighting, calculate_adjustments
from compliance.equations import results as equations
from compliance.findings.limit import Owner
from compliance.quantities.channels import CHANNELS, RESULT_LABELS
from compliance.quantities.steps import step
from compliance.quantities.units import BRAKE_SPECIFIC, Dimension
from compliance.quantities.values import Need, Value, declared, ruled
from compliance.records.fields import Quantity, parse_quantity
from compliance.records.kinds.emission_test import EmissionTest
from compliance.rules.citations import Topic
from compliance.rules.standards import Classification, Standard
from compliance.tables.intervals import need_channel

# Each sum that a standard can be set on, with its two parts.
PARTS = {f"{hydrocarbons}_nox": (hydrocarbons, "nox") for hydrocarbons in ("hc", "nmhc", "nmhce", "nmnehc")}
# The channel without which a test has no such result.
MEASURED_BY = {"pm": "pm_mass", "nmhc": "ch4", "nmhce": "ch4", "ch4": "ch4"}


@dataclass(frozen=True)
class Comparison:
    """A result, made ready for comparison with its standard."""

    standard: Standard
    measured: Value
    adjustments: tuple[Value, ...]
    """The adjustments for regeneration, which are made before deterioration."""
    factors: tuple[Value, ...]
    """The deterioration factors: one, or one for each part of a sum."""
    final: Value
    """The figure that is compared, in the standard's unit and rounded to `decimals`."""
    decimals: int
    lacks: frozenset[Need]
    """What is needed for any adjustment or factor that could not be applied to `final`."""

    @property
    def rounded(self) -> Decimal:
        """`final` with the digits that it was rounded to. It must be known."""
        return equations.round_decimal(self.final.number, self.decimals)

    @property
    def margin(self) -> Decimal:
        return self.standard.limit - self.rounded

    @property
    def share_of_limit(self) -> float:
        """The figure before it is rounded, as a share of the limit."""
        return self.final.parents[0].number / float(self.standard.limit)

    @property
    def adjusted(self) -> bool:
        """Whether every adjustment that is needed was applied."""
        return all(adjustment.known for adjustment in self.adjustments)

    @property
    def after_regeneration(self) -> Value:
        """`measured` with the adjustments for regeneration, and not yet deteriorated."""
        return _adjust(self.standard.pollutant, self.measured, list(self.adjustments))

    @property
    def deteriorated(self) -> bool:
        """Whether every factor that is needed was applied."""
        return all(factor.known for factor in self.factors)

    @property
    def adjustment_text(self) -> str:
        return ", ".join(
            f"{adjustment.number:+.4g} {adjustment.unit}" if adjustment.known else "missing"
            for adjustment in self.adjustments
        )

    @property
    def factor_text(self) -> str:
        if not self.deteriorated:
            return "missing"
        applied = (
            f"+ {max(factor.number, 0):g} {factor.unit}" if factor.unit else f"× {max(factor.number, 1):.4g}"
            for factor in self.factors
        )
        return ", ".join(applied) or "none"

    @property
    def behind_factor_text(self) -> Value | None:
        """The one factor, or the result in whose equation several stand."""
        if not (self.deteriorated and self.factors):
            return None
        return self.factors[0] if len(self.factors) == 1 else self.final


def decimals_of(limit: Decimal) -> int:
    return max(0, -int(limit.as_tuple().exponent))


def limits_text(limits: Mapping[str, str]) -> str:
    """A row of a table of standards, such as "NOx 0.20, CO 15.5"."""
    return ", ".join(f"{RESULT_LABELS[gas]} {limit}" for gas, limit in limits.items())


def in_unit(name: str, value: Value, unit: str, dimension: Dimension) -> Value:
    """Convert a value to another unit of its dimension, as a step."""
    if unit == value.unit:
        return value
    scale = ruled(f"{value.unit} per {unit}", dimension.conversion(unit).scale / dimension.conversion(value.unit).scale)
    return replace(step(name, equations.in_other_unit, result=value, scale=scale), unit=unit)


def find_result(name: str, results: Mapping[str, Value], unit: str) -> Value:
    """Find a result. If the test has none of this name, it is absent, and says what would supply it."""
    if name in results:
        return results[name]
    gas = PARTS.get(name, (name,))[0]
    if gas in MEASURED_BY and (gas != "nmhce" or "thce" in results):
        return Value.absent(name, unit, need_channel(CHANNELS[MEASURED_BY[gas]]))
    problem = f"This test gives no weighted {RESULT_LABELS[name]}."
    return Value.absent(name, unit, Need(name, problem, "Check the fuel's type, or remove the limit or the claim."))


def comparisons_of(
    inputs: Inputs[EmissionTest],
    classification: Classification,
    results: Mapping[str, Value],
    modes: Weighting = NO_MODES,
) -> tuple[Comparison, ...]:
    """Compare results with the usual standards or, if they exceed those and meet the alternative, with that."""
    usual, alternative = (
        tuple(compare(inputs, standard, classification, results, modes) for standard in standards)
        for standards in (classification.standards, classification.alternative)
    )
    pollutants = {comparison.standard.pollutant for comparison in alternative}
    replaceable = [comparison for comparison in usual if comparison.standard.pollutant in pollutants]
    others = [comparison for comparison in usual if comparison.standard.pollutant not in pollutants]
    exceeds_usual = any(comparison.final.known and comparison.margin < 0 for comparison in replaceable)
    if exceeds_usual and all(comparison.final.known and comparison.margin >= 0 for comparison in alternative):
        return (*alternative, *others)
    return usual


def _apply_policy(inputs: Inputs[EmissionTest], standard: Standard) -> Standard:
    """Return a standard that rests on a recalled value as the lab has confirmed or replaced it."""
    limit = inputs.limits.get(standard.policy_key)
    if limit is None or limit.owner is not Owner.LAB:
        return standard
    confirmed = replace(standard, doubt="", citation=limit.authority)
    if (typed := inputs.lab.policy.limits[limit.key].max) is None:
        return confirmed
    replacement = parse_quantity(typed, BRAKE_SPECIFIC)
    # "0.3" for 0.30 would round a result to one figure.
    decimals = max(decimals_of(replacement.number), decimals_of(standard.limit))
    return replace(
        confirmed,
        limit=equations.round_decimal(float(replacement.number), decimals),
        unit=unit_of(replacement, standard.unit),
    )


def unit_of(typed: Quantity, usual: str) -> str:
    """The unit of a typed limit, in its usual spelling if it is the usual unit."""
    return usual if typed.conversion == BRAKE_SPECIFIC.conversion(usual) else typed.unit


def compare(
    inputs: Inputs[EmissionTest],
    standard: Standard,
    classification: Classification,
    results: Mapping[str, Value],
    modes: Weighting = NO_MODES,
) -> Comparison:
    """Adjust one result for regeneration, deteriorate it, and round it as its standard asks."""
    test = inputs.record
    unit = inputs.procedure.standards.unit
    standard = _apply_policy(inputs, standard)
    name = standard.pollutant
    gases = _split_for_deterioration(name, test, classification) if standard.deteriorated else (name,)
    terms, adjustments, factors = [], [], []
    for gas in gases:
        of_gas = calculate_adjustments(gas, test, unit, modes)
        adjustments += of_gas
        term = _adjust(gas, find_result(gas, results, unit), [adjustment for adjustment in of_gas if adjustment.known])
        if standard.deteriorated:
            factors.append(_find_factor(gas, name, test, classification, unit))
            term = _deteriorate(term, factors[-1])
        terms.append(term)
    whole = terms[0]
    if len(terms) > 1:
        whole = step(f"deteriorated {name}", equations.total, first=terms[0], second=terms[1])
    final, decimals = _round(inputs, standard, in_unit(name, whole, standard.unit, BRAKE_SPECIFIC))
    lacks = frozenset(need for factor in (*adjustments, *factors) for need in factor.needs)
    measured = find_result(name, results, unit)
    return Comparison(standard, measured, tuple(adjustments), tuple(factors), final, decimals, lacks)


def fleet_comparison(
    inputs: Inputs[EmissionTest], classification: Classification, results: Mapping[str, Value]
) -> Comparison | None:
    """Compare HC+NOx with the fleet's average standard, if the engine has one."""
    if (average := classification.fleet_average) is None:
        return None
    limit = equations.round_decimal(average.number, 2)
    return compare(
        inputs, Standard("hc_nox", limit, average.name, inputs.cite(Topic.FLEET_AVERAGE), True), classification, results
    )


def official(
    inputs: Inputs[EmissionTest], name: str, results: Mapping[str, Value], modes: Weighting = NO_MODES
) -> Value:
    """Calculate an official result: one that is adjusted for regeneration, and not yet deteriorated."""
    unit = inputs.procedure.standards.unit
    return _adjust(name, find_result(name, results, unit), calculate_adjustments(name, inputs.record, unit, modes))


def _adjust(name: str, result: Value, adjustments: list[Value]) -> Value:
    for adjustment in adjustments:
        result = step(f"{name} with regeneration", equations.total, first=result, second=adjustment)
    return result


def _split_for_deterioration(name: str, test: EmissionTest, classification: Classification) -> tuple[str, ...]:
    """Return the parts of a sum if each has a factor of its own, and else the pollutant itself."""
    parts = PARTS.get(name, ())
    if _is_assigned_by_part(name, test, classification):
        return parts
    factors = {*test.deterioration, *classification.derived_factors}
    for_a_part = any(part in factors for part in parts)
    for_the_sum = name in factors
    apart = (for_a_part or not for_the_sum) if classification.separate_factors else (for_a_part and not for_the_sum)
    return parts if parts and apart else (name,)


def _is_assigned_by_part(name: str, test: EmissionTest, classification: Classification) -> bool:
    assigned = classification.assigned_factors
    by_part = name in PARTS and name not in assigned and PARTS[name][0] in assigned
    return by_part and test.deterioration.get(name) == "assigned"


def _round(inputs: Inputs[EmissionTest], standard: Standard, result: Value) -> tuple[Value, int]:
    name = standard.pollutant
    limits = inputs.record.limits
    by_figures = inputs.procedure.standards.rounds_to == "figures"
    count = len(standard.limit.as_tuple().digits) if by_figures else decimals_of(standard.limit)
    digits = ruled(f"{inputs.procedure.standards.rounds_to} of the limit", count)
    if name in limits and limits[name].number is standard.limit:
        digits = declared(digits.name, count, key=("limits", name))
    if not by_figures:
        return step(f"rounded {name}", equations.rounded, result=result, decimals=digits), count
    final = step(f"rounded {name}", equations.rounded_to_figures, result=result, figures=digits)
    return final, equations.decimals_for(final.number, count) if final.known else 0


def _deteriorate(result: Value, factor: Value) -> Value:
    if not factor.known:
        return result
    if factor.unit:
        return step(f"deteriorated {result.name}", equations.deteriorated_by_addition, result=result, increase=factor)
    return step(f"deteriorated {result.name}", equations.deteriorated_by_factor, result=result, factor=factor)


def _find_factor(pollutant: str, of_sum: str, test: EmissionTest, classification: Classification, unit: str) -> Value:
    name = f"deterioration of {pollutant}"
    if pollutant in classification.derived_factors:
        return classification.derived_factors[pollutant]
    stated = test.deterioration.get(
        pollutant, "assigned" if _is_assigned_by_part(of_sum, test, classification) else None
    )
    if isinstance(stated, Quantity):
        return stated.in_unit(unit, name, "deterioration", pollutant)
    if isinstance(stated, float):
        return declared(name, stated, key=("deterioration", pollutant))
    if stated is None:
        example = f'"… {unit}"' if classification.factor_form == "add" else "…"
        return Value.absent(name, "", Need.key("deterioration", pollutant, example))
    if pollutant not in classification.assigned_factors:
        problem = f"The rule assigns this engine no deterioration factor for {pollutant}."
        return Value.absent(name, "", Need(pollutant, problem, "Give the measured factor in [deterioration]."))
    assigned = classification.assigned_factors[pollutant]
    gases = PARTS.get(pollutant, (pollutant,))
    retains = classification.catalyst_retains
    if test.engine.aftertreatment and all(gas in retains for gas in gases):
        return _allow_for_catalyst(name, {gas: retains[gas] for gas in gases}, assigned, test)
    return assigned


def _allow_for_catalyst(name: str, gases: Mapping[str, float], assigned: Value, test: EmissionTest) -> Value:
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
        retained=[ruled(f"F of {gas}", share) for gas, share in gases.items()],
        engine_factor=assigned,
    )
