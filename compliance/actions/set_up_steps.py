"""What a cell still lacks before it can test."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

from compliance.records.lab import Lab
from compliance.records.summary import RecordSummary
from compliance.records.words import fold_name
from compliance.scaffolds.cell_needs import CellNeeds


@dataclass(frozen=True)
class CellSteps:
    needs: CellNeeds
    lacking: dict[str, list[str]]
    """By the id of each instrument that lacks any, the keys that the cell's tests will ask for."""
    undeclared: list[str]
    """The cell's own such keys."""
    unrecorded: list[str]
    """The instruments that owe a calibration or a check, and have no record at all."""


def find_cell_steps(name: str, lab: Lab, records: Collection[RecordSummary], today: date) -> CellSteps:
    needs = CellNeeds.of(name, lab, today)
    lacking: dict[str, dict[str, list[str]]] = {"instruments": {}, "cells": {name: []}}
    for table, entry, key in needs.list_lacking(lab):
        lacking[table].setdefault(entry, []).append(key)
    recorded = {fold_name(known) for known in {record.instrument for record in records} if known}
    unrecorded = dict.fromkeys(one.instrument for one in needs.owed if fold_name(one.instrument) not in recorded)
    return CellSteps(needs, lacking["instruments"], lacking["cells"][name], list(unrecorded))


def list_planned_cells(lab: Lab) -> list[str]:
    """The cells that name their part and their instruments. Of any other, nothing can be foreseen."""
    return [name for name, cell in lab.cells.items() if cell.procedure and cell.instruments]
