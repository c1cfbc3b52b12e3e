"""What the record says of itself, and whether it holds all that the calculation needs."""

from collections.abc import Iterator

from checks.cases import PROPANE, TEST, EmissionCase
from compliance.checking import AnyCase, check
from compliance.findings import Finding, Status, lacking
from compliance.findings.compare import failed, passed
from compliance.parts import edition_in_force
from compliance.quantities.units import states_carbon_basis
from compliance.quantities.values import Need, Origin, needs_of
from compliance.records.lab import LAB_FILE
from compliance.rules.citations import Topic


@check("record.void")
def void(case: AnyCase) -> Iterator[Finding]:
    """A record that is declared void fails, whatever its data."""
    if declared := case.record.void:
        message = f"Declared void by {declared.decided_by}: {declared.reason}"
        yield failed(
            "record.void", case.record.id, message, "", "Keep this record, and repeat the work under a new id."
        )


@check("record.edition", TEST)
def edition(case: EmissionCase) -> Iterator[Finding]:
    """The edition named is the one in force on the day of the test."""
    in_force = edition_in_force(case.record)
    if in_force is not case.procedure:
        message = f'The record names edition "{case.procedure.edition}", but its date falls under "{in_force.edition}".'
        action = "The edition changes the averaging window and the NOx result. Correct it, or say why in a deviation."
        yield Finding("record.edition", Status.MISSING, case.record.id, message, action=action)


@check("lab.policy")
def policy(case: AnyCase) -> Iterator[Finding]:
    """The lab's policy loosens no confirmed limit of the rule."""
    for key in case.loosened:
        limit = case.limits[key]
        message = f"{LAB_FILE} would loosen {key} beyond what the rule allows. The limit applied is {limit.text}."
        yield Finding("lab.policy", Status.WARN, key, message, limit.citation, action="Correct or remove the policy.")


@check("data.inputs")
def inputs(case: AnyCase) -> Iterator[Finding]:
    """Every input of the calculation is there. A result that lacks one is left out, never taken as zero."""
    calculation = case.calculation
    results = [*calculation.results.values(), *(v for one in calculation.intervals for v in one.results.values())]
    by_subject: dict[str, list[Need]] = {}
    for need in needs_of(results):
        by_subject.setdefault(need.subject, []).append(need)
    for subject, needs in by_subject.items():
        yield lacking("data.inputs", subject, needs)
    if not by_subject:
        yield passed("data.inputs", "all inputs", "Every input of the calculation is there.")


@check("data.units", TEST, PROPANE)
def carbon_basis(case: AnyCase) -> Iterator[Finding]:
    """HC says whether it counts carbon atoms or propane molecules, which differ threefold."""
    measurements = case.calculation.measurements
    for channel in (
        channel for channel in ("hc", "hc_background", "hc_cutter") if channel in case.calculation.channels
    ):
        stated = [table.units[channel] for table in measurements.tables_of(channel)] or [
            measurements.stated_unit(channel)
        ]
        for unit in [unit for unit in stated if not states_carbon_basis(unit)][:1]:
            section = "units" if measurements.table_of(channel) else "constants"
            problem = f'{channel} is in "{unit}", which may count carbon or propane. It was read as carbon.'
            add = f'[{section}]\n{channel} = "…" # in ppmC, ppmC3 or ppmC6'
            yield lacking("data.units", channel, [Need(channel, problem, "State the basis.", add)])


@check("method.nox_humidity", TEST)
def nox_humidity(case: EmissionCase) -> Iterator[Finding]:
    """NOx is corrected for humidity, unless the rule itself sets the factor to 1 or leaves it to the lab."""
    optional = "method.nox_humidity" in case.procedure.advised
    optional = optional or case.record.corrected.humidity
    if not optional and any(one["kh"].origin is Origin.DECLARED for one in case.calculation.intervals):
        problem = "The record turns off the humidity correction of NOx, which the rule requires of this engine."
        action = "Remove nox_humidity_correction. If the data are corrected already, add [corrected] humidity = true."
        yield lacking("method.nox_humidity", "nox", [Need("nox", problem, action)], case.cite(Topic.NOX_HUMIDITY))
