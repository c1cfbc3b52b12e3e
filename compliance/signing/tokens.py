"""A key on a PKCS#11 token, named by a URI as in RFC 7512."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import unquote, unquote_to_bytes

from asn1crypto import x509
from pyhanko.sign import Signer

from compliance.base.errors import InputError
from compliance.base.wording import listed
from compliance.reports.signatory import require_comparable

SCHEME = "pkcs11:"
EXAMPLE = '"pkcs11:token=Lab;object=signer?module-path=/path/to/module.so"'


def shown(uri: str) -> str:
    """Without its query, where a PIN may have been typed."""
    return uri.partition("?")[0].partition("pin-value")[0]


@contextmanager
def token_signer(uri: str, pin: Callable[[], str | None]) -> Iterator[Signer]:
    """The token stays logged in until the block ends."""
    try:
        import pkcs11
        from pyhanko.sign.pkcs11 import PKCS11Signer
    except ImportError:
        raise InputError(
            'Signing with a token needs the pkcs11 extra. In the source folder, run: pip install ".[pkcs11]"'
        ) from None
    name, parts = shown(uri), _attributes(uri)
    label = unquote(parts["object"]) if "object" in parts else None
    key_id = unquote_to_bytes(parts["id"]) if "id" in parts else None
    try:
        token = _token(pkcs11, name, parts)
        on_its_own_pad = token.flags & pkcs11.TokenFlag.PROTECTED_AUTHENTICATION_PATH
        secret = pkcs11.PROTECTED_AUTH if on_its_own_pad else pin()
        if not secret:
            raise InputError(f"{name} needs its PIN. Put it in COMPLIANCE_KEY_PASSWORD.")
        session = token.open(user_pin=secret)
    except (pkcs11.PinIncorrect, pkcs11.PinLenRange, pkcs11.PinInvalid):
        raise InputError(f"{name}: the PIN is wrong. Mind that a token locks after a few wrong tries.") from None
    except pkcs11.PKCS11Error as error:
        raise InputError(f"{name} cannot be opened ({error!r}). Check module-path, and that the token is in.") from None
    with session:
        try:
            certificate, found_id, others = _certificate(pkcs11, session, name, label, key_id)
            require_comparable([certificate, *others], name)
            signer = PKCS11Signer(
                session,
                signing_cert=certificate,
                ca_chain=others,
                key_id=found_id or None,
                key_label=None if found_id else label,
                # Tokens commonly offer ECDSA only on a digest that was made outside them.
                use_raw_mechanism=certificate.public_key.algorithm == "ec",
            )
            _ = signer.signing_cert
        except pkcs11.PKCS11Error as error:
            raise InputError(f"{name} cannot sign ({error}). Put the key beside its certificate.") from None
        yield signer


def _attributes(uri: str) -> dict[str, str]:
    path, _, query = uri.removeprefix(SCHEME).partition("?")
    parts = {key: value for key, _, value in (one.partition("=") for one in [*path.split(";"), *query.split("&")])}
    if "pin-value" in parts or "pin-source" in parts:
        raise InputError(f"{shown(uri)}: a command line is no place for a PIN. Put it in COMPLIANCE_KEY_PASSWORD.")
    if not parts.get("module-path"):
        raise InputError(f"{shown(uri)} does not name the token's library. Write the key like {EXAMPLE}.")
    return parts


def _token(pkcs11: Any, name: str, parts: dict[str, str]) -> Any:
    tokens = list(pkcs11.lib(unquote(parts["module-path"])).get_tokens(token_flags=pkcs11.TokenFlag.TOKEN_INITIALIZED))
    chosen = [
        token
        for token in tokens
        if unquote(parts.get("token", "")) in ("", token.label)
        and unquote_to_bytes(parts.get("serial", "")) in (b"", token.serial)
    ]
    if len(chosen) != 1:
        present = listed(f'"{token.label}"' for token in tokens) or "none"
        raise InputError(f"{name} matches {len(chosen) or 'no'} tokens. Name one with token=; present: {present}.")
    return chosen[0]


def _certificate(
    pkcs11: Any, session: Any, name: str, label: str | None, key_id: bytes | None
) -> tuple[x509.Certificate, bytes, list[x509.Certificate]]:
    """The signer's certificate, the id that it shares with its key, and the token's authorities."""
    attribute, classes = pkcs11.Attribute, pkcs11.ObjectClass
    keys = [(one.label, one.id) for one in list(session.get_objects({attribute.CLASS: classes.PRIVATE_KEY}))]
    stored = [
        (one[attribute.LABEL], one[attribute.ID], x509.Certificate.load(one[attribute.VALUE]))
        for one in list(session.get_objects({attribute.CLASS: classes.CERTIFICATE}))
    ]
    chosen = [
        (certificate, its_id)
        for its_label, its_id, certificate in stored
        for key_label, of_key in keys
        if (its_id == of_key and (its_id or its_label == key_label))
        and label in (None, its_label, key_label)
        and key_id in (None, its_id)
    ]
    if len(chosen) != 1:
        present = listed(f'"{key_label}"' for key_label, _ in keys) or "none"
        raise InputError(
            f"{name} matches {len(chosen) or 'no'} keys that have a certificate. Name one with object=; "
            f"the token's keys: {present}."
        )
    return *chosen[0], [certificate for *_, certificate in stored if certificate.ca]
