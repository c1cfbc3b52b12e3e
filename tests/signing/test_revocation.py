"""Revoked certificates: by a list that is given, embedded or fetched, and by OCSP."""

from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.serialization import Encoding
from cryptography.x509 import ocsp

from compliance.base.errors import InputError
from compliance.signing.pades import SignatureOptions, approve, certify
from compliance.signing.renewal import renew
from compliance.signing.timestamps import TimestampServer
from tests.reports.forging import update_pdf
from tests.reports.keys import PASSWORD, Holder, answered_at, listed_at, timestamp_authority
from tests.signing.elsewhere import sign_elsewhere, stamp_elsewhere, store_elsewhere
from tests.signing.judging import check, trusting
from tests.support.servers import serving, stamper_of, timestamp_server


def days_ago(days):
    return datetime.now(UTC).replace(microsecond=0) - timedelta(days=days)


@pytest.fixture(scope="module")
def signed(page):
    """Its report was signed, and timestamped, five days ago."""
    root = Holder.new("Root", authority=True)
    issuer = Holder.new("Issuer", root, authority=True)
    signer, clock = Holder.new("Test lab", issuer), timestamp_authority(issuer=root)
    plain = certify(page, signer.identity(), SignatureOptions())
    stamped = sign_elsewhere(page.pdf, signer, stamper=stamper_of(clock, time=days_ago(5)))
    return SimpleNamespace(root=root, issuer=issuer, signer=signer, clock=clock, plain=plain, stamped=stamped)


def respond(holder, revoked_at=None, responder=None):
    responder = responder or holder.issuer
    status = ocsp.OCSPCertStatus.REVOKED if revoked_at else ocsp.OCSPCertStatus.GOOD
    about = (holder.certificate, holder.issuer.certificate, hashes.SHA1(), status, days_ago(1), None, revoked_at, None)
    builder = ocsp.OCSPResponseBuilder().add_response(*about).certificates([responder.certificate])
    builder = builder.responder_id(ocsp.OCSPResponderEncoding.NAME, responder.certificate)
    return builder.sign(responder.key, hashes.SHA256()).public_bytes(Encoding.DER)


@pytest.mark.parametrize(("days", "with_timestamp"), [(6, "untrusted"), (4, "good")])
def test_a_revocation_counts_unless_a_trusted_timestamp_is_earlier(signed, days, with_timestamp):
    at = days_ago(days)
    for crl in (signed.issuer.crl(signed.signer, at=at), signed.root.crl(signed.issuer, at=at, encoding=Encoding.PEM)):
        for trusted in (signed.root, signed.signer):
            outcome = check(signed.plain, trusted, crls=[crl])
            assert (outcome.state, f"was revoked on {at:%Y-%m-%d}" in outcome.said) == ("untrusted", True)
        assert check(signed.stamped, signed.root, crls=[crl]).state == with_timestamp
    assert check(signed.stamped, signed.issuer, crls=[signed.issuer.crl(signed.signer, at=at)]).state == "untrusted"
    for data in ({"crls": [signed.issuer.crl(signed.signer, at=at)]}, {"ocsps": [respond(signed.signer, at)]}):
        assert check(store_elsewhere(signed.stamped, **data), signed.root).state == with_timestamp


def test_a_key_counts_as_lost_from_the_day_that_its_list_gives(signed):
    crl = signed.issuer.crl(signed.signer, at=days_ago(1), details=[x509.InvalidityDate(days_ago(6))])
    assert check(signed.stamped, signed.root, crls=[crl]).state == "untrusted"


def test_an_old_list_that_names_another_raises_no_alarm(signed):
    at = days_ago(20)
    outcome = check(signed.plain, signed.root, crls=[signed.issuer.crl(signed.clock, at=at)])
    assert (outcome.state, outcome.said, outcome.signatures[0].revocation_checked_at) == ("good", "", at.isoformat())


def test_a_revoked_authority_proves_nothing_unless_it_was_renewed_first(signed, clock):
    crls = [signed.issuer.crl(signed.signer, at=days_ago(4)), signed.root.crl(signed.clock, at=days_ago(2))]
    assert "timestamp was revoked" in check(signed.stamped, signed.root, crls=crls).said
    renewed = (stamp_elsewhere(signed.stamped, clock, days_ago(days)) for days in (3, 1))
    assert [check(pdf, signed.root, clock, crls=crls).state for pdf in renewed] == ["good", "untrusted"]


def test_a_later_revision_cannot_drop_a_revocation(signed):
    def drop(writer):
        del writer.root["/DSS"]["/CRLs"]
        writer.update_container(writer.root["/DSS"])

    dropped = update_pdf(store_elsewhere(signed.plain, [signed.issuer.crl(signed.signer)]), drop)
    assert check(dropped, signed.root).signatures[0].revoked_at is not None


