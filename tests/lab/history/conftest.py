import subprocess
from datetime import date, datetime, timedelta
from types import SimpleNamespace

import pytest

import compliance
from compliance.actions.audit import AuditOptions, audit_lab
from compliance.actions.history import read_history, save_reason, start_history
from compliance.actions.keys import Signing
from compliance.actions.review import review_records
from tests.reports.keys import PASSWORD, Holder
from tests.support.builders import Lab
from tests.support.programs import program

DAY = date(2008, 3, 5)


class KeptLab(Lab):
    """A lab with a history that began on the day of the builders' records."""

    def __init__(self, folder, clock):
        super().__init__(folder)
        self.clock, self.keys = clock, {}

    def start(self):
        start_history(self.folder)
        return self

    def wait(self, days):
        self.clock.time += timedelta(days=days)

    def checked(self, recovery=100, name="P-1", **changes):
        """A propane check, whose verdict has been seen. It fails at a recovery of 90 %."""
        draft = self.propane(recovery, name, **{"operator": "Technician"} | changes)
        compliance.evaluate(draft.path)
        return draft

    def employ(self, *names, roles=("technician", "reviewer")):
        for name in names:
            holder = Holder.new(name)
            self.keys[name] = holder.p12(self.folder.parent / f"{name}.p12")
            self.register.set(people={name: {"roles": list(roles), "certificates": holder.public.sha256.hex()}})
        return self

    def signing(self, name):
        return Signing(self.keys[name], ask_password=lambda: PASSWORD)

    def review(self, name, *drafts, comment=None):
        return review_records([draft.path for draft in drafts], self.signing(name), comment)

    def save(self, reason="A digit was mistyped.", by=None, records=(), answers=()):
        return save_reason(self.folder, reason, by, records, answers)

    def changes(self, *records):
        return read_history(self.folder, records).to_json("")["changes"]

    def audit(self, **options):
        return audit_lab(self.folder, AuditOptions(**options)).evaluation

    def found(self, **options):
        """The audit's findings on the history that do not pass, and its corrections; without the start of their ids."""
        return sorted(
            (finding.id.removeprefix("audit.history."), finding.status, *finding.records)
            for finding in self.audit(**options).findings
            if finding.is_under("audit.history") and (finding.id.endswith("corrected") or finding.status != "pass")
        )

    def finding(self, finding_id, **options):
        (finding,) = (finding for finding in self.audit(**options).findings if finding.id == finding_id)
        return finding

    def git(self, *arguments):
        ran = subprocess.run([program("git"), "--git-dir", self.folder / ".history", *arguments], capture_output=True)
        assert ran.returncode == 0, ran.stderr
        return (ran.stdout + ran.stderr).decode(errors="replace")

    def read_all(self):
        return {path: path.read_bytes() for path in self.folder.rglob("*") if path.is_file()}


@pytest.fixture
def unstarted(tmp_path, monkeypatch):
    clock = SimpleNamespace(time=datetime(2008, 3, 5, 12))
    monkeypatch.setattr("compliance.actions.entering.datetime", SimpleNamespace(now=lambda: clock.time))
    return KeptLab(tmp_path / "lab", clock)


@pytest.fixture
def lab(unstarted):
    return unstarted.start()
