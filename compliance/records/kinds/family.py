"""The `family` record: the tests on which an engine family's application rests."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from compliance.records.base import WithoutData
from compliance.records.fields import OF_RESULTS, Duration, FileName, Model, OneOrMany, Text, one_off, per_run, set_up
from compliance.records.kinds.emission_test import Factors, FamilyLimits
from compliance.records.pollutants import Pollutant
from compliance.records.regeneration_tests import RegenerationTests, TestIds
from compliance.records.words import fold_name


class Answer(Model):
    """What the manufacturer supplies for one item of the application."""

    text: Text | None = per_run("The answer, in the manufacturer's own words", default=None)
    attachments: Annotated[tuple[FileName, ...], OneOrMany] = per_run(
        "The files that answer it, relative to this record", default=()
    )
    not_applicable: Text | None = per_run("In place of an answer, the reason why the item does not apply", default=None)

    @model_validator(mode="after")
    def _require_answer_or_reason(self) -> Self:
        if self.not_applicable and (self.text or self.attachments):
            raise ValueError("it has an answer, and also a reason why it does not apply; keep one of them")
        return self


def _read_as_text(typed: object) -> object:
    """A date or a number answers some items, and is typed without quotes."""
    return {"text": str(typed)} if isinstance(typed, str | int | date) else typed


AnswerOrText = Annotated[Answer, BeforeValidator(_read_as_text, json_schema_input_type=Answer | str)]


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
    regeneration: Annotated[tuple[RegenerationTests, ...], OneOrMany] = set_up(
        "The tests from which one kind of regeneration has its factors on one cycle. One table for each", default=()
    )
    limits: FamilyLimits = set_up(
        "Family emission limits. Their decimals, as typed, set the rounding", unit=OF_RESULTS, default_factory=dict
    )
    application: dict[Text, AnswerOrText] = one_off(
        "The items of the application. Each takes text, attachments or both, or else a reason in not_applicable",
        default_factory=dict,
    )

    @property
    def files(self) -> tuple[str, ...]:
        attached = (file for answer in self.application.values() for file in answer.attachments)
        return tuple(dict.fromkeys([*super().files, *attached]))

    @property
    def listed(self) -> tuple[str, ...]:
        """The ids of all the tests that it names."""
        for_regeneration = (test for table in self.regeneration for test in table.tests)
        return tuple(dict.fromkeys((*self.tests, *self.durability, *for_regeneration)))

    @model_validator(mode="after")
    def _require_each_test_once(self) -> Self:
        for key, ids in (("tests", self.tests), ("durability", self.durability)):
            if len(set(map(fold_name, ids))) < len(ids):
                raise ValueError(f"{key} has an id twice; list each once")
        return self
