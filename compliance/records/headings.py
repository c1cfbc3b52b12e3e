"""What any record says of itself, as far as that can be made out without validating it."""

from dataclasses import dataclass
from typing import Any

from compliance.records.fields import When
from compliance.records.kinds import KINDS
from compliance.records.kinds.family import Family
from compliance.records.names import same
from compliance.records.preview import is_meant_as_a_record, loose_keys, text_in, when_in
from compliance.records.words import procedure_name

TEST = "emission-test"


@dataclass(frozen=True)
class Heading:
    """None is "cannot tell". A `broken` file cannot be read whole, so anything may be missing from this."""

    name: str
    kind: str | None
    id: str | None
    when: When | None
    procedure: str | None
    instruments: tuple[str, ...]
    family: str | None
    serial: str | None
    broken: bool

    @property
    def label(self) -> str:
        return self.id or self.name


def heading_of(name: str, content: bytes) -> Heading | None:
    """None for a file that is plainly not a record."""
    keys, broken = loose_keys(name, content)
    kind = text_in(keys.get("kind"))
    dated = "id" in keys and "date" in keys
    if kind == "lab" or not (kind or dated or "instrument" in keys or is_meant_as_a_record(name, content)):
        return None
    engine: dict[str, Any] = keys["engine"] if isinstance(keys.get("engine"), dict) else keys if broken else {}
    named = keys.get("instruments", keys.get("instrument"))
    return Heading(
        name,
        kind if kind in KINDS else None,
        text_in(keys.get("id")),
        when_in(keys),
        procedure_name(text_in(keys.get("procedure")) or "") or None,
        tuple(filter(None, map(text_in, named if isinstance(named, list) else [named]))),
        text_in(engine.get("family")),
        text_in(engine.get("serial")),
        broken,
    )


def members_of(family: Family, headings: list[Heading]) -> list[Heading]:
    """The tests that it lists, and every other that is or could be of the family."""
    tests = [one for one in headings if one.kind == TEST or (one.kind is None and (one.family or one.broken))]
    listed = [one for one in tests if any(same(one.id, wanted) for wanted in family.listed)]

    def could_belong(one: Heading) -> bool:
        if one.family:
            return same(one.family, family.name)
        return (one.broken and one.kind == TEST) or any(same(one.serial, other.serial) for other in listed)

    return [one for one in tests if one in listed or could_belong(one)]
