"""What lies in a lab's folder and escapes its audit: hidden records, renamed records, and data with no record."""

import os
from collections.abc import Collection, Iterator
from itertools import groupby
from pathlib import Path

from compliance.base.bundle import beside, digest_of
from compliance.base.wording import name_some
from compliance.findings import Finding, Status
from compliance.lab.audit.answers import IDENTITY
from compliance.lab.history.entries import name_in_lab
from compliance.lab.history.past import Concern
from compliance.lab.lab_records import LabRecords
from compliance.records.lab import LAB_FILE
from compliance.records.summary import summarize_record
from compliance.store.survey import Survey, could_be_data, find_hidden_records, name_by_content, read_if_a_record


def find_hidden(survey: Survey, top: Path, known_digests: Collection[str]) -> Iterator[Concern]:
    """An answer holds until a record appears there that the history does not know."""
    for hidden in survey.hidden:
        if not (records := dict(find_hidden_records(hidden))):
            continue
        name = hidden.relative_to(top).as_posix()
        labels = {path.relative_to(top).as_posix(): _label_of(path, content) for path, content in records.items()}
        unknown = sorted({digest for digest in map(digest_of, records.values()) if digest not in known_digests})
        ids = tuple(dict.fromkeys(labels.values()))
        finding = Finding(
            "audit.history.skipped",
            Status.MISSING,
            name,
            f"An audit skips {name}, as its name begins with a dot. It holds the record {name_some(ids)}.",
            action="Move the records back among the others.",
            evidence=(
                *({"record": label, "path": path} for path, label in labels.items()),
                {IDENTITY: digest_of(os.fsencode(" ".join([name, *unknown])))},
            ),
            records=ids,
            anomaly=True,
        )
        yield Concern(finding)


def find_unnamed(
    survey: Survey, top: Path, lab_records: LabRecords, known_digests: Collection[str]
) -> Iterator[Concern]:
    """The tables that no record names, and records whose files are not named as records; by folder."""
    bundle = lab_records.bundle
    named = (*bundle.files, *(file for record in lab_records.summaries for file in record.files))
    known = {Path(beside((top / LAB_FILE).as_posix(), name_in_lab(bundle, name))) for name in named}
    # On a disk that ignores letter case, a record may spell its table's name otherwise.
    spellings = {str(path).lower(): path for path in known if os.path.exists(path)}  # noqa: PTH110 (it never raises)
    with_records = {(top / name_in_lab(bundle, record.name)).parent for record in lab_records.summaries}
    for folder, paths in groupby((path for path in survey.files if path not in known), key=lambda path: path.parent):
        evidence, labels = [], []
        for path in paths:
            row = {"path": path.relative_to(top).as_posix()}
            if content := read_if_a_record(path):
                is_an_editors_backup = folder in with_records and digest_of(content) in known_digests
                if not is_an_editors_backup:
                    labels.append(_label_of(path, content))
                    evidence.append(row | {IDENTITY: digest_of(content)})
            elif could_be_data(path) and not ((other := spellings.get(str(path).lower())) and other.samefile(path)):
                evidence.append(row | {IDENTITY: digest_of(os.fsencode(row["path"]))})
        if evidence:
            message = f"No record names {name_some(row['path'] for row in evidence)}, so the audit did not judge that."
            if labels:
                message += f" By its content, the record {name_some(labels)} is there under another ending."
            finding = Finding(
                "audit.history.unnamed",
                Status.MISSING,
                folder.relative_to(top).as_posix(),
                message,
                action="Give the data their record, or the record its name.",
                evidence=tuple(evidence),
                records=tuple(labels),
                anomaly=True,
            )
            yield Concern(finding)


def find_unimported(lab_records: LabRecords) -> Iterator[Concern]:
    for _, sheet in lab_records.index.unimported:
        yield Concern(
            Finding(
                "audit.history.unimported", Status.MISSING, sheet.place, sheet.warning, action=sheet.cure, records=()
            )
        )


def _label_of(path: Path, content: bytes) -> str:
    summary = summarize_record(name_by_content(content), content)
    return (summary and summary.id) or path.name
