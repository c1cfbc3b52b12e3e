"""What every dated record has: identity, data files, constants, deviations."""

import re
from collections.abc import Iterator
from enum import Enum, auto
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from pydantic import (
    AliasChoices,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    WithJsonSchema,
    create_model,
    field_validator,
)

from compliance.base.wording import capital, part_of
from compliance.quantities import units as dimensions
from compliance.quantities.channels import CHANNELS, LABEL_CHANNELS, Channel
from compliance.records.exports import ColumnName, Sentinels
from compliance.records.fields import (
    ChannelName,
    FileName,
    Model,
    Moment,
    OneOrMany,
    Quantity,
    Temperature,
    Text,
    one_off,
    parse_quantity,
    per_run,
    quantity,
    set_up,
    split_quantity,
)
from compliance.records.names import is_same_name
from compliance.records.particulars import Customer, Item, NamedCustomer
from compliance.records.places import ByDottedKey, KeySource, Rows
from compliance.records.words import normalize_procedure

_REGULATOR = re.compile(r"\bEPA\b|Environmental Protection Agency")
_NOT_GRANTED = re.compile(
    r"(?i)\b(pending|requested|applied for|asked|await\w*|submitted|denied|refused|not|none|tbd)\b"
)
_A_RULE = re.compile(
    r"(?i)40\s*C\.?F\.?R\.?|(part|§)\s*\d+(\.\d+)?(\(\w+\))*|\b(86|89|9[01]|10\d\d)\.\d+(-\d+)?(\(\w+\))*"
)
_TEXT_OR_NUMBER = WithJsonSchema({"type": ["string", "number"]})
ProcedureName = Annotated[Text, BeforeValidator(normalize_procedure)]


class _Constants(Model):
    """`[constants]`: a key for each channel."""

    # Built once, here. Deferred, its many fields would be built again inside each kind of record.
    model_config = ConfigDict(defer_build=False)

    def given(self) -> Iterator[tuple[str, Quantity]]:
        """The constants that the record states, each with its channel's name."""
        for name, typed in self:
            if typed is not None:
                yield CHANNELS[name].for_unit(typed.unit).name, typed


def parse_for_channel(typed: object, channel: Channel, positive: bool = False) -> Quantity:
    """Reads a quantity in any unit that the channel can have."""
    return parse_quantity(typed, channel.for_unit(split_quantity(typed)[1]).dimension, positive)


def _declare_constant(channel: Channel) -> Any:
    validator = PlainValidator(lambda typed: parse_for_channel(typed, channel))
    annotation = Annotated[Any, validator, _TEXT_OR_NUMBER]
    return annotation, per_run(capital(channel.label), unit=channel.example, default=None)


if TYPE_CHECKING:
    Constants = _Constants
else:
    Constants = create_model(
        "Constants",
        __base__=_Constants,
        **{
            name: _declare_constant(channel)
            for name, channel in CHANNELS.items()
            if name not in ("time", *LABEL_CHANNELS)
        },
    )


class DataFile(Model):
    """`[data]`: one table of readings. Its own `columns` and `units` go before the record's."""

    file: FileName = per_run("The table's file, relative to this record")
    sheet: Text | None = set_up(
        "The workbook's sheet or the recording's group, if the file has several",
        default=None,
        validation_alias=AliasChoices("sheet", "group"),
    )
    phase: Literal["cold", "hot"] | None = set_up(
        "The phase that the file holds, if each phase has its own file", default=None
    )
    dry: tuple[ChannelName, ...] = set_up(
        'The gases and air flows on a dry basis, like ["co", "co2"]; [] if all are wet', default=()
    )
    ignore: tuple[Text, ...] = set_up("Columns to skip, although they are named after channels", default=())
    decimal: Literal[".", ","] | None = set_up("The decimal mark, if the numbers leave it in doubt", default=None)
    sentinels: Sentinels = set_up("The numbers or words that stand for a missing reading, like [-9999]", default=())
    clock_offset: Annotated[Quantity, quantity(dimensions.TIME)] | None = per_run(
        "How far this log's clock is ahead of the times in [modes]", unit="s", default=None
    )
    columns: dict[ColumnName, Text] = set_up("The same as [columns], for this file alone", default_factory=dict)
    units: dict[ColumnName, Text] = set_up("The same as [units], for this file alone", default_factory=dict)
    rows: Rows = set_up('Which rows count, by what a column holds, like { State = "Running" }', default_factory=dict)
    phases: dict[Text, Literal["cold", "hot"]] = set_up(
        'What the phase column\'s values mean, like { 1 = "cold", 2 = "hot" }', default_factory=dict
    )
    modes: dict[Text, Text] = set_up(
        "What the mode column's values mean, like { Rated = 1, Idle = 6 }", default_factory=dict
    )

    @property
    def label(self) -> str:
        return part_of(self.file, self.sheet)


