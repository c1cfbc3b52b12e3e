"""The server that runs the application, and the conditions on which it starts."""

import logging
import ssl
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from cheroot.wsgi import Server

from compliance.actions.accounts import Accounts, find_private_folder
from compliance.actions.files import find_lab_to_open
from compliance.actions.open_lab import OpenLab
from compliance.base.errors import InputError
from compliance.web.app import create_app
from compliance.web.jobs import Jobs
from compliance.web.logins import Logins
from compliance.web.site import LOOPBACK, Site
from compliance.web.tls import Tls

USUAL_PORT = 8065
# A browser opens up to six connections, and each that is in use has a thread.
THREADS = 48
MOST_CONNECTIONS = 256
MOST_HEADER_BYTES = 2**18


@dataclass(frozen=True)
class Listener:
    """Where the server listens."""

    host: str = LOOPBACK[0]
    port: int | None = None
    """By default the usual one or, if that is taken and nobody else needs the address, any that is free."""
    tls_cert: Path | None = None
    tls_key: Path | None = None

    @property
    def is_on_a_network(self) -> bool:
        return self.host not in LOOPBACK

    @cached_property
    def tls(self) -> Tls | None:
        if self.tls_cert and self.tls_key:
            return Tls(self.tls_cert, self.tls_key)
        if self.is_on_a_network or self.tls_cert or self.tls_key:
            sentence = "On a network, the lab is served only over TLS. Name the server's certificate and its key."
            raise InputError(sentence, fields=("tls_cert", "tls_key"))
        return None


def make_site(lab: str, listener: Listener, with_accounts: bool = False) -> Site:
    """What the server is to serve. Anything that would be unsafe is refused."""
    folder, tls, logins = find_lab_to_open(lab), listener.tls, None
    find_private_folder(folder)
    if listener.tls_key and listener.tls_key.resolve().is_relative_to(folder.resolve()):
        raise InputError(f"{listener.tls_key} is inside the lab, which is copied and shared. Move it out.")
    if with_accounts or listener.is_on_a_network:
        logins = Logins(Accounts(folder))
        if not any(account.password_hash for account in logins.accounts.read().values()):
            raise InputError(
                f"People would have to log in, and {lab} has no accounts on this computer. Make them with "
                "`compliance account`, or serve the lab to this computer alone and open its page Accounts."
            )
    return Site(
        OpenLab(folder, in_processes=True), Jobs(), logins, tls.names if tls else LOOPBACK, has_tls=tls is not None
    )


class _Server(Server):
    max_request_header_size = MOST_HEADER_BYTES
    keep_alive_conn_limit = MOST_CONNECTIONS

    def error_log(self, msg: str = "", level: int = logging.INFO, traceback: bool = False) -> None:
        """A browser that goes away, or does not trust the certificate, is no news."""
        is_news = level >= logging.ERROR and not isinstance(sys.exception(), ssl.SSLError)
        logging.getLogger("cheroot").log(level if is_news else logging.DEBUG, msg, exc_info=traceback)


@contextmanager
def listening(site: Site, listener: Listener) -> Iterator[tuple[Server, str]]:
    """Take the port, and give the server with its address. Requests are answered once its `serve` is called."""
    app = create_app(site)
    server = _Server((listener.host, 0), app, THREADS, "engine-compliance", request_queue_size=MOST_CONNECTIONS)
    server.ssl_adapter = listener.tls
    try:
        port = _take_port(server, listener)
        # Browsers share cookies between the ports of one computer, on which several labs may be open.
        app.config["SESSION_COOKIE_NAME"] = f"compliance-{port}"
        name = next((name for name in site.hosts if not name.startswith(".")), listener.host)
        yield server, f"{'https' if site.has_tls else 'http'}://{name}:{port}"
    finally:
        server.stop()
        site.jobs.close()
        site.lab.close()


def _take_port(server: Server, listener: Listener) -> int:
    ports = [USUAL_PORT if listener.port is None else listener.port]
    if listener.port is None and not listener.is_on_a_network:
        ports.append(0)
    for port in ports:
        server.bind_addr = listener.host, port
        with suppress(OSError):
            server.prepare()
            return int(server.bind_addr[1])
    raise InputError(
        f"Port {ports[0]} of {listener.host} cannot be used. Another program may have it, or that is not an address of "
        "this computer. Choose another.",
        fields=("port", "host"),
    )
