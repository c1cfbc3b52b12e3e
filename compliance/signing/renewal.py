"""Keeping a report verifiable after its certificates expire."""

from datetime import datetime

from compliance.base.errors import InputError
from compliance.reports.open_pdf import opened
from compliance.signing.lifetime import find_end
from compliance.signing.validation_data import read_validation_data


def verifiable_until(pdf: bytes) -> datetime:
    """Find when a report stops being verifiable, unless it is renewed. This reads dates, and verifies nothing."""
    try:
        reader = opened(pdf)
        known = read_validation_data(reader).certificates
        return min(find_end(embedded, known) for embedded in reader.embedded_regular_signatures)
    except Exception:
        # A damaged file can fail anywhere in a parser, with any exception.
        raise InputError("The file is not a signed PDF, or it is damaged. Name a signed report.") from None
