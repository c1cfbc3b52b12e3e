"""What a report's signatures mean for its verification."""

from datetime import UTC, datetime

from pyhanko.pdf_utils.reader import PdfFileReader

from compliance.signing.distrust import describe_distrust
from compliance.signing.signers import describe_repeats, read_chain
from compliance.signing.trust import Checker, Trust
from compliance.signing.validation import describe_alterations, examine_with
from compliance.verification.outcome import Outcome, Verification


def check_signatures(
    verification: Verification, reader: PdfFileReader, trust: Trust, now: datetime | None = None
) -> None:
    if reader.encrypted:
        verification.refuse(Outcome.FOREIGN, "The file is encrypted, which no report of this product is.")
        return
    checker = Checker(trust, now or datetime.now(UTC))
    signatures = examine_with(reader, checker)
    alterations = describe_alterations(reader, signatures) if signatures else []
    verification.signatures = signatures
    if not signatures:
        verification.refuse(Outcome.UNSIGNED, "The file has no signature.")
    elif alterations:
        verification.refuse(Outcome.ALTERED, *alterations)
    else:
        cures = dict(describe_distrust(signature) for signature in signatures if not signature.trusted)
        verification.distrust += cures.keys()
        verification.fields += dict.fromkeys(filter(None, cures.values()))
        if doubts := checker.describe_doubts():
            verification.doubts += doubts
            verification.fields.append("crl")
        for repeat in describe_repeats([read_chain(embedded) for embedded in reader.embedded_regular_signatures]):
            verification.doubts.append(f"An approval is not a second person's: {repeat}.")
