"""A certificate that expires within eight years still signs, and its date is stated."""

from datetime import UTC, datetime

import pytest
from pypdf import PdfReader

from compliance.reports.signatory import Signatory
from tests.reports.keys import PASSWORD, Holder


def test_the_terminal_and_the_page_give_the_first_expiry_in_the_chain(run, verify, failed_check, tmp_path, monkeypatch):
    monkeypatch.setenv("COMPLIANCE_KEY_PASSWORD", PASSWORD)
    issuer, report = Holder.new("Issuer", days=200, authority=True), tmp_path / "report.pdf"
    key = Holder.new("Test lab", issuer, days=365).p12(tmp_path / "key.p12")
    words = f"until {issuer.certificate.not_valid_after_utc:%Y-%m-%d}, when a certificate expires"
    assert words in run("report", failed_check, "-o", report, "--key", key).stdout
    assert words in " ".join(PdfReader(report).pages[0].extract_text().split()).replace(" ,", ",")
    status, said = verify(report, "--trust", issuer.pem(tmp_path / "issuer.pem"))
    assert (status, said["pages_compared"]) == (0, "all text")


@pytest.mark.parametrize(
    ("days", "timestamped", "is_stated"), [(2921, False, True), (2923, False, False), (9, True, False)]
)
def test_the_page_has_no_date_with_a_timestamp_or_after_eight_years(days, timestamped, is_stated):
    now = datetime.now(UTC)
    expiry = Signatory.of(Holder.new("Test lab", days=days).public, timestamped=timestamped).find_early_expiry(now)
    assert (expiry is not None) == is_stated
