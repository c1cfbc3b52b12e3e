"""The test fuel: its batch, whether its part names it, and its analysis against its specification."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

from checks.cases import EmissionCase
from compliance.base.wording import amount_beside, listed, quoted
from compliance.calculations.part1065.fuels import composition_of, family_of
from compliance.checking import check
from compliance.findings import Finding, Status
from compliance.findings.finding import failed, lacking, passed
from compliance.findings.limit import Limit
from compliance.parts.shared.fuels import SPECIFICATIONS
from compliance.quantities.units import NUMBER
from compliance.quantities.values import Need
from compliance.records.fields import Quantity
from compliance.records.fuel_analysis import Bound, FuelAnalysis
from compliance.records.fuels import Fuel
from compliance.records.keys import keys_of
from compliance.records.lab import LAB_FILE
from compliance.records.names import did_you_mean, find_listed_name, find_nearest_names
from compliance.records.reading.document import dotted
from compliance.rules.fuels import FuelSort, FuelSpecification

BATCH, SPECIFICATION, ANALYSIS = "fuel.batch", "fuel.specification", "fuel.analysis"
SORTS: dict[str | None, FuelSort] = {
    "diesel": "diesel",
    "gasoline": "neat gasoline",
    "natural-gas": "natural gas",
    "lpg": "LPG",
}
# Gasoline with more than about 1 % of ethanol is not neat. That is an O/C of 0.003.
MOST_ETHANOL, MOST_O_C = 1, 0.003


@check(BATCH, "emission-test")
def check_fuel_batch(case: EmissionCase) -> Iterator[Finding]:
    """A batch of fuel that a test names is listed in the lab, was in use that day, and agrees with the record."""
    fuel, source = case.record.fuel, case.in_record("fuel", "batch")
    if fuel.batch is None:
        return
    batch = case.lab.fuel(fuel.batch)
    if batch is None:
        guess = did_you_mean(find_nearest_names(fuel.batch, case.lab.fuels))
        problem = f"{LAB_FILE} lists no batch of fuel called {quoted(fuel.batch)}. {guess}".strip()
        lines = f'[{dotted(("fuels", fuel.batch))}]\ntype = "…"'
        need = Need("batch", problem, "Correct the name, or list the batch with its analysis.", lines)
        yield lacking(BATCH, fuel.batch, [need], source=source, add_to=LAB_FILE)
    elif not batch.in_use_on(case.record.date.day):
        problem = f"By {LAB_FILE}, this batch was not in use on the day of the test."
        need = Need("batch", problem, "Name the batch that the engine ran on, or correct the batch's dates.")
        yield lacking(BATCH, fuel.batch, [need], source=source)
    elif differing := fuel.list_contradictions(batch):
        problem = f"The record and its batch in {LAB_FILE} differ in {listed(differing)}. The record was followed."
        need = Need("batch", problem, "Check both against the certificate, and keep each fact in one of them.")
        yield lacking(BATCH, fuel.batch, [need], source=case.in_record("fuel", differing[0]))


@check(SPECIFICATION, "emission-test")
def check_fuel_specification(case: EmissionCase) -> Iterator[Finding]:
    """A fuel that has a specification or an analysis is one that the part allows, and meets every limit."""
    fuel = case.record.fuel
    if not (fuel.specification or fuel.analysis):
        return
    specification = _choose_specification(case)
    yield _judge_choice(case, specification)
    if specification is None:
        return
    findings = _judge_properties(case, specification)
    if not fuel.specification and (fuel.allowed_by or specification not in _list_named(case)):
        findings = {key: _doubt_the_choice(finding, specification) for key, finding in findings.items()}
    yield from (finding for finding in findings.values() if finding.status is not Status.PASS)
    evidence = tuple(_describe(fuel, key, finding) for key, finding in findings.items())
    if absent := [key for key in specification.bounds if key not in findings]:
        yield replace(_ask_for_properties(case, specification, absent), evidence=evidence)
    else:
        message = f"The analysis gives all {len(findings)} properties that are limited."
        if all(finding.status is Status.PASS for finding in findings.values()):
            message += " Each is within its limits."
        source = case.in_record("fuel", "analysis")
        yield passed(
            ANALYSIS, "completeness", message, specification.citation, source, evidence=evidence, declared=True
        )


def _doubt_the_choice(finding: Finding, specification: FuelSpecification) -> Finding:
    """A fuel that the part does not name, such as California's E10, need not meet the nearest specification."""
    if finding.status is not Status.FAIL:
        return finding
    remark = f"That is the limit of {specification.name}, which may not be this fuel's specification."
    action = 'State the specification that the fuel must meet, or "other" if it is none that can be checked.'
    return finding.as_missing(remark, action, add='[fuel]\nspecification = "…"')


def _find_sort(fuel: Fuel) -> FuelSort | None:
    """No specification is for a diesel fuel with oxygen, such as a blend of biodiesel."""
    family = family_of(fuel)
    if family in ("gasoline", "diesel") and _is_oxygenated(fuel):
        return "gasoline with ethanol" if family == "gasoline" else None
    return SORTS.get(family)


def _is_oxygenated(fuel: Fuel) -> bool:
    analysis = fuel.analysis or FuelAnalysis()
    return (
        any(share and share.value > MOST_ETHANOL for share in (analysis.ethanol, analysis.ethanol_blended))
        or composition_of(fuel).ratios["o_c"].number > MOST_O_C
        or re.search(r"(?i)\b[be][- ]?[1-9]", fuel.type or "") is not None
    )


def _list_named(case: EmissionCase) -> dict[FuelSpecification, str]:
    """The specifications that the part names for this engine, each with the paragraph that does so."""
    year = case.record.engine.model_year
    return {named.specification: named.citation for named in case.procedure.test_fuels if named.serves(year)}


