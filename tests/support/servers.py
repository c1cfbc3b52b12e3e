"""Servers on loopback: any answer at all, an RFC 3161 authority, and a proxy. Each gives its address."""

import socket
import ssl
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

from asn1crypto import keys, tsp
from pyhanko.sign.timestamps import DummyTimeStamper

REPLY = "application/timestamp-reply"


class Quiet(BaseHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@contextmanager
def running(handler, tls_file=None):
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        if tls_file:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(tls_file)
            server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"{'https' if tls_file else 'http'}://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def serving(answer, tls_file=None):
    """`answer` takes a request's path and body, and gives a content type and a body.

    With a PEM file of a key and its certificate, the server speaks HTTPS.
    """

    class Handler(Quiet):
        def do_POST(self):
            kind, body = answer(self.path, self.rfile.read(int(self.headers.get("Content-Length", 0))))
            self.send_response(200)
            self.send_header("Content-Type", kind)
            self.end_headers()
            self.wfile.write(body)

        do_GET = do_POST

    return running(Handler, tls_file)


def stamper_of(authority, digest=None, time=None):
    """pyHanko's own authority, which needs no server. `authority` is a Holder with an RSA key."""
    key = keys.PrivateKeyInfo.load(authority.key_bytes())
    return DummyTimeStamper(authority.public, key, authority.public_chain, fixed_dt=time, override_md=digest)


def timestamp_server(
    authority, change=lambda request: None, digest=None, time=None, status="granted", kind=REPLY, tls_file=None
):
    stamper = stamper_of(authority, digest, time)

    def answer(path, body):
        request = tsp.TimeStampReq.load(body)
        change(request)
        reply = stamper.request_tsa_response(request)
        reply["status"] = {"status": status}
        return kind, reply.dump()

    return serving(answer, tls_file)


def proxy(server, asked):
    """A proxy that leads only to the address `server`. It adds each request's method and target to `asked`."""
    destination = ("127.0.0.1", urlsplit(server).port)

    def copy(source, target):
        with suppress(OSError):
            while data := source.recv(65536):
                target.sendall(data)
            target.shutdown(socket.SHUT_WR)

    class Handler(Quiet):
        def do_POST(self):
            asked.append(f"POST {self.path}")
            body = self.rfile.read(int(self.headers["Content-Length"]))
            with socket.create_connection(destination) as onward:
                onward.sendall(b"POST / HTTP/1.0\r\nContent-Length: %d\r\n\r\n%s" % (len(body), body))
                copy(onward, self.connection)

        def do_CONNECT(self):
            asked.append(f"CONNECT {self.path}")
            with socket.create_connection(destination) as onward:
                self.send_response(200)
                self.end_headers()
                threading.Thread(target=copy, args=(self.connection, onward), daemon=True).start()
                copy(onward, self.connection)

    return running(Handler)
