"""Whether an approver is one whom the report's own `lab.toml` allows."""

from collections.abc import Mapping
from contextlib import suppress

from compliance.base.errors import InputError
from compliance.records.lab import LAB_FILE, Lab
from compliance.records.names import is_same_person
from compliance.records.reading.parse import parse_lab
from compliance.records.summary import summarize_record
from compliance.reports.evidence.manifest import Manifest


def describe_unfit(
    manifest: Manifest, inputs: Mapping[str, bytes], earlier: list[str], fingerprint: str, signer: str
) -> str | None:
    """Say why a certificate may not approve after those with the `earlier` fingerprints, if it may not.

    A lab that lists no approver has no such rule. Nor has an audit's report, which is not the lab's.
    """
    lab = Lab()
    with suppress(InputError):
        lab = parse_lab(LAB_FILE, inputs.get(manifest.lab or "", b""))
    if manifest.audit or not any("approver" in person.roles for person in lab.people.values()):
        return None
    holder = lab.holder_of(fingerprint)
    if holder is None or "approver" not in lab.people[holder].roles:
        return f"The report's {LAB_FILE} lists no approver with the certificate of {signer}, SHA-256 {fingerprint}."
    if not lab.people[holder].is_in_the_lab_on(manifest.report.issued.date()):
        return f"The report's {LAB_FILE} says that {holder} had left the lab."
    if holder in map(lab.holder_of, earlier):
        return f"{holder} signed the report before, and nobody signs it twice."
    record = summarize_record(manifest.record, inputs.get(manifest.record, b""))
    if record and any(is_same_person(holder, worker) for worker in record.workers):
        return f"{holder} did the work of {record.label}, and nobody approves their own."
    return None
