"""A record to fill in, from the command's options or from another record."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from compliance.base.wording import listed
from compliance.records.kinds import KIND_TITLES
from compliance.scaffolds.copy_setup import Original, outline_like
from compliance.scaffolds.form_book import form_book
from compliance.scaffolds.form_rows import rows_of, titles_of
from compliance.scaffolds.outline import Outline, Sheet, sheets_in
from compliance.scaffolds.outlines import outline_of
from compliance.scaffolds.request import LAB, Wishes, choose
from compliance.scaffolds.toml import comment, toml_of

# The mark is described and not shown, so that a search for it finds only what is left to do.
_HOW = (
    'Fill in each placeholder (three dots), or remove its line. A quantity keeps its quotes and its unit, like "98.7 '
    'kPa"; any other unit of its kind will do. Dates, plain numbers, true and false need no quotes. A key behind a # '
    "is optional: to use it, remove its # and any before its table's heading."
)
_HOW_IN_A_FORM = (
    "Type over each placeholder (three dots, on yellow), or clear it. Any other unit of the same kind will do. Save as "
    ".xlsx, and give this file to `compliance check`."
)
_COPIED = "The set-up is copied from another record. Check that all of it still holds, serial numbers included."


@dataclass(frozen=True)
class Blank:
    """`inputs` are the files of the record that it is a copy of."""

    outline: Outline
    inputs: tuple[Path, ...] = ()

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
        return titles_of(self.outline)

    def form(self, names: Mapping[Sheet, str]) -> bytes:
        sheets = listed(f'"{title}"' for title in self.titles.values())
        readings = f" Readings go under the headers on {sheets}; change their units to those that you log."
        advice = [_HOW_IN_A_FORM + readings * bool(sheets), *[_COPIED] * bool(self.inputs)]
        title = f"{KIND_TITLES[self.kind]}. {self.title}"
        return form_book(title, advice, rows_of(self.outline, names), self.titles)

    def text(self, names: Mapping[Sheet, str] | None = None, schema: str = "") -> str:
        lines = [f"#:schema {schema}", ""] if schema else []
        lines += [*comment(f"{self.title}."), *comment(_HOW), *(comment(_COPIED) if self.inputs else ()), ""]
        return "\n".join([*lines, *toml_of(self.outline, names or {}), ""])


def make_blank(wishes: Wishes, like: Path | None = None) -> Blank:
    if like is None:
        return Blank(outline_of(choose(wishes)))
    original = Original.at(like)
    return Blank(outline_like(original, wishes), tuple(original.inputs))
