"""Calibrations and checks that are typed into a cell's workbook, and are not yet records."""

from collections.abc import Iterator

from compliance.checking import check
from compliance.checking.model import AnyCase
from compliance.findings import Finding, Status
from compliance.quantities.values import Source
from compliance.records.index import RecordIndex, is_among_records
from compliance.records.reading.form_files import is_workbook_name

ID = "lab.unimported"


@check(ID, "emission-test", "engine-map")
def check_unimported_sheets(case: AnyCase) -> Iterator[Finding]:
    """No cell's workbook in the lab has a filled sheet, of an instrument that was used, that has not been imported."""
    files = case.bundle.files
    if not any(is_workbook_name(name) and is_among_records(name, files) for name in files):
        return
    for name, sheet in RecordIndex.of(case.bundle).unimported:
        if sheet.bears_on(case.record, case.lab):
            yield Finding(ID, Status.MISSING, sheet.place, sheet.warning, source=Source(name), action=sheet.cure)
