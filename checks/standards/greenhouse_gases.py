"""Methane and N2O, which Parts 1039, 1045 and 1054 have measured in each low-hour certification test."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cases import FAMILY, TEST, EmissionCase, FamilyCase
from compliance.checking import check
from compliance.findings import Finding, Status, lacking
from compliance.findings.compare import passed
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.values import Need, Source
from compliance.rules.traits import Trait

ID = "method.greenhouse_gases"
FIRST_MODEL_YEARS = {"ch4": 2012, "n2o": 2013}
NEEDS_AFTERTREATMENT = Need(
    "n2o",
    "N2O is not measured, and the record does not say whether the engine has aftertreatment for NOx.",
    "Say so. If it has, N2O must be measured.",
    "[engine]\nnox_aftertreatment = … # true or false",
)


def _is_low_hour_certification(case: EmissionCase) -> bool:
    hours, low_hour = case.record.engine.hours, case.limits["durability.low_hour"]
    has_aged = hours is not None and hours.in_unit("h", "hours").number > low_hour.high
    return case.record.purpose == "certification" and case.calculation.cycle is not None and not has_aged


def _reduces_nox(case: EmissionCase) -> bool | None:
    """None where the record leaves it open."""
    test, measurements = case.record, case.calculation.measurements
    if measurements.has("def_flow") or measurements.has("def_mass"):
        return True
    if test.engine.nox_aftertreatment is not None:
        return test.engine.nox_aftertreatment
    # Most of today's diesels have aftertreatment, so their silence is not a no.
    is_open = test.has_aftertreatment is None and case.procedure.ignition == "compression"
    return None if test.has_aftertreatment or is_open else False


def _measured(case: EmissionCase) -> Iterator[Finding]:
    engine, citation = case.record.engine, f"{case.procedure.part}.235(g)"
    for gas, first_year in FIRST_MODEL_YEARS.items():
        label, is_needed = RESULT_LABELS[gas], _reduces_nox(case) if gas == "n2o" else True
        if is_needed is False or (engine.model_year or first_year) < first_year:
            continue
        if gas in case.calculation.results:
            yield passed(ID, gas, f"{label} is measured.", citation)
        elif engine.small_volume:
            message = f"{label} is not measured, which a small-volume manufacturer may omit."
            yield replace(passed(ID, gas, message, citation, case.in_record("engine", "small_volume")), declared=True)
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


@check(ID, TEST, when=Trait.PART_1065)
def greenhouse_gases(case: EmissionCase) -> Iterator[Finding]:
    """A low-hour certification test measures CH4 and, with NOx aftertreatment, N2O; a small-volume maker need not."""
    if _is_low_hour_certification(case):
        yield from _measured(case)


@check("family.greenhouse_gases", FAMILY)
def of_emission_data(case: FamilyCase) -> Iterator[Finding]:
    """A test that a family certifies on has those gases, whatever purpose and hours its own record states."""
    for member, test in case.calculation.restated.items():
        if member.certifies and member.counts and Trait.PART_1065 in test.calculation.traits:
            for finding in (finding for finding in _measured(test) if finding.status is not Status.PASS):
                subject, source = f"{finding.subject}, {member.id}", Source(member.heading.name)
                yield replace(finding, id="family.greenhouse_gases", subject=subject, source=source, add_to=member.id)
