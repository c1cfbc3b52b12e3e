"""A record to fill in, made from a request or from another record."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from compliance.base.wording import listed
from compliance.records.kinds import KIND_TITLES, LAB
from compliance.scaffolds.copy_setup import Original, outline_like
from compliance.scaffolds.form_book import write_form
from compliance.scaffolds.form_rows import list_rows, name_sheets
from compliance.scaffolds.outline import Outline, Sheet, sheets_in
from compliance.scaffolds.outlines import make_outline
from compliance.scaffolds.request import Request, choose
from compliance.scaffolds.toml import write_comment, write_toml

# The mark is described and not shown, so that a search for it finds only what is left to do.
_HOW = (
    'Fill in each placeholder (three dots), or remove its line. A quantity keeps its quotes and its unit, like "98.7 '
    'kPa"; any other unit of its kind will do. Dates, plain numbers, true and false need no quotes. A key behind a # '
    "is optional: to use it, remove its # and any before its table's heading."
)
_HOW_IN_A_FORM = (
    "Type over each placeholder (three dots, on yellow), or clear it. Any other unit of the same kind will do. Save as "
    ".xlsx. Upload this file under Enter a check, or give it to `compliance check`."
)
_COPIED = "The set-up is copied from another record. Check that all of it still holds, serial numbers included."


@dataclass(frozen=True)
class Scaffold:
    """A record to fill in, with the empty tables that go with it."""

    outline: Outline
    inputs: tuple[Path, ...] = ()
    """The files of the record that it is a copy of."""

    @property
    def kind(self) -> str:
        return self.outline.choice.kind

    @property
    def sheets(self) -> list[Sheet]:
        return sheets_in(self.outline.live)

    @property
    def title(self) -> str:
        procedure = self.outline.choice.procedure
        return "A lab's register" if self.kind == LAB else f"40 CFR Part {procedure.part}: {procedure.title}"

    @property
    def titles(self) -> dict[Sheet, str]:
        """The tables that a form has on its own sheets."""
        return name_sheets(self.outline)

    def form(self, names: Mapping[Sheet, str]) -> bytes:
        """The record as a workbook form. `names` has the file of each table that is not on one of its sheets."""
        advice = [_HOW_IN_A_FORM]
        if sheets := listed(f'"{title}"' for title in self.titles.values()):
            advice[0] += f" Readings go under the headers on {sheets}; change their units to those that you log."
        if self.inputs:
            advice.append(_COPIED)
        title = f"{KIND_TITLES[self.kind]}. {self.title}"
        return write_form(title, advice, list_rows(self.outline, names), self.titles)

    def text(self, names: Mapping[Sheet, str] | None = None, schema: str = "") -> str:
        """The record as commented TOML. `names` has each table's file, and `schema` is the path of its schema."""
        lines = [f"#:schema {schema}", ""] if schema else []
        lines += [*write_comment(f"{self.title}."), *write_comment(_HOW)]
        if self.inputs:
            lines += write_comment(_COPIED)
        return "\n".join([*lines, "", *write_toml(self.outline, names or {}), ""])


def make_scaffold(request: Request, like: Path | None = None) -> Scaffold:
    """Makes the record that was asked for, or a copy of the set-up of the record at `like`."""
    if like is None:
        return Scaffold(make_outline(choose(request)))
    original = Original.read(like)
    return Scaffold(outline_like(original, request), tuple(original.inputs))
