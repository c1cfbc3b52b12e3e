"""Findings arranged for a reader; the terminal and the report share this."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from compliance.base.wording import counted
from compliance.evaluation.result import Evaluation, resting_on
from compliance.findings import Finding, Status, worst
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
# The longest prefix that fits a finding's id gives its family.
FAMILIES = {
    "Emission standards": ("standard", "averaging", "deterioration", "engine"),
    "Claimed results": ("claim",),
    "Instrument accuracy": ("instrument", "calibration.current", "calibration.change"),
    "CVS calibration": ("cvs", "calibration.current.cvs", "calibration.current.range"),
    "Propane recovery": ("cvs.propane", "calibration.current.propane"),
    "Reference standard": ("calibration.reference",),
    "Data continuity": ("data.window", "data.continuity", "data.frozen", "data.total", "data.dropout", "data.modes"),
    "Cycle, speed and load": ("mode", "cycle"),
    "Ambient conditions": ("conditions",),
    "Analyzers": ("analyzer",),
    "Sampling system": ("sampling",),
    "Carbon balance": ("carbon",),
    "Record and inputs": ("record", "lab", "method", "data", "fuel", "maintenance"),
    "The family's tests": ("family",),
    "Deterioration factors": ("family.durability", "family.deterioration"),
    "Across the records": ("audit",),
}
OTHER_FAMILY = "Other checks"


@dataclass(frozen=True)
class Family:
    title: str
    findings: tuple[Finding, ...]

    @property
    def status(self) -> Status:
        return worst(self.findings).status

    @property
    def tally(self) -> str:
        return tally(self.findings)


@dataclass(frozen=True)
class Gap:
    """Missing findings that one action would settle. Each entry is a message with the findings that share it."""

    action: str
    entries: tuple[tuple[str, tuple[Finding, ...]], ...]


def before_drift(results: Mapping[str, Value]) -> dict[str, Value]:
    """By the name of the corrected result."""
    return {name.removesuffix(UNCORRECTED): value for name, value in results.items() if name.endswith(UNCORRECTED)}


def caveats(evaluation: Evaluation) -> list[str]:
    """What stands beside a verdict, so that it is not taken for a plain one."""
    found = []
    if waived := evaluation.with_status(Status.WAIVED):
        found.append(f"with {counted(len(waived), 'approved deviation')}")
    if evaluation.is_declared:
        found.append("as declared")
    return [*found, *resting_on(evaluation)]


def tally(findings: Iterable[Finding]) -> str:
    counts = Counter(finding.status for finding in findings)
    return ", ".join(f"{counts[status]} {word}" for status, word in STATUS_WORDS.items() if counts[status])


def families(findings: Iterable[Finding]) -> list[Family]:
    grouped: dict[str, list[Finding]] = {title: [] for title in (*FAMILIES, OTHER_FAMILY)}
    for finding in findings:
        fits = [(len(p), title) for title, prefixes in FAMILIES.items() for p in prefixes if finding.is_under(p)]
        grouped[max(fits)[1] if fits else OTHER_FAMILY].append(finding)
    return [Family(title, tuple(members)) for title, members in grouped.items() if members]


def gaps(findings: Iterable[Finding]) -> list[Gap]:
    grouped: dict[str, dict[str, list[Finding]]] = {}
    for finding in findings:
        if finding.status is Status.MISSING:
            grouped.setdefault(finding.action, {}).setdefault(finding.message, []).append(finding)
    return [
        Gap(action, tuple((message, tuple(members)) for message, members in entries.items()))
        for action, entries in grouped.items()
    ]


def lines_to_add(findings: Iterable[Finding]) -> dict[str, str]:
    """For each file, the TOML that the findings ask for, with every table and key once."""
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
