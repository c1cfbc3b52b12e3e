"""Changes to the text of `lab.toml`. Its comments stay, and so does every key that no change names."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from compliance.base.errors import InputError
from compliance.base.wording import printable, quoted
from compliance.evaluation.load import find_unknown_names
from compliance.parts import PROCEDURES
from compliance.records.dotted_keys import list_values, value_at
from compliance.records.fields import parse_quantity
from compliance.records.lab import LAB_FILE, Lab
from compliance.records.placeholders import Location, find_placeholders, is_placeholder
from compliance.records.reading.document import Document, Mistake, dotted, path_of
from compliance.records.reading.form_document import FormDocument
from compliance.records.reading.form_values import typed_as
from compliance.records.reading.parse import build_input_error, validate_document
from compliance.records.reading.spelling import Spelled
from compliance.records.reading.toml_document import read_toml
from compliance.records.shapes import Shape
from compliance.records.toml_editing import apply_keys, edit_toml

Path = tuple[str, ...]
Problem = tuple[Location, str]
# What stands for an entry, such as an instrument, apart from its keys.
LISTED = "listed"
NEW_LAB = b'kind = "lab"\n'


@dataclass(frozen=True)
class Change:
    """A key or an entry of `lab.toml`, and what it is to become."""

    path: Path
    """Such as ("instruments", "CO-1", "full_scale")."""
    value: Any
    """A TOML value, {} for a new entry, or None to remove it."""
    was: str = ""
    """What its author saw there, as `show_value` gives it. If something else is there now, the change is refused."""

    def __str__(self) -> str:
        now = show_value(self.value)
        if LISTED in (now, self.was):
            return f"{dotted(self.path)}: {'added' if now else 'removed'}"
        if not self.was:
            return f"{dotted(self.path)}: {now}"
        return f"{dotted(self.path)}: {self.was} -> {now or 'left out'}"


class RefusedError(InputError):
    """Changes that were not made. Each of `problems` follows the name of its key."""

    def __init__(self, document: Document, problems: Sequence[Problem], is_a_conflict: bool = False) -> None:
        super().__init__(*build_input_error(document, problems).sentences)
        self.problems = problems
        self.is_a_conflict = is_a_conflict


@dataclass
class _Examined(FormDocument):
    """Keys whose problems are gathered, and not told."""

    problems: list[Problem] = field(default_factory=list)

    def describe_mistake(self, location: Location, problem: str) -> Mistake:
        self.problems.append((location, problem))
        return Mistake(0, problem)


@dataclass
class _ChangedLab(FormDocument):
    """The keys after the changes. A mistake is told at the place where its value was typed."""

    places: Mapping[Path, str] = field(default_factory=dict)

    def place_of(self, location: Location) -> str:
        path = tuple(path_of(location))
        nearest = (path[:depth] for depth in range(len(path), 0, -1))
        return next((self.places[key] for key in nearest if key in self.places), self.name)

    def reword(self, problem: str) -> str:
        return super().reword(
            problem.replace("is missing. Add it.", "is missing. Fill it in.").replace(
                "the unit is missing; use", "it has no unit; add"
            )
        )


def show_value(value: object) -> str:
    """A value as a form shows it. It is empty for one that is left out, or is still a placeholder."""
    if value is None or all(map(is_placeholder, value if isinstance(value, list) and value else [value])):
        return ""
    return LISTED if isinstance(value, dict) else printable(typed_as(value)).strip()


def read_lab_keys(content: bytes) -> dict[str, Any]:
    """The keys of `lab.toml` as the models spell them. They need not be valid, so that a form can mend them."""
    document = read_toml(LAB_FILE, content)
    if document.broken:
        raise InputError(*(mistake.sentence for mistake in document.mistakes), f"Make {LAB_FILE} valid TOML first.")
    return Spelled.of(Lab, document.keys).keys


def apply_changes(
    content: bytes, changes: Sequence[Change], places: Mapping[Path, str], is_mending: bool = False
) -> tuple[bytes, tuple[Change, ...]]:
    """Returns the new `lab.toml`, and the changes that it had not yet had. It is valid, or RefusedError is raised.

    `places` says where each value was typed, for the errors. If it `is_mending`, it may keep mistakes that it had in
    other keys.
    """
    keys = read_lab_keys(content)
    document = _ChangedLab(LAB_FILE, places=places)
    wanted = tuple(change for change in changes if show_value(value_at(keys, change.path)) != show_value(change.value))
    for above in (change.path[:depth] for change in wanted for depth in range(1, len(change.path))):
        if not isinstance(value_at(keys, above), dict | None) and show_value(value_at(keys, above)):
            raise InputError(f"{LAB_FILE}: {dotted(above)} is not a table of keys, and would be lost. Mend that first.")
    if conflicts := list(_find_conflicts(keys, wanted)):
        raise RefusedError(document, conflicts, is_a_conflict=True)
    if not wanted:
        return content, ()
    changed = _edit(content, wanted)
    problems = find_problems(read_toml(LAB_FILE, changed))
    if problems and is_mending and (earlier := find_problems(read_toml(LAB_FILE, clear_placeholders(content)))):
        # A mistake of one sort hides those of another, so the keys that were changed tell whose a problem is.
        problems = [one for one in problems if any(_causes(change, one, earlier) for change in wanted)]
    if problems:
        raise RefusedError(document, problems)
    return changed, wanted


def find_problems(document: Document) -> list[Problem]:
    """What is wrong with the keys of a `lab.toml`, besides the document's own mistakes."""
    examined = _Examined(LAB_FILE, document.keys, document.mistakes, document.partial)
    try:
        lab = validate_document(Lab, examined)
    except InputError:
        return examined.problems
    return [*find_unknown_names(lab), *_find_unreadable_bounds(lab)]


