"""Starting and stopping the server, and its slow work."""

import os
import re
import signal
import socket
import ssl
import subprocess
import sys
import threading
from contextlib import closing
from functools import partial
from http.client import HTTPConnection, HTTPSConnection
from urllib.parse import urlsplit

import pytest
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding

from compliance.actions.accounts import Accounts, Role
from compliance.base.errors import InputError
from compliance.base.progress import announce
from compliance.web.app import create_app
from compliance.web.jobs import Jobs
from compliance.web.server import Listener, listening, make_site
from tests.reports.keys import Holder
from tests.support import web


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "lab").mkdir()
    (folder / "lab.toml").write_text('kind = "lab"\nname = "Small lab"\n')
    return folder


@pytest.fixture
def tls(tmp_path):
    holder = Holder.new("Server", extension=x509.SubjectAlternativeName([x509.DNSName("localhost")]))
    (tmp_path / "key.pem").write_bytes(holder.key_bytes(Encoding.PEM))
    return holder.pem(tmp_path / "cert.pem"), tmp_path / "key.pem"


@pytest.mark.parametrize("host", ["0.0.0.0", "", "::", "lab-server"])
def test_a_network_needs_tls_and_accounts(folder, tls, host):
    with pytest.raises(InputError, match="only over TLS"):
        make_site(str(folder), Listener(host))
    with pytest.raises(InputError, match="has no accounts"):
        make_site(str(folder), Listener(host, None, *tls))


def test_what_cannot_be_served_is_refused_with_its_cure(run, folder, tls, tmp_path):
    (folder / "tests").mkdir()
    inside = folder / "key.pem"
    inside.write_bytes(tls[1].read_bytes())
    nameless = Holder.new("Server").pem(tmp_path / "nameless.pem")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        listener = Listener(port=taken.getsockname()[1])
        with pytest.raises(InputError, match="Another program may have it"), listening(web.make_site(folder), listener):
            pass
    for arguments, cure in (
        ([folder / "tests"], "is only a part of the lab"),
        ([tmp_path / "absent" / "lab"], "is not a folder"),
        ([folder, "--accounts"], "compliance account"),
        ([folder, "--tls-cert", tls[0]], "(--tls-cert and --tls-key)"),
        ([folder, "--tls-cert", tls[0], "--tls-key", tls[0]], "cannot be read as the key"),
        ([folder, "--tls-cert", nameless, "--tls-key", tls[1]], "subject alternative name"),
        ([folder, "--tls-cert", tls[0], "--tls-key", inside], "Move it out"),
    ):
        result = run("serve", *arguments, "--no-browser")
        assert (result.exit_code, cure in result.output) == (2, True), result.output


def test_over_tls_a_silent_connection_holds_nobody_up_and_the_cookie_is_secure(folder, tls, caplog):
    Accounts(folder).save("Manager", Role.REVIEWER, "a long password")
    listener = Listener("127.0.0.1", 0, *tls)
    with listening(make_site(str(folder), listener, with_accounts=True), listener) as (server, address):
        server.timeout = 600
        threading.Thread(target=server.serve, daemon=True).start()
        port = urlsplit(address).port
        assert address == f"https://localhost:{port}"
        with pytest.raises(ssl.SSLError), closing(HTTPSConnection("localhost", port, timeout=120)) as distrustful:
            distrustful.request("GET", "/login")
        with socket.create_connection(("127.0.0.1", port)):
            trust = ssl.create_default_context(cafile=tls[0])
            trust.verify_flags &= ~ssl.VERIFY_X509_STRICT
            connection = HTTPSConnection("localhost", port, context=trust, timeout=120)
            connection.request("GET", "/login")
            answer = connection.getresponse()
            assert (answer.status, "Secure" in answer.headers["Set-Cookie"]) == (200, True)
            connection.close()
    assert not caplog.records


def test_the_command_prints_an_address_that_works_opens_it_and_stops_cleanly(folder, tmp_path):
    os.mkfifo(opened := tmp_path / "opened")
    settings = os.environ | {"BROWSER": f"sh -c 'echo \"$0\" > {opened}' %s"}
    command = [sys.executable, "-m", "compliance", "serve", folder, "--port", "0"]
    with subprocess.Popen(command, env=settings, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            printed = next(line.strip() for line in server.stdout if "http" in line)
            assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]{40,}", printed)
            for address in map(urlsplit, (printed, opened.read_text().strip())):
                connection = HTTPConnection(address.netloc, timeout=120)
                connection.request("GET", f"/?{address.query}")
                assert connection.getresponse().headers["Location"] == f"http://{address.netloc}/"
                connection.close()
        finally:
            server.send_signal(signal.SIGINT)
        assert (server.wait(), server.stderr.read()) == (0, "")


def test_slow_work_runs_in_another_process_and_survives_the_death_of_one():
    jobs = Jobs()
    try:
        with pytest.raises(InputError, match="Start it again"):
            _ = jobs.start("Dying", partial(os._exit, 1), "", "").outcome
        assert jobs.start("Living", os.getpid, "", "").outcome != os.getpid()
    finally:
        jobs.close()


def test_the_page_of_slow_work_shows_its_progress_and_then_its_error(folder):
    site, begun, may_end = web.make_site(folder), threading.Event(), threading.Event()

    def work():
        announce("Counting", 3, 7)
        begun.set()
        may_end.wait()
        raise InputError(f"{folder / 'a.toml'} is wrong.")

    client, job = web.Client(create_app(site)), site.jobs.start("Slow work", work, "today.show", "/back")
    begun.wait()
    waiting = client.raw.get(f"/jobs/{job.id}")
    may_end.set()
    assert "Counting: 3 of 7" in web.text_of(waiting)
    assert web.text_of(client.get(f"/jobs/{job.id}")) == "Slow work a.toml is wrong. Go back"


def test_an_outcome_is_shown_only_by_its_own_page(folder):
    client = web.Client.of(folder)
    job = client.app.extensions["site"].jobs.start("Other work", dict, "session.who", "/")
    assert job.outcome == {}
    assert client.get(f"/verify/{job.id}").request.path == "/who"
