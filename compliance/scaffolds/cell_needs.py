"""What a cell's tests will ask of the register: the keys of its entries, and its span gases."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from fnmatch import fnmatchcase
from typing import Self

from compliance.evaluation.evaluator import apply_lab_policy
from compliance.lab.check_keys import INSTRUMENT
from compliance.lab.owed import Use, find_installation_section, principle_of
from compliance.quantities.channels import GASES
from compliance.records.kinds import TEST
from compliance.records.lab import LAB_FILE, Cell, Lab
from compliance.records.names import find_listed_name, name_for_a_file, number_names
from compliance.scaffolds.cell_plan import Owed, list_owed
from compliance.scaffolds.lab_changes import Path
from compliance.scaffolds.request import Choice, Request, choose


@dataclass(frozen=True)
class CellNeeds:
    name: str
    cell: Cell
    """With only those of its instruments that are not retired."""
    choice: Choice
    owed: list[Owed]
    asked: list[Path]
    """The keys of its instruments, and its own, that its tests will ask for."""
    span_gases: dict[str, dict[str, str]]
    """The keys of a cylinder, under a proposed id, for each gas that no span gas serves."""

    @classmethod
    def of(cls, name: str, lab: Lab, today: date) -> Self:
        listed = (find_listed_name(typed, lab.instruments) for typed in lab.cells[name].instruments)
        names = [known for known in listed if known and not lab.instruments[known].is_retired_by(today)]
        cell = lab.cells[name].model_copy(update={"instruments": tuple(names)})
        choice = choose(Request(TEST, cell.procedure, sampling=cell.sampling))
        procedure = choice.procedure
        owed = list(list_owed(cell, lab, procedure, apply_lab_policy(lab, LAB_FILE, procedure)[0]))
        traits = set(Use.in_cell(lab, cell).traits)
        asked: list[Path] = [
            *(("instruments", one.instrument, key) for one in owed for key in _list_asked_keys(one, lab, choice)),
            *(("cells", name, wanted.key) for wanted in procedure.declarations if traits.issuperset(wanted.when)),
        ]
        return cls(name, cell, choice, owed, list(dict.fromkeys(asked)), _propose_span_gases(cell, lab, today))

    def list_lacking(self, lab: Lab) -> list[Path]:
        """Those of the keys that are asked for which the register leaves out."""
        return [path for path in self.asked if getattr(getattr(lab, path[0])[path[1]], path[2]) in (None, ())]

    def has_use_for(self, path: Path) -> bool:
        """Whether a key of the register means anything under the cell's part."""
        return not any(fnmatchcase(".".join(path), pattern) for pattern in self.choice.conventions.of_a_lab.hide)


def needs_a_full_scale(channel: str, choice: Choice) -> bool:
    """Part 1065 judges a meter by its highest reference, and the earlier parts mostly by its full scale."""
    return channel in GASES or not choice.is_part_1065


def _list_asked_keys(owed: Owed, lab: Lab, choice: Choice) -> Iterator[str]:
    if owed.key.kind == INSTRUMENT and (channel := owed.key.channel):
        if needs_a_full_scale(channel, choice):
            yield "full_scale"
        principle = principle_of(lab.instrument(owed.instrument), channel)
        if choice.is_part_1065 and find_installation_section(channel, principle):
            yield "calibrated"
        if choice.is_part_1065 and (channel, principle) == ("hc", "fid"):
            yield "optimized"


def _propose_span_gases(cell: Cell, lab: Lab, today: date) -> dict[str, dict[str, str]]:
    """An id that is taken gets a number, as when the cylinder that had it is empty."""
    proposed = {}
    for known in cell.instruments:
        channels = lab.instrument(known).channels
        for gas in channels:
            if gas in GASES and not any(one.purpose == "span" for one in lab.cylinders_of(known, gas, today).values()):
                usual = name_for_a_file(known, gas if len(channels) > 1 else "", "span")
                free = next(name for name in number_names(usual) if not find_listed_name(name, lab.cylinders))
                proposed[free] = {"serves": known, "measures": gas}
    return proposed
