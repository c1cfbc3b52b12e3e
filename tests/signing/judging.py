"""What `verify` makes of the signatures alone, for a PDF that need not be a report."""

from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

from compliance.reports.open_pdf import opened
from compliance.signing.revocation import parse_revocation_lists
from compliance.signing.trust import Trust
from compliance.verification.outcome import Verification
from compliance.verification.signatures import check_signatures


def in_years(years):
    return datetime.now(UTC) + timedelta(days=365 * years)


def trusting(*holders, crls=(), fetch=False):
    lists = [one for number, crl in enumerate(crls, 1) for one in parse_revocation_lists(crl, f"list-{number}.crl")]
    return Trust([holder.public for holder in holders], (), lists, fetch)


def check(pdf, *trusted, now=None, **revocation):
    """The state is "good" if nothing in the signatures keeps a report from exiting with 0."""
    verification = Verification("report.pdf")
    check_signatures(verification, opened(pdf), trusting(*trusted, **revocation), now)
    problems = [*verification.contradictions, *verification.distrust, *verification.doubts]
    ignored = [sentence for signature in verification.signatures for sentence in signature.ignored]
    return SimpleNamespace(
        state=verification.outcome.value if problems else "good",
        said=" ".join([*problems, *ignored]),
        fields=verification.fields,
        signatures=verification.signatures,
    )
