"""The addresses of what stands behind one record's result: its numbers' equations, its traces and its files' lines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flask import url_for

from compliance.base.bundle import beside
from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.evaluation.result import Evaluation
from compliance.findings import Finding
from compliance.lab.history.entries import name_in_lab
from compliance.quantities.values import Source
from compliance.records.lab import LAB_FILE
from compliance.records.summary import RecordSummary
from compliance.reports.charts.stretches import Log, list_logs
from compliance.reports.views.model import Text
from compliance.web.site import view


@dataclass(frozen=True)
class RecordLinks:
    """Each method gives an address, or "" if there is no such page."""

    summary: RecordSummary
    evaluation: Evaluation

    @cached_property
    def logs(self) -> list[Log]:
        case = self.evaluation.case
        return list_logs(case, self.evaluation.findings) if case else []

    @cached_property
    def own_files(self) -> list[str]:
        """The record, and the files that it names inside the lab."""
        name, record = self.summary.name, self.evaluation.record
        named = [beside(name, file) for file in record.files] if record else self.summary.files
        return [file for file in dict.fromkeys([name, *named]) if not file.startswith(("../", "/"))]

    @cached_property
    def files(self) -> dict[str, str]:
        """The path from the lab's folder of each file that the result was read from, by its name in the bundle."""
        if (case := self.evaluation.case) is None:
            return {name: name for name in self.own_files}
        paths = {name: name_in_lab(case.bundle, name) for name in case.bundle.files}
        return {name: path for name, path in paths.items() if not path.startswith("../")}

    @property
    def drawn_on(self) -> list[RecordSummary]:
        """A family's tests, or the map that a test names."""
        if (case := self.evaluation.case) is None:
            return []
        if isinstance(case.calculation, FamilyCalculation):
            return [member.heading for member in case.calculation.members]
        return list(case.named_map.found) if case.named_map else []

    def to_record(self, file: str) -> str:
        name = self.files.get(file, file)
        return url_for("results.show", name=name) if name in view().records and name != self.summary.name else ""

    def label_of(self, file: str) -> str:
        other = view().records.get(self.files.get(file, file))
        return other.label if other else file

    def to_text(self, text: Text) -> str:
        """Where a run of a report's text leads."""
        if not text.fingerprint:
            return self.to_record(text.record)
        if not text.record:
            return self.to_number(text.fingerprint)
        return url_for("results.explain", name=self.files.get(text.record, text.record), number=text.fingerprint)

    def to_number(self, fingerprint: str, within: str = "") -> str:
        """`within` is the file of a calibration or a test in which the number was calculated for this record."""
        return url_for("results.explain", name=self.summary.name, number=fingerprint, within=within or None)

    def to_lines(self, source: Source | None, fingerprint: str = "", within: str = "") -> str:
        """Scattered lines are too many for an address, which has the number or the finding that used them instead."""
        path, part = next(self._locate(source.file), ("", "")) if source else ("", "")
        if not (source and path):
            return ""
        marks = dict(zip(("from", "to"), map(str, source.lines[0]), strict=True)) if source.lines else {}
        if len(source.lines) > 1:
            marks |= {"number": fingerprint, "within": within}
        query: dict[str, Any] = {
            key: value for key, value in {"part": part, **marks, "record": self.summary.name}.items() if value
        }
        return url_for("results.lines", name=path, **query)

    def to_trace(self, finding: Finding) -> str:
        for number, log in enumerate(self.logs):
            for fault in (fault for fault in log.faults if fault.finding is finding):
                channels = [name for name in log.channels if name in fault.channels]
                return self.to_stretch(number, channels, log.around(fault))
        return ""

    def to_stretch(self, log: int, channels: list[str], stretch: tuple[float, float] | None = None) -> str:
        ends: dict[str, Any] = {"from": f"{stretch[0]:.15g}", "to": f"{stretch[1]:.15g}"} if stretch else {}
        return url_for("results.traces", name=self.summary.name, log=log or None, channel=channels, **ends)

    def _locate(self, file: str) -> Iterator[tuple[str, str]]:
        """A source names a record's own file from beside it, and any other from the bundle's top."""
        if (case := self.evaluation.case) is None:
            return
        splits = [(file[: bracket.start()], file[bracket.end() : -1]) for bracket in re.finditer(r" \[", file)]
        for name, part in [(file, ""), *splits]:
            for candidate in (beside(case.bundle.record, name), case.bundle.lab if name == LAB_FILE else name):
                if candidate in self.files:
                    yield self.files[candidate], part
