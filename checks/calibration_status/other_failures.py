"""The analyzer checks that a test does not need, but which the lab made on its instruments and which failed."""

from collections.abc import Iterator

from checks.calibration_status import analyzers_1065 as verifications_current
from checks.calibration_status import analyzers_pre1065 as analyzers_current
from checks.calibration_status import measured_factors
from checks.calibration_status import meters as calibration_current
from checks.calibration_status.instrument_use import ID
from checks.calibration_status.required_checks import finding_id_of
from checks.cases import ANALYZER, CVS, TEST, EmissionCase
from compliance.checking import check
from compliance.findings import Finding, Status
from compliance.instruments.governing import Past
from compliance.instruments.validity import Schedule, standing
from compliance.quantities.channels import GASES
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
    reported = [past.entry for past in case.history.cited_by(owed)]
    for instrument, name, past in faults:
        if past.entry not in reported:
            reported.append(past.entry)
            citation = case.procedure.upkeep.checks.get(name, "")
            blank = Finding(finding_id_of(name), Status.MISSING, instrument, "", citation)
            yield standing(blank, CHECK_TITLES[name], past, case.record.date.day, Schedule())


def _faults(case: EmissionCase) -> Iterator[tuple[str, str, Past]]:
    for instrument in case.record.relies_on:
        made = dict.fromkeys((one.check, one.measures) for one in case.history.entries_of(instrument) if one.check)
        for name, gas in made:
            if _can_bear(case, instrument, name, gas) and (past := _standing_fault(case, instrument, name, gas)):
                yield instrument, name, past


def _can_bear(case: EmissionCase, instrument: str, name: str, gas: str | None) -> bool:
    if name in OWED_BY_USE and name in case.procedure.upkeep.checks:
        return False
    if name == "oxygen-interference" and CVS in case.calculation.profile:
        return False
    gases = set(case.lab.instrument(instrument).channels).intersection(GASES)
    checked = gases.intersection([gas]) or gases
    return name == "leak" or not checked or not checked.isdisjoint(case.calculation.channels)


def _is_beyond_its_limit(past: Past, name: str) -> bool:
    """Where the part's limit is unconfirmed, or only a default, a check that failed is merely incomplete."""
    own = (found for found in past.evaluation.findings if found.is_under(f"analyzer.{name.replace('-', '_')}"))
    return any(found.status is Status.MISSING and (found.margin or 0) < 0 for found in own)


def _standing_fault(case: EmissionCase, instrument: str, name: str, gas: str | None) -> Past | None:
    """One that is merely incomplete is no fault, and lifts none."""
    for past in case.history.backwards(instrument, [ANALYZER], lambda past: past.entry.is_check(name, gas)):
        if past.is_faulty or _is_beyond_its_limit(past, name) or past.evaluation.with_status(Status.WAIVED):
            return past
        if past.passed:
            break
    return None
