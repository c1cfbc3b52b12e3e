"""The analyzer checks that a test does not need, but which the lab made on its instruments and which failed."""

from collections.abc import Iterator
from functools import partial

from checks.calibration_status import analyzers_1065, analyzers_pre1065, measured_factors
from checks.calibration_status.current import ID
from checks.calibration_status.required_checks import name_finding
from checks.cases import EmissionCase
from compliance.checking import check
from compliance.findings import Finding, Status
from compliance.instruments.prior import PriorCalibration
from compliance.instruments.starting import write_command
from compliance.instruments.validity import Schedule, judge_validity
from compliance.quantities.channels import GASES
from compliance.rules.traits import Trait
from compliance.rules.verification_schedule import CHECK_TITLES

# The checks that report the analyzer checks which a test needs. What they report is not reported again here.
REQUIRED_CHECKS = (
    analyzers_pre1065.check_analyzers,
    analyzers_pre1065.check_leak_check,
    analyzers_pre1065.check_converters,
    measured_factors.check_response_factors,
    analyzers_1065.check_analyzers,
    analyzers_1065.check_leak_check,
    analyzers_1065.check_dryers,
)
# A part that has one of these checks asks for it wherever it can bear on a result.
REQUIRED_WHERE_RELEVANT = ("response", "ethane-response", "no2-penetration", "curve")


@check(f"{ID}.unowed", "emission-test")
def check_other_failures(case: EmissionCase) -> Iterator[Finding]:
    """No instrument of the test failed its latest check of any kind, whether or not the rule asks for that check."""
    if not (faults := list(_list_faults(case))):
        return
    findings = (finding for rule in REQUIRED_CHECKS if rule.applies_to(case) for finding in rule.run(case))
    reported = [prior.entry for prior in case.calibration_history.cited_by(findings)]
    for instrument, name, prior in faults:
        if prior.entry not in reported:
            reported.append(prior.entry)
            # The test's part may not have this check at all.
            part = prior.entry.procedure or case.procedure.name
            yield judge_validity(
                name_finding(name),
                subject=instrument,
                title=CHECK_TITLES[name],
                calibration=prior,
                on=case.record.date.day,
                schedule=Schedule(),
                citation=case.procedure.schedule.checks.get(name, ""),
                start=partial(
                    write_command,
                    case.calibration_history,
                    part,
                    "analyzer-check",
                    instrument,
                    check=name,
                    measures=prior.entry.measures,
                ),
            )


def _list_faults(case: EmissionCase) -> Iterator[tuple[str, str, PriorCalibration]]:
    for instrument in case.record.relies_on:
        made = dict.fromkeys(
            (entry.check, entry.measures) for entry in case.calibration_history.entries_of(instrument) if entry.check
        )
        for name, gas in made:
            if _is_relevant(case, instrument, name, gas) and (prior := _find_fault(case, instrument, name, gas)):
                yield instrument, name, prior


def _is_relevant(case: EmissionCase, instrument: str, name: str, gas: str | None) -> bool:
    """Whether a failure of this check could bear on the test's results, and is not already asked for where it does."""
    if name in REQUIRED_WHERE_RELEVANT and name in case.procedure.schedule.checks:
        return False
    if name == "oxygen-interference" and Trait.CVS in case.calculation.traits:
        return False
    gases = set(case.lab.instrument(instrument).channels).intersection(GASES)
    checked = gases.intersection([gas]) or gases
    return name == "leak" or not checked or not checked.isdisjoint(case.calculation.channels)


def _is_beyond_its_limit(prior: PriorCalibration, name: str) -> bool:
    """Where the part's limit is unconfirmed, or only a default, a check that failed is merely incomplete."""
    findings = (finding for finding in prior.findings if finding.is_under(f"analyzer.{name.replace('-', '_')}"))
    return any(finding.status is Status.MISSING and (finding.margin or 0) < 0 for finding in findings)


def _find_fault(case: EmissionCase, instrument: str, name: str, gas: str | None) -> PriorCalibration | None:
    """Find a failed check that no later one has lifted. A check that is only incomplete is no fault, and lifts none."""
    for prior in case.calibration_history.list_latest_first(
        instrument, ["analyzer-check"], lambda prior: prior.entry.is_check(name, gas)
    ):
        if prior.is_faulty or _is_beyond_its_limit(prior, name) or prior.with_status(Status.WAIVED):
            return prior
        if prior.passed:
            break
    return None
