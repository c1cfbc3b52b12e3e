"""Whether the workbook in a family's package holds the figures that the package's inputs give."""

import zipfile
from io import BytesIO

from compliance.evaluation.result import Evaluation
from compliance.reports.evidence.manifest import MOST_JSON_BYTES
from compliance.reports.evidence.packing import attached_workbook
from compliance.verification.appearance import drawn_by_the_same_software
from compliance.verification.outcome import Verification


def _parts(content: bytes) -> dict[str, bytes] | None:
    try:
        with zipfile.ZipFile(BytesIO(content)) as book:
            members = book.infolist()
            plain = len({one.filename for one in members}) == len(members)
            if plain and sum(one.file_size for one in members) <= 4 * MOST_JSON_BYTES:
                return {one.filename: book.read(one) for one in members}
    except (zipfile.BadZipFile, NotImplementedError, RuntimeError):
        pass
    return None


def confirm_workbook(found: Verification, evaluation: Evaluation | None) -> None:
    """Other software may write the same figures otherwise, so there a difference is only a doubt."""
    assert found.evidence is not None
    theirs = found.evidence.workbook
    if evaluation is None or found.differences:
        return
    ours = attached_workbook(evaluation, found.evidence.manifest.report)
    if theirs is None and ours is None:
        return
    if theirs is None or ours is None or _parts(theirs) != _parts(ours):
        if drawn_by_the_same_software(found, found.evidence.manifest):
            found.contradictions.append("The embedded workbook is not the one that the inputs give.")
        else:
            found.doubts.append("The embedded workbook cannot be confirmed here. Go by the figures on the pages.")
