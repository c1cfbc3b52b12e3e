"""The analyzer checks that a test does not need, but which the lab made on its instruments and which failed."""

from collections.abc import Iterator

from checks.calibration_status import analyzers_1065 as verifications_current
from checks.calibration_status import analyzers_pre1065 as analyzers_current
from checks.calibration_status import measured_factors
from checks.calibration_status import meters as calibration_current
from checks.calibration_status.instrument_use import ID
from checks.calibration_status.required_checks import finding_id_of
from checks.cases import ANALYZER, TEST, EmissionCase
from compliance.checking import check
from compliance.findings import Finding, Status
from compliance.instruments.prior import PriorCalibration
from compliance.instruments.validity import Schedule, standing
from compliance.quantities.channels import GASES
from compliance.rules.traits import Trait
from compliance.rules.verification_schedule import CHECK_TITLES

OWING = (
    analyzers_current.analyzers,
    analyzers_current.leak,
    calibration_current.converters,
    measured_factors.response_factors,
    verifications_current.analyzers,
    verifications_current.leak,
    verifications_current.dryer,
)
# A part that has one of these asks for it wherever it can bear on a result.
OWED_BY_USE = ("response", "ethane-response", "no2-penetration", "curve")


@check(f"{ID}.unowed", TEST)
def failed_all_the_same(case: EmissionCase) -> Iterator[Finding]:
    """No instrument of the test failed its latest check of any kind, whether or not the rule asks for that check."""
    if not (faults := list(_faults(case))):
        return
    owed = (finding for one in OWING if one.applies_to(case) for finding in one.run(case))
    reported = [prior.entry for prior in case.calibration_history.cited_by(owed)]
    for instrument, name, prior in faults:
        if prior.entry not in reported:
            reported.append(prior.entry)
            citation = case.procedure.schedule.checks.get(name, "")
            blank = Finding(finding_id_of(name), Status.MISSING, instrument, "", citation)
            yield standing(blank, CHECK_TITLES[name], prior, case.record.date.day, Schedule())


def _faults(case: EmissionCase) -> Iterator[tuple[str, str, PriorCalibration]]:
    for instrument in case.record.relies_on:
        made = dict.fromkeys(
            (one.check, one.measures) for one in case.calibration_history.entries_of(instrument) if one.check
        )
        for name, gas in made:
            if _can_bear(case, instrument, name, gas) and (prior := _standing_fault(case, instrument, name, gas)):
                yield instrument, name, prior


def _can_bear(case: EmissionCase, instrument: str, name: str, gas: str | None) -> bool:
    if name in OWED_BY_USE and name in case.procedure.schedule.checks:
        return False
    if name == "oxygen-interference" and Trait.CVS in case.calculation.traits:
        return False
    gases = set(case.lab.instrument(instrument).channels).intersection(GASES)
    checked = gases.intersection([gas]) or gases
    return name == "leak" or not checked or not checked.isdisjoint(case.calculation.channels)


def _is_beyond_its_limit(prior: PriorCalibration, name: str) -> bool:
    """Where the part's limit is unconfirmed, or only a default, a check that failed is merely incomplete."""
    own = (found for found in prior.findings if found.is_under(f"analyzer.{name.replace('-', '_')}"))
    return any(found.status is Status.MISSING and (found.margin or 0) < 0 for found in own)


def _standing_fault(case: EmissionCase, instrument: str, name: str, gas: str | None) -> PriorCalibration | None:
    """One that is merely incomplete is no fault, and lifts none."""
    for prior in case.calibration_history.list_latest_first(
        instrument, [ANALYZER], lambda prior: prior.entry.is_check(name, gas)
    ):
        if prior.is_faulty or _is_beyond_its_limit(prior, name) or prior.with_status(Status.WAIVED):
            return prior
        if prior.passed:
            break
    return None
