"""The keys of a model, as its fields declare them. New records, forms, schemas and the manual are made from these."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from compliance.base.wording import capital
from compliance.quantities.channels import CHANNELS, RESULT_LABELS
from compliance.records.base import WithoutData
from compliance.records.exports import POINT_COLUMNS
from compliance.records.fields import InACopy
from compliance.records.shapes import Shape, shapes_in, spellings_of

ANY_NAME = "NAME"


@dataclass(frozen=True)
class Key:
    """One key of a record, or of one of its tables."""

    name: str
    shape: Shape
    description: str
    unit: str = ""
    """The unit that a new record proposes. Any other unit of the same kind is read too."""
    in_a_copy: InACopy = InACopy.ASKED
    required: bool = False
    """Whether its table is refused without it."""
    default: object = None
    """The word or number that stands in when the key is left out, if there is one."""
    spellings: tuple[str, ...] = ()
    """Every name under which it may be written."""
    most_items: int | None = None

    @property
    def choices(self) -> tuple[object, ...]:
        """The values that it may have, if it is limited to some."""
        return self.shape.choices


@cache
def keys_of(model: type[BaseModel]) -> tuple[Key, ...]:
    """The keys of one table, without those that its model inherits only to refuse them."""
    refused = model.unused if issubclass(model, WithoutData) else ()
    keys = (_read_key(model, name) for name in model.model_fields if name not in refused)
    return tuple(key for key in keys if key.most_items != 0)


def list_keys(model: type[BaseModel], table: str = "") -> Iterator[Key]:
    """Every key of a model and of the tables in it, each under its dotted name, such as "engine.rated_speed".

    `ANY_NAME` stands for a name that the user chooses, as in "instruments.NAME.serial".
    """
    for key in keys_of(model):
        name = f"{table}.{key.name}" if table else key.name
        yield replace(key, name=name)
        shape = key.shape
        while shape.member:
            name = f"{name}.{ANY_NAME}"
            shape = shape.member
        if shape.model:
            yield from list_keys(shape.model, name)


def describe_member(name: str) -> str:
    """Describes a key that is the name of a result, a column, a channel or an analyzer check."""
    if name in RESULT_LABELS:
        return RESULT_LABELS[name]
    if name in POINT_COLUMNS:
        return POINT_COLUMNS[name]
    return capital(CHANNELS[name].label) if name in CHANNELS else f"The {name} check"


def _read_key(model: type[BaseModel], name: str) -> Key:
    field = model.model_fields[name]
    described = _find_described(model, name)
    extra = described.json_schema_extra if isinstance(described.json_schema_extra, dict) else {}
    max_lengths = [rule.max_length for rule in field.metadata if getattr(rule, "max_length", None) is not None]
    return Key(
        name,
        shapes_in(model)[name],
        described.description or "",
        unit=str(extra.get("unit", "")),
        in_a_copy=InACopy(str(extra.get("in_a_copy", InACopy.ASKED))),
        required=field.is_required(),
        default=field.default if isinstance(field.default, str | int | float) else None,
        spellings=spellings_of(model, name),
        most_items=min(max_lengths, default=None),
    )


def _find_described(model: type[BaseModel], name: str) -> FieldInfo:
    """A field that only narrows the type of an inherited one, as `kind` does, keeps that one's description."""
    declared = (base.model_fields.get(name) for base in model.__mro__ if issubclass(base, BaseModel))
    return next((field for field in declared if field and field.description), model.model_fields[name])
