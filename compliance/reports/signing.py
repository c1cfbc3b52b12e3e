"""Certifying a PDF with a PAdES signature."""

from io import BytesIO

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.serialization import pkcs12
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign import PdfSignatureMetadata, SimpleSigner, sign_pdf
from pyhanko.sign.fields import MDPPerm, SigSeedSubFilter

from compliance.errors import InputError
from compliance.reports.identity import Identity
from compliance.reports.verification import Outcome, verify_signatures


def sign(pdf: bytes, identity: Identity) -> bytes:
    """The signature is verified before the file is handed out. It leaves room for an approver's."""
    bundle = identity.bundle
    chain = [one.certificate for one in bundle.additional_certs]
    metadata = PdfSignatureMetadata(
        field_name="Author", certify=True, docmdp_permissions=MDPPerm.FILL_FORMS, subfilter=SigSeedSubFilter.PADES
    )
    try:
        unlocked = pkcs12.serialize_key_and_certificates(
            None,
            bundle.key,  # type: ignore[arg-type]
            identity.certificate,
            chain,
            serialization.NoEncryption(),
        )
        signer = SimpleSigner.load_pkcs12_data(unlocked, other_certs=[])
        output = BytesIO()
        sign_pdf(IncrementalPdfFileWriter(BytesIO(pdf)), metadata, signer=signer, output=output)
    except Exception as error:
        raise InputError(f"{identity.key_file} cannot sign a PDF ({error}). Use an RSA or EC signing key.") from None
    verification = verify_signatures("the new report", output.getvalue(), [identity.certificate])
    if verification.outcome is not Outcome.INTACT:
        problems = " ".join(verification.problems)
        raise InputError(f"{identity.key_file} made a signature that does not verify. {problems} Use a signing key.")
    return output.getvalue()
