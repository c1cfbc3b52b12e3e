"""A family's deterioration factors: derived from its durability tests, or declared with their basis."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from checks.cases import FamilyCase
from checks.family.durability import needs_factors
from compliance.base.wording import amount, listed
from compliance.calculations.standards.comparison import Comparison, in_unit
from compliance.calculations.standards.durability import Derived
from compliance.checking import check
from compliance.equations.results import round_decimal
from compliance.findings import Finding, Status
from compliance.findings.finding import lacking, passed
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.units import BRAKE_SPECIFIC
from compliance.quantities.values import Need, Value
from compliance.records.fields import Quantity
from compliance.records.kinds.emission_test import Factor
from compliance.rules.application import Exhibit

ID = "family.deterioration"


@check(ID, "family")
def check_family_factors(case: FamilyCase) -> Iterator[Finding]:
    """Each factor is derived by the part's method, or else is declared with its basis."""
    family, method, derived = case.record, case.procedure.standards.durability, case.calculation.derived
    if method and derived:
        for name, derivation in derived.items():
            yield _report_derived(name, derivation, method.citation)
        yield from _report_ignored_keys(case)
        return
    if family.durability and method is None:
        message = "This part's method is not known to this product, so no factor is derived from the durability tests."
        action = "Declare the factors in [deterioration]."
        yield Finding("family.durability", Status.WARN, "all pollutants", message, action=action)
        yield from _compare_with_durability_tests(case)
    for name, factor in family.deterioration.items():
        yield _judge_declared(case, name, factor)


def _report_derived(name: str, derivation: Derived, citation: str) -> Finding:
    if derivation.factor.needs:
        return lacking(ID, name, derivation.factor.needs, citation)
    unrounded = amount(derivation.unrounded.number, derivation.unrounded.unit, 6)
    message = f"The factor of {RESULT_LABELS[name]} is {derivation.text}, from {unrounded}."
    return passed(ID, name, message, citation, basis=(derivation.factor,))


def _report_ignored_keys(case: FamilyCase) -> Iterator[Finding]:
    """Report what the record says of its factors that the derived ones do not bear out."""
    derived, classification = case.calculation.derived, case.calculation.classification
    regulated = [standard.pollutant for standard in classification.standards] if classification else []
    for name in case.record.multiplicative:
        if name not in derived and name not in regulated:
            problem = f"multiplicative names {name}, but the factors are those of {listed(derived)}."
            need = Need(name, problem, "Correct the name, or remove it.")
            yield lacking(f"{ID}.form", name, [need], source=case.in_record("multiplicative"))
    for name, factor in case.record.deterioration.items():
        if not (name in derived and _is_same_factor(case, factor, derived[name].factor)):
            problem = f"[deterioration] declares {factor} for {name}, but the factors that apply are those derived."
            need = Need(name, problem, "Remove it; or remove durability, so that the declared ones apply.")
            yield lacking(f"{ID}.declared", name, [need], source=case.in_record("deterioration", name))


def _is_same_factor(case: FamilyCase, stated: Factor, derived: Value) -> bool:
    if isinstance(stated, Quantity):
        addition = stated.in_unit(case.procedure.standards.unit, derived.name)
        return bool(derived.unit) and math.isclose(addition.number, derived.number)
    return not derived.unit and not isinstance(stated, str) and math.isclose(stated, derived.number)


def _judge_declared(case: FamilyCase, name: str, factor: Factor) -> Finding:
    method, basis = case.procedure.standards.durability, case.record.deterioration_basis
    for answered in case.calculation.application:
        if answered.item.exhibit is Exhibit.DETERIORATION:
            basis = " ".join([*answered.texts, *(attachment.file for attachment in answered.attachments)])
    source = case.in_record("deterioration", name)
    if method and needs_factors(case) and factor != "assigned" and not basis:
        problem = "The part has factors derived from durability tests; these are declared, with no basis."
        lines = 'deterioration_basis = "…" # such as the family that they come from, and EPA\'s approval'
        need = Need(name, problem, "List the durability tests, or say where the factors come from.", lines)
        return lacking(ID, name, [need], method.citation, source)
    how = "the one that the rule assigns" if factor == "assigned" else f"declared as {factor}"
    finding = passed(ID, name, f"The factor of {RESULT_LABELS[name]} is {how}.", source=source, declared=True)
    return finding.with_remark(f"Its basis: {basis}" if basis else "")


def _compare_with_durability_tests(case: FamilyCase) -> Iterator[Finding]:
    """Query a declared factor where the rise that an engine of the family showed would exceed the limit."""
    calculation = case.calculation
    for name, worst_case in calculation.worst.items():
        by_serial: dict[str | None, list[float]] = defaultdict(list)
        for member, comparisons in calculation.at_age.items():
            serial = calculation.restated[member].record.engine.serial
            by_serial[serial] += [aged.measured.number for aged in comparisons if aged.standard.pollutant == name]
        for serial, results in by_serial.items():
            if results and _would_exceed_with_rise(worst_case.comparison, results[0], max(results)):
                unit = worst_case.comparison.measured.unit
                problem = (
                    f"{RESULT_LABELS[name]} of engine {serial} rose from {amount(results[0], unit)} to "
                    f"{amount(max(results), unit)}. With that rise, {worst_case.member.id} would be over its limit."
                )
                action = "Check the declared factor; if EPA has accepted it, record that in a deviation."
                yield lacking(f"{ID}.shown", name, [Need(name, problem, action)])
                break


def _would_exceed_with_rise(comparison: Comparison, first: float, highest: float) -> bool:
    """Whether a result that meets its limit would not, had it risen as an engine did from its first to its highest."""
    measured, standard = comparison.measured, comparison.standard
    is_additive = any(factor.unit for factor in comparison.factors) or first <= 0
    risen = measured.number + highest - first if is_additive else measured.number * highest / first
    level = in_unit(standard.pollutant, replace(measured, number=risen), standard.unit, BRAKE_SPECIFIC)
    return level.known and comparison.margin >= 0 and round_decimal(level.number, comparison.decimals) > standard.limit
