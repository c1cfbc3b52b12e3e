"""The keys that the server keeps for the lab's people."""

import io
import os
import pickle

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.serialization import pkcs12

from compliance.actions.changes import list_questions
from compliance.actions.history import read_history
from compliance.actions.kept_keys import find_kept_key
from compliance.actions.open_lab import OpenLab
from compliance.base.errors import InputError
from compliance.signing.own_key import generate_key
from tests.reports.keys import PASSWORD, Holder
from tests.support.signers import DIRECTOR, MANAGER, SECRET, employ, error_at, signer
from tests.support.web import TECHNICIAN, Client, read_folder, text_of

NEW = {"new_password": SECRET, "again": SECRET}


def key_of(lab, name=MANAGER):
    return find_kept_key(lab.folder, OpenLab(lab.folder).look().lab, name)


def bring(client, content, password=PASSWORD, **more):
    return client.post("/keys/new?bring=1", {"key": (io.BytesIO(content), "mine.p12"), "password": password, **more})


def test_a_key_is_kept_locked_outside_the_lab_and_listed_in_it(lab, config_folder):
    lab.register.path.write_text('kind = "lab"  # Ours\n')
    client = Client.of(lab.folder, MANAGER)
    assert "Your key is ready" in text_of(client.post("/keys/new", NEW | {"reviews": "on"}))
    (file,) = config_folder.rglob("*.p12")
    assert os.name == "nt" or file.stat().st_mode & 0o077 == 0
    with pytest.raises(ValueError, match="password"):
        pkcs12.load_pkcs12(file.read_bytes(), None)
    kept = pkcs12.load_pkcs12(file.read_bytes(), SECRET.encode()).cert.certificate
    fingerprint = kept.fingerprint(hashes.SHA256()).hex()
    assert kept.subject.rfc4514_string() == f"CN={MANAGER}"
    assert lab.register.keys["people"] == {MANAGER: {"roles": ["reviewer"], "certificates": [fingerprint]}}
    assert "# Ours" in lab.register.path.read_text()
    assert x509.load_pem_x509_certificate(client.get(f"/keys/{fingerprint}.pem").data) == kept
    everything = read_folder(lab.folder) | read_folder(config_folder)
    assert not [path for path, content in everything.items() if SECRET.encode() in content]
    assert not list(lab.folder.rglob("*.p12"))
    assert SECRET.encode() not in pickle.dumps(key_of(lab).unlock(SECRET))


@pytest.mark.parametrize(
    ("typed", "field"),
    [({"new_password": "too short", "again": "too short"}, "new_password"), ({"again": "x"}, "again")],
)
def test_a_poor_password_makes_no_key_and_is_not_shown(lab, typed, field):
    page = Client.of(employ(lab).folder, MANAGER).post("/keys/new", NEW | typed)
    assert (page.status_code, bool(error_at(page, field)), key_of(lab)) == (422, True, None)
    assert (NEW | typed)["new_password"] not in page.text


def test_a_new_key_needs_a_reason_keeps_the_old_certificate_and_is_told_to_all(lab):
    client, first = signer(employ(lab)), key_of(lab)
    news = text_of(client.colleague(DIRECTOR).get("/reviews"))
    assert f"New keys: {MANAGER}" in news and "replaced" not in news
    another = {"new_password": "another password", "again": "another password"}
    assert "Say why" in error_at(client.post("/keys/new", another), "reason")
    client.post("/keys/new", another | {"reason": "I forgot the password."})
    assert lab.register.keys["people"][MANAGER]["certificates"] == [first.fingerprint, key_of(lab).fingerprint]
    assert f"The key of {MANAGER} was replaced" in text_of(client.colleague(DIRECTOR).get("/keys"))
    assert "I forgot the password." in str(read_history(lab.folder, ["lab.toml"]).to_json(""))
    assert client.get(f"/keys/{first.fingerprint}.pem").data == first.certificate
    for wrong in (SECRET, "", "\0"):
        with pytest.raises(InputError, match="Wrong password"):
            key_of(lab).unlock(wrong)


def test_a_key_from_an_authority_is_brought_with_its_chain(lab, tmp_path):
    authority = Holder.new("Issuing CA", Holder.new("Root", authority=True), authority=True)
    holder, client = Holder.new("Manager, Quality", authority), Client.of(employ(lab).folder, MANAGER)
    bare = Holder(holder.key, holder.certificate, None).p12(tmp_path / "bare.p12").read_bytes()
    assert "password is wrong" in error_at(bring(client, bare, "wrong"), "password")
    assert "lacks the certificate of its issuer" in error_at(bring(client, bare), "chain")
    bring(client, bare, chain=(io.BytesIO(authority.pem(tmp_path / "ca.pem").read_bytes()), "ca.pem"))
    opened = pkcs12.load_pkcs12(key_of(lab).unlock(PASSWORD).content, None)
    assert [one.certificate for one in (opened.cert, *opened.additional_certs)] == [holder.certificate, holder.chain[0]]


def test_nobody_brings_a_key_that_is_open_or_a_colleagues(lab, tmp_path):
    listed = Holder.new("Signer 7")
    employ(lab).register.set(people={DIRECTOR: {"certificates": listed.public.sha256.hex()}})
    client, before = Client.of(lab.folder, MANAGER), lab.register.keys
    assert "has no password" in error_at(bring(client, generate_key(MANAGER), "anything"), "key")
    for holder in (listed, Holder.new("lab  Director")):
        assert f"is {DIRECTOR}'s" in error_at(bring(client, holder.p12(tmp_path / "k.p12").read_bytes()), "key")
    assert bring(client, b"not a key").status_code == 422
    assert lab.register.keys == before


@pytest.mark.parametrize(("name", "why"), [("Q. manager", f"lists {MANAGER}, and not"), (DIRECTOR, "has left")])
def test_a_namesake_or_somebody_who_has_left_gets_no_key(lab, config_folder, name, why):
    employ(lab).register.set(people={DIRECTOR: {"last_day": "2020-01-01"}})
    page = Client.of(lab.folder, name).post("/keys/new", NEW | {"reason": "New here."})
    assert (page.status_code, list(config_folder.rglob("*.p12"))) == (422, [])
    assert why in text_of(page)


@pytest.mark.parametrize("name", ["Test engineer", TECHNICIAN], ids=["a newcomer", "a new reviewer"])
def test_whoever_is_listed_with_their_key_gives_the_reason_that_an_audit_wants(lab, name):
    client = Client.of(employ(lab).folder, name)
    assert "Say why you are to be" in error_at(client.post("/keys/new", NEW | {"reviews": "on"}), "reason")
    client.post("/keys/new", NEW | {"reviews": "on", "reason": "Trained as a reviewer."})
    view = OpenLab(lab.folder).look()
    assert "reviewer" in view.lab.people[name].roles and key_of(lab, name)
    assert list_questions(view) == []
