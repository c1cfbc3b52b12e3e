"""The server's certificate."""

import socket
from contextlib import suppress
from pathlib import Path
from typing import Any

from cheroot.ssl.builtin import BuiltinSSLAdapter
from cryptography import x509

from compliance.actions.keys import read_key_file
from compliance.base.errors import InputError


class Tls(BuiltinSSLAdapter):
    def __init__(self, certificate: Path, key: Path) -> None:
        self.names = _list_names(certificate)
        """Those by which a browser accepts the server. One that begins with a dot stands for all below it."""
        try:
            super().__init__(str(certificate), str(key), private_key_password="")
        except OSError:
            sentence = f"{key} cannot be read as the key of {certificate}. Name its key, in PEM and with no password."
            raise InputError(sentence, fields=("tls_key",)) from None

    def wrap(self, sock: socket.socket) -> tuple[socket.socket, dict[str, Any]]:
        """cheroot would shake hands in the one thread that accepts, where a silent browser holds up all the others."""
        return self.context.wrap_socket(sock, server_side=True, do_handshake_on_connect=False), {}


def _list_names(file: Path) -> tuple[str, ...]:
    with suppress(ValueError, x509.ExtensionNotFound):
        certificate = x509.load_pem_x509_certificate(read_key_file(file, "certificate"))
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        hosts = [name.lower().removeprefix("*") for name in names.get_values_for_type(x509.DNSName)]
        hosts += (str(address) for address in names.get_values_for_type(x509.IPAddress) if address.version == 4)
        if hosts:
            return tuple(hosts)
    raise InputError(
        f"{file} is not a server's certificate that browsers accept. Name one in PEM, which has the server's name as a "
        "subject alternative name.",
        fields=("tls_cert",),
    )
