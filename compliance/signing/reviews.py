"""A review's file: its statement in JSON, inside a CMS signature that `openssl cms` can also read."""

import asyncio
import hashlib

from asn1crypto import cms
from pyhanko.sign.general import extract_certificate_info, extract_signer_info
from pyhanko.sign.validation.generic_cms import validate_sig_integrity

from compliance.base.errors import InputError
from compliance.lab.reviews import Review, Statement
from compliance.signing.identity import Identity

DIGEST = "sha256"


def sign_review(statement: Statement, identity: Identity) -> bytes:
    content = statement.model_dump_json(indent=1).encode()
    signing = identity.signer.async_sign_general_data(content, DIGEST, detached=False, use_cades=True)
    signed: bytes = asyncio.run(signing).dump()
    if open_review("", signed) is None:
        raise InputError(f"{identity.source} made a signature that does not verify. Check the key and its certificate.")
    return signed


def open_review(name: str, file: bytes) -> Review | None:
    """The review in a file, or None unless its signature is intact. Who signed is for `lab.toml` to say."""
    try:
        signed = cms.ContentInfo.load(file)["content"]
        content = bytes(signed["encap_content_info"]["content"])
        certificate = extract_certificate_info(signed).signer_cert
        digest = hashlib.new(DIGEST, content).digest()
        if all(validate_sig_integrity(extract_signer_info(signed), certificate, "data", digest)):
            return Review(Statement.model_validate_json(content), certificate.sha256.hex(), name)
    except Exception:
        # A damaged file can fail anywhere in the parser, with any exception.
        return None
    return None
