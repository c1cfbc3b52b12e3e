"""The view of a lab's status page. A lab's templates do not apply to that page, so these classes are not public."""

from dataclasses import dataclass

from compliance.base.wording import capital
from compliance.evaluation.result import resting_on
from compliance.lab.due import Line
from compliance.lab.readiness import Rehearsal
from compliance.lab.status import LabStatus
from compliance.reports.charts.over_time import draw_control_chart
from compliance.reports.evidence.release import product_version
from compliance.reports.views.elements import DASH
from compliance.reports.views.model import Figure

# The status whose colours each state has.
STATE_CLASSES = {
    "failed": "fail",
    "voided": "fail",
    "overdue": "fail",
    "missing": "missing",
    "due": "warn",
    "current": "pass",
}


@dataclass(frozen=True)
class ReadinessRow:
    """Whether a test like an earlier one could pass on the day."""

    test: str
    answer: str
    caveats: tuple[str, ...]
    obstacles: tuple[str, ...]


@dataclass(frozen=True)
class CheckRow:
    state: str
    css_class: str
    instrument: str
    check: str
    remark: str
    record: str
    date: str
    result: str
    due: str
    interval: str


@dataclass(frozen=True)
class StatusPage:
    day: str
    as_of: str
    version: str
    verdict: str
    summary: str
    readiness: tuple[ReadinessRow, ...]
    lists: tuple[tuple[str, tuple[str, ...]], ...]
    """Each has a title, and its sentences."""
    checks: tuple[CheckRow, ...]
    figures: tuple[Figure, ...]


def build_lists(status: LabStatus) -> tuple[tuple[str, tuple[str, ...]], ...]:
    """The work that is open or recent: each title with its sentences."""
    lists = {
        "Open corrective actions": [action.message for action in status.actions],
        "Failed checks, and the tests since the last good one": [one.message for one in status.settled_failures],
        "Reviews": status.review_sentences,
        "Reports to renew": list(map(str, status.renewals)),
    }
    return tuple((title, tuple(sentences)) for title, sentences in lists.items() if sentences)


def build_status_page(status: LabStatus) -> StatusPage:
    charts = (chart for chart in status.charts if chart.is_of_a_cvs or len(chart.points) > 1)
    return StatusPage(
        day=str(status.day),
        as_of=str(status.as_of or ""),
        version=product_version(),
        verdict=status.verdict.value,
        summary=capital(status.tally),
        readiness=tuple(map(_describe_readiness, status.rehearsals)),
        lists=build_lists(status),
        checks=tuple(map(_describe_check, status.lines)),
        figures=tuple(map(draw_control_chart, charts)),
    )


def _describe_readiness(rehearsal: Rehearsal) -> ReadinessRow:
    return ReadinessRow(
        test=rehearsal.like.label,
        answer=rehearsal.answer,
        caveats=tuple(resting_on(rehearsal.evaluation)) if rehearsal.could_pass else (),
        obstacles=tuple(dict.fromkeys(obstacle.message for obstacle in rehearsal.obstacles)),
    )


def _describe_check(line: Line) -> CheckRow:
    return CheckRow(
        state=str(line.state),
        css_class=STATE_CLASSES[line.state],
        instrument=line.instrument,
        check=capital(line.check),
        remark=f"{line.remark} In the lab's folder, run: {line.command}".strip() if line.command else line.remark,
        record=line.record or DASH,
        date=str(line.when or ""),
        result=line.result_text or DASH,
        due=str(line.due or DASH),
        interval=line.interval or DASH,
    )
