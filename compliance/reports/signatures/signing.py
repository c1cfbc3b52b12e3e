"""PAdES signatures: the author's, which certifies the report, and the approver's."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from io import BytesIO
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.layout import AxisAlignment, Margins, SimpleBoxLayoutRule
from pyhanko.sign import PdfSignatureMetadata, PdfSigner
from pyhanko.sign.fields import MDPPerm, SigFieldSpec, SigSeedSubFilter, append_signature_field, enumerate_sig_fields
from pyhanko.sign.timestamps import HTTPTimeStamper
from pyhanko.stamp import StaticStampStyle

from compliance.errors import InputError
from compliance.reports import fonts, templating
from compliance.reports.pdf import Box, Rendered, render_pdf
from compliance.reports.reading import opened
from compliance.reports.signatures.identity import Identity
from compliance.reports.signatures.validation import examine_signatures, why_altered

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
            return await super().async_timestamp(message_digest, md_algorithm)
        except Exception as error:
            cause = error.__cause__ or error
            reason = getattr(cause, "message", None) or str(cause) or "it did not answer in time"
            raise InputError(
                f"The timestamp server {_server(self.url)} gave no timestamp ({reason[:200]}). Check its address and "
                "the network, or leave out --timestamp."
            ) from None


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
    with tempfile.TemporaryDirectory() as folder:
        # pyHanko's own block uses a font that is not embedded, which PDF/A forbids; it takes ours only as a file.
        block = Path(folder) / "block.pdf"
        block.write_bytes(_block(writer, field, identity, role, timestamped=bool(timestamper)))
        layout = SimpleBoxLayoutRule(AxisAlignment.ALIGN_MIN, AxisAlignment.ALIGN_MIN, Margins())
        style = StaticStampStyle.from_pdf_file(block, border_width=0, background_layout=layout)
        try:
            signer = PdfSigner(metadata, identity.signer, timestamper=timestamper, stamp_style=style)
            signer.sign_pdf(writer, existing_fields_only=True, output=output)
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"{identity.source} cannot sign ({error!r}). Use an RSA or EC signing key.") from None
    _require_valid(output.getvalue(), identity, timestamped=bool(timestamper))
    return output.getvalue()


def _block(writer: IncrementalPdfFileWriter, field: str, identity: Identity, role: str, timestamped: bool) -> bytes:
    *_, reference = next(enumerate_sig_fields(writer, with_name=field))
    left, bottom, right, top = map(float, reference.get_object()["/Rect"])
    html = templating.render(
        "signature.html",
        {},
        width=right - left,
        height=top - bottom,
        signatory=identity.signatory,
        role=role,
        time=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        timestamped=timestamped,
    )
    return render_pdf(html).pdf


def _require_valid(pdf: bytes, identity: Identity, timestamped: bool) -> None:
    reader = opened(pdf)
    signatures = examine_signatures(reader, [identity.certificate])
    if timestamped and not (signatures[-1].timestamp and signatures[-1].timestamp.intact):
        raise InputError("The timestamp server's answer does not verify. Use another, or leave out --timestamp.")
    if why_altered(signatures) or not signatures[-1].trusted:
        raise InputError(
            f"{identity.source} made a signature that does not verify. Check that the key belongs to the certificate, "
            "and that the certificate allows digital signatures."
        )
