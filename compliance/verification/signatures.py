"""What a report's signatures mean for its verification."""

from pyhanko.pdf_utils.reader import PdfFileReader

from compliance.signing.validation import Trust, describe_alterations, describe_distrust, examine_signatures
from compliance.verification.outcome import Outcome, Verification


def check_signatures(verification: Verification, reader: PdfFileReader, trust: Trust) -> None:
    if reader.encrypted:
        verification.refuse(Outcome.FOREIGN, "The file is encrypted, which no report of this product is.")
        return
    signatures = verification.signatures = examine_signatures(reader, trust)
    if not signatures:
        verification.refuse(Outcome.UNSIGNED, "The file has no signature.")
    elif alterations := describe_alterations(signatures):
        verification.refuse(Outcome.ALTERED, *alterations)
    else:
        cures = dict(describe_distrust(signature) for signature in signatures if not signature.trusted)
        verification.distrust += cures.keys()
        verification.fields += dict.fromkeys(filter(None, cures.values()))
