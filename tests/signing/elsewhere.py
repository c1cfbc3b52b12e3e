"""What another program does to a PDF. It is plain pyHanko, which asks none of the product's questions."""

from io import BytesIO

from asn1crypto import crl, keys, ocsp
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign import PdfSignatureMetadata, PdfSigner, PdfTimeStamper, SimpleSigner
from pyhanko.sign.validation import DocumentSecurityStore
from pyhanko_certvalidator.registry import SimpleCertificateStore

from tests.support.servers import stamper_of


def sign_elsewhere(pdf, holder, field="Author", stamper=None):
    store = SimpleCertificateStore.from_certs(holder.public_chain)
    signer = SimpleSigner(holder.public, keys.PrivateKeyInfo.load(holder.key_bytes()), store)
    metadata = PdfSignatureMetadata(field, certify=field == "Author")
    return PdfSigner(metadata, signer, timestamper=stamper).sign_pdf(IncrementalPdfFileWriter(BytesIO(pdf))).getvalue()


def store_elsewhere(pdf, crls=(), ocsps=(), certificates=()):
    file, crls, ocsps = BytesIO(pdf), map(crl.CertificateList.load, crls), map(ocsp.OCSPResponse.load, ocsps)
    DocumentSecurityStore.add_dss(file, None, certs=certificates, crls=crls, ocsps=ocsps)
    return file.getvalue()


def stamp_elsewhere(pdf, authority, time=None, field=None, context=None):
    stamper = PdfTimeStamper(stamper_of(authority, time=time), field)
    return stamper.timestamp_pdf(IncrementalPdfFileWriter(BytesIO(pdf)), "sha256", context).getvalue()
