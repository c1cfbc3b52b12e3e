"""The certificates and revocation data that PAdES keeps in a PDF, in its document security store (DSS)."""

from collections.abc import Sequence
from contextlib import suppress
from io import BytesIO
from typing import Any

from asn1crypto import x509
from pyhanko.pdf_utils.generic import StreamObject
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.validation import DocumentSecurityStore

from compliance.signing.revocation import OcspResponse, RevocationList, Statement
from compliance.signing.trust import ValidationData


def list_stored_objects(revision: Any) -> set[Any]:
    """List the references to all that a revision's store holds."""
    return set(revision.collect_dependencies(revision.root.raw_get("/DSS"))) if "/DSS" in revision.root else set()


def read_stored_streams(revision: Any) -> set[bytes]:
    stored = map(revision, list_stored_objects(revision))
    return {one.data for one in stored if isinstance(one, StreamObject)}


def parse_stored(der: bytes) -> x509.Certificate | Statement | None:
    """Parse a stream of the store. Return None for one that has no place there."""
    with suppress(Exception):
        return RevocationList("A revocation list in the report", der)
    with suppress(Exception):
        return OcspResponse("An OCSP response in the report", der)
    with suppress(Exception):
        certificate = x509.Certificate.load(der, strict=True)
        _ = certificate.subject.hashable, certificate.issuer.hashable, certificate.not_valid_after, certificate.ca
        return certificate
    return None


def read_validation_data(reader: PdfFileReader) -> ValidationData:
    """Read the store of every revision, so that a later one cannot drop the news of a revocation."""
    revisions = map(reader.get_historical_resolver, range(reader.total_revisions)) if "/DSS" in reader.root else ()
    stored = [parse_stored(der) for der in sorted({der for one in revisions for der in read_stored_streams(one)})]
    return ValidationData(
        [one for one in stored if isinstance(one, x509.Certificate)],
        [one for one in stored if isinstance(one, Statement)],
    )


def append_validation_data(
    pdf: bytes, certificates: Sequence[x509.Certificate], statements: Sequence[Statement]
) -> bytes:
    """Append whichever of them the store does not yet hold."""
    file = BytesIO(pdf)
    DocumentSecurityStore.add_dss(
        file,
        None,
        certs=certificates,
        crls=[one.content for one in statements if isinstance(one, RevocationList)],
        ocsps=[one.content for one in statements if isinstance(one, OcspResponse)],
    )
    return file.getvalue()
