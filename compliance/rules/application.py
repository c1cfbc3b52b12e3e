"""What a part asks for in an application for certification, paragraph by paragraph."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum, auto
from typing import NamedTuple

from compliance.records.engine import Engine

# The first model year in which each gas is measured, by paragraph 235(g) of each part.
GREENHOUSE_YEARS = {"co2": 2011, "ch4": 2012, "n2o": 2013}


class Exhibit(Enum):
    """Something that a family's records show, and that answers an item wholly or in part."""

    CONFIGURATIONS = auto()
    ENGINES = auto()
    EQUIPMENT = auto()
    SERVICE = auto()
    FUEL = auto()
    USEFUL_LIFE = auto()
    STANDARDS = auto()
    DETERIORATION = auto()
    EMISSION_DATA = auto()
    TESTS = auto()
    GREENHOUSE_GASES = auto()


# The exhibits that a family's own key describes in words.
KEYS_OF_EXHIBITS = {
    Exhibit.ENGINES: "engine_selection",
    Exhibit.SERVICE: "service_accumulation",
    Exhibit.DETERIORATION: "deterioration_basis",
}


class DataEngine(NamedTuple):
    """What one emission-data test shows of its engine."""

    engine: Engine
    limits: dict[str, Decimal]
    """By pollutant, the standards and family limits that it is judged by."""
    has_family_limit: bool
    modal_power: float | None
    """The power of its strongest mode in kW, if it ran discrete modes."""


@dataclass(frozen=True)
class OnlyIf:
    """The case in which an item applies."""

    case: str
    """In words that follow "only if"."""
    holds: Callable[[DataEngine], bool | None] = lambda tested: None
    """Whether a test proves that it is the case, or that it is not. None leaves it to the manufacturer."""
    disproof: str = ""
    """A sentence on what the tests show where it does not hold."""


@dataclass(frozen=True)
class Item:
    """One thing that an application must have."""

    paragraph: str
    """Such as "(p)(2)". A paragraph that asks for several things has several items."""
    name: str
    """Its key in a family's [application]."""
    title: str
    asks: str
    """What the manufacturer supplies, in a sentence."""
    exhibit: Exhibit | None = None
    only_if: OnlyIf | None = None

    @property
    def label(self) -> str:
        return f"{self.paragraph} {self.title}"

    @property
    def guidance(self) -> str:
        return f"{self.asks} It applies only if {self.only_if.case}." if self.only_if else self.asks


@dataclass(frozen=True)
class Application:
    """A part's list of items, in the order of its paragraphs."""

    section: str
    """Such as "1054.205"."""
    items: tuple[Item, ...]
    remark: str = ""
    """A sentence on the paragraphs that ask for nothing."""

    def cite(self, item: Item | None = None) -> str:
        return f"40 CFR {self.section}{item.paragraph if item else ''}"
