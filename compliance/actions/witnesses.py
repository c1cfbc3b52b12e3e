"""Reading the signed reports and the timestamps that a lab's history is compared with."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from compliance.actions.files import read_pdf
from compliance.base.errors import InputError
from compliance.base.progress import announce
from compliance.findings import Status
from compliance.findings.finding import Verdict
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
        witnesses += read(path, path.relative_to(top).as_posix())
    return witnesses


def _read_timestamp(path: Path, name: str) -> list[Witness]:
    with suppress(InputError):
        if head := _HEAD.search(path.name):
            stamp = examine_timestamp_token(read_file(path, name), head[1].encode(), Trust([]))
            if stamp.intact:
                title = f"the timestamp by {stamp.authority}"
                return [Witness(name, title, parse_iso(stamp.time), (head[1],), lambda: True)]
    return []


def _read_report(path: Path, name: str) -> list[Witness]:
    """An audit's report is a witness of the history's heads, and one of each failure that it lists."""
    try:
        reader = opened(read_pdf(path))
        evidence = unpack(reader.get_historical_resolver(reader.embedded_regular_signatures[0].signed_revision).root)
        manifest, result = evidence.manifest, json.loads(evidence.result_json)
        lab = read_keys_leniently(LAB_FILE, evidence.inputs.get(manifest.lab or "", b""))[0]
        witness = Witness(
            name,
            f"the report {manifest.report.id}",
            manifest.report.issued,
            manifest.report.history,
            cache(partial(_is_intact, path)),
            digests=frozenset(file.sha256 for file in manifest.inputs),
            lab_name=read_text_value(lab.get("name")),
        )
        if not manifest.audit:
            return [_add_outcome(witness, evidence, manifest.record, result)]
        failed = (record for record in result["records"] if record["verdict"] == Verdict.FAIL)
        of_failures = replace(witness, heads=())
        return [witness, *(_add_outcome(of_failures, evidence, record["path"], record) for record in failed)]
    except Exception:
        # Any other PDF, or a damaged one, can fail anywhere in the parser.
        return []


def _add_outcome(witness: Witness, evidence: Evidence, record: str, result: dict[str, Any]) -> Witness:
    summary = summarize_record(record, evidence.inputs[record]) if evidence.inputs else None
    judged = Judged.of(summary or RecordSummary(record, result.get("kind"), result["id"]), (), result["verdict"], ())
    failures = sorted({finding["id"] for finding in result.get("findings", ()) if finding["status"] == Status.FAIL})
    return replace(witness, record=record, judged=judged.model_copy(update={"failures": tuple(failures)}))


def _is_intact(path: Path) -> bool:
    """Whether the author's signature holds for what was read. What was appended later takes nothing from that."""
    with suppress(Exception):
        return examine_signatures(opened(read_pdf(path)), Trust([]))[0].intact
    return False
