"""The JSON of a result: what `compliance check` prints, and what a report embeds. Its schema is published."""

import json
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, SkipValidation

from compliance.findings import Status
from compliance.findings.finding import Verdict
from compliance.uncertainty.conformity import Statement


class JsonModel(BaseModel):
    """A part of the JSON. A field with a default is a key that is left out where it does not apply."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_enum_values=True, defer_build=True)

    def to_json(self) -> dict[str, Any]:
        return self.model_dump(exclude_unset=True)


class ContributionJson(JsonModel):
    """One line of an uncertainty budget."""

    source: str = Field(description="What may be in error.")
    instrument: str = Field(description="The instrument, cylinder or fuel batch. It may be empty.")
    size: float = Field(description="The source's standard uncertainty.")
    unit: str = Field(description="The unit of that size.")
    basis: str = Field(description="Where the size comes from, for a person.")
    stated: bool = Field(description="Whether the lab's records give the size. If not, it is a generous stand-in.")
    degrees_of_freedom: float | None = Field(description="Those of the size. Null stands for infinitely many.")
    contribution: float = Field(description="The standard uncertainty that it gives the result, in the result's unit.")
    share: float = Field(description="Its share of the result's variance, in percent.")


class UncertaintyJson(JsonModel):
    """A result's uncertainty, by the GUM."""

    expanded: float = Field(description="The expanded uncertainty for about 95 %, in the result's unit.")
    coverage_factor: float = Field(description="The multiple of the combined standard uncertainty that it is.")
    complete: bool = Field(description="Whether the lab's records state the size of every source.")
    budget: list[ContributionJson] = Field(description="The sources, with the largest contribution first.")
    not_stated: list[str] = Field(description="For a person, what the records lack for a complete budget.")
    left_out: list[str] = Field(description="For a person, what even a complete budget does not cover.")


class QuantityJson(JsonModel):
    """A calculated number with its unit."""

    value: float = Field(description="The number, unrounded.")
    unit: str = Field(description="Its unit. It is empty for a count or a ratio.")
    uncertainty: UncertaintyJson | None = Field(
        default=None, description="In a report or if asked for, for a test's results, a Kv and a propane recovery."
    )


class ConformityJson(JsonModel):
    """A final result with its uncertainty, beside its standard. It changes no verdict."""

    value: float = Field(description="The result with its factors applied, unrounded.")
    unit: str = Field(description="The unit of the standard.")
    expanded: float = Field(description="The result's expanded uncertainty.")
    guard_band: float = Field(description="That uncertainty, or the multiple of it that the lab's policy sets.")
    statement: Statement | None = Field(description="The statement by ILAC G8. It is null if the budget is incomplete.")


class IntervalJson(JsonModel):
    """The results of one mode, phase or calibration point."""

    name: str = Field(description="The number of the mode or point, or the name of the phase.")
    results: dict[str, QuantityJson] = Field(description="Its results, by name.")


class AdditionJson(JsonModel):
    """Lines of TOML that would supply missing evidence."""

    to: str = Field(description='Where they go: "the record" or "lab.toml".')
    lines: str = Field(description="The lines, with a placeholder for each value.")


class FindingJson(JsonModel):
    """What one check found about one subject."""

    id: str = Field(description='What was judged, such as "cvs.kv". With the subject, it names the finding.')
    check: str = Field(description="The id of the check that made the finding. It is empty if no check did.")
    status: Status = Field(description="The outcome.")
    subject: str = Field(description="The mode, channel, instrument or record that was judged.")
    citation: str = Field(description="The paragraph of the CFR, or whatever else sets the requirement.")
    message: str = Field(description="What was found, for a person. Its wording may change in any release.")
    value: float | None = Field(description="The number that was judged, if there is one.")
    value_text: str = Field(description="The value with the digits that the rule rounds it to, if the rule does.")
    unit: str = Field(description="The unit of the value, the limit and the margin.")
    limit: float | None = Field(description="The bound that is nearest to the value.")
    limit_text: str = Field(description="The whole limit, in words.")
    margin: float | None = Field(description="The room left to the limit. It is negative outside the limit.")
    file: str | None = Field(description="The file that holds the data which were judged.")
    lines: list[list[int]] = Field(description="The first and the last line of each stretch of those data.")
    action: str = Field(description="What to do next.")
    add: AdditionJson | None = Field(description="The lines that would supply the evidence, if it is missing.")
    command: str = Field(
        default="", description="If a new record is needed, the command that starts it. Run it in the lab's folder."
    )
    declared: bool = Field(description="Whether the finding rests on somebody's statement, and not on readings.")
    unconfirmed: bool = Field(description="Whether the limit could not be confirmed against the printed rule.")
    evidence: SkipValidation[list[dict[Any, Any]]] = Field(description="Rows of detail. Each check has its own keys.")
    records: list[str] = Field(default_factory=list, description="In an audit, the ids of the records concerned.")


