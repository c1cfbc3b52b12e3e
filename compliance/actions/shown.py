"""What somebody was shown before they signed, so that they sign nothing else."""

import json
from dataclasses import dataclass

from compliance.actions.check import Checked
from compliance.base.bundle import digest_of
from compliance.base.errors import InputError
from compliance.base.wording import listed, name_some
from compliance.evaluation.evaluator import Evaluator
from compliance.findings import Finding, Status
from compliance.findings.finding import Verdict
from compliance.lab.lab_records import LabRecords
from compliance.lab.reviews import describe_subject
from compliance.records.summary import RecordSummary
from compliance.reports.headline import Headline, headline_of


def mark_for_review(checked: Checked) -> str:
    """A digest of a record, of all that it rests on, of its findings and of the doubts on it."""
    evaluation = checked.evaluation
    if evaluation.case is None:
        return "unreadable"
    bundle = evaluation.case.bundle
    subject = describe_subject(
        LabRecords(bundle, Evaluator()), RecordSummary(bundle.record), bundle.digests.__getitem__
    )
    findings = sorted((finding.id, finding.subject, finding.status) for finding in evaluation.findings)
    shown = [subject.model_dump(), findings, sorted(map(str, checked.doubts))]
    return digest_of(json.dumps(shown, sort_keys=True).encode())


def mark_for_report(checked: Checked) -> str:
    """A report also embeds the whole of `lab.toml`."""
    case = checked.evaluation.case
    return mark_for_review(checked) + (case.bundle.digests.get(case.bundle.lab or "", "") if case else "")


@dataclass(frozen=True)
class Gist:
    """What somebody must know of a record before they sign under it."""

    verdict: Verdict
    headline: Headline
    unsettled: tuple[Finding, ...]
    """The findings that did not pass, worst first."""
    doubts: tuple[str, ...]
    """Those that later records cast on it."""
    cautions: tuple[str, ...]
    mark: str
    """Its `mark_for_review`."""

    @classmethod
    def of(cls, checked: Checked) -> "Gist":
        evaluation = checked.evaluation
        unsettled = (finding for finding in evaluation.findings if finding.status is not Status.PASS)
        cautions = [f"The verdict rests on the {kind} {listed(ids)}." for kind, ids in evaluation.rests_on.items()]
        return cls(
            evaluation.verdict,
            headline_of(evaluation.to_json()),
            tuple(sorted(unsettled, key=lambda finding: finding.status.rank)),
            tuple(map(str, checked.doubts)),
            (*([checked.in_doubt.message] if checked.in_doubt else []), *cautions),
            mark_for_review(checked),
        )

    @property
    def needs_a_look(self) -> bool:
        return bool(self.unsettled or self.doubts or self.cautions)


class NotAsShownError(InputError):
    @classmethod
    def of(cls, *labels: str) -> "NotAsShownError":
        return cls(
            f"Nothing was signed. {name_some(labels)}, or something behind {'it' if len(labels) == 1 else 'them'}, has "
            "changed since you were shown it. Look at it again, and then sign."
        )
