"""Reading the signed reports and the timestamps that a lab's history is compared with."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from compliance.actions.files import read_pdf
from compliance.base.errors import InputError
from compliance.base.progress import announce
from compliance.lab.history.entries import Judged
from compliance.lab.history.witnesses import Witness
from compliance.records.dates import parse_iso
from compliance.records.lab import LAB_FILE
from compliance.records.summary import RecordSummary, read_keys_leniently, read_text_value, summarize_record
from compliance.reports.evidence.unpacking import Evidence, unpack
from compliance.reports.open_pdf import opened
from compliance.signing.timestamps import examine_timestamp_token
from compliance.signing.validation import Trust, examine_signatures
from compliance.store.files import read_file

# A timestamp holds only a digest, so its file is named after the head that it is of.
_HEAD = re.compile(r"history-([0-9a-f]{40})")


def read_witnesses(paths: Sequence[Path], top: Path) -> list[Witness]:
    """Read those files that are this product's reports or timestamps. Each is named from the folder `top`."""
    witnesses = []
    for done, path in enumerate(paths):
        announce("Reading the signed reports", done, len(paths))
        read = _read_report if path.suffix.lower() == ".pdf" else _read_timestamp
        if witness := read(path, path.relative_to(top).as_posix()):
            witnesses.append(witness)
    return witnesses


def _read_timestamp(path: Path, name: str) -> Witness | None:
    with suppress(InputError):
        if head := _HEAD.search(path.name):
            stamp = examine_timestamp_token(read_file(path, name), head[1].encode(), Trust([]))
            if stamp.intact:
                return Witness(
                    name, f"the timestamp by {stamp.authority}", parse_iso(stamp.time), (head[1],), lambda: True
                )
    return None


def _read_report(path: Path, name: str) -> Witness | None:
    try:
        reader = opened(read_pdf(path))
        signed = reader.get_historical_resolver(reader.embedded_regular_signatures[0].signed_revision)
        evidence = unpack(signed.root)
        manifest = evidence.manifest
        lab = read_keys_leniently(LAB_FILE, evidence.inputs.get(manifest.lab or "", b""))[0]
        return Witness(
            name,
            f"the report {manifest.report.id}",
            manifest.report.issued,
            manifest.report.history,
            partial(_is_intact, path),
            manifest.record,
            None if manifest.audit else _read_outcome(evidence),
            frozenset(file.sha256 for file in manifest.inputs),
            read_text_value(lab.get("name")),
        )
    except Exception:
        # Any other PDF, or a damaged one, can fail anywhere in the parser.
        return None


def _read_outcome(evidence: Evidence) -> Judged:
    result, record = json.loads(evidence.result_json), evidence.manifest.record
    summary = summarize_record(record, evidence.inputs[record]) if evidence.inputs else None
    judged = Judged.of(summary or RecordSummary(record, result["kind"], result["id"]), (), result["verdict"], ())
    failures = sorted({finding["id"] for finding in result["findings"] if finding["status"] == "fail"})
    return judged.model_copy(update={"failures": tuple(failures)})


def _is_intact(path: Path) -> bool:
    """Whether the author's signature holds for what was read. What was appended later takes nothing from that."""
    with suppress(Exception):
        return examine_signatures(opened(read_pdf(path)), Trust([]))[0].intact
    return False
