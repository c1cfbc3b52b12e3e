"""What is said of each key of a record: its description, and what becomes of it in a copy."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto

from pydantic import BaseModel

# Units that depend on the record: that of the analyzer's gas, of the instrument's channel, and of the part's results.
OF_GAS, OF_CHANNEL, OF_RESULTS = "{gas}", "{channel}", "{results}"


class Fate(Enum):
    """What `--like` does with a key. A value is kept only if its key and every table around it are `KEPT`."""

    KEPT = auto()
    ASKED = auto()
    DROPPED = auto()


@dataclass(frozen=True)
class Key:
    """`unit` is the one that its placeholder proposes."""

    description: str
    fate: Fate
    unit: str = ""


Glossary = Mapping[type[BaseModel], Mapping[str, Key]]


def set_up(description: str, unit: str = "") -> Key:
    return Key(description, Fate.KEPT, unit)


def each_run(description: str, unit: str = "") -> Key:
    return Key(description, Fate.ASKED, unit)


def one_off(description: str, unit: str = "") -> Key:
    """What one run had, and the next should not be prompted for."""
    return Key(description, Fate.DROPPED, unit)
