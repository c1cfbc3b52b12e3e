"""What each key of a model holds, as far as writing it down goes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import AfterValidator, AliasChoices, BaseModel

from compliance.blanks.glossary import key_of
from compliance.blanks.keys import Key
from compliance.records.base import WithoutData
from compliance.records.fields import KnownWords


@dataclass(frozen=True)
class Shape:
    """A table has a `model`, or else keys of the user's choice that each hold a `member`. A list has `items`."""

    model: type[BaseModel] | None = None
    member: "Shape | None" = None
    items: int = 0
    choices: tuple[object, ...] = ()

    @property
    def is_table(self) -> bool:
        return bool(self.model or self.member)


@dataclass(frozen=True)
class Slot:
    """A key in its table. `spellings` are all the names that it may be written under."""

    name: str
    shape: Shape
    key: Key
    required: bool = False
    default: object = None
    spellings: tuple[str, ...] = ()


@cache
def slots_of(model: type[BaseModel]) -> tuple[Slot, ...]:
    """Without the keys that the model inherits only to refuse them."""
    slots = []
    for name, field in model.model_fields.items():
        alias = field.validation_alias
        spellings = tuple(map(str, alias.choices)) if isinstance(alias, AliasChoices) else (name,)
        default = field.default if isinstance(field.default, str | int | float) else None
        shape = _shape(field.annotation, field.metadata)
        slots.append(Slot(name, shape, key_of(model, name), field.is_required(), default, spellings))
    return tuple(slot for slot in slots if not _is_refused(model, slot.name))


def _is_refused(model: type[BaseModel], name: str) -> bool:
    must_be_empty = any(getattr(one, "max_length", None) == 0 for one in model.model_fields[name].metadata)
    return must_be_empty or (issubclass(model, WithoutData) and name in model.unused)


def in_order(words: KnownWords) -> list[str]:
    return sorted(words.known) if isinstance(words.known, set | frozenset) else list(words.known)


def _shape(annotation: Any, metadata: Sequence[Any] = ()) -> Shape:
    origin, arguments = get_origin(annotation), get_args(annotation)
    for validator in metadata:
        if isinstance(validator, AfterValidator) and isinstance(validator.func, KnownWords):
            return Shape(choices=tuple(in_order(validator.func)))
    if origin is Annotated:
        return _shape(arguments[0], arguments[1:])
    if origin in (Union, UnionType):
        return _shape(next(one for one in arguments if one is not NoneType))
    if origin is tuple:
        return replace(_shape(arguments[0]), items=1 if ... in arguments else len(arguments))
    if origin is dict:
        return Shape(member=_shape(arguments[1]))
    if origin is Literal or annotation is bool:
        return Shape(choices=arguments or (True, False))
    return Shape(model=annotation) if isinstance(annotation, type) and issubclass(annotation, BaseModel) else Shape()
