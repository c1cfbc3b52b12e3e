"""Keeping a report verifiable for eight years."""

from datetime import UTC, datetime, timedelta

import pytest

from compliance.base.errors import InputError
from compliance.signing.renewal import verifiable_until
from tests.reports.keys import Holder, timestamp_authority
from tests.signing.elsewhere import sign_elsewhere, stamp_elsewhere
from tests.support.servers import stamper_of


def in_years(years):
    return datetime.now(UTC) + timedelta(days=365 * years)


def end_of(holder):
    return holder.certificate.not_valid_after_utc


@pytest.fixture(scope="module")
def next_clock():
    return timestamp_authority(days=10 * 365, name="Next timestamps")


def test_a_report_lasts_until_the_first_certificate_that_no_timestamp_outlives(page, clock, next_clock):
    issuer = Holder.new("Issuer", days=200, authority=True)
    author, approver = Holder.new("Test lab", issuer, days=365), Holder.new("Quality office", days=100)
    plain, stamped = (sign_elsewhere(page.pdf, author, stamper=stamper) for stamper in (None, stamper_of(clock)))
    assert (verifiable_until(plain), verifiable_until(stamped)) == (end_of(issuer), end_of(clock))
    assert verifiable_until(sign_elsewhere(stamped, approver, "Approver")) == end_of(approver)
    assert verifiable_until(stamp_elsewhere(stamped, next_clock, in_years(4))) == end_of(next_clock)
    assert verifiable_until(stamp_elsewhere(stamped, next_clock, in_years(6))) == end_of(clock)


def test_only_a_signed_pdf_has_an_end(page):
    for content in (page.pdf, b"", b"%PDF-1.7 cut short"):
        with pytest.raises(InputError, match="not a signed PDF"):
            verifiable_until(content)
