import json
from pathlib import Path

import pytest

from tests.support.builders import Draft

CASES = Path(__file__).parent / "cases"


@pytest.mark.parametrize("case", sorted(p.parent for p in CASES.rglob("expected.json")), ids=lambda path: path.name)
def test_case(case):
    expected = json.loads((case / "expected.json").read_text())
    outcome = Draft(case / "record.toml").evaluate()
    assert outcome.verdict in expected.get("verdict", ["pass", "fail", "incomplete"])
    for interval, wanted in [(None, expected.get("results", {})), *expected.get("intervals", {}).items()]:
        for name, value in wanted.items():
            assert outcome.value(name, interval) == pytest.approx(value, rel=expected["tolerance"])
    for prefix, status in expected.get("findings", {}).items():
        assert outcome.status(prefix) == status
    failures = [finding for finding in outcome.json["findings"] if finding["status"] == "fail"]
    assert not (expected.get("no_failures") and failures)
    complaints = " ".join(outcome.json["errors"] + [finding["message"] for finding in failures])
    assert all(word in complaints for word in expected.get("error_names", []))
