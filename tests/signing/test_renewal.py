"""Keeping a report verifiable for eight years."""

import pytest

from compliance.base.errors import InputError
from compliance.signing.pades import SignatureOptions, certify
from compliance.signing.renewal import renew, verifiable_until
from compliance.signing.timestamps import TimestampServer
from compliance.signing.trust import Trust
from tests.reports.forging import ShortForgery
from tests.reports.keys import Holder, timestamp_authority
from tests.signing.elsewhere import sign_elsewhere, stamp_elsewhere
from tests.signing.judging import check, in_years
from tests.support.servers import stamper_of, timestamp_server


def end_of(holder):
    return holder.certificate.not_valid_after_utc


@pytest.fixture(scope="module")
def root():
    return Holder.new("Root", days=20 * 365, authority=True)


@pytest.fixture(scope="module")
def clock(root):
    return timestamp_authority(5 * 365, issuer=root)


@pytest.fixture(scope="module")
def next_clock(root):
    return timestamp_authority(10 * 365, issuer=root, name="Next timestamps")


def renewed(pdf, authority, time=None):
    with timestamp_server(authority, time=time) as url:
        return renew(pdf, Trust([]), TimestampServer(url))


def test_two_renewals_carry_a_report_past_its_signer_and_its_first_authority(page, root, clock, next_clock):
    plain = certify(page, Holder.new("Test lab", root, days=365).identity(), SignatureOptions())
    once = renewed(plain, clock, in_years(0.9))
    twice = renewed(once, next_clock, in_years(4.9))
    assert twice.startswith(plain)
    outcomes = [[check(pdf, root, now=in_years(n)).state for n in (0.95, 3, 8, 11)] for pdf in (plain, once, twice)]
    assert outcomes == [["good"] * good + ["untrusted"] * (4 - good) for good in (1, 2, 3)]
    assert "not renewed in time" in check(once, root, now=in_years(8)).said


def test_a_renewal_that_comes_too_late_is_refused_and_proves_nothing(page, root, clock, next_clock):
    signer = Holder.new("Test lab", root, days=365)
    plain, stamped = (sign_elsewhere(page.pdf, signer, stamper=stamper) for stamper in (None, stamper_of(clock)))
    for pdf, years, end in ((plain, 1.1, end_of(signer)), (stamped, 5.1, end_of(clock))):
        assert check(stamp_elsewhere(pdf, next_clock, in_years(years)), root, now=in_years(8)).state == "untrusted"
        with pytest.raises(InputError, match=f"had to be renewed by {end:%Y-%m-%d}"):
            renewed(pdf, next_clock, in_years(years))
    with pytest.raises(InputError, match="had to be renewed"):
        renewed(sign_elsewhere(page.pdf, Holder.new("Test lab", root, days=-1)), clock)


def test_an_unknown_authority_carries_nothing_and_is_named(page, root):
    stranger = timestamp_authority(10 * 365, name="Stranger")
    pdf = stamp_elsewhere(sign_elsewhere(page.pdf, Holder.new("Test lab", root)), stranger)
    outcome = check(pdf, root, now=in_years(8))
    assert (outcome.state, "name Stranger" in outcome.said, outcome.fields) == ("untrusted", True, ["trust_timestamps"])
    assert check(pdf, root, stranger, now=in_years(8)).state == "good"


def test_the_command_renews_only_what_verifies(run, failed_check, tmp_path, clock):
    report, output = ShortForgery(failed_check).sign(tmp_path / "report.pdf"), tmp_path / "renewed.pdf"
    with timestamp_server(clock) as url:
        assert "is an input" in run("renew", report, "-o", report, "--timestamp", url, "--force").stderr
        result = run("renew", report, "-o", output, "--timestamp", url)
        assert (result.exit_code, "no later than before" in result.stdout) == (0, True)
        assert "The whole file was timestamped" in run("verify", output).stdout
        report.write_bytes(output.read_bytes() + b"junk")
        result = run("renew", report, "-o", tmp_path / "no.pdf", "--timestamp", url)
    assert (result.exit_code, "ALTERED" in result.stdout, (tmp_path / "no.pdf").exists()) == (1, True, False)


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
