"""The boxes and lists of a profile's form. Each shows one thing of the profile, and knows how to change it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from compliance.base.errors import InputError
from compliance.records.fields import as_list
from compliance.records.placeholders import PLACEHOLDER, is_placeholder

# A value with its label. A list's options stand in groups, by their headings.
Option = tuple[str, str]
Options = Mapping[str, Sequence[Option]]
CHOOSE = (PLACEHOLDER, "Choose")


@dataclass
class Control:
    name: str
    label: str
    value: str
    put: Callable[[str], None]
    """Changes the profile's keys, for a value other than the one that was shown."""
    options: Options | None = None
    suggestions: Sequence[str] = ()
    hint: str = ""
    error: str = ""
    """What keeps the profile from being saved."""
    doubts: list[str] = field(default_factory=list)

    @property
    def id(self) -> str:
        return "p-" + "".join(mark if mark.isalnum() else f"_{ord(mark):x}_" for mark in self.name)


class Controls:
    """All the controls of one form, in the order in which they take effect."""

    def __init__(self) -> None:
        self.all: list[Control] = []

    def add(self, name: str, label: str, value: object, put: Callable[[str], None], **others: Any) -> Control:
        shown = "; ".join(" ".join(str(item).split()) if "\n" in str(item) else str(item) for item in as_list(value))
        control = Control(name, label, shown.strip(), put, **others)
        if control.options is not None:
            if not any(key == control.value for group in control.options.values() for key, _ in group):
                own = CHOOSE if is_placeholder(control.value) else (control.value, control.value)
                control.options = {"": (), **control.options} | {"": [own, *control.options.get("", ())]}
            control.error = "Choose one." if is_placeholder(control.value) else ""
        elif is_placeholder(control.value):
            control.value, control.error = "", "Fill this in."
        self.all.append(control)
        return control

    def add_for(self, name: str, label: str, table: dict[str, Any], *path: str, **others: Any) -> Control:
        """The control of a key that holds a text. A blank removes the key."""
        inner = table.get(path[0], {}) if len(path) > 1 else table
        return self.add(name, label, inner.get(path[-1], ""), partial(put_key, table, path), **others)

    def apply(self, posted: Mapping[str, str]) -> dict[str, str]:
        """Returns why a value was not taken, by the name of its control."""
        errors = {}
        for control in self.all:
            try:
                if (typed := posted.get(control.name, control.value).strip()) != control.value:
                    control.put(typed)
            except InputError as error:
                errors[control.name] = str(error)
        return errors


def put_key(table: dict[str, Any], path: Sequence[str], value: object) -> None:
    """A blank removes the key, and each table that this leaves empty."""
    name, *rest = path
    if rest:
        put_key(table.setdefault(name, {}), rest, value)
        value = table[name]
    if value in ("", [], {}, None):
        table.pop(name, None)
    else:
        table[name] = value


def put_list(table: dict[str, Any], path: Sequence[str], typed: str) -> None:
    put_key(table, path, [item.strip() for item in typed.split(";") if item.strip()])


def offer(values: Iterable[str | Option], blank: str | None = None) -> Options:
    """Options in one group. `blank` is the label of having none of them."""
    options = [(value, value) if isinstance(value, str) else value for value in values]
    return {"": options if blank is None else [("", blank), *options]}
