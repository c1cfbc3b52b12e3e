"""PAdES signatures: the author's, which certifies the report, and the approver's."""

from collections.abc import Mapping
from dataclasses import dataclass
from io import BytesIO

from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign import PdfSignatureMetadata, PdfSigner
from pyhanko.sign.fields import MDPPerm, SigFieldSpec, SigSeedSubFilter, append_signature_field

from compliance.base.errors import InputError
from compliance.reports import fonts
from compliance.reports.open_pdf import opened
from compliance.reports.pdf import Box, Rendered
from compliance.signing.block import BlockStyle, BlockText
from compliance.signing.identity import Identity
from compliance.signing.timestamps import TimestampServer, require_timestamp_address
from compliance.signing.validation import Trust, describe_alterations, examine_signatures

AUTHOR, APPROVER = "Author", "Approver"
LONGEST_ROLE = 60
# In points.
LEAST_BOX_WIDTH, LEAST_BOX_HEIGHT = 150, 45


@dataclass(frozen=True)
class SignatureOptions:
    role: str | None = None
    """Shown in the signature's block. The default is "Author" or "Approver"."""
    timestamp_url: str | None = None
    """The address of an RFC 3161 server."""

    def __post_init__(self) -> None:
        if self.role is not None and not (0 < len(self.role.strip()) <= LONGEST_ROLE and self.role.isprintable()):
            raise InputError(
                f"The role must be one line of 1 to {LONGEST_ROLE} characters. Reword it.", fields=("role",)
            )
        if not fonts.can_print(self.role or ""):
            raise InputError(
                f'The report has no letters for the role "{self.role}". Spell it in Latin, Greek or Cyrillic.',
                fields=("role",),
            )
        if self.timestamp_url is not None:
            require_timestamp_address(self.timestamp_url)


def certify(rendered: Rendered, identity: Identity, options: SignatureOptions) -> bytes:
    """Sign a report as its author.

    The approver's field is made now too, since a visible field that was added later would break the certification.
    """
    writer = IncrementalPdfFileWriter(BytesIO(rendered.pdf))
    for field in (AUTHOR, APPROVER):
        box = _require_box(rendered.boxes, field)
        append_signature_field(writer, SigFieldSpec(field, on_page=box.page, box=box.corners))
    return _sign(writer, AUTHOR, identity, options)


def approve(pdf: bytes, identity: Identity, options: SignatureOptions) -> bytes:
    """Add the approver's signature to a certified report."""
    return _sign(IncrementalPdfFileWriter(BytesIO(pdf)), APPROVER, identity, options)


def _require_box(boxes: Mapping[str, Box], field: str) -> Box:
    if box := boxes.get(field):
        left, bottom, right, top = box.corners
        if right - left >= LEAST_BOX_WIDTH and top - bottom >= LEAST_BOX_HEIGHT:
            return box
    raise InputError(
        f"The lab's templates leave no room for the {field.lower()}'s signature. Keep the \"signatures\" block, "
        "with boxes of at least 55 mm by 16 mm."
    )


def _sign(writer: IncrementalPdfFileWriter, field: str, identity: Identity, options: SignatureOptions) -> bytes:
    role = (options.role or field).strip()
    metadata = PdfSignatureMetadata(
        field_name=field,
        reason=role,
        certify=field == AUTHOR,
        docmdp_permissions=MDPPerm.FILL_FORMS,
        subfilter=SigSeedSubFilter.PADES,
    )
    timestamper = TimestampServer(options.timestamp_url) if options.timestamp_url else None
    output = BytesIO()
    style = BlockStyle(text=BlockText(identity.signatory, role, timestamped=bool(timestamper)))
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
    signatures = examine_signatures(opened(pdf), Trust([identity.certificate]))
    newest = signatures[-1]
    if timestamped and not (newest.timestamp and newest.timestamp.intact):
        raise _timestamp_error(
            "The timestamp server's answer does not verify. Use another server, or sign without a timestamp."
        )
    if describe_alterations(signatures) or not newest.trusted:
        raise InputError(
            f"{identity.source} made a signature that does not verify. Check that the key belongs to the certificate, "
            "and that the certificate allows digital signatures."
        )


def _timestamp_error(sentence: str) -> InputError:
    return InputError(sentence, fields=("timestamp",))
