"""PAdES signatures: the author's, which certifies the report, and the approvers'."""

from collections.abc import Mapping
from dataclasses import dataclass
from io import BytesIO

from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign import PdfSignatureMetadata, PdfSigner
from pyhanko.sign.fields import MDPPerm, SigFieldSpec, SigSeedSubFilter, append_signature_field, enumerate_sig_fields
from pyhanko.sign.validation.generic_cms import validate_sig_integrity

from compliance.base.errors import InputError
from compliance.base.wording import listed
from compliance.reports import fonts
from compliance.reports.open_pdf import opened
from compliance.reports.pdf import Box, Rendered
from compliance.signing.block import BlockStyle, BlockText
from compliance.signing.certificates import describe_fault, name_holder
from compliance.signing.identity import Identity
from compliance.signing.lifetime import get_own_token
from compliance.signing.sealing import seal
from compliance.signing.signers import describe_repeats, read_chain
from compliance.signing.timestamps import TimestampServer, read_time, require_timestamp_address
from compliance.signing.trust import Trust

AUTHOR, APPROVER = "Author", "Approver"
FURTHER_APPROVERS = tuple(f"{APPROVER} {number}" for number in range(2, 10))
NO_TRUST = Trust(())
LONGEST_ROLE = 60
# In points.
LEAST_BOX_WIDTH, LEAST_BOX_HEIGHT = 100, 45


@dataclass(frozen=True)
class SignatureOptions:
    role: str | None = None
    """Shown in the signature's block. The default is "Author" or "Approver"."""
    timestamp_url: str | None = None
    """The address of an RFC 3161 server."""

    def __post_init__(self) -> None:
        is_one_line = (self.role or "").replace("\N{IDEOGRAPHIC SPACE}", " ").isprintable()
        if self.role is not None and not (0 < len(self.role.strip()) <= LONGEST_ROLE and is_one_line):
            raise InputError(
                f"The role must be one line of 1 to {LONGEST_ROLE} characters. Reword it.", fields=("role",)
            )
        if not fonts.can_print(self.role or ""):
            raise InputError(
                f'The report has no letters for the role "{self.role}". Spell it in {fonts.SCRIPTS}.',
                fields=("role",),
            )
        if self.timestamp_url is not None:
            require_timestamp_address(self.timestamp_url)


def certify(rendered: Rendered, identity: Identity, options: SignatureOptions, trust: Trust = NO_TRUST) -> bytes:
    """Sign a report as its author. `trust` has the revocation data to check and embed.

    The approvers' fields are made now too, since a visible field that was added later would break the certification.
    """
    writer = IncrementalPdfFileWriter(BytesIO(rendered.pdf))
    further = (field for field in FURTHER_APPROVERS if _name_box(field) in rendered.boxes)
    for field in (AUTHOR, APPROVER, *further):
        box = _require_box(rendered.boxes, field)
        append_signature_field(writer, SigFieldSpec(field, on_page=box.page, box=box.corners))
    return _sign(writer, AUTHOR, identity, options, trust)


def approve(pdf: bytes, identity: Identity, options: SignatureOptions, trust: Trust = NO_TRUST) -> bytes:
    """Sign a certified report in its first empty box. `trust` has the revocation data to check and embed."""
    reader = opened(pdf)
    chains = [read_chain(embedded) for embedded in reader.embedded_regular_signatures]
    if repeats := describe_repeats([*chains, identity.chain]):
        raise InputError(
            f"Nobody signs a report twice, and {repeats[-1]}. Have another person approve it, with their own key.",
            fields=("key",),
        )
    empty = {name for name, _, _ in enumerate_sig_fields(reader, filled_status=False)}
    field = next((field for field in (APPROVER, *FURTHER_APPROVERS) if field in empty), None)
    if field is None:
        approvers = [name_holder(chain[0]) for chain in chains[1:]]
        state = f"is already approved by {listed(approvers)}, and has no box left" if approvers else "has no box"
        raise InputError(f"The report {state} for an approver. Sign an earlier copy, or issue the report again.")
    return _sign(IncrementalPdfFileWriter(BytesIO(pdf)), field, identity, options, trust)


def _name_box(field: str) -> str:
    """The id of an HTML element has no spaces."""
    return field.replace(" ", "-")


def _require_box(boxes: Mapping[str, Box], field: str) -> Box:
    if box := boxes.get(_name_box(field)):
        left, bottom, right, top = box.corners
        if right - left >= LEAST_BOX_WIDTH and top - bottom >= LEAST_BOX_HEIGHT:
            return box
    raise InputError(
        f"The lab's templates leave no room for the {field.split()[0].lower()}'s signature. Keep the \"signatures\" "
        "block, with boxes of at least 36 mm by 16 mm."
    )


def _sign(
    writer: IncrementalPdfFileWriter, field: str, identity: Identity, options: SignatureOptions, trust: Trust
) -> bytes:
    role = (options.role or (AUTHOR if field == AUTHOR else APPROVER)).strip()
    metadata = PdfSignatureMetadata(
        field_name=field,
        reason=role,
        certify=field == AUTHOR,
        docmdp_permissions=MDPPerm.FILL_FORMS,
        subfilter=SigSeedSubFilter.PADES,
    )
    server = TimestampServer(options.timestamp_url) if options.timestamp_url else None
    output = BytesIO()
    style = BlockStyle(text=BlockText(identity.signatory, role, timestamped=bool(server)))
    try:
        signer = PdfSigner(metadata, identity.signer, timestamper=server, stamp_style=style)
        signer.sign_pdf(writer, existing_fields_only=True, output=output)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{identity.source} cannot sign ({error!r}). Use an RSA or EC signing key.") from None
    _require_valid(output.getvalue(), identity)
    return seal(output.getvalue(), trust, server)


def _require_valid(pdf: bytes, identity: Identity) -> None:
    newest = opened(pdf).embedded_regular_signatures[-1]
    if not all(validate_sig_integrity(newest.signer_info, identity.certificate, "data", newest.compute_digest())):
        raise InputError(
            f"{identity.source} made a signature that does not verify. Check that the key belongs to the certificate."
        )
    token = get_own_token(newest)
    if token and (fault := describe_fault(identity.chain, read_time(token))):
        raise InputError(
            f"{identity.source}: by the timestamp, which gives the date as {read_time(token):%Y-%m-%d}, {fault}. "
            "Check this computer's clock, and sign with a current certificate."
        )