def _find_unreadable_bounds(lab: Lab) -> Iterator[Problem]:
    limits = {limit.key: limit for procedure in PROCEDURES for limit in procedure.limits.values()}
    for key, policy in lab.policy.limits.items():
        for side, typed in (("min", policy.min), ("max", policy.max)):
            try:
                if typed is not None and key in limits:
                    parse_quantity(typed, limits[key].dimension)
            except ValueError as error:
                yield ("policy", "limits", key, side), f": {error}."


def _causes(change: Change, problem: Problem, earlier: Sequence[Problem]) -> bool:
    path = tuple(path_of(problem[0]))
    is_in_its_entry = path[: len(entry := _find_entry(change.path) or change.path)] == entry
    return path == change.path or (is_in_its_entry and problem not in earlier)


def clear_placeholders(content: bytes) -> bytes:
    """`lab.toml` without what `new lab` left to be filled in. Any change clears that too."""
    document = read_toml(LAB_FILE, content)
    return _edit(content, ()) if any(find_placeholders(document.keys)) and not document.broken else content


def _find_conflicts(keys: dict[str, Any], changes: Sequence[Change]) -> Iterator[Problem]:
    named = {change.path for change in changes}
    for change in changes:
        present = value_at(keys, change.path)
        entry = _find_entry(change.path)
        if change.value is not None and entry and entry not in named and value_at(keys, entry) is None:
            yield change.path, f": {LAB_FILE} has no {dotted(entry)} any more. Make your change in a new form."
        elif (now := show_value(present)) != change.was:
            since = f"has become {quoted(now)} in" if now else "has been removed from"
            yield change.path, f" {since} {LAB_FILE} since the form was written. Make your change in a new form."
        elif change.value is None and (others := _list_values(present, change.path) - named):
            yield change.path, f" is not removed, since {LAB_FILE} also has {dotted(min(others))}. Put its row back."


def _find_entry(path: Path) -> Path:
    """The instrument, cell or other named entry that a key is in, if it is in one."""
    tables = (Shape(Lab).at(path[:depth]) for depth in range(len(path)))
    return next((path[: depth + 1] for depth, table in enumerate(tables) if table and table.member), ())


def _list_values(table: Any, path: Path) -> set[Path]:
    inside = list_values(table) if isinstance(table, dict) else {}
    return {(*path, *path_of(location)) for location, value in inside.items() if show_value(value)}


def _edit(content: bytes, changes: Sequence[Change]) -> bytes:
    def edit(document: Any) -> None:
        apply_keys(document, Lab, {change.path: change.value for change in changes})
        _remove_placeholders(document)

    return edit_toml(LAB_FILE, content, edit)


def _remove_placeholders(table: Any) -> None:
    """Removes what `new lab` left to be filled in, unless something has been typed into it."""
    for name, value in list(table.items()):
        if isinstance(value, dict):
            _remove_placeholders(value)
        is_blank = (is_placeholder(name) and not table[name]) if isinstance(value, dict) else not show_value(value)
        if is_blank:
            del table[name]
