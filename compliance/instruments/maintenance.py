"""Whether maintenance has voided a calibration or a check."""

from collections.abc import Iterable
from dataclasses import dataclass

from compliance.quantities.channels import GASES
from compliance.records.base import Group
from compliance.records.dates import When, precedes
from compliance.records.kinds import kinds_in
from compliance.records.kinds.maintenance import CALIBRATION, PROPANE, Maintenance
from compliance.records.lab import LAB_FILE, Lab
from compliance.records.names import did_you_mean
from compliance.records.summary import RecordSummary
from compliance.rules.verification_schedule import (
    CALIBRATIONS,
    DRYERS,
    OF_A_CVS,
    OF_A_METER,
    OF_AN_ANALYZER,
    SAMPLING_SYSTEM,
    VerificationSchedule,
)

# A maintenance record, with None in its place if it cannot be read.
Work = tuple[RecordSummary, Maintenance | None]

VOIDED_BY_EXTENT = {"sample-path": "leak", "response": "response"}


@dataclass(frozen=True)
class Voiding:
    """Maintenance that voids a calibration or a check, or that may do so."""

    entry: RecordSummary
    record: Maintenance | None
    citation: str = ""
    doubt: str = ""
    """Why it is not certain, if it is not."""
    cure: str = ""
    """What would settle that doubt."""

    @property
    def label(self) -> str:
        record = self.record
        return f"the maintenance {record.id} of {record.date} ({record.work})" if record else self.entry.name


def could_be_between(first: When | None, middle: When | None, last: When | None) -> bool:
    """Whether three moments can be in this order. They can unless their dates show otherwise."""
    return precedes(first, middle) is not False and precedes(middle, last) is not False


def find_voiding(
    entry: RecordSummary, maintenance: Iterable[Work], now: When, schedule: VerificationSchedule, lab: Lab
) -> Voiding | None:
    """Find the work between a calibration and `now` that voids it. Work that surely does comes before work that may."""
    voidings = [
        voiding
        for work in maintenance
        if could_be_between(entry.when, work[0].when, now) and (voiding := _weigh_work(entry, work, now, schedule, lab))
    ]
    return min(voidings, key=lambda voiding: bool(voiding.doubt), default=None)


def _weigh_work(
    entry: RecordSummary, work: Work, now: When, schedule: VerificationSchedule, lab: Lab
) -> Voiding | None:
    logged, record = work
    named = logged.instrument or ""
    instrument = next((name for name in lab.instruments if lab.could_be_one(name, named)), named)
    if not _is_affected(entry, instrument, record, lab):
        candidates = logged.meant(lab) if lab.lacks(instrument) else ()
        if not any(_is_affected(entry, name, record, lab) for name in candidates):
            return None
        doubt = f'It names "{named}", which {LAB_FILE} does not list. {did_you_mean(candidates)}'
        return Voiding(logged, record, "", doubt, "Correct that name, or register the instrument.")
    if record is None:
        return Voiding(logged, None, doubt="That record cannot be read.", cure="Correct it.")
    subject, paragraphs = _name_subject(entry), schedule.after.get(record.extent, {})
    citation = paragraphs.get(subject, "")
    if _is_named_as_void(record, subject):
        citation = "the lab's judgment"
    elif not citation and subject == OF_A_METER:
        citation = paragraphs.get(entry.measures or "", "")
    if precedes(entry.when, logged.when) is None or precedes(logged.when, now) is None:
        doubt = "The dates do not show which came first."
        return Voiding(logged, record, citation, doubt, "Give each of these records its time of day.")
    if citation:
        return Voiding(logged, record, citation)
    doubt = "No paragraph of this part is known to call for it again."
    cure = "Repeat it; or, if the work could not affect it, record that in a deviation."
    return Voiding(logged, record, "product default", doubt, cure)


def _name_subject(entry: RecordSummary) -> str:
    """Name the calibration or check that a record is, in the words of `VerificationSchedule.after`."""
    if entry.kind in kinds_in(Group.FLOW_METER):
        return OF_A_CVS
    if entry.kind == "propane-check":
        return PROPANE
    return entry.check or (OF_AN_ANALYZER if entry.measures in GASES else OF_A_METER)


def _is_named_as_void(work: Maintenance, subject: str) -> bool:
    return (CALIBRATION if subject in CALIBRATIONS else subject) in work.voids


def _is_affected(entry: RecordSummary, worked_on: str, work: Maintenance | None, lab: Lab) -> bool:
    """Whether work on an instrument bears on a calibration or a check.

    A leak check covers the whole sample path. A response check covers the analyzer and all that is upstream of it.
    """
    subject, instrument = _name_subject(entry), lab.instrument(worked_on)
    is_upstream = instrument.type in (SAMPLING_SYSTEM, *DRYERS)
    is_in_sample_path = is_upstream or bool(set(instrument.measures) & set(GASES))
    is_covered = (
        lab.could_be_one(worked_on, entry.instrument or "")
        or (subject == "leak" and is_in_sample_path)
        or (subject == "response" and is_upstream)
    )
    if work is None:
        return is_covered
    is_named = _is_named_as_void(work, subject)
    if not (work.extent == "major" or VOIDED_BY_EXTENT.get(work.extent) == subject or is_named):
        return False
    if subject == "leak":
        return is_covered or work.extent != "major" or is_named
    # A channel that the instrument does not have is a typing error, which must not hide the work.
    untouched = set(instrument.measures) - {work.measures} if work.measures in instrument.measures else set()
    return is_covered and entry.measures not in untouched
