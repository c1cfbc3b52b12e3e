"""Whether maintenance has ended what a calibration or a check says of its instrument."""

from collections.abc import Iterable
from dataclasses import dataclass

from compliance.quantities.channels import GASES
from compliance.records.fields import When
from compliance.records.lab import LAB_FILE, Lab
from compliance.records.maintenance import CALIBRATION, PROPANE, Maintenance
from compliance.records.names import did_you_mean
from compliance.records.preview import CVS_CALIBRATIONS, Entry, precedes
from compliance.rules.verification_schedule import (
    CALIBRATIONS,
    DRYERS,
    OF_A_CVS,
    OF_A_METER,
    OF_AN_ANALYZER,
    SAMPLING_SYSTEM,
    VerificationSchedule,
)

Work = tuple[Entry, Maintenance | None]

VOIDED_BY_EXTENT = {"sample-path": "leak", "response": "response"}


@dataclass(frozen=True)
class Voiding:
    """`doubt` says why it is not certain, and `cure` what would settle that."""

    entry: Entry
    record: Maintenance | None
    citation: str = ""
    doubt: str = ""
    cure: str = ""

    @property
    def label(self) -> str:
        record = self.record
        return f"the maintenance {record.id} of {record.date} ({record.work})" if record else self.entry.name


def subject_of(entry: Entry) -> str:
    """What a record vouches for, in the words of `VerificationSchedule.after`."""
    if entry.kind in CVS_CALIBRATIONS:
        return OF_A_CVS
    if entry.kind == "propane-check":
        return PROPANE
    return entry.check or (OF_AN_ANALYZER if entry.measures in GASES else OF_A_METER)


def voiding_of(
    entry: Entry, works: Iterable[Work], now: When, schedule: VerificationSchedule, lab: Lab
) -> Voiding | None:
    """By work between `entry` and `now`; a certain one before a doubtful one."""
    found = []
    for logged, work in works:
        order = (precedes(entry.when, logged.when), precedes(logged.when, now))
        if False in order:
            continue
        named = logged.instrument or ""
        surely = next((name for name in lab.instruments if lab.could_be_one(name, named)), named)
        perhaps = logged.meant(lab) if lab.lacks(surely) else ()
        if not any(_concerns(entry, name, work, lab) for name in (surely, *perhaps)):
            continue
        if not _concerns(entry, surely, work, lab):
            doubt = f'It names "{named}", which {LAB_FILE} does not list. {did_you_mean(perhaps)}'
            found.append(Voiding(logged, work, "", doubt, "Correct that name, or register the instrument."))
            continue
        if work is None:
            found.append(Voiding(logged, None, doubt="That record cannot be read.", cure="Mend it."))
            continue
        subject, ties = subject_of(entry), schedule.after.get(work.extent, {})
        paragraph = ties.get(subject) or (ties.get(entry.measures or "") if subject == OF_A_METER else None)
        citation = "the lab's judgment" if named_in(work, subject) else paragraph
        if None in order:
            doubt, cure = "The dates do not show which came first.", "Give each of these records its time of day."
            found.append(Voiding(logged, work, citation or "", doubt, cure))
        elif citation:
            found.append(Voiding(logged, work, citation))
        else:
            doubt = "No paragraph of this part is known to call for it again."
            cure = "Repeat it; or, if the work could not affect it, record that in a deviation."
            found.append(Voiding(logged, work, "product default", doubt, cure))
    return min(found, key=lambda one: bool(one.doubt), default=None)


def named_in(work: Maintenance, subject: str) -> bool:
    return (CALIBRATION if subject in CALIBRATIONS else subject) in work.voids


def _concerns(entry: Entry, worked_on: str, work: Maintenance | None, lab: Lab) -> bool:
    """A leak check is of the whole sample path, and a response check of the analyzer with all that is ahead of it."""
    subject, own = subject_of(entry), lab.could_be_one(worked_on, entry.instrument or "")
    registered = lab.instrument(worked_on)
    ahead = registered.type in (SAMPLING_SYSTEM, *DRYERS)
    in_the_path = ahead or bool(set(registered.measures) & set(GASES))
    shared = (subject == "leak" and in_the_path) or (subject == "response" and ahead)
    if work is None:
        return own or shared
    voided = work.extent == "major" or VOIDED_BY_EXTENT.get(work.extent) == subject or named_in(work, subject)
    if subject == "leak":
        return voided and (own or shared or work.extent != "major" or named_in(work, subject))
    # A channel that the instrument does not have is a slip, which must not hide the work.
    others = set(registered.measures) - {work.measures} if work.measures in registered.measures else set()
    return voided and (own or shared) and entry.measures not in others
