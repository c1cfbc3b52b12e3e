"""What every request must pass, whatever its page."""

import io
import mimetypes
import re
from pathlib import Path
from urllib.parse import urljoin

import pytest

import compliance.web
from compliance.web.app import create_app
from compliance.web.files import MOST_UPLOADED_MIB
from tests.support.web import Client, list_addresses, make_site, read_folder, text_of

LAB = 'kind = "lab"\nname = "Secret name"\n'


@pytest.fixture
def small(tmp_path):
    (folder := tmp_path / "lab").mkdir()
    (folder / "lab.toml").write_text(LAB)
    return folder


def test_without_the_token_no_page_shows_anything_or_takes_anything(small):
    app = create_app(make_site(small))
    stranger = app.test_client()
    for method, address in list_addresses(app):
        for token in ("", "wrong", "é"):
            answer = stranger.open(address, method=method, query_string={"token": token})
            assert answer.status_code == 403, address
            assert "Secret name" not in answer.text


def test_the_token_is_taken_out_of_the_address_and_kept_from_scripts(small):
    site = make_site(small)
    answer = create_app(site).test_client().get(f"/records/a%20b?q=x&token={site.token}")
    assert answer.location == "http://localhost/records/a%20b?q=x"
    assert "HttpOnly" in answer.headers["Set-Cookie"]
    assert site.token not in answer.headers["Set-Cookie"]


def test_the_token_that_starts_the_browser_serves_once(small):
    site = make_site(small)
    app, address = create_app(site), f"/who?token={site.tickets[0]}"
    assert [app.test_client().get(address).status_code for _ in range(2)] == [302, 403]


@pytest.mark.parametrize("host", ["other.example", "localhost.other.example", "127.0.0.1.other.example:8065", ""])
def test_another_name_for_the_server_is_refused_even_with_the_token(small, host):
    site = make_site(small)
    for address in (f"/who?token={site.token}", "/static/app.css"):
        answer = create_app(site).test_client().get(address, environ_overrides={"HTTP_HOST": host})
        assert (answer.status_code, "Set-Cookie" in answer.headers) == (400, False)


def test_no_change_is_taken_without_the_pages_own_token_or_from_another_site(small):
    client, other = Client.of(small), Client.of(small)
    before = read_folder(small)
    for address in (address for method, address in list_addresses(client.app) if method == "POST"):
        assert client.raw.post(address).status_code == 400, address
        assert client.raw.post(address, data={"csrf_token": other.csrf}).status_code == 400
        for origin in ("http://localhost:9", "null"):
            answer = client.raw.post(address, data={"csrf_token": client.csrf}, headers={"Origin": origin})
            assert answer.status_code == 403
    assert read_folder(small) == before


def test_a_page_that_names_no_role_takes_no_change(small):
    app = create_app(make_site(small))
    app.add_url_rule("/forgotten", "forgotten", lambda: "changed", methods=["POST"])
    assert Client(app).post("/forgotten").status_code == 403


def test_every_answer_has_the_strict_policy(small):
    client = Client.of(small)
    for answer in (client.get("/who"), client.get("/nowhere"), client.app.test_client().get("/")):
        policy = answer.headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy
        assert "frame-ancestors 'none'" in policy
        assert not re.search(r"unsafe|\*|data:|http", policy)
        assert answer.headers["Cache-Control"] == "no-store"


def test_no_template_needs_what_the_policy_forbids_or_lets_text_become_markup():
    forbidden = re.compile(r"<style|\sstyle=|\son[a-z]+=\"|<script(?![^>]*src=)|\|\s*safe\b|autoescape|https?://")
    templates = list(Path(compliance.web.__file__).parent.glob("templates/**/*.*"))
    assert {template.suffix for template in templates} == {".html"}
    assert [template.name for template in templates if forbidden.search(template.read_text(encoding="utf-8"))] == []


def test_no_address_leads_out_of_the_lab(small):
    (small.parent / "outside.toml").write_text('notes = "Kept outside"\n')
    (small / "link").symlink_to(small.parent)
    client = Client.of(small)
    for name in ("../outside.toml", "..%2Foutside.toml", "link/outside.toml", ".history/config"):
        for address in {address for _, address in list_addresses(client.app, name)}:
            answer = client.raw.get(address, query_string={"like": name, "name": name, "file": name})
            assert b"Kept outside" not in answer.data, address
            assert b"repositoryformatversion" not in answer.data


def test_too_large_an_upload_is_refused_unread_with_the_limit(small):
    client = Client.of(small)
    size = {"CONTENT_LENGTH": str(MOST_UPLOADED_MIB * 2**20 + 1)}
    answer = client.raw.post("/who", input_stream=io.BytesIO(), environ_overrides=size)
    assert answer.status_code == 413
    assert f"One upload may hold {MOST_UPLOADED_MIB} MiB" in text_of(answer)


def test_a_fault_of_the_program_shows_nothing_of_the_server(small):
    app = create_app(make_site(small))
    app.add_url_rule("/faulty", "faulty", lambda: Path(small, "absent").read_text())
    answer = Client(app).get("/faulty")
    assert answer.status_code == 500
    assert "a fault of the program" in text_of(answer)
    assert str(small) not in answer.text


@pytest.mark.parametrize(
    "wanted", ["//other.example", "/\\other.example", "https://other.example", "/\t/x", "/a\r\nB: c"]
)
def test_nobody_is_sent_on_to_another_site(small, wanted):
    client = Client.of(small)
    answer = client.raw.post("/who", query_string={"next": wanted}, data={"csrf_token": client.csrf, "name": "Chemist"})
    assert answer.location == "/"


def test_odd_ids_and_names_of_files_still_link(small):
    (small / "lab.toml").write_text(LAB + '[instruments.".."]\n[instruments."/a//b?#%"]\n')
    for number, name in enumerate(["caf\udce9", "line\nbreak", "<b>#?%41"]):
        (small / name).mkdir()
        (small / name / "record.toml").write_text(f'kind = "maintenance"\nid = "M-{number}"\n')
    client = Client.of(small)
    for page, count in (("records", 3), ("instruments", 2)):
        links = set(re.findall(f'href="(/{page}/[^"]+)"', client.get(f"/{page}").text))
        # A browser resolves the dots of an address before it asks for it.
        assert [client.raw.get(urljoin("/", link)).status_code for link in links if urljoin("/", link) == link] == [
            200
        ] * count


def test_a_lab_whose_folder_vanishes_is_not_offered_for_setting_up(small):
    client = Client.of(small)
    moved = small.rename(small.with_name("moved"))
    for answer in (client.get("/"), client.post("/start", {"lab": "Another lab", "name": "Chemist"})):
        assert (answer.status_code, "Connect its drive" in answer.text, small.exists()) == (503, True, False)
    moved.rename(small)
    assert client.get("/records").status_code == 200


def test_scripts_are_served_as_scripts_whatever_the_system_calls_them(small):
    mimetypes.add_type("text/plain", ".js")
    with create_app(make_site(small)).test_client().get("/static/app.js") as answer:
        assert answer.mimetype == "text/javascript"


def test_a_full_disk_is_not_called_a_fault_of_the_program(small):
    app = create_app(make_site(small))
    app.add_url_rule("/full", "full", lambda: Path("/dev/full").write_bytes(b"upload"))
    assert "The disk is full" in text_of(Client(app).get("/full"))
