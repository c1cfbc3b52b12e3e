"""What each key of a model holds, as far as typing it goes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import AfterValidator, AliasChoices, BaseModel

from compliance.records.fields import KnownWords, OneOrMany


@dataclass(frozen=True)
class Shape:
    """A table has a `model`, or else keys of the user's choice (or from `names`) that each hold a `member`.

    A list has `items`. `holds` is the type of a plain value, which may also be one of `other_words`.
    """

    model: type[BaseModel] | None = None
    member: "Shape | None" = None
    names: tuple[object, ...] = ()
    items: int = 0
    takes_one: bool = False
    choices: tuple[object, ...] = ()
    other_words: tuple[object, ...] = ()
    holds: object = None

    @property
    def is_table(self) -> bool:
        return bool(self.model or self.member)

    @property
    def is_number(self) -> bool:
        return self.holds in (int, float)

    def at(self, path: Sequence[str | int]) -> "Shape | None":
        """That of a key inside this table."""
        shape: Shape | None = self
        for name in (part for part in path if isinstance(part, str)):
            shape = shape and (shapes_in(shape.model).get(name) if shape.model else shape.member)
        return shape


def spellings_of(model: type[BaseModel], name: str) -> tuple[str, ...]:
    alias = model.model_fields[name].validation_alias
    return tuple(map(str, alias.choices)) if isinstance(alias, AliasChoices) else (name,)


@cache
def shapes_in(model: type[BaseModel]) -> Mapping[str, Shape]:
    """By each name that a key may be written under."""
    return {
        spelling: _shape(field.annotation, field.metadata)
        for name, field in model.model_fields.items()
        for spelling in (name, *spellings_of(model, name))
    }


def in_order(words: KnownWords) -> list[str]:
    return sorted(words.known) if isinstance(words.known, set | frozenset) else list(words.known)


def _shape(annotation: Any, metadata: Sequence[Any] = ()) -> Shape:
    origin, arguments = get_origin(annotation), get_args(annotation)
    for validator in metadata:
        if isinstance(validator, AfterValidator) and isinstance(validator.func, KnownWords):
            return Shape(choices=tuple(in_order(validator.func)))
    if origin is Annotated:
        return _shape(arguments[0], (*arguments[1:], *metadata))
    if origin in (Union, UnionType):
        first, *others = (_shape(one) for one in arguments if one is not NoneType)
        return replace(first, other_words=tuple(word for one in others for word in one.choices))
    if origin is tuple:
        items = 1 if ... in arguments else len(arguments)
        return replace(_shape(arguments[0]), items=items, takes_one=OneOrMany in metadata)
    if origin is dict:
        return Shape(member=_shape(arguments[1]), names=_shape(arguments[0]).choices)
    if origin is Literal or annotation is bool:
        return Shape(choices=arguments or (True, False))
    is_model = isinstance(annotation, type) and issubclass(annotation, BaseModel)
    return Shape(model=annotation) if is_model else Shape(holds=annotation)
