"""The `family` record: the tests on which an engine family's application rests."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from compliance.records.base import WithoutData
from compliance.records.fields import OF_RESULTS, Duration, OneOrMany, Text, per_run, set_up
from compliance.records.kinds.emission_test import Factors, FamilyLimits, Pollutant
from compliance.records.words import fold_name

TestIds = Annotated[tuple[Text, ...], OneOrMany]


class Family(WithoutData):
    title = "Engine family"

    kind: Literal["family"]
    name: Text = set_up("The family's name, as in its tests' [engine] family")
    manufacturer: Text | None = set_up("The manufacturer of the family's engines", default=None)
    model_year: int = per_run("The model year of the application, which sets the standards", ge=1900, le=2999)
    useful_life: Duration | None = set_up("The family's useful life", unit="h", default=None)
    tests: TestIds = per_run("The ids of its emission-data tests", min_length=1)
    durability: TestIds = per_run("The ids of the tests from which deterioration factors are derived", default=())
    multiplicative: Annotated[tuple[Pollutant, ...], OneOrMany] = set_up(
        "The pollutants whose derived factor multiplies; the other factors add", default=()
    )
    deterioration_basis: Text | None = per_run("Where the declared deterioration factors come from", default=None)
    engine_selection: Text | None = per_run("How the test engines were chosen, for the application", default=None)
    service_accumulation: Text | None = per_run(
        "How the test engines accumulated service, for the application", default=None
    )
    deterioration: Factors = per_run(
        'Deterioration factors: a number multiplies (1.2), a quantity adds ("0.02 g/kWh"), or "assigned"',
        default_factory=dict,
    )
    limits: FamilyLimits = set_up(
        "Family emission limits. Their decimals, as typed, set the rounding", unit=OF_RESULTS, default_factory=dict
    )

    @property
    def listed(self) -> tuple[str, ...]:
        """The ids of all the tests that it names."""
        return tuple(dict.fromkeys((*self.tests, *self.durability)))

    @model_validator(mode="after")
    def _require_each_test_once(self) -> Self:
        for key, ids in (("tests", self.tests), ("durability", self.durability)):
            if len(set(map(fold_name, ids))) < len(ids):
                raise ValueError(f"{key} has an id twice; list each once")
        return self