class RestsOnJson(JsonModel):
    """The records, among this one and those behind it, that were not simply recomputed and passed."""

    waived: list[str] = Field(default_factory=list, description="The ids of those with an approved deviation.")
    declared: list[str] = Field(default_factory=list, description="The ids of those with a result but no readings.")


class ReservationJson(JsonModel):
    """Something that a reader must know of a family's test, or of a calibration or a map behind it."""

    kind: Literal["waived", "warning", "declared", "unconfirmed"] = Field(description="What it is.")
    record: str = Field(description="The id of the record that has it.")
    id: str = Field(description='The id of the finding in that record, or else "records" or "equations".')
    subject: str = Field(description="What it concerns.")
    message: str = Field(description="What it says, for a person.")


class FamilyTestJson(JsonModel):
    """A test of an engine family."""

    id: str = Field(description="The test's id.")
    path: str = Field(description="Its record file, within the lab.")
    role: str = Field(description="What the family uses it for.")
    validity: str = Field(description="Whether the test is valid.")
    reservations: list[ReservationJson] = Field(default_factory=list, description="If it is used, what it rests on.")


class AttachmentJson(JsonModel):
    """A file that answers an item of an application."""

    file: str = Field(description="Its name among the input files.")
    sha256: str = Field(description="Its digest.")


class ApplicationItemJson(JsonModel):
    """An item of a family's application."""

    name: str = Field(description="Its key in the family's record, and the subject of its finding.")
    citation: str = Field(description="The paragraph that asks for it.")
    title: str = Field(description="What it is, for a person.")
    state: Literal["records", "supplied", "not-applicable", "outstanding"] = Field(description="How it is answered.")
    text: str = Field(description="The manufacturer's words. It may be empty.")
    attachments: list[AttachmentJson] = Field(description="The manufacturer's files.")
    reason: str = Field(description="Why it does not apply. Otherwise empty.")
    lacks: list[str] = Field(description="If it is outstanding, what is lacking.")


class RegenerationFactorsJson(JsonModel):
    """One pollutant's factors by 1065.680, unrounded. A number that could not be derived is null."""

    pollutant: str = Field(description="The pollutant.")
    mode: str | None = Field(description="The discrete mode, or null for a whole cycle.")
    unit: str = Field(description="The unit of the emissions and the factors.")
    efl: float | None = Field(description="The emission without a regeneration.")
    efh: float | None = Field(description="The emission with a regeneration.")
    f: float | None = Field(description="The fraction of test segments that have a regeneration.")
    efa: float | None = Field(description="The average emission.")
    uaf: float | None = Field(description="What is added to a test without a regeneration.")
    daf: float | None = Field(description="What is subtracted from a test with a regeneration.")


class RegenerationJson(JsonModel):
    """What a family derives for one kind of regeneration on one cycle."""

    name: str | None = Field(description="The kind's name, if it has one.")
    cycle: str | None = Field(description="The cycle of its tests, if any of them can be used.")
    tests_without: list[str] = Field(description="The ids of the tests without a regeneration.")
    tests_with: list[str] = Field(description="The ids of the tests with one.")
    factors: list[RegenerationFactorsJson] = Field(description="The factors. There are none if a test is unfit.")


class ScopeJson(JsonModel):
    """What an audit covers."""

    first_day: str | None = Field(description="The first day of the period, such as 2026-03-09, if one was given.")
    last_day: str | None = Field(description="The last day of the period, if one was given.")
    other_labs: list[str] = Field(description="The folders that were left out, as each has a lab.toml of its own.")
    cell: str | None = Field(default=None, description="The cell that the audit was limited to.")
    instrument: str | None = Field(default=None, description="The instrument that the audit was limited to.")
    person: str | None = Field(default=None, description="The person that the audit was limited to.")
    sample: int | None = Field(default=None, description="How many records were drawn at random.")
    seed: int | None = Field(default=None, description="The seed with which they were drawn.")
    as_of: str | None = Field(default=None, description="The day at whose end the lab was taken from its history.")


class AuditedRecordJson(JsonModel):
    """A record that an audit recomputed."""

    id: str | None = Field(description="The record's id, if that can be read.")
    path: str = Field(description="Its file, within the lab.")
    verdict: Verdict = Field(description="Its verdict.")


