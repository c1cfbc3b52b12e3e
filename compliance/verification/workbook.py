"""Whether the workbook in a family's package holds the figures that the package's inputs give."""

import zipfile
from contextlib import suppress
from io import BytesIO

from compliance.evaluation.result import Evaluation
from compliance.reports.evidence.manifest import MOST_JSON_BYTES
from compliance.reports.evidence.packing import make_attached_workbook
from compliance.reports.evidence.unpacking import Evidence
from compliance.verification.appearance import is_same_software
from compliance.verification.outcome import Verification


def confirm_workbook(verification: Verification, evidence: Evidence, evaluation: Evaluation) -> None:
    """Write the workbook again and compare it.

    Other software may write the same figures in another way, so a difference from its workbook is only a doubt.
    """
    embedded = evidence.workbook
    expected = make_attached_workbook(evaluation, evidence.manifest.report)
    if embedded is None and expected is None:
        return
    if embedded is None or expected is None or _unzip(embedded) != _unzip(expected):
        if is_same_software(verification, evidence.manifest):
            verification.contradictions.append("The embedded workbook is not the one that the inputs give.")
        else:
            verification.doubts.append("The embedded workbook cannot be confirmed here. Use the figures on the pages.")


def _unzip(workbook: bytes) -> dict[str, bytes] | None:
    """Unpack a workbook's parts, unless it is damaged, is too large, or has two parts of one name."""
    with suppress(zipfile.BadZipFile, NotImplementedError, RuntimeError), zipfile.ZipFile(BytesIO(workbook)) as archive:
        parts = archive.infolist()
        has_unique_names = len({part.filename for part in parts}) == len(parts)
        if has_unique_names and sum(part.file_size for part in parts) <= 4 * MOST_JSON_BYTES:
            return {part.filename: archive.read(part) for part in parts}
    return None