class Deviation(Model):
    finding: Text = one_off(
        "The finding's id, as `compliance check` prints it", validation_alias=AliasChoices("finding", "id")
    )
    subject: Text = one_off("The finding's subject, such as mode 5")
    reason: Text = one_off("Why the lab departed from the rule")
    approved_by: Text = one_off("Who approved the deviation. This must not be the operator")
    regulator_approval: Text | None = one_off(
        "The number or date of EPA's letter. A failed check is waived only with one", default=None
    )

    @property
    def approvers(self) -> str:
        if self.regulator_approval:
            return f"{self.approved_by} and by the regulator ({self.regulator_approval})"
        return self.approved_by

    @property
    def cites_the_regulator(self) -> bool:
        """Whether it gives the number or date of EPA's approval. A request, or a paragraph of the rule, is none."""
        letter = self.regulator_approval or (self.approved_by if _REGULATOR.search(self.approved_by) else "")
        return not _NOT_GRANTED.search(letter) and any(map(str.isdigit, _A_RULE.sub("", letter)))

    def names(self, finding_id: str, subject: str) -> bool:
        """Whether it is about this finding."""
        return self.finding == finding_id and is_same_name(self.subject, subject)


class Void(Model):
    reason: Text = one_off("Why the record is void")
    decided_by: Text = one_off("Who decided to void it")


class Method(Model):
    standard_temperature: Temperature | None = set_up(
        "The temperature at which standard volumes and flows are stated", unit="degC", default=None
    )
    venturi: Text | None = set_up("The name of the venturi, if the CVS has several", default=None)


class Group(Enum):
    """A group of kinds of record that are treated alike. `kinds_in` lists the kinds of a group."""

    INSTRUMENT = auto()  # it concerns one instrument: a calibration, a verification or maintenance
    CALIBRATION = auto()  # it shows whether its instrument is in order
    FLOW_METER = auto()  # it calibrates the flow meter of a CVS


class Record(Model):
    """The keys that every kind of record has."""

    title: ClassVar[str]
    """What reports and forms call this kind of record."""
    groups: ClassVar[tuple[Group, ...]] = ()

    kind: str = set_up("The kind of record")
    id: Text = per_run("The lab's own name for this record")
    date: Moment = per_run("When the work began, like 2026-03-10 or 2026-03-10T09:30:00")
    procedure: ProcedureName = set_up("The part of 40 CFR that the record is judged by")
    edition: Text | None = set_up("The edition of that part. Left out, the one in force on the date", default=None)
    operator: Text | None = per_run("Who did the work", default=None)
    notes: Text | None = one_off("Remarks for the report", default=None)
    location: Text | None = set_up("Where the work was done, if not at the lab's address", default=None)
    authorized_by: Text | None = per_run(
        "Who authorizes the report", default=None, validation_alias=AliasChoices("authorized_by", "authorised_by")
    )
    measurement_uncertainty: Text | None = set_up("The lab's statement of uncertainty, for the report", default=None)
    customer: NamedCustomer = set_up("Whom the work was done for", default_factory=Customer)
    item: Item = per_run(
        "The engine or instrument as it came to the lab. Printed, and not judged", default_factory=Item
    )
    data: Annotated[tuple[DataFile, ...], OneOrMany] = set_up(
        "A table of readings. `compliance inspect FILE` shows how it is read", default=()
    )
    constants: Constants = per_run(
        "Channels that have one value throughout, and so need no column", default_factory=Constants
    )
    columns: dict[ColumnName, Text] = set_up(
        "The names of the columns that are not called after their channels", default_factory=dict
    )
    units: dict[ColumnName, Text] = set_up("The units of the columns whose headers state none", default_factory=dict)
    method: Method = set_up("How the measurement was made", default_factory=Method)
    deviations: tuple[Deviation, ...] = one_off(
        "An approved departure from the rule. Each waives one finding", default=()
    )
    void: Void | None = one_off("Declares the record void, so that it fails", default=None)
    attachments: Annotated[tuple[FileName, ...], OneOrMany] = one_off(
        "Other files that are kept with the record, and go into its report unread", default=()
    )
    sources: Annotated[dict[Text, KeySource], ByDottedKey] = one_off(
        "Where an export holds the value of a key. `compliance import` writes this", default_factory=dict
    )

    @field_validator("data")
    @classmethod
    def _require_each_file_once(cls, files: tuple[DataFile, ...]) -> tuple[DataFile, ...]:
        if len({(data.label, str(data.rows)) for data in files}) < len(files):
            raise ValueError("a file is listed twice; list each once")
        return files

    @property
    def files(self) -> tuple[str, ...]:
        """The files that it names, relative to itself."""
        exports = [*(data.file for data in self.data), *(source.file for source in self.sources.values())]
        return tuple(dict.fromkeys([*exports, *self.attachments]))

    @property
    def dry(self) -> frozenset[str]:
        """The channels whose readings are on a dry basis."""
        return frozenset(channel for data in self.data for channel in data.dry)

    @property
    def relies_on(self) -> tuple[str, ...]:
        """The instruments whose records take part in this record's evaluation."""
        return ()


class WithoutData(Record):
    """A record that measures nothing itself."""

    unused: ClassVar[tuple[str, ...]] = ("data", "constants", "columns", "units", "method")

    @field_validator(*unused, mode="before")
    @classmethod
    def _refuse_readings(cls, typed: object) -> object:
        raise ValueError("this kind of record has no readings; remove the table")