def test_forged_or_unrelated_data_is_never_believed_and_always_named(signed):
    forger = Holder.new("Issuer", authority=True)
    for forged in (forger.crl(), forger.crl(signed.signer)):
        outcome = check(signed.plain, signed.root, crls=[forged])
        assert (outcome.state, "list-1.crl is not a statement that Issuer signed" in outcome.said) == (
            "unconfirmed",
            True,
        )
    assert check(signed.plain, signed.root, crls=[forger.crl(), signed.issuer.crl(signed.signer)]).state == "untrusted"
    for data in ({"crls": [forger.crl(signed.signer)]}, {"ocsps": [respond(signed.signer, days_ago(9), forger)]}):
        outcome = check(store_elsewhere(signed.plain, **data), signed.root)
        assert (outcome.state, "is not a statement that Issuer signed. It was ignored" in outcome.said) == (
            "good",
            True,
        )
    outcome = check(signed.plain, signed.root, crls=[Holder.new("Other", authority=True).crl(signed.signer)])
    assert (outcome.state, "list-1.crl is not from the issuer" in outcome.said) == ("good", True)


def test_signing_and_renewing_embed_a_list_or_refuse(signed, page):
    at, approver = days_ago(3), Holder.new("Quality office", signed.issuer).identity()
    with timestamp_server(signed.clock) as url:
        for extend in (
            lambda trust: certify(page, signed.signer.identity(), SignatureOptions(timestamp_url=url), trust),
            lambda trust: approve(signed.plain, approver, SignatureOptions(), trust),
            lambda trust: renew(signed.plain, trust, TimestampServer(url)),
        ):
            outcome = check(extend(trusting(crls=[signed.issuer.crl(at=at)])), signed.root)
            assert (outcome.state, outcome.signatures[-1].revocation_checked_at) == ("good", at.isoformat())
            with pytest.raises(InputError, match="Test lab, or its issuer's, was revoked"):
                extend(trusting(crls=[signed.issuer.crl(signed.signer)]))
        for crl, words in (
            (signed.root.crl(signed.clock), "server .* has a certificate that was revoked"),
            (Holder.new("Issuer", authority=True).crl(), "not a statement that Issuer signed"),
            (Holder.new("Other", authority=True).crl(), "not from the issuer"),
        ):
            with pytest.raises(InputError, match=words):
                renew(signed.plain, trusting(crls=[crl]), TimestampServer(url))


@pytest.mark.parametrize("extension", [listed_at, answered_at])
def test_the_network_is_used_only_on_request_and_for_a_trusted_signer(signed, page, extension):
    asked, revoked = [], []

    def answer(path, body):
        asked.append(path)
        data = respond(signer, days_ago(1) if revoked else None) if body else signed.issuer.crl(*revoked)
        return "application/octet-stream", data

    with serving(answer) as url:
        signer = Holder.new("Test lab", signed.issuer, extension=extension(f"{url}/issuer"))
        pdf = certify(page, signer.identity(), SignatureOptions())
        assert (check(pdf, signed.root).state, check(pdf, fetch=True).state, asked) == ("good", "untrusted", [])
        with_data = certify(page, signer.identity(), SignatureOptions(), trusting(fetch=True))
        revoked.append(signer)
        assert (check(pdf, signed.root, fetch=True).state, asked) == ("untrusted", ["/issuer"] * 2)
    assert check(with_data, signed.root).signatures[0].revocation_checked_at is not None
    outcome = check(pdf, signed.root, fetch=True)
    assert (outcome.state, "could not be fetched" in outcome.said) == ("unconfirmed", True)


def test_a_copy_of_an_issuer_in_the_store_hides_no_revocation_and_is_never_asked_about(signed):
    asked, stranger = [], Holder.new("Stranger", authority=True)
    with serving(lambda path, body: (asked.append(path), b"")) as url:
        copy = Holder.new("Issuer", stranger, days=99, authority=True, extension=listed_at(url), key=signed.issuer.key)
        pdf = store_elsewhere(signed.plain, certificates=[copy.public, stranger.public])
        assert [check(pdf, trusted, fetch=True).state for trusted in (signed.root, signed.signer)] == ["good"] * 2
    assert (check(pdf, signed.root, crls=[signed.root.crl(signed.issuer)]).state, asked) == ("untrusted", [])


def test_each_command_takes_lists(signed, run, issue, failed_check, tmp_path, monkeypatch):
    monkeypatch.setenv("COMPLIANCE_KEY_PASSWORD", PASSWORD)
    crl, output, root = tmp_path / "issuer.crl", tmp_path / "new.pdf", signed.root.pem(tmp_path / "root.pem")
    key = signed.signer.p12(tmp_path / "key.p12")
    report = issue(failed_check, "--key", key)
    crl.write_bytes(signed.root.crl(encoding=Encoding.PEM) + signed.issuer.crl(signed.signer, encoding=Encoding.PEM))
    result = run("verify", report, "--trust", root, "--crl", crl)
    assert (result.exit_code, "UNTRUSTED" in result.stdout, "was revoked on" in result.stdout) == (3, True, True)
    with timestamp_server(signed.clock) as url:
        for words in (
            ("report", failed_check, "--key", key),
            ("sign", report),
            ("renew", report, "--timestamp", url),
        ):
            result = run(*words, "-o", output, "--crl", crl)
            assert (result.exit_code, "was revoked on" in " ".join(result.stderr.split()), output.exists()) == (
                2,
                True,
                False,
            )
    assert "not a revocation list" in run("verify", report, "--crl", root).stderr
    assert "is an input" in run("sign", report, "-o", crl.rename(output), "--crl", output, "--force").stderr
