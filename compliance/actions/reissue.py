"""The report that a reissue replaces."""

import hashlib
import os

from compliance.base.errors import InputError
from compliance.reports.evidence.manifest import Replaced
from compliance.reports.evidence.unpacking import unpack
from compliance.reports.open_pdf import opened, read_pdf


def replaced_report(file_or_id: str | None, reason: str | None) -> Replaced | None:
    if file_or_id is None and reason is None:
        return None
    if not (file_or_id and file_or_id.strip() and reason and reason.strip()):
        raise InputError("A reissue names the report that it replaces, and why. Give both --replaces and --reason.")
    # A console may hand over bytes that are no text; JSON could not hold those.
    reason = reason.strip().encode(errors="replace").decode()
    if not file_or_id.lower().endswith(".pdf") and not os.path.isfile(file_or_id):  # noqa: PTH113 (never raises)
        return Replaced(id=file_or_id.strip().encode(errors="replace").decode(), reason=reason)
    pdf = read_pdf(file_or_id)
    try:
        reader = opened(pdf)
        report_id = unpack(reader.root).manifest.report.id
    except Exception:
        # A damaged file can fail anywhere in the parser, with any exception.
        raise InputError(f"{file_or_id} has no report id that can be read. Give --replaces the id instead.") from None
    return Replaced(id=report_id, reason=reason, sha256=hashlib.sha256(pdf).hexdigest())
