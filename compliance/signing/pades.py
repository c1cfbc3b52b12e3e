"""PAdES signatures: the author's, which certifies the report, and the approver's."""

from collections.abc import Mapping
from dataclasses import dataclass
from io import BytesIO
from typing import Any
from urllib.parse import urlsplit

from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign import PdfSignatureMetadata, PdfSigner
from pyhanko.sign.fields import MDPPerm, SigFieldSpec, SigSeedSubFilter, append_signature_field
from pyhanko.sign.timestamps import HTTPTimeStamper

from compliance.base.errors import InputError
from compliance.reports import fonts
from compliance.reports.open_pdf import opened
from compliance.reports.pdf import Box, Rendered
from compliance.signing.block import BlockStyle, Wording
from compliance.signing.identity import Identity
from compliance.signing.validation import Trust, examine_signatures, why_altered

AUTHOR, APPROVER = "Author", "Approver"
LONGEST_ROLE = 60
TIMESTAMP_SECONDS = 15


@dataclass(frozen=True)
class Signing:
    """How to sign. `key` is a PKCS#12 file or a PKCS#11 URI; without it, the user's own identity signs."""

    key: str | None = None
    role: str | None = None
    timestamp_url: str | None = None

    def __post_init__(self) -> None:
        if self.role is not None and not (0 < len(self.role.strip()) <= LONGEST_ROLE and self.role.isprintable()):
            raise InputError(f"--role must be one line of 1 to {LONGEST_ROLE} characters. Reword it.")
        fonts.require_glyphs(self.role or "", {}, "--role")
        if self.timestamp_url is not None and not _server(self.timestamp_url):
            raise InputError(
                "--timestamp must be the address of an RFC 3161 server, starting with http:// or https://."
            )


def _server(url: str) -> str | None:
    """Without the user and password that the address may hold."""
    try:
        parts = urlsplit(url)
    except ValueError:
        return None
    return parts.netloc.rpartition("@")[2] if parts.scheme in ("http", "https") and parts.hostname else None


class _TimeStamper(HTTPTimeStamper):
    async def async_timestamp(self, message_digest: Any, md_algorithm: Any) -> Any:
        try:
            token = await super().async_timestamp(message_digest, md_algorithm)
            digest = token["content"]["signer_infos"][0]["digest_algorithm"]["algorithm"].native
        except Exception as error:
            cause = error.__cause__ or error
            reason = getattr(cause, "message", None) or str(cause) or "it did not answer in time"
            if isinstance(cause, ValueError) and not isinstance(cause, OSError):
                reason = "it refused the request, or its answer is not one of RFC 3161"
            raise InputError(
                f"The timestamp server {_server(self.url)} gave no timestamp ({reason[:200]}). Check its address and "
                "the network, or leave out --timestamp."
            ) from None
        if digest in ("md5", "sha1"):
            raise InputError(f"{_server(self.url)} signs its timestamps with {digest}, which is broken. Use another.")
        return token


def certify(rendered: Rendered, identity: Identity, signing: Signing) -> bytes:
    """Both fields are made now, since a visible one that was added later would break the certification."""
    writer = IncrementalPdfFileWriter(BytesIO(rendered.pdf))
    for name in (AUTHOR, APPROVER):
        box = _box(rendered.boxes, name)
        append_signature_field(writer, SigFieldSpec(name, on_page=box.page, box=box.corners))
    return _signed(writer, AUTHOR, identity, signing)


def approve(pdf: bytes, identity: Identity, signing: Signing) -> bytes:
    return _signed(IncrementalPdfFileWriter(BytesIO(pdf)), APPROVER, identity, signing)


def _box(boxes: Mapping[str, Box], name: str) -> Box:
    box = boxes.get(name)
    if box is None or box.corners[2] - box.corners[0] < 150 or box.corners[3] - box.corners[1] < 45:
        raise InputError(
            f"The lab's templates leave no room for the {name.lower()}'s signature. Keep the \"signatures\" block, "
            "with boxes of at least 55 mm by 16 mm."
        )
    return box


def _signed(writer: IncrementalPdfFileWriter, field: str, identity: Identity, signing: Signing) -> bytes:
    role = (signing.role or field).strip()
    metadata = PdfSignatureMetadata(
        field_name=field,
        reason=role,
        certify=field == AUTHOR,
        docmdp_permissions=MDPPerm.FILL_FORMS,
        subfilter=SigSeedSubFilter.PADES,
    )
    timestamper = _TimeStamper(signing.timestamp_url, timeout=TIMESTAMP_SECONDS) if signing.timestamp_url else None
    output = BytesIO()
    style = BlockStyle(wording=Wording(identity.signatory, role, timestamped=bool(timestamper)))
    try:
        signer = PdfSigner(metadata, identity.signer, timestamper=timestamper, stamp_style=style)
        signer.sign_pdf(writer, existing_fields_only=True, output=output)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{identity.source} cannot sign ({error!r}). Use an RSA or EC signing key.") from None
    _require_valid(output.getvalue(), identity, timestamped=bool(timestamper))
    return output.getvalue()


def _require_valid(pdf: bytes, identity: Identity, timestamped: bool) -> None:
    reader = opened(pdf)
    signatures = examine_signatures(reader, Trust([identity.certificate]))
    if timestamped and not (signatures[-1].timestamp and signatures[-1].timestamp.intact):
        raise InputError("The timestamp server's answer does not verify. Use another, or leave out --timestamp.")
    if why_altered(signatures) or not signatures[-1].trusted:
        raise InputError(
            f"{identity.source} made a signature that does not verify. Check that the key belongs to the certificate, "
            "and that the certificate allows digital signatures."
        )
