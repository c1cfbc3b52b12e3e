"""Each key of a model, with its shape and what the glossary says of it."""

from dataclasses import dataclass
from functools import cache

from pydantic import BaseModel

from compliance.records.base import WithoutData
from compliance.records.shapes import Shape, shapes_in, spellings_of
from compliance.scaffolds.glossary import key_of
from compliance.scaffolds.keys import Key


@dataclass(frozen=True)
class Slot:
    """A key in its table. `spellings` are all the names that it may be written under.

    One that is `single` is a list of at most one table.
    """

    name: str
    shape: Shape
    key: Key
    required: bool = False
    default: object = None
    spellings: tuple[str, ...] = ()
    single: bool = False


@cache
def slots_of(model: type[BaseModel]) -> tuple[Slot, ...]:
    """Without the keys that the model inherits only to refuse them."""
    slots = []
    for name, field in model.model_fields.items():
        default = field.default if isinstance(field.default, str | int | float) else None
        shape, spellings = shapes_in(model)[name], spellings_of(model, name)
        single = _holds_at_most(1, model, name)
        slots.append(Slot(name, shape, key_of(model, name), field.is_required(), default, spellings, single))
    return tuple(slot for slot in slots if not _is_refused(model, slot.name))


def _is_refused(model: type[BaseModel], name: str) -> bool:
    return _holds_at_most(0, model, name) or (issubclass(model, WithoutData) and name in model.unused)


def _holds_at_most(count: int, model: type[BaseModel], name: str) -> bool:
    return any(getattr(one, "max_length", None) == count for one in model.model_fields[name].metadata)
