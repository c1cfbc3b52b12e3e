"""What somebody who has logged in may write into a lab, by whichever form, workbook, export or text it comes."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from compliance.actions.accounts import Role
from compliance.base.errors import InputError
from compliance.base.wording import printable, quoted
from compliance.records.dotted_keys import value_at
from compliance.records.fields import as_list
from compliance.records.index import is_among_records
from compliance.records.lab import LAB_FILE
from compliance.records.names import is_same_name
from compliance.records.reading.document import Document
from compliance.records.reading.parse import read_document, spell_keys
from compliance.records.reading.toml_document import TomlDocument
from compliance.scaffolds.lab_changes import read_lab_keys

# The keys of lab.toml that only a reviewer changes.
GUARDED_KEYS = ("people", "policy", "templates")


@dataclass(frozen=True)
class Visitor:
    name: str
    """As the lab's records and its history know them. With the token, it is empty until they have said."""
    role: Role

    def may(self, role: str) -> bool:
        return self.role.covers(Role(role))


# Without an account, no name is proved, and whoever can save could as well edit the files.
LOGGED_IN: ContextVar[Visitor | None] = ContextVar("logged_in", default=None)


@contextmanager
def acting_as(person: Visitor | None) -> Iterator[None]:
    before = LOGGED_IN.set(person)
    try:
        yield
    finally:
        LOGGED_IN.reset(before)


@dataclass(frozen=True)
class _Ruling:
    """A voiding, a deviation, or a decision on a test in doubt."""

    deed: str
    by: str
    words: frozenset[str]
    """All its values."""
    is_for_reviewers: bool


def require_authority(name: str, content: bytes, earlier: bytes) -> None:
    """Refuse a file's new content if it changes what the person may not, or speaks for somebody else."""
    person = LOGGED_IN.get()
    if person and name == LAB_FILE and not person.may(Role.REVIEWER):
        before, after = read_lab_keys(earlier), read_lab_keys(content)
        if guarded := next((key for key in GUARDED_KEYS if before.get(key) != after.get(key)), None):
            _require_reviewer(f"change the lab's {guarded}")
    elif person and name != LAB_FILE and is_among_records(name, {name: content}):
        _require_own_rulings(person, read_document(name, content), read_document(name, earlier) if earlier else None)


def _require_reviewer(deed: str) -> None:
    if (person := LOGGED_IN.get()) and not person.may(Role.REVIEWER):
        raise InputError(f"Only a reviewer can {deed}, so nothing was saved. Leave that out, or ask a reviewer.")


def _require_own_rulings(person: Visitor, record: Document, earlier: Document | None) -> None:
    before, after = spell_keys(earlier) if earlier else {}, spell_keys(record)
    # The tables of a text that is not TOML cannot be told apart, so its words must do.
    text = _fold(earlier.text) if isinstance(earlier, TomlDocument) and earlier.broken else ""
    if (before.get("void") or "[void]" in text.lower()) and not after.get("void"):
        _require_reviewer("take back a voiding")
    known = set(_list_rulings(before))
    for ruling in _list_rulings(after):
        if ruling in known or (text and all(word in text for word in ruling.words)):
            continue
        if ruling.is_for_reviewers:
            _require_reviewer(ruling.deed)
        if not is_same_name(ruling.by, person.name):
            raise InputError(
                f"Nobody can {ruling.deed} in another's name, so nothing was saved. Give your own name in place of "
                f"{quoted(printable(ruling.by))}, or leave it out and let them enter it."
            )


def _list_rulings(keys: Mapping[str, Any]) -> Iterator[_Ruling]:
    decisions = value_at(keys, ("corrective_action", "tests"))
    found = [("void a record", keys.get("void"), False)]
    found += (("approve a deviation", one, True) for one in as_list(keys.get("deviations", [])))
    for test, one in decisions.items() if isinstance(decisions, dict) else ():
        is_void = value_at(one, ("decision",)) == "void"
        found.append((f"decide that {printable(test)} is {'void' if is_void else 'valid'}", one, not is_void))
    for deed, table, is_for_reviewers in found:
        if table and isinstance(table, dict):
            by = _fold(table.get("approved_by") or table.get("decided_by") or "")
            yield _Ruling(deed, by, frozenset(map(_fold, table.values())), is_for_reviewers)


def _fold(value: object) -> str:
    return " ".join(str(value).split())
