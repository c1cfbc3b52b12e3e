"""Whether each cell can test on a day. This sorts a lab's status by cell, and judges nothing anew."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum

from compliance.evaluation.result import resting_on
from compliance.findings import Finding
from compliance.lab.due import Line
from compliance.lab.readiness import Rehearsal
from compliance.lab.status import LabStatus
from compliance.records.kinds import TEST
from compliance.records.lab import LAB_FILE, Lab
from compliance.records.names import find_listed_name, is_same_name
from compliance.records.summary import RecordSummary


class Answer(StrEnum):
    NO = "no"
    NOT_KNOWN = "not known"
    """Nothing is known to be in the way, but no recent test shows all that a test there needs."""
    YES = "yes"
    OUT_OF_USE = "out of use"


@dataclass(frozen=True)
class CellStatus:
    name: str
    """Empty for the tests that name no cell."""
    is_listed: bool
    instruments: tuple[str, ...]
    """Those that it lists and those of its recent tests; or else those of its latest test."""
    out_of_use: tuple[str, ...]
    unregistered: tuple[str, ...]
    """Those of its instruments of which the lab knows nothing."""
    lines: tuple[Line, ...]
    """Those of its instruments and their cylinders, and those that could be of any instrument."""
    rehearsals: tuple[Rehearsal, ...]
    latest_test: RecordSummary | None

    @property
    def answer(self) -> Answer:
        if self.instruments and self.out_of_use == self.instruments:
            return Answer.OUT_OF_USE
        if self.obstacles or self.unregistered or not all(rehearsal.could_pass for rehearsal in self.rehearsals):
            return Answer.NO
        return Answer.YES if self.rehearsals else Answer.NOT_KNOWN

    @property
    def obstacles(self) -> list[Line]:
        return [line for line in self.lines if line.is_an_obstacle]

    @property
    def other_obstacles(self) -> list[tuple[Rehearsal, Finding]]:
        """What would stop a test like a recent one, and is not among `obstacles`."""
        lines = self.obstacles
        found = {
            finding.message: (rehearsal, finding)
            for rehearsal in self.rehearsals
            for finding in rehearsal.obstacles
            if not any(_says_the_same(line, finding) for line in lines)
        }
        return list(found.values())

    @property
    def after_a_leak_check(self) -> bool:
        return any(rehearsal.after_a_leak_check for rehearsal in self.rehearsals)

    @property
    def caveats(self) -> list[str]:
        """What a yes rests on, other than data."""
        return list(dict.fromkeys(caveat for one in self.rehearsals for caveat in resting_on(one.evaluation)))


def judge_cells(status: LabStatus) -> list[CellStatus]:
    """Each cell that the lab lists, and each other that a recent test names."""
    lab = status.lab_records.lab
    rehearsals: dict[str, list[Rehearsal]] = {name: [] for name in lab.cells}
    for rehearsal in status.rehearsals:
        named = rehearsal.like.cell
        rehearsals.setdefault(find_listed_name(named, rehearsals) or named or "", []).append(rehearsal)
    tests = (
        test
        for test in status.lab_records.summaries
        if test.kind == TEST and test.when and test.when.day <= status.day and test.cell
    )
    latest = sorted({test.cell: test for test in tests}.values(), key=lambda test: str(test.when))
    by_cell = {lab.cell_called(test.cell): test for test in latest}
    return [_judge_cell(status, name, of_cell, by_cell.get(name)) for name, of_cell in rehearsals.items()]


def list_obstacles_elsewhere(status: LabStatus, cells: Iterable[CellStatus]) -> list[Line]:
    """The obstacles that stop none of these cells. They still keep the lab's status from passing."""
    in_cells = {id(line) for cell in cells if cell.answer is not Answer.OUT_OF_USE for line in cell.lines}
    return [line for line in status.lines if line.is_an_obstacle and id(line) not in in_cells]


def _judge_cell(
    status: LabStatus, name: str, rehearsals: Sequence[Rehearsal], latest_test: RecordSummary | None
) -> CellStatus:
    lab = status.lab_records.lab
    known = dict.fromkeys((*lab.instruments, *(line.instrument for line in status.lines)))
    named = [*lab.cell(name).instruments, *(used for one in rehearsals for used in one.like.instruments)]
    named = named or list(latest_test.instruments if latest_test else ())
    instruments = tuple(dict.fromkeys(find_listed_name(one, known) or one for one in dict.fromkeys(named)))
    return CellStatus(
        name,
        is_listed=name in lab.cells,
        instruments=instruments,
        out_of_use=tuple(one for one in instruments if not lab.instrument(one).in_use_on(status.day)),
        unregistered=tuple(one for one in instruments if one not in known),
        lines=tuple(line for line in status.lines if _concerns(line, instruments, lab)),
        rehearsals=tuple(rehearsals),
        latest_test=latest_test,
    )


def _concerns(line: Line, instruments: Sequence[str], lab: Lab) -> bool:
    if line.could_be_of_any or find_listed_name(line.instrument, instruments):
        return True
    cylinder = lab.cylinders.get(line.instrument)
    return cylinder is not None and any(map(cylinder.is_piped_to, instruments))


def _says_the_same(line: Line, finding: Finding) -> bool:
    if finding.id == "lab.name" and is_same_name(finding.subject, line.instrument):
        return True
    file = finding.source.file if finding.source else None
    if finding.command or file not in (None, LAB_FILE):
        return bool(line.command and line.command == finding.command) or bool(file and file in (line.file, line.record))
    is_of_a_gas = finding.id == "calibration.current.gas" and not line.command and not line.file
    return is_of_a_gas and is_same_name(finding.subject.partition(",")[0], line.instrument)
