"""Methane and N2O, which Parts 1039, 1045 and 1054 require to be measured in each low-hour certification test."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cases import EmissionCase, FamilyCase
from compliance.checking import check
from compliance.evaluation.family.exhibits import GREENHOUSE_FINDING, find_nox_aftertreatment
from compliance.findings import Finding, Status
from compliance.findings.finding import lacking, passed
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.values import Need, Source
from compliance.rules.application import GREENHOUSE_YEARS
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait

ID = "method.greenhouse_gases"
FIRST_MODEL_YEARS = {gas: GREENHOUSE_YEARS[gas] for gas in ("ch4", "n2o")}
NEEDS_AFTERTREATMENT = Need(
    "n2o",
    "N2O is not measured, and the record does not say whether the engine has aftertreatment for NOx.",
    "Say so. If it has, N2O must be measured.",
    "[engine]\nnox_aftertreatment = … # true or false",
)


@check(ID, "emission-test", when=Trait.PART_1065)
def check_greenhouse_gases(case: EmissionCase) -> Iterator[Finding]:
    """A low-hour certification test measures CH4 and, with NOx aftertreatment, N2O; a small-volume maker need not."""
    hours, low_hour = case.record.engine.hours, case.limits["durability.low_hour"]
    has_aged = hours is not None and hours.in_unit("h", "hours").number > low_hour.high
    if case.record.purpose == "certification" and case.calculation.cycle is not None and not has_aged:
        yield from _judge_gases(case)


@check(GREENHOUSE_FINDING, "family")
def check_family_greenhouse_gases(case: FamilyCase) -> Iterator[Finding]:
    """A family's emission-data tests measure CH4 and N2O as required, whatever purpose and hours they state."""
    for member, test in case.calculation.restated.items():
        if member.certifies and member.counts and Trait.PART_1065 in test.calculation.traits:
            gaps = [finding for finding in _judge_gases(test) if finding.status is not Status.PASS]
            for gap in gaps:
                subject, source = f"{gap.subject}, {member.id}", Source(member.heading.name)
                yield replace(gap, id=GREENHOUSE_FINDING, subject=subject, source=source, add_to=member.id)


def _judge_gases(case: EmissionCase) -> Iterator[Finding]:
    engine, citation = case.record.engine, case.cite(Topic.GREENHOUSE_GASES)
    for gas, first_year in FIRST_MODEL_YEARS.items():
        is_needed = _has_nox_aftertreatment(case) if gas == "n2o" else True
        if is_needed is False or (engine.model_year or first_year) < first_year:
            continue
        label = RESULT_LABELS[gas]
        if gas in case.calculation.results:
            yield passed(ID, gas, f"{label} is measured.", citation)
        elif engine.small_volume:
            message = f"{label} is not measured, which a small-volume manufacturer may omit."
            yield passed(ID, gas, message, citation, case.in_record("engine", "small_volume"), declared=True)
        elif is_needed:
            problem = f"A low-hour certification test must measure {label}, and this one gives no result for it."
            action = (
                "Add the gas and its analyzer. If the test is not for certification, state its purpose; if the "
                "manufacturer, and not only the family, is small-volume, state [engine] small_volume = true."
            )
            lines = f'[columns]\n{gas} = "its name in the table"'
            yield lacking(ID, gas, [Need(gas, problem, action, lines)], citation)
        else:
            yield lacking(ID, gas, [NEEDS_AFTERTREATMENT], citation)


def _has_nox_aftertreatment(case: EmissionCase) -> bool | None:
    """Whether the engine has aftertreatment for NOx, or None where the record leaves it open."""
    test = case.record
    if (stated := find_nox_aftertreatment(case)) is not None:
        return stated
    # Most of today's diesels have aftertreatment, so their silence is not a no.
    is_open = test.has_aftertreatment is None and case.procedure.ignition == "compression"
    return None if test.has_aftertreatment or is_open else False