class DoubtedTestJson(JsonModel):
    """A test that ran on an instrument which may have been at fault."""

    id: str | None = Field(description="The test's id, if that can be read.")
    path: str = Field(description="Its record file, within the lab.")
    date: str | None = Field(description="Its date, with the time if the record gives one.")


class DoubtJson(JsonModel):
    """The tests that a failed calibration or check puts in doubt."""

    check: str | None = Field(description="The id of the calibration or check that failed.")
    instrument: str | None = Field(description="The instrument's name.")
    last_good: str | None = Field(description="The id of the last such check that passed before it.")
    next_good: str | None = Field(description="The id of the first such check that passed after it.")
    tests: list[DoubtedTestJson] = Field(description="The tests that ran on the instrument between those two.")


class OpenDoubtJson(JsonModel):
    """A later calibration or check that puts a test in doubt, until the lab has decided on that test."""

    test: str | None = Field(description="The test's id.")
    check: str | None = Field(description="The id of the calibration or check.")
    path: str = Field(description="Its record file, within the lab.")
    instrument: str | None = Field(description="The instrument's name.")
    message: str = Field(description="The doubt, for a person.")


class ResultJson(JsonModel):
    """The outcome for one record, or for an audit. A later release may add keys."""

    format: Literal[1] = Field(description="The version of this layout.")
    path: str = Field(description="The record's path, as it was given.")
    id: str | None = Field(description="The record's id, if the record can be read.")
    kind: str | None = Field(description='The kind of record, such as "emission-test", or "audit".')
    procedure: str | None = Field(description='The part that it was judged under, such as "part1054".')
    edition: str | None = Field(description="The edition of that part.")
    verdict: Verdict = Field(description="The outcome as a whole.")
    rests_on: RestsOnJson = Field(
        default_factory=RestsOnJson, description="The deviations and declarations that the verdict rests on, if any."
    )
    results: dict[str, QuantityJson] = Field(description="The results, by name. A test's are before deterioration.")
    conformity: dict[str, ConformityJson] = Field(
        default_factory=dict, description="Where results have their uncertainty, by pollutant with a standard."
    )
    intervals: list[IntervalJson] = Field(description="The results of each mode, phase or calibration point.")
    findings: list[FindingJson] = Field(description="What the checks found.")
    notes: list[str] = Field(description="The choices, and the readings of the rule, that bear on the results.")
    errors: list[str] = Field(description="Why the record is unreadable, if it is.")
    not_checked: list[str] = Field(
        default_factory=list, description="For a test, what was not checked because it gives no evidence of that."
    )
    tests: list[FamilyTestJson] = Field(default_factory=list, description="For a family, its tests.")
    worst_case: dict[str, str] = Field(
        default_factory=dict, description="For a family, the id of the worst test for each pollutant."
    )
    application: list[ApplicationItemJson] = Field(
        default_factory=list, description="For a family, the items that its part asks for, in order."
    )
    regeneration: list[RegenerationJson] = Field(
        default_factory=list, description="For a family, the regeneration factors that it derives."
    )
    annexes: list[SkipValidation[dict[str, Any]]] = Field(
        default_factory=list, description="In a family's report, the result of each test, with the keys of a result."
    )
    scope: ScopeJson | None = Field(default=None, description="For an audit, what it covers.")
    records: list[AuditedRecordJson] = Field(default_factory=list, description="For an audit, the period's records.")
    tests_in_doubt: DoubtJson | None = Field(
        default=None, description="For a calibration or check in a lab, if it failed or was out of tolerance as found."
    )
    doubts: list[OpenDoubtJson] = Field(
        default_factory=list, description="For a test, map or family in a lab, the open doubts. They leave the verdict."
    )
    history: list[str] = Field(default_factory=list, description="In a JSON report, the heads of the lab's history.")
    reviews: list[str] = Field(default_factory=list, description="In a JSON report, sentences on the record's reviews.")
    remarks: list[str] = Field(
        default_factory=list, description="In a JSON report, sentences on the open doubts and the changes behind it."
    )


def result_schema_text() -> str:
    """The JSON Schema of a result."""
    schema = ResultJson.model_json_schema()
    # A reader that validates against this schema must go on working when a later release adds a key.
    for model in (schema, *schema["$defs"].values()):
        model.pop("additionalProperties", None)
        if "title" in model:
            model["title"] = model["title"].removesuffix("Json")
    heading = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(heading | schema, indent=2, ensure_ascii=False) + "\n"
