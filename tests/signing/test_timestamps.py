"""Asking an RFC 3161 authority, directly and through a proxy, and examining its token."""

import hashlib
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

import pytest
from asn1crypto import cms, core, tsp
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding

from compliance.base.errors import InputError
from compliance.signing.timestamps import examine_timestamp_token, request_timestamp
from compliance.signing.trust import Trust
from tests.reports.keys import Holder, timestamp_authority
from tests.support.servers import REPLY, proxy, serving, timestamp_server

CONTENT = b"the heads of a history"


@pytest.fixture(autouse=True)
def no_settings(monkeypatch):
    for name in ("HTTP_PROXY", "HTTPS_PROXY", "NO_PROXY", "SSL_CERT_FILE"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.lower(), raising=False)


def refusal(url):
    with pytest.raises(InputError) as caught:
        request_timestamp(CONTENT, url)
    assert caught.value.fields == ("timestamp",)
    return str(caught.value)


def is_stamped(url, clock):
    return examine_timestamp_token(request_timestamp(CONTENT, url), CONTENT, Trust([clock.public])).trusted


def test_a_token_is_for_its_content_and_from_its_authority(clock):
    time = datetime.now(UTC).replace(microsecond=0) - timedelta(hours=1)
    with timestamp_server(clock, time=time) as url:
        token = request_timestamp(CONTENT, url)
    statement = cms.ContentInfo.load(token)["content"]["encap_content_info"]["content"].native
    assert statement["message_imprint"]["hashed_message"] == hashlib.sha256(CONTENT).digest()
    trust = Trust([], [clock.public])
    stamp = examine_timestamp_token(token, CONTENT, trust)
    assert (stamp.time, stamp.authority, stamp.trusted) == (time.isoformat(), "Test timestamps", True)
    stamp = examine_timestamp_token(token, CONTENT, Trust([]))
    assert (stamp.intact, stamp.trusted) == (True, False)
    flipped = token[:-1] + bytes([token[-1] ^ 1])
    for damaged, content in ((token, b"other"), (flipped, CONTENT), (token[:-9], CONTENT), (b"", CONTENT)):
        stamp = examine_timestamp_token(damaged, content, trust)
        assert (stamp.intact, stamp.trusted) == (False, False)


def test_an_expired_authority_counts_only_if_its_own_certificate_is_named():
    root, later = Holder.new("Root", days=3000, authority=True), datetime.now(UTC) + timedelta(days=61)
    authority = timestamp_authority(days=60, issuer=root)
    with timestamp_server(authority) as url:
        token = request_timestamp(CONTENT, url)
    cases = ((root, None), (root, later), (authority, later))
    stamps = [examine_timestamp_token(token, CONTENT, Trust([], [trusted.public]), now) for trusted, now in cases]
    assert [(stamp.trusted, stamp.expired) for stamp in stamps] == [(True, False), (False, True), (True, True)]


@pytest.mark.parametrize("habit", [{"status": "granted_with_mods"}, {"kind": f"{REPLY}; charset=utf-8"}])
def test_a_reply_may_differ_in_form(clock, habit):
    with timestamp_server(clock, **habit) as url:
        assert is_stamped(url, clock)


def test_a_rejection_keeps_its_reason():
    status = tsp.PKIStatusInfo(
        {"status": "rejection", "status_string": ["Quota used up"], "fail_info": {"bad_request"}}
    )
    with serving(lambda path, body: (REPLY, core.Sequence(contents=status.dump()).dump())) as url:
        assert "refused the request (Quota used up; bad request)" in refusal(url)


def test_a_server_that_gives_no_token_is_named_without_its_password():
    with serving(lambda path, body: ("text/html", b"Log in")) as url:
        said = refusal(url.replace("//", "//lab:secret@"))
    assert (f"{url.removeprefix('http://')} gave no timestamp" in said, "secret" in said) == (True, False)
    assert "gave no timestamp" in refusal(url)


def test_a_token_that_would_not_verify_is_refused(clock):
    def stamp_something_else(request):
        request["message_imprint"]["hashed_message"] = bytes(32)

    def replay(request):
        request["nonce"] = 1

    for server, words in (
        (timestamp_server(clock, stamp_something_else), "another request"),
        (timestamp_server(clock, replay), "another request"),
        (timestamp_server(clock, digest="sha1"), "sha1, which is broken"),
        (timestamp_server(timestamp_authority(days=-1)), "its certificate has expired"),
        (timestamp_server(timestamp_authority(extension=None)), "not one for timestamps"),
    ):
        with server as url:
            assert words in refusal(url)


def test_a_proxy_is_used_unless_the_server_is_exempt(clock, monkeypatch):
    asked = []
    with timestamp_server(clock) as url, proxy(url, asked) as address:
        monkeypatch.setenv("HTTP_PROXY", address)
        assert (is_stamped(f"{url}/tsa", clock), asked) == (True, [f"POST {url}/tsa"])
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        assert (is_stamped(url, clock), len(asked)) == (True, 1)


def test_https_takes_the_labs_authority_and_its_proxy(clock, monkeypatch, tmp_path):
    holder = Holder.new("Server", extension=x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))]))
    (tmp_path / "tls.pem").write_bytes(holder.key_bytes(Encoding.PEM) + holder.certificate.public_bytes(Encoding.PEM))
    asked = []
    with timestamp_server(clock, tls_file=tmp_path / "tls.pem") as url, proxy(url, asked) as address:
        assert "SSL_CERT_FILE" in refusal(url)
        monkeypatch.setenv("SSL_CERT_FILE", str(holder.pem(tmp_path / "authority.pem")))
        monkeypatch.setenv("HTTPS_PROXY", address)
        assert (is_stamped(url, clock), asked) == (True, [f"CONNECT {url.removeprefix('https://')}"])
