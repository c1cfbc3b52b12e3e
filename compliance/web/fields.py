"""A form for the keys of any model, and the way back from what was posted. `templates/fields.html` draws it.

form = Form(Instrument, values, request.form if request.method == "POST" else None, ask=("measures", "serial"))
if form.is_posted and form.validate():
    save(form.keys)
"""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any, Generic, TypeVar

from pydantic import BaseModel
from werkzeug.datastructures import MultiDict

from compliance.base.errors import InputError
from compliance.base.wording import capital
from compliance.quantities.channels import CHANNELS
from compliance.quantities.values import Source
from compliance.records.dates import When
from compliance.records.dotted_keys import list_values
from compliance.records.fields import OF_CHANNEL, Quantity
from compliance.records.keys import Key, keys_of
from compliance.records.kinds import LAB
from compliance.records.placeholders import PLACEHOLDER, Location, is_placeholder
from compliance.records.reading.document import Document, Mistake
from compliance.records.reading.form_values import NONE, typed_as
from compliance.records.reading.parse import ProblemFinder, validate_document
from compliance.records.reading.spelling import Spelled
from compliance.records.shapes import Shape
from compliance.scaffolds.contents import MOST_CHOICES, Contents, Entry, sections_in_order
from compliance.scaffolds.labels import label_choice, label_key, reword_for_a_page
from compliance.scaffolds.outline import Asked, Outline, Sheet
from compliance.scaffolds.request import Request, choose
from compliance.scaffolds.usual_units import list_units_like
from compliance.web.field_parts import Choices, Group, Input, Part, split_value

M = TypeVar("M", bound=BaseModel)
T = TypeVar("T")

_PROSE = ("notes", "reason", "cause", "fix", "work", "basis", "address")
_MISSING = " is missing. Add it."


