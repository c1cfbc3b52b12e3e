"""Keeping a report verifiable after its certificates expire."""

from datetime import UTC, datetime

from compliance.base.errors import InputError
from compliance.reports.open_pdf import opened
from compliance.reports.signatory import RECORDS_ARE_KEPT
from compliance.signing.lifetime import find_end
from compliance.signing.sealing import seal
from compliance.signing.timestamps import TimestampServer, read_time
from compliance.signing.trust import Trust
from compliance.signing.validation_data import read_validation_data


def renew(pdf: bytes, trust: Trust, server: TimestampServer) -> bytes:
    """Append validation data, and a timestamp over the whole file. It is an InputError if that comes too late."""
    end = verifiable_until(pdf)
    renewed = seal(pdf, trust, server) if datetime.now(UTC) <= end else None
    if renewed is None or read_time(opened(renewed).embedded_timestamp_signatures[-1].signed_data) > end:
        raise InputError(
            f"The report had to be renewed by {end:%Y-%m-%d}, when a certificate expired, and a later timestamp cannot "
            "mend that. Issue the report again."
        )
    return renewed


def find_early_end(pdf: bytes) -> datetime | None:
    """Find when a report stops being verifiable, if that is before a record made today may be discarded."""
    end = verifiable_until(pdf)
    return end if end < datetime.now(UTC) + RECORDS_ARE_KEPT else None


def verifiable_until(pdf: bytes) -> datetime:
    """Find when a report stops being verifiable, unless it is renewed. This reads dates, and verifies nothing."""
    try:
        reader = opened(pdf)
        known = read_validation_data(reader).certificates
        return min(find_end(embedded, known) for embedded in reader.embedded_regular_signatures)
    except Exception:
        # A damaged file can fail anywhere in a parser, with any exception.
        raise InputError("The file is not a signed PDF, or it is damaged. Name a signed report.") from None
