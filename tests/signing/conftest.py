from tests.reports.conftest import failed_check, issue, verify  # noqa: F401
