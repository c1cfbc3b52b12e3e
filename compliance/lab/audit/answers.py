"""An anomaly keeps an audit incomplete until a recorded reason answers it."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from compliance.findings import Finding, Status
from compliance.lab.history.entries import name_in_lab
from compliance.lab.lab_records import LabRecords

KEY_LENGTH = 10
# In the evidence of an anomaly that is not about the lab's present records, the key of what its answer is bound to.
IDENTITY = "identity"
HOW_TO_ANSWER = " If it has an honest cause, record that: compliance history save LAB --answer {} --reason TEXT"


def apply_answers(
    findings: Iterable[Finding], lab_records: LabRecords, answers: Mapping[str, str]
) -> Iterator[Finding]:
    """Give each anomaly its key, and make a warning of one that has been answered."""
    names = {name_in_lab(lab_records.bundle, name): name for name in lab_records.index.records}
    for finding in findings:
        if not finding.anomaly:
            yield finding
            continue
        key = _make_key(finding, lab_records, names)
        finding = replace(finding, evidence=(*finding.evidence, {"key": key}))
        if key in answers:
            yield replace(finding.with_remark(answers[key]), status=Status.WARN, action="")
        else:
            yield replace(finding, action=finding.action + HOW_TO_ANSWER.format(key))


def key_of(finding: Finding) -> str | None:
    return finding.evidence[-1]["key"] if finding.anomaly else None


def _make_key(finding: Finding, lab_records: LabRecords, names: Mapping[str, str]) -> str:
    """The key follows from the records' content, so an answer lapses when one of them changes."""
    index, files = lab_records.index, lab_records.bundle.files
    parts = [row[IDENTITY] for row in finding.evidence if IDENTITY in row]
    for path in [] if parts else [row["path"] for row in finding.evidence if "path" in row]:
        name = path if path in index.records else names.get(path)
        own = [file for file in (name, *index.own_files(name)) if file in files] if name else []
        parts += [hashlib.sha256(files[file]).hexdigest() for file in own] or [path]
    return hashlib.sha256(json.dumps([finding.id, *sorted(parts)]).encode()).hexdigest()[:KEY_LENGTH]
