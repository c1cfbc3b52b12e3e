"""The reports in a lab's folder that will stop being verifiable before they have been kept for eight years."""

from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path

from compliance.actions.files import read_pdf
from compliance.base.progress import announce
from compliance.lab.status import Renewal
from compliance.reports.evidence.unpacking import unpack
from compliance.reports.open_pdf import opened
from compliance.signing.renewal import verifiable_until

KEPT_FOR = timedelta(days=8 * 365.25)


def find_renewals(paths: Sequence[Path], lab: Path) -> list[Renewal]:
    """Soonest first. Of several copies of a report, the one that lasts longest counts."""
    longest: dict[str, tuple[Renewal, bool]] = {}
    for done, path in enumerate(paths):
        announce("Reading the signed reports", done, len(paths))
        try:
            pdf = read_pdf(path)
            imprint, until = unpack(opened(pdf).root).manifest.report, verifiable_until(pdf)
        except Exception:
            # Any other PDF, or a damaged one, can fail anywhere in the parser.
            continue
        if imprint.id not in longest or longest[imprint.id][0].until < until.date():
            renewal = Renewal(imprint.id, path.relative_to(lab).as_posix(), until.date())
            longest[imprint.id] = renewal, until < imprint.issued + KEPT_FOR
    return sorted((renewal for renewal, is_due in longest.values() if is_due), key=lambda renewal: renewal.until)
