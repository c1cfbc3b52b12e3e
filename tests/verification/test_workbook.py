"""The workbook in a family's package that other software wrote."""

from datetime import date
from io import BytesIO

import openpyxl

from compliance.reports.evidence.manifest import Manifest
from compliance.reports.evidence.unpacking import Evidence
from compliance.verification.outcome import Verification
from compliance.verification.workbook import confirm_workbook
from tests.reports.forging import EARLIER, Unsigned


def test_only_the_figures_for_the_application_must_be_the_same(lab):
    lab.test(engine={"family": "F"})
    keys = {"name": "F", "model_year": 2008, "tests": ["test"], "deterioration": {"hc_nox": 1.1, "co": 1.1}}
    report = Unsigned(lab.new("family", "family", None, keys, {"date": date(2008, 4, 1)}).path, **EARLIER)

    def count_doubts(sheet, **changes):
        book, changed = openpyxl.load_workbook(BytesIO(report.files["report-application.xlsx"])), BytesIO()
        for name, value in changes.items():
            setattr(book[sheet]["G2"], name, value)
        book.save(changed)
        verification = Verification("report.pdf")
        evidence = Evidence(Manifest.model_validate(report.manifest), {}, b"", b"", b"", changed.getvalue())
        confirm_workbook(verification, evidence, report.evaluation)
        return len(verification.doubts)

    assert count_doubts("Summary", value="In other words") == 0
    assert count_doubts("Application", value="0.1") == count_doubts("Application", number_format=';;;"0.1"') == 1
