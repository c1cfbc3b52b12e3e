"""How long signatures stay verifiable: until a certificate expires, unless a timestamp carries them further."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from asn1crypto import x509
from pyhanko.sign.general import extract_certificate_info
from pyhanko.sign.validation import EmbeddedPdfSignature
from pyhanko.sign.validation.generic_cms import extract_tst_data_iter

from compliance.signing.certificates import build_chain, find_expiry
from compliance.signing.timestamps import read_time


def get_own_token(embedded: EmbeddedPdfSignature) -> Any:
    """Get the signed data of the timestamp inside a signature, or None."""
    return next(iter(extract_tst_data_iter(embedded.signer_info, signed=False)), None)


def find_end(embedded: EmbeddedPdfSignature, known: Sequence[x509.Certificate]) -> datetime:
    """Find when a signature stops being verifiable for somebody who trusts its signer and every timestamp."""

    def find_expiry_of(signed_data: Any) -> datetime:
        enclosed = extract_certificate_info(signed_data)
        return find_expiry(build_chain(enclosed.signer_cert, [*enclosed.other_certs, *known]))

    stamps = embedded.reader.embedded_timestamp_signatures
    later = [stamp.signed_data for stamp in stamps if stamp.signed_revision > embedded.signed_revision]
    end = find_expiry_of(embedded.signed_data)
    for token in (get_own_token(embedded), *later):
        if token is not None and read_time(token) <= end:
            end = max(end, find_expiry_of(token))
    return end
