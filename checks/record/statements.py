"""What a record and its lab choose for themselves: voiding, the edition, the policy and the humidity correction."""

from collections.abc import Iterator

from checks.cases import EmissionCase
from compliance.checking import check
from compliance.checking.model import AnyCase
from compliance.findings import Finding, Status
from compliance.findings.finding import failed, lacking
from compliance.parts import edition_in_force
from compliance.quantities.values import Need, Origin
from compliance.records.lab import LAB_FILE
from compliance.rules.citations import Topic


@check("record.void")
def check_void(case: AnyCase) -> Iterator[Finding]:
    """A record that is declared void fails, whatever its data."""
    if void := case.record.void:
        message = f"Declared void by {void.decided_by}: {void.reason}"
        action = "Keep this record, and repeat the work under a new id."
        yield failed("record.void", case.record.id, message, "", action)


@check("record.edition", "emission-test")
def check_edition(case: EmissionCase) -> Iterator[Finding]:
    """The edition named is the one in force on the day of the test."""
    in_force = edition_in_force(case.record)
    if in_force is not case.procedure:
        message = f'The record names edition "{case.procedure.edition}", but its date falls under "{in_force.edition}".'
        action = "The edition changes the averaging window and the NOx result. Correct it, or say why in a deviation."
        yield Finding("record.edition", Status.MISSING, case.record.id, message, action=action)


@check("lab.policy")
def check_policy(case: AnyCase) -> Iterator[Finding]:
    """The lab's policy loosens no confirmed limit of the rule."""
    for key in case.loosened:
        limit = case.limits[key]
        message = f"{LAB_FILE} would loosen {key} beyond what the rule allows. The limit applied is {limit.text}."
        yield Finding("lab.policy", Status.WARN, key, message, limit.citation, action="Correct or remove the policy.")


@check("method.nox_humidity", "emission-test")
def check_nox_humidity_correction(case: EmissionCase) -> Iterator[Finding]:
    """NOx is corrected for humidity, unless the rule itself sets the factor to 1 or leaves it to the lab."""
    if "method.nox_humidity" in case.procedure.advised or case.record.corrected.humidity:
        return
    if any(result["kh"].origin is Origin.DECLARED for result in case.calculation.intervals):
        problem = "The record turns off the humidity correction of NOx, which the rule requires of this engine."
        action = "Remove nox_humidity_correction. If the data are corrected already, add [corrected] humidity = true."
        yield lacking("method.nox_humidity", "nox", [Need("nox", problem, action)], case.cite(Topic.NOX_HUMIDITY))