@dataclass
class Form(Generic[M]):
    """The inputs for a model's keys. Options name keys by their dots, without numbers, and take wildcards."""

    model: type[M]
    values: Mapping[str, Any] = field(default_factory=dict)
    """The keys as TOML has them, before anything is typed. What the form does not show is kept."""
    posted: "MultiDict[str, str] | None" = None
    outline: Outline | None = None
    """That of a new record: what it fills in, asks for, offers and hides."""
    ask: Collection[str] = ()
    """Keys that stand in the open, besides those that are required or have a value. These take no wildcards."""
    without: Collection[str] = ()
    """Keys that are not shown."""
    only: Collection[str] = ()
    """If there are any, no other keys are shown."""
    choices: Mapping[str, Iterable[str | tuple[str, str]]] = field(default_factory=dict)
    """What a key is chosen from: values, or values with their labels."""
    suggestions: Mapping[str, Iterable[str]] = field(default_factory=dict)
    """What a key's box proposes, though it takes any text."""
    labels: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    """The unit that a key proposes, if not its model's. With "", every unit is offered."""
    files: Collection[str] = ()
    """Keys that name files. They get a place to choose one, which the page has to take from `:upload:NAME`."""
    prefix: str = ""
    """Goes before each name, to tell apart the forms of one page."""
    problems: list[str] = field(default_factory=list, init=False)
    """The errors that stand at no field."""

    def __post_init__(self) -> None:
        outline = self.outline or Outline(choose(Request(LAB)))
        self._outline = replace(outline, live=_copy_tables(outline.live))
        self._contents = Contents(self._outline)
        self._before = Spelled.of(self.model, _filled_in(outline.live) | deepcopy(dict(self.values))).keys
        for dotted in (*self.ask, *(dotted for dotted in self.only if "*" not in dotted)):
            _ask_for(self._outline.live, dotted.split("."))
        top = Entry((), Key("", Shape(self.model), "", required=True), self._outline.live)
        self.top = self._make_table(top, self.prefix, self._before)

    @property
    def is_posted(self) -> bool:
        return self.posted is not None

    @cached_property
    def keys(self) -> dict[str, Any]:
        """All the keys as TOML has them, with what was typed. Blank ones are left out."""
        return dict(self.top.value())

    @property
    def changes(self) -> dict[Location, Any]:
        """Each value that differs from `values`, by its place. None is for one that was cleared."""
        before, after = list_values(self._before), list_values(self.keys)
        return {place: after.get(place) for place in before | after if before.get(place) != after.get(place)}

    @property
    def parts(self) -> list[Part]:
        return [part for _, part in self.top.walk()]

    @property
    def has_errors(self) -> bool:
        return bool(self.problems) or any(part.error for part in self.parts)

    def __getitem__(self, name: str) -> Part:
        return {part.name: part for part in self.parts}[self.prefix + name]

    def validate(self, find_problems: ProblemFinder = lambda keys: ()) -> M | None:
        """The model that the keys make, or else None, with each error put at its field."""
        self._refuse_names_given_twice()
        try:
            valid = validate_document(self.model, _Typed("", self.keys, place=self.place), find_problems)
        except InputError:
            return None
        return None if self.has_errors else valid

    def place(self, location: Location, problem: str) -> None:
        """Puts a problem at its key, or at the nearest table. It begins with a space or a colon, as after a name."""
        shown = {place: part for place, part in self.top.walk() if place}
        depth = next((depth for depth in range(len(location), 0, -1) if location[:depth] in shown), 0)
        inner = [name for name in location[depth:] if isinstance(name, str) and name != "[key]"]
        part = shown.get(location[:depth])
        if part and part.title and is_placeholder(location[depth - 1]):
            part, problem = part.title, _MISSING
        label = label_key(inner) if inner else part.label if part else ""
        if problem == _MISSING:
            sentence = f"{label} is missing." if inner else "Fill this in."
        else:
            sentence = reword_for_a_page(label + problem if inner or problem[0] == " " else problem.removeprefix(": "))
        if part is None:
            self.problems.append(capital(sentence))
        elif not part.error:
            part.error, part.is_missing = capital(sentence), problem == _MISSING

    def blame(self, error: InputError) -> None:
        """Puts a use case's error at the first of its `fields` that is shown, or else above the form."""
        named = {part.name: part for part in self.parts}
        if part := next((named[self.prefix + name] for name in error.fields if self.prefix + name in named), None):
            part.error = str(error)
        else:
            self.problems += error.sentences

    def make_lone_input(self, path: Sequence[str], name: str, was: Any) -> Input:
        """The input of one key, apart from its tables and from this form."""
        key = Key("", Shape(self.model), "")
        for word in path:
            if key.shape.model:
                key = next(inner for inner in keys_of(key.shape.model) if word in (inner.name, *inner.spellings))
            else:
                key = Key(word, key.shape.member or Shape(), "", key.unit)
        return self._make_input(Entry(tuple(path), key, Asked()), name, was)

    def _refuse_names_given_twice(self) -> None:
        seen = set()
        for place, part in self.top.walk():
            if place in seen and part.title:
                part.title.error = "This is given twice. Keep one."
            if place:
                seen.add(place)

    def _make(self, entry: Entry, name: str, was: Any) -> Part:
        shape = entry.key.shape
        if shape.is_table and shape.items and isinstance(was, list | None):
            return self._make_list(entry, name, was)
        if shape.is_table and not shape.items and isinstance(was, dict | None):
            return self._make_table(entry, name, was)
        return self._make_input(entry, name, was)

    def _describe(self, entry: Entry, name: str, was: Any) -> dict[str, Any]:
        key = entry.key
        label = _look_up(self.labels, entry) or (label_key(entry.path) if entry.path else "")
        default = f"Left out, {typed_as(key.default)}" if key.default is not None else ""
        described = "" if key.description.casefold() == label.casefold() else key.description
        return {
            "name": name,
            "key": key.name,
            "path": entry.path,
            "label": label,
            "hint": reword_for_a_page(". ".join(filter(None, (described, default, self._contents.remark(entry))))),
            "is_asked": entry.given is not None,
            "is_required": key.required and entry.given is not None,
            "was": was,
        }

    def _make_table(self, table: Entry, name: str, was: dict[str, Any] | None) -> Group:
        shape, values = table.key.shape, was or {}
        inside = f"{name}." if table.path else name
        live = table.given if isinstance(table.given, dict) else None if table.given is None else {}
        group = Group(parts=[], **self._describe(table, name, was))
        if shape.model is None:
            members = dict.fromkeys(live or ()) | values
            member = replace(table.key, shape=shape.member or Shape(), description="", required=False, default=None)
            group.entries = self._make_members(table, inside, members, member, list(map(str, shape.names)))
            return group
        known = {key.name: key for key in keys_of(shape.model)}
        spelled = {key.name: word for key in known.values() for word in key.spellings if word in values}
        given = None if live is None and was is None else {key: values[word] for key, word in spelled.items()}
        given = given if given is None else given | {key: live[key] for key in live or () if key in known and live}
        entries = self._contents.inside(table, given)
        for entry in (*(entry for entry in entries if not entry.is_section), *sections_in_order(entries)):
            if self._shows(entry):
                word = spelled.get(entry.key.name, entry.key.name)
                part = self._make(entry, inside + entry.key.name, values.get(word))
                part.key = word
                group.parts.append(part)
        # A key that the model does not know is shown so that it can be cleared.
        strays = (Entry((*table.path, word), Key(word, Shape(), ""), "") for word in values)
        for entry in strays:
            if entry.key.name not in spelled.values() and self._shows(entry):
                group.parts.append(self._make_input(entry, inside + entry.key.name, values[entry.key.name]))
        others = [key for key in known if key not in {entry.key.name for entry in entries}]
        if table.dotted == "constants" and others and not self.only:
            member = Key("", Shape(holds=Quantity), "")
            group.entries = self._make_members(table, inside, {}, member, others)
        return group

    def _make_members(
        self, table: Entry, inside: str, members: Mapping[str, Any], member: Key, names: Sequence[str]
    ) -> list[Part]:
        live = table.given if isinstance(table.given, dict) else {}
        words = [word for word in members if not is_placeholder(word)]
        entries = []
        for index in self._list_indexes(inside, len(words)):
            word = words[index] if index < len(words) else ""
            entry = Entry((*table.path, word or PLACEHOLDER), replace(member, name=word), live.get(word, Asked()))
            part = self._make(entry, f"{inside}{index}", members.get(word))
            title = Entry((*table.path, "NAME"), Key("", Shape(choices=tuple(names), holds=str), ""), "")
            part.title = self._make_input(title, f"{inside}{index}:name", word or None)
            part.title.label, part.label = "Name", "Value" if isinstance(part, Input) else word
            part.is_asked = bool(word) or not part.is_blank
            entries.append(part)
        return entries

    def _make_list(self, table: Entry, name: str, was: list[Any] | None) -> Group:
        group = Group(parts=[], is_list=True, **self._describe(table, name, was))
        values = was or []
        lives = table.given if isinstance(table.given, list) else [] if table.given is None else [table.given]
        item = replace(table.key, shape=replace(table.key.shape, items=0), description="", required=False)
        count = max(len(values), len(lives))
        indexes = self._list_indexes(f"{name}.", count)
        if table.key.most_items:
            indexes, group.is_limited = indexes[: max(table.key.most_items, count)], True
        for index in indexes:
            entry = Entry(table.path, item, lives[index] if index < len(lives) else {})
            part = self._make(entry, f"{name}.{index}", values[index] if index < len(values) else None)
            part.hint, part.is_asked = "", index < count or not part.is_blank
            group.entries.append(part)
        return group

    def _list_indexes(self, inside: str, count: int) -> list[int]:
        """The numbers of the entries that there were, of those that were typed in, and of a blank one."""
        pattern = re.compile(rf"{re.escape(inside)}(\d{{1,3}})(?:[.:].*)?", re.ASCII)
        typed = (name for name, text in (self.posted or MultiDict()).items(multi=True) if text.strip())
        matches = (pattern.fullmatch(name) for name in typed if not name.endswith(":unit"))
        indexes = sorted({*range(count), *(int(match[1]) for match in matches if match)})
        return [*indexes, max(indexes, default=-1) + 1]

    def _make_input(self, entry: Entry, name: str, was: Any) -> Input:
        shape = entry.key.shape
        given = entry.given[0] if isinstance(entry.given, list) and entry.given else entry.given
        stated = _look_up(self.units, entry)
        proposed = self._contents.unit(entry, given if isinstance(given, Asked) else None) if stated is None else stated
        has_unit = bool(proposed or entry.key.unit) or stated is not None or shape.holds is Quantity
        texts, unit = split_value(was, has_unit)
        part = Input(shape=shape, texts=texts, unit=unit or proposed, **self._describe(entry, name, was))
        takes_none = "[] if" in entry.key.description
        if was == [] and takes_none:
            part.texts = [NONE]
        if has_unit:
            by_record = self._outline.choice.measures if entry.key.unit == OF_CHANNEL else ""
            channel = entry.path[1] if entry.path[0] == "constants" else by_record
            usual = list_units_like(proposed or unit, channel) if proposed or stated is None else list_units_like("")
            # A bare number must not be given a unit by the list's first choice.
            part.unit = unit if texts else part.unit
            part.units = usual if part.unit in usual else (part.unit, *usual)
        self._take_posted(part)
        part.choices = self._list_choices(entry, [*[NONE] * takes_none, *part.texts])
        part.suggestions = tuple(_look_up(self.suggestions, entry) or map(str, shape.other_words))
        is_a_file = any(fnmatchcase(entry.dotted, pattern) for pattern in self.files)
        part.widget = "file" if is_a_file else _choose_widget(part)
        return part

    def _take_posted(self, part: Input) -> None:
        if self.posted is None or part.name not in self.posted:
            return
        texts = [text.replace("\r\n", "\n").strip() for text in self.posted.getlist(part.name) if text.strip()]
        unit = self.posted.get(f"{part.name}:unit", part.unit) if part.units else part.unit
        part.is_touched = (texts, unit) != (part.texts, part.unit)
        part.texts, part.unit = texts, unit
        if part.units and unit not in part.units:
            part.units = (unit, *part.units)

    def _list_choices(self, entry: Entry, texts: list[str]) -> Choices:
        choices: list[Any] = list(_look_up(self.choices, entry) or self._contents.choices(entry))
        are_channels = all(choice in CHANNELS for choice in choices) or len(choices) > len(CHANNELS) / 2
        labels: dict[str, str] = dict(
            choice if isinstance(choice, tuple) else (typed_as(choice), label_choice(choice, are_channels))
            for choice in choices
        )
        if are_channels and len(labels) > MOST_CHOICES:
            labels = dict(sorted(labels.items(), key=lambda pair: pair[1].casefold()))
        return list(({text: text for text in texts if text not in labels} | labels).items()) if labels else []

    def _shows(self, entry: Entry) -> bool:
        if any(fnmatchcase(entry.dotted, pattern) for pattern in self.without):
            return False
        # A table is shown for the sake of a key inside it, and a key for the sake of its table.
        return not self.only or any(all(map(fnmatchcase, entry.path, pattern.split("."))) for pattern in self.only)


