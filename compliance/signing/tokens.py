"""A key on a PKCS#11 token, named by a URI as in RFC 7512."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import unquote, unquote_to_bytes

from asn1crypto import x509

from compliance.base.errors import InputError
from compliance.base.wording import listed
from compliance.reports.signatory import require_comparable_names
from compliance.signing.certificates import Chain, build_chain
from compliance.signing.identity import AskPassword, Identity

SCHEME = "pkcs11:"
EXAMPLE = '"pkcs11:token=Lab;object=signer?module-path=/path/to/module.so"'

# A login to a token holds for the whole process, so a second thread could sign on the first one's PIN.
_LOGIN = threading.Lock()


@contextmanager
def open_token(uri: str, ask_password: AskPassword = None, issuers: Chain = ()) -> Iterator[Identity]:
    """Log in to the token until the block ends. Another thread that wants a token waits until then."""
    try:
        import pkcs11
        from pyhanko.sign.pkcs11 import PKCS11Signer
    except ImportError:
        raise InputError(
            'Signing with a token needs the pkcs11 extra. In the source folder, run: pip install ".[pkcs11]"'
        ) from None
    # Messages leave out the query, where a PIN may have been typed.
    source = uri.partition("?")[0].partition("pin-value")[0]
    attributes = _parse_uri(uri, source)
    label = unquote(attributes["object"]) if "object" in attributes else None
    wanted_id = unquote_to_bytes(attributes["id"]) if "id" in attributes else None
    with _LOGIN, _log_in(pkcs11, source, attributes, ask_password) as session:
        try:
            certificate, key_id, authorities = _find_certificate(pkcs11, session, source, label, wanted_id)
            require_comparable_names([certificate, *authorities], source)
            signer = PKCS11Signer(
                session,
                signing_cert=certificate,
                ca_chain=[*authorities, *build_chain(certificate, [*authorities, *issuers])[1:]],
                key_id=key_id or None,
                key_label=None if key_id else label,
                # Tokens commonly offer ECDSA only on a digest that was made outside them.
                use_raw_mechanism=certificate.public_key.algorithm == "ec",
            )
            identity = Identity(source, signer)
        except pkcs11.PKCS11Error as error:
            raise InputError(f"{source} cannot sign ({error}). Put the key beside its certificate.") from None
        yield identity


def _parse_uri(uri: str, source: str) -> dict[str, str]:
    path, _, query = uri.removeprefix(SCHEME).partition("?")
    pairs = (attribute.partition("=") for attribute in [*path.split(";"), *query.split("&")])
    attributes = {name: value for name, _, value in pairs}
    if "pin-value" in attributes or "pin-source" in attributes:
        raise InputError(
            f"{source}: the name of a key is no place for a PIN. Give the PIN as the key's password.",
            fields=("password",),
        )
    if not attributes.get("module-path"):
        raise InputError(f"{source} does not name the token's library. Write the key like {EXAMPLE}.")
    return attributes


def _log_in(pkcs11: Any, source: str, attributes: dict[str, str], ask_password: AskPassword) -> Any:
    try:
        token = _find_token(pkcs11, source, attributes)
        if token.flags & pkcs11.TokenFlag.PROTECTED_AUTHENTICATION_PATH:
            # The PIN is typed on the token's own keypad.
            return token.open(user_pin=pkcs11.PROTECTED_AUTH)
        pin = ask_password() if ask_password else None
        if not pin:
            raise InputError(f"{source} needs its PIN. Give the PIN as the key's password.", fields=("password",))
        return token.open(user_pin=pin)
    except (pkcs11.PinIncorrect, pkcs11.PinLenRange, pkcs11.PinInvalid):
        raise InputError(f"{source}: the PIN is wrong. Take care: a token locks after a few wrong tries.") from None
    except pkcs11.PKCS11Error as error:
        raise InputError(
            f"{source} cannot be opened ({error!r}). Check module-path, and that the token is plugged in."
        ) from None


def _find_token(pkcs11: Any, source: str, attributes: dict[str, str]) -> Any:
    library = pkcs11.lib(unquote(attributes["module-path"]))
    tokens = list(library.get_tokens(token_flags=pkcs11.TokenFlag.TOKEN_INITIALIZED))
    matches = [
        token
        for token in tokens
        if unquote(attributes.get("token", "")) in ("", token.label)
        and unquote_to_bytes(attributes.get("serial", "")) in (b"", token.serial)
    ]
    if len(matches) != 1:
        present = listed(f'"{token.label}"' for token in tokens) or "none"
        raise InputError(
            f"{source} matches {len(matches) or 'no'} tokens. Name one with token=. The tokens present are: {present}."
        )
    return matches[0]


def _find_certificate(
    pkcs11: Any, session: Any, source: str, wanted_label: str | None, wanted_id: bytes | None
) -> tuple[x509.Certificate, bytes, list[x509.Certificate]]:
    """Find the signer's certificate, the id that it shares with its key, and the authorities on the token."""
    attribute, classes = pkcs11.Attribute, pkcs11.ObjectClass
    keys = [(key.label, key.id) for key in list(session.get_objects({attribute.CLASS: classes.PRIVATE_KEY}))]
    certificates = [
        (stored[attribute.LABEL], stored[attribute.ID], x509.Certificate.load(stored[attribute.VALUE]))
        for stored in list(session.get_objects({attribute.CLASS: classes.CERTIFICATE}))
    ]
    matches = [
        (certificate, certificate_id)
        for certificate_label, certificate_id, certificate in certificates
        for key_label, key_id in keys
        if (certificate_id == key_id and (certificate_id or certificate_label == key_label))
        and wanted_label in (None, certificate_label, key_label)
        and wanted_id in (None, certificate_id)
    ]
    if len(matches) != 1:
        present = listed(f'"{key_label}"' for key_label, _ in keys) or "none"
        raise InputError(
            f"{source} matches {len(matches) or 'no'} keys that have a certificate. Name one with object=. "
            f"The token's keys are: {present}."
        )
    return *matches[0], [certificate for *_, certificate in certificates if certificate.ca]
