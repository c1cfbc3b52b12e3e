import pytest

from compliance.reports.pdf import render_pdf
from tests.reports.conftest import failed_check, issue, verify  # noqa: F401
from tests.reports.forging import SIGNATURE_BOXES
from tests.reports.keys import timestamp_authority


@pytest.fixture(scope="session")
def page():
    """A page with only the boxes of an author and one approver."""
    return render_pdf(SIGNATURE_BOXES)


@pytest.fixture(scope="session")
def clock():
    """A timestamp authority that is good for five years."""
    return timestamp_authority(days=5 * 365)