@dataclass
class _Typed(Document):
    """Keys that stand in no file. Their problems go to their fields."""

    place: Callable[[Location, str], None] = field(kw_only=True)

    def source(self, path: Sequence[str], entry: int = 0) -> Source:
        return Source.at(self.name, ())

    def label(self, path: Sequence[str]) -> str:
        return label_key(path)

    def reword(self, problem: str) -> str:
        return reword_for_a_page(problem)

    def describe_mistake(self, location: Location, problem: str) -> Mistake:
        self.place(location, problem)
        return Mistake(0, problem)


def _look_up(options: Mapping[str, T], entry: Entry) -> T | None:
    return next((options[pattern] for pattern in options if fnmatchcase(entry.dotted, pattern)), None)


def _choose_widget(part: Input) -> str:
    if part.choices:
        return "ticks" if part.shape.items and len(part.choices) <= MOST_CHOICES else "select"
    if part.shape.holds is When:
        return "date"
    if part.units or part.shape.is_number:
        return "number"
    return "textarea" if part.key in _PROSE or any("\n" in text for text in part.texts) else "text"


def _copy_tables(live: Any) -> Any:
    if isinstance(live, list):
        return [_copy_tables(item) for item in live]
    return {key: _copy_tables(value) for key, value in live.items()} if isinstance(live, dict) else live


def _filled_in(live: Any) -> Any:
    """What an outline knows already. None is for a value, or a table, that it only asks for."""
    if isinstance(live, Asked | Sheet):
        return None
    if isinstance(live, list) and live:
        return [value for item in live if (value := _filled_in(item)) not in (None, {})] or None
    if isinstance(live, dict):
        return {key: value for key, item in live.items() if (value := _filled_in(item)) not in (None, {})}
    return live


def _ask_for(live: Any, path: list[str]) -> None:
    for table in live if isinstance(live, list) else [live]:
        if len(path) == 1:
            table.setdefault(path[0], Asked())
        else:
            if not isinstance(table.get(path[0]), dict | list):
                table[path[0]] = {}
            _ask_for(table[path[0]], path[1:])
