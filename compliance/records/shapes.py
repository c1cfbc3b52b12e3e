"""What each key of a model holds: a table, a list, one of some words, or a plain value."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import AfterValidator, AliasChoices, BaseModel

from compliance.records.fields import KnownWords, OneOrMany


@dataclass(frozen=True)
class Shape:
    """What a key holds. That of a list is the shape of its items, with `items` set."""

    model: type[BaseModel] | None = None
    """The model of a table with fixed keys."""
    member: "Shape | None" = None
    """What each key holds, in a table whose keys the user names."""
    names: tuple[object, ...] = ()
    """The names that those keys may have, if not any."""
    items: int = 0
    """0 if it is not a list, 1 for a list of any length, and otherwise the list's length."""
    takes_one: bool = False
    """Whether a list's only item may be written without brackets."""
    choices: tuple[object, ...] = ()
    holds: object = None
    """The type of a plain value that has no `choices`."""
    other_words: tuple[object, ...] = ()
    """Words that may stand in place of such a value."""

    @property
    def is_table(self) -> bool:
        return bool(self.model or self.member)

    @property
    def is_number(self) -> bool:
        return self.holds in (int, float)

    def at(self, path: Sequence[str | int]) -> "Shape | None":
        """The shape of a key inside this table, or None if it has no such key."""
        shape: Shape | None = self
        for name in path:
            if shape and isinstance(name, str):
                shape = shapes_in(shape.model).get(name) if shape.model else shape.member
        return shape


def spellings_of(model: type[BaseModel], name: str) -> tuple[str, ...]:
    alias = model.model_fields[name].validation_alias
    return tuple(map(str, alias.choices)) if isinstance(alias, AliasChoices) else (name,)


@cache
def shapes_in(model: type[BaseModel]) -> Mapping[str, Shape]:
    """The shapes of a model's keys, by each name that a key may be written under."""
    return {
        spelling: _find_shape(field.annotation, field.metadata)
        for name, field in model.model_fields.items()
        for spelling in (name, *spellings_of(model, name))
    }


def _find_shape(annotation: Any, metadata: Sequence[Any] = ()) -> Shape:
    origin, arguments = get_origin(annotation), get_args(annotation)
    for validator in metadata:
        if isinstance(validator, AfterValidator) and isinstance(validator.func, KnownWords):
            words = validator.func.known
            return Shape(choices=tuple(sorted(words) if isinstance(words, set | frozenset) else words))
    if origin is Annotated:
        return _find_shape(arguments[0], (*arguments[1:], *metadata))
    if origin in (Union, UnionType):
        first, *others = (_find_shape(option) for option in arguments if option is not NoneType)
        return replace(first, other_words=tuple(word for shape in others for word in shape.choices))
    if origin is tuple:
        items = 1 if ... in arguments else len(arguments)
        return replace(_find_shape(arguments[0]), items=items, takes_one=OneOrMany in metadata)
    if origin is dict:
        return Shape(member=_find_shape(arguments[1]), names=_find_shape(arguments[0]).choices)
    if origin is Literal or annotation is bool:
        return Shape(choices=arguments or (True, False))
    is_model = isinstance(annotation, type) and issubclass(annotation, BaseModel)
    return Shape(model=annotation) if is_model else Shape(holds=annotation)
