"""Findings arranged for a reader, as the terminal and the reports both show them."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from compliance.base.wording import counted, listed
from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.evaluation.family.reservations import Kind
from compliance.evaluation.result import Evaluation, resting_on
from compliance.findings import Finding, Status
from compliance.quantities.channels import UNCORRECTED
from compliance.quantities.values import Value

STATUS_WORDS = {
    Status.FAIL: "failed",
    Status.ERROR: "crashed",
    Status.MISSING: "missing",
    Status.WAIVED: "waived",
    Status.WARN: "to note",
    Status.PASS: "passed",
}
# The longest prefix that fits a finding's id gives its subject.
SUBJECTS = {
    "Emission standards": ("standard", "averaging", "deterioration", "engine"),
    "The lab's guard band": ("guard_band",),
    "Claimed results": ("claim",),
    "Instrument accuracy": ("instrument", "calibration.current", "calibration.change"),
    "CVS calibration": ("cvs", "calibration.current.cvs", "calibration.current.range"),
    "Propane recovery": ("cvs.propane", "calibration.current.propane"),
    "Reference standard": ("calibration.reference",),
    "Data continuity": ("data.window", "data.continuity", "data.frozen", "data.total", "data.dropout", "data.modes"),
    "Cycle, speed and load": ("mode", "cycle"),
    "The mapping": ("map", "cycle.map.record"),
    "Ambient conditions": ("conditions",),
    "The engine's state": (
        "conditions.cold_start",
        "conditions.cool_down",
        "conditions.warm_up",
        "conditions.charge_air",
    ),
    "Test fuel": ("fuel.batch", "fuel.specification", "fuel.analysis"),
    "Analyzers": ("analyzer",),
    "Sampling system": ("sampling",),
    "Carbon balance": ("carbon",),
    "Record and inputs": ("record", "lab", "method", "data", "fuel", "maintenance"),
    "The family's tests": ("family",),
    "Deterioration factors": ("family.durability", "family.deterioration"),
    "Regeneration factors": ("family.regeneration",),
    "Items of the application": ("family.application",),
    "Across the records": ("audit",),
}
NOT_CLEAR = "not clear of the lab's guard band"
CARRIED = {Kind.DECLARED: "declarations", Kind.UNCONFIRMED: "unconfirmed rules"}
OTHER_SUBJECT = "Other checks"


@dataclass(frozen=True)
class Gap:
    """The missing findings that one action would settle."""

    action: str
    entries: tuple[tuple[str, tuple[Finding, ...]], ...]
    """Each message, with the findings that share it."""

    @property
    def findings(self) -> list[Finding]:
        return [finding for _, findings in self.entries for finding in findings]

    @property
    def commands(self) -> list[str]:
        """The commands that start the records which it lacks."""
        return list(dict.fromkeys(one.command for one in self.findings if one.command))


def before_drift(results: Mapping[str, Value]) -> dict[str, Value]:
    """The results before the correction for drift, by the name of the corrected result."""
    return {name.removesuffix(UNCORRECTED): value for name, value in results.items() if name.endswith(UNCORRECTED)}


def caveats(evaluation: Evaluation) -> list[str]:
    """What stands beside a verdict, so that it is not taken for a plain one."""
    phrases = []
    if waived := evaluation.with_status(Status.WAIVED):
        phrases.append(f"with {counted(len(waived), 'approved deviation')}")
    if evaluation.misses_guard_band:
        phrases.append(NOT_CLEAR)
    if evaluation.is_declared:
        phrases.append("as declared")
    if carried := name_carried(evaluation):
        phrases.append(f"on its tests' {listed(carried)}")
    return [*phrases, *resting_on(evaluation)]


def name_carried(evaluation: Evaluation) -> list[str]:
    """What a family's tests rest on besides their deviations, such as "declarations"."""
    calculation = evaluation.calculation
    of_tests = calculation.reservations.values() if isinstance(calculation, FamilyCalculation) else ()
    kinds = {reservation.kind for reservations in of_tests for reservation in reservations}
    return [words for kind, words in CARRIED.items() if kind in kinds]


def tally(findings: Iterable[Finding]) -> str:
    """The count of each status, such as "1 failed, 7 passed"."""
    counts = Counter(finding.status for finding in findings)
    return ", ".join(f"{counts[status]} {word}" for status, word in STATUS_WORDS.items() if counts[status])


def group_by_subject(findings: Iterable[Finding]) -> dict[str, list[Finding]]:
    """The findings under each of the `SUBJECTS` that has any."""
    titles = {prefix: title for title, prefixes in SUBJECTS.items() for prefix in prefixes}
    grouped: dict[str, list[Finding]] = {title: [] for title in (*SUBJECTS, OTHER_SUBJECT)}
    for finding in findings:
        longest = max(filter(finding.is_under, titles), key=len, default="")
        grouped[titles.get(longest, OTHER_SUBJECT)].append(finding)
    return {title: members for title, members in grouped.items() if members}


def gaps(findings: Iterable[Finding]) -> list[Gap]:
    """The missing findings, grouped by what would supply their evidence."""
    grouped: dict[str, dict[str, list[Finding]]] = {}
    for finding in findings:
        if finding.status is Status.MISSING:
            grouped.setdefault(finding.action, {}).setdefault(finding.message, []).append(finding)
    return [
        Gap(action, tuple((message, tuple(members)) for message, members in entries.items()))
        for action, entries in grouped.items()
    ]


def lines_to_add(findings: Iterable[Finding]) -> dict[str, str]:
    """The TOML that the findings ask for in each file, with every table and key once."""
    files: dict[str, dict[str, dict[str, str]]] = {}
    for finding in findings:
        table = ""
        for line in finding.add.splitlines():
            tables = files.setdefault(finding.add_to, {"": {}})
            if line.startswith("["):
                table = line
            else:
                tables.setdefault(table, {}).setdefault(line.partition("=")[0], line)
    return {
        file: "\n\n".join("\n".join([table, *lines.values()]).strip() for table, lines in tables.items() if lines)
        for file, tables in files.items()
    }
