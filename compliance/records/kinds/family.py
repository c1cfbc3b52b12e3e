"""The `family` record: the tests on which an engine family's application rests."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from compliance.records.base import WithoutData
from compliance.records.fields import Duration, OneOrMany, Text
from compliance.records.kinds.emission_test import Factors, FamilyLimits, Pollutant
from compliance.records.words import folded

TestIds = Annotated[tuple[Text, ...], OneOrMany]


class Family(WithoutData):
    """`name` is the `[engine] family` of its tests. `tests` and `durability` hold their ids."""

    title = "Engine family"

    kind: Literal["family"]
    name: Text
    manufacturer: Text | None = None
    model_year: int = Field(ge=1900, le=2999)
    useful_life: Duration | None = None
    tests: TestIds = Field(min_length=1)
    durability: TestIds = ()
    multiplicative: Annotated[tuple[Pollutant, ...], OneOrMany] = ()
    deterioration_basis: Text | None = None
    engine_selection: Text | None = None
    service_accumulation: Text | None = None
    deterioration: Factors = Field(default_factory=dict)
    limits: FamilyLimits = Field(default_factory=dict)

    @property
    def listed(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.tests, *self.durability)))

    @model_validator(mode="after")
    def _each_test_once(self) -> Self:
        for key, ids in (("tests", self.tests), ("durability", self.durability)):
            if len(set(map(folded, ids))) < len(ids):
                raise ValueError(f"{key} has an id twice; list each once")
        return self
