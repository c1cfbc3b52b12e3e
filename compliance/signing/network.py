"""Asking a server that the user allowed. The usual variables for a proxy, and SSL_CERT_FILE, are honoured."""

import base64
import os
import ssl
import urllib.request
from contextlib import suppress
from functools import cache
from http.client import HTTPException
from urllib.error import HTTPError, URLError
from urllib.parse import unquote, urlsplit

import certifi

TIMEOUT_SECONDS = 15
LARGEST_ANSWER = 16 * 2**20


class NoAnswerError(Exception):
    """Why a server gave no usable answer, as a clause."""


def parse_host(url: str) -> str | None:
    """Return the host and port of an HTTP address, without the user and password that it may hold."""
    try:
        parts = urlsplit(url)
    except ValueError:
        return None
    return parts.netloc.rpartition("@")[2] if parts.scheme in ("http", "https") and parts.hostname else None


def ask_server(url: str, question: bytes | None = None, content_type: str = "") -> bytes:
    """Get what is at an HTTP address, or post a question to it."""
    try:
        with _make_opener().open(_make_request(url, question, content_type), timeout=TIMEOUT_SECONDS) as response:
            answer: bytes = response.read(LARGEST_ANSWER + 1)
    except HTTPError as error:
        error.close()
        raise NoAnswerError(f"it answered with HTTP {error.code}, {error.reason[:100]}") from None
    except (OSError, HTTPException, ValueError) as error:
        cause = error.reason if isinstance(error, URLError) else error
        if isinstance(cause, ssl.SSLCertVerificationError):
            cure = "SSL_CERT_FILE can name the authority that issued it"
            raise NoAnswerError(f"its HTTPS certificate is not accepted: {cause.verify_message}; {cure}") from None
        raise NoAnswerError(str(cause)[:200]) from None
    if len(answer) > LARGEST_ANSWER:
        raise NoAnswerError(f"its answer has over {LARGEST_ANSWER // 2**20} MiB")
    return answer


def _make_request(url: str, question: bytes | None, content_type: str) -> urllib.request.Request:
    parts = urlsplit(url)
    login, _, host = parts.netloc.rpartition("@")
    headers = {"User-Agent": "engine-compliance"} | ({"Content-Type": content_type} if content_type else {})
    request = urllib.request.Request(parts._replace(netloc=host).geturl(), question, headers)
    if login:
        request.add_unredirected_header("Authorization", f"Basic {base64.b64encode(unquote(login).encode()).decode()}")
    return request


def _make_opener() -> urllib.request.OpenerDirector:
    """Unlike the standard opener, this one reads no files and follows no redirection to FTP."""
    opener = urllib.request.OpenerDirector()
    for handler in (
        urllib.request.ProxyHandler(),
        urllib.request.HTTPHandler(),
        urllib.request.HTTPSHandler(context=_load_authorities(os.environ.get("SSL_CERT_FILE"))),
        urllib.request.HTTPRedirectHandler(),
        urllib.request.HTTPErrorProcessor(),
        urllib.request.HTTPDefaultErrorHandler(),
        urllib.request.UnknownHandler(),
    ):
        opener.add_handler(handler)
    return opener


@cache
def _load_authorities(file: str | None) -> ssl.SSLContext:
    context = ssl.create_default_context()
    # Python on macOS knows none of the system's authorities.
    with suppress(FileNotFoundError):
        context.load_verify_locations(file or certifi.where())
    return context