def _choose_specification(case: EmissionCase) -> FuelSpecification | None:
    """The one that is stated. Where the part leaves a choice, a fuel may meet any, so the nearest is taken."""
    fuel, sort = case.record.fuel, _find_sort(case.record.fuel)
    if fuel.specification:
        return SPECIFICATIONS.get(fuel.specification)
    of_the_sort = [specification for specification in SPECIFICATIONS.values() if specification.sort == sort]
    named = [specification for specification in _list_named(case) if specification.sort == sort]

    def count_unmet(specification: FuelSpecification) -> int:
        findings = _judge_properties(case, specification).values()
        return len(specification.bounds) - sum(finding.status is Status.PASS for finding in findings)

    return min(named or of_the_sort, key=count_unmet, default=None)


def _judge_choice(case: EmissionCase, specification: FuelSpecification | None) -> Finding:
    fuel, named, sort = case.record.fuel, _list_named(case), _find_sort(case.record.fuel)
    citation = "; ".join(dict.fromkeys(named.citation for named in case.procedure.test_fuels))
    subject = specification.name if specification else "other"
    source = case.in_record("fuel", "specification" if fuel.specification else "type")
    if specification and specification.sort != sort:
        found = sort or "not known to be that"
        problem = (
            f"{subject} is a specification for {specification.sort}. By its type and its oxygen, the fuel is {found}."
        )
        need = Need("specification", problem, "Check the fuel's type and its specification.")
        return lacking(SPECIFICATION, subject, [need], citation, source)
    if specification in named:
        return passed(SPECIFICATION, subject, "The part names this test fuel.", named[specification], source)
    if fuel.allowed_by:
        message = f"The part does not name this test fuel. It is allowed by: {fuel.allowed_by}"
        return passed(SPECIFICATION, subject, message, citation, case.in_record("fuel", "allowed_by"), declared=True)
    choices = listed((choice.name for choice in named), "or")
    nearest = f"nearest to {subject}" if specification else "none of them"
    problem = f"Of the fuels that can be checked, the part names {choices} for this engine. This fuel is {nearest}."
    lines = '[fuel]\nallowed_by = "…" # the date and reference of the approval, or the paragraph'
    need = Need("specification", problem, "Check the fuel's type. If it is right, state what allows this fuel.", lines)
    return lacking(SPECIFICATION, subject, [need], citation, source)


def _judge_properties(case: EmissionCase, specification: FuelSpecification) -> dict[str, Finding]:
    """Judge each property that the specification limits and the analysis gives."""
    analysis, findings = case.record.fuel.analysis, {}
    action = (
        "Check the value against the certificate. If it is right, repeat the test on fuel that meets the limit, or "
        'state what allows this fuel, with allowed_by and specification = "other".'
    )
    for key, (low, high) in specification.bounds.items():
        result: Quantity | float | None = getattr(analysis, key, None)
        if result is None:
            continue
        label, source = FuelAnalysis.label_of(key), case.in_record("fuel", "analysis", key)
        if result is True:
            findings[key] = passed(ANALYSIS, key, f"{label}: passed.", specification.citation, source)
        elif result is False:
            findings[key] = failed(ANALYSIS, key, f"{label}: not passed.", specification.citation, action, source)
        else:
            number, dimension = (result.value, result.dimension) if isinstance(result, Quantity) else (result, NUMBER)
            limit = Limit(ANALYSIS, label, dimension, low, high, specification.citation)
            # No property is below zero, so that such a slip must not pass a limit that has only a maximum.
            findings[key] = limit.judge(ANALYSIS, key, label, number if number >= 0 else math.nan, action, source)
            if isinstance(result, Bound) and not _is_settled(result, limit):
                remark = f'It is given only as "{result}", which may be on either side of the limit.'
                findings[key] = findings[key].as_missing(remark, "Ask the supplier for a more exact result.")
    return {key: replace(finding, declared=True) for key, finding in findings.items()}


def _is_settled(result: Bound, limit: Limit) -> bool:
    """Whether all that it stands for is inside the limit, or all outside."""
    if limit.holds(result.value):
        return bool(limit.holds(-math.inf if result.sign == "<" else math.inf))
    return (result.value < limit.low) == (result.sign == "<")


def _describe(fuel: Fuel, key: str, finding: Finding) -> dict[str, str]:
    """A row of the report's table."""
    sign = result.sign if isinstance(result := getattr(fuel.analysis, key), Bound) else ""
    value = "" if finding.value is None else sign + amount_beside(finding.value, finding.limit or 0, finding.unit)
    return {"key": key, "value": value, "limit": finding.limit_text, "status": finding.status.value}


def _ask_for_properties(case: EmissionCase, specification: FuelSpecification, absent: list[str]) -> Finding:
    fuel = case.record.fuel
    batch = None if "analysis" in fuel.model_fields_set else find_listed_name(fuel.batch, case.lab.fuels)
    units = {key.name: key.unit for key in keys_of(FuelAnalysis)}
    table = dotted(("fuels", batch, "analysis")) if batch else "fuel.analysis"
    lines = [f"[{table}]", *(f'{key} = "… {units[key]}"' if units[key] else f"{key} = …" for key in absent)]
    problem = f"The fuel's analysis has no {listed(absent, 'or')}, which {specification.name} limits."
    need = Need("analysis", problem, "Add them from the certificate of analysis.", "\n".join(lines))
    finding = lacking(ANALYSIS, "completeness", [need], specification.citation)
    return replace(finding, add_to=LAB_FILE) if batch else finding
