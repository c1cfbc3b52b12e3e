import json

import pytest

from fixtures.simulate_archive import write_archive
from tests.support.builders import Lab
from tests.support.outcomes import Outcome


class Audit(Outcome):
    """What `audit --json` prints: its own line, and those of the records by id."""

    def __init__(self, result):
        *lines, last = map(json.loads, result.stdout.splitlines())
        super().__init__(last)
        self.exit_code, self.lines = result.exit_code, lines
        self.records = {line["id"]: line for line in lines}

    @property
    def accused(self):
        return sorted((entry["id"], *entry["records"]) for entry in self.json["findings"] if entry["records"])


@pytest.fixture
def audit(run):
    return lambda lab, *options: Audit(run("audit", getattr(lab, "folder", lab), "--json", *options))


@pytest.fixture
def archive(tmp_path):
    """T-0000 to T-0003, honest, and two hours apart on 2026-01-06."""
    return Lab(write_archive(tmp_path / "archive", 4, seconds_per_mode=125))
