"""Whether the workbook in a family's package holds the figures that the package's inputs give."""

import zipfile
from contextlib import suppress
from dataclasses import replace
from importlib.metadata import version
from io import BytesIO

from compliance.evaluation.result import Evaluation
from compliance.reports.evidence.manifest import MOST_JSON_BYTES
from compliance.reports.evidence.packing import make_attached_workbook
from compliance.reports.evidence.unpacking import Evidence
from compliance.verification.appearance import is_this_build
from compliance.verification.outcome import Verification


def confirm_workbook(verification: Verification, evidence: Evidence, evaluation: Evaluation) -> None:
    """Write the workbook again and compare it.

    Other software writes it in another way, so of its workbook only the figures for the application are compared.
    """
    embedded = evidence.workbook
    expected = make_attached_workbook(evaluation, evidence.manifest.report)
    parts = _unzip(embedded) if embedded else None
    if (embedded is None and expected is None) or (parts and expected and parts == _unzip(expected)):
        return
    manifest = evidence.manifest
    if is_this_build(verification, manifest) and manifest.renderer.get("xlsxwriter") == version("xlsxwriter"):
        verification.contradictions.append("The embedded workbook is not the one that the inputs give.")
        return
    # The sheet states the verdict too, which the checks that were added since had no part in.
    known = tuple(finding for finding in evaluation.findings if finding not in verification.new_findings)
    expected = make_attached_workbook(replace(evaluation, findings=known), manifest.report)
    if not (parts and embedded and expected and _read_application(embedded) == _read_application(expected)):
        verification.doubts.append("The embedded workbook cannot be confirmed here. Use the figures on the pages.")


def _read_application(workbook: bytes) -> list[list[tuple[object, object]]] | None:
    """Read each cell with its number format, which could show another figure in its place."""
    import openpyxl

    book = openpyxl.load_workbook(BytesIO(workbook), read_only=True)
    if "Application" not in book.sheetnames:
        return None
    sheet = book["Application"]
    sheet.reset_dimensions()
    return [[(cell.value, cell.number_format) for cell in row if cell.value is not None] for row in sheet.iter_rows()]


def _unzip(workbook: bytes) -> dict[str, bytes] | None:
    """Unpack a workbook's parts, unless it is damaged, is too large, or has two parts of one name."""
    with suppress(zipfile.BadZipFile, NotImplementedError, RuntimeError), zipfile.ZipFile(BytesIO(workbook)) as archive:
        parts = archive.infolist()
        has_unique_names = len({part.filename for part in parts}) == len(parts)
        if has_unique_names and sum(part.file_size for part in parts) <= 4 * MOST_JSON_BYTES:
            return {part.filename: archive.read(part) for part in parts}
    return None
