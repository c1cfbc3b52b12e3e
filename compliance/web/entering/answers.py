"""The items of a family's application in its form: what is typed for each, and the files that come with it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from flask import request

from compliance.base.errors import InputError
from compliance.base.wording import as_typed
from compliance.records.fields import as_list
from compliance.records.kinds.family import Family
from compliance.records.placeholders import is_placeholder
from compliance.records.reading.spelling import Spelled
from compliance.records.words import normalize_word
from compliance.rules.application import KEYS_OF_EXHIBITS, Item
from compliance.scaffolds.labels import label_key
from compliance.web.files import list_uploads, name_attachment


@dataclass
class TypedAnswer:
    item: Item
    was: Any
    """As the record has it."""
    text: str = ""
    attachments: list[str] = field(default_factory=list)
    """The files that are in the lab already."""
    not_applicable: str = ""
    uploads: dict[str, bytes] = field(default_factory=dict)
    error: str = ""

    @classmethod
    def stored(cls, item: Item, was: Any) -> "TypedAnswer":
        keys = was if isinstance(was, dict) else {"text": was}
        text, reason = (_as_text(keys.get(key)) for key in ("text", "not_applicable"))
        return cls(item, was, text, list(filter(None, map(_as_text, as_list(keys.get("attachments"))))), reason)

    @property
    def hint(self) -> str:
        key = KEYS_OF_EXHIBITS.get(self.item.exhibit) if self.item.exhibit else None
        return self.item.guidance + (f" What you give above under “{label_key([key])}” counts too." if key else "")

    def name(self, key: str) -> str:
        """That of one of its inputs."""
        return f"application.{self.item.name}.{key}"

    def take_posted(self, taken: set[str]) -> None:
        """`taken` are the names, in lower case, that a new file cannot have. Those of its own files are added."""
        if self.name("text") not in request.form:
            return
        self.text, self.not_applicable = (
            _as_text(request.form.get(self.name(key))) for key in ("text", "not_applicable")
        )
        self.attachments = [file for file in self.attachments if file in request.form.getlist(self.name("attachments"))]
        for upload in list_uploads(self.name("upload")):
            try:
                if not upload.content.strip():
                    raise InputError(f"{upload.name} is empty. Choose the file that has the answer.")
                name = name_attachment(upload, lambda name: name.casefold() in taken)
                self.uploads[name] = upload.content
                taken.add(name.casefold())
            except InputError as error:
                self.error = str(error)
        if self.not_applicable and (self.text or self.attachments or self.uploads):
            self.error = "Give an answer, or else the reason why this does not apply, but not both."
        elif is_placeholder(self.text) or is_placeholder(self.not_applicable):
            self.error = "Write the answer, or leave the box empty."

    def to_keys(self) -> dict[str, Any]:
        files = list(dict.fromkeys([*self.attachments, *self.uploads]))
        keys = {"text": self.text, "attachments": files, "not_applicable": self.not_applicable}
        return {key: value for key, value in keys.items() if value}

    @property
    def is_changed(self) -> bool:
        return self.to_keys() != TypedAnswer.stored(self.item, self.was).to_keys()


def _as_text(typed: object) -> str:
    return as_typed("" if typed is None else str(typed)).replace("\r\n", "\n")


def read_answers(items: Sequence[Item], keys: Mapping[str, Any], beside: Collection[str]) -> list[TypedAnswer]:
    """Each item as the record answers it, with whatever was posted. `beside` are the files in the record's folder."""
    stored = _read_table(keys)
    answers = [TypedAnswer.stored(item, stored.get(item.name)) for item in items]
    taken = set(map(str.casefold, beside))
    for answer in answers:
        answer.take_posted(taken)
    return answers


def with_answers(keys: Mapping[str, Any], answers: Sequence[TypedAnswer]) -> dict[str, Any]:
    """A family's keys with these answers. One that is unchanged stays as it was written."""
    changed = {answer.item.name: answer.to_keys() for answer in answers if answer.is_changed}
    if not changed:
        return dict(keys)
    table = {name: value for name, value in (_read_table(keys) | changed).items() if value}
    others = {key: value for key, value in keys.items() if normalize_word(key) != "application"}
    return others | ({"application": table} if table else {})


def _read_table(keys: Mapping[str, Any]) -> dict[str, Any]:
    table = Spelled.of(Family, keys).keys.get("application")
    return table if isinstance(table, dict) else {}
