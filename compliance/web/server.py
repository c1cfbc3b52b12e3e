"""The server that runs the application."""

from collections.abc import Iterator
from contextlib import contextmanager

from cheroot.wsgi import Server

from compliance.web.app import create_app
from compliance.web.site import Site

THREADS = 24


@contextmanager
def listening(site: Site, host: str = "127.0.0.1", port: int = 0) -> Iterator[Server]:
    """Take the port. Requests are answered once `serve` is called."""
    server = Server((host, port), create_app(site), THREADS, request_queue_size=128)
    server.prepare()
    try:
        yield server
    finally:
        server.stop()
        site.jobs.close()
        site.lab.close()
