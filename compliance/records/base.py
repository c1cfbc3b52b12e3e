"""What every dated record has: identity, data files, constants, deviations."""

import re
from collections.abc import Iterator
from enum import Enum, auto
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from pydantic import AliasChoices, BeforeValidator, ConfigDict, Field, PlainValidator, create_model, field_validator

from compliance.base.wording import part_of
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
    parse_quantity,
    quantity,
    split_quantity,
)
from compliance.records.names import same
from compliance.records.particulars import Customer, Item, NamedCustomer
from compliance.records.words import procedure_name

_REGULATOR = re.compile(r"\bEPA\b|Environmental Protection Agency")
_NOT_GRANTED = re.compile(
    r"(?i)\b(pending|requested|applied for|asked|await\w*|submitted|denied|refused|not|none|tbd)\b"
)
_A_RULE = re.compile(
    r"(?i)40\s*C\.?F\.?R\.?|(part|§)\s*\d+(\.\d+)?(\(\w+\))*|\b(86|89|9[01]|10\d\d)\.\d+(-\d+)?(\(\w+\))*"
)
ProcedureName = Annotated[Text, BeforeValidator(procedure_name)]


class _Constants(Model):
    # Built once, here. Deferred, its many fields would be built again inside each kind of record.
    model_config = ConfigDict(defer_build=False)

    def given(self) -> Iterator[tuple[str, Quantity]]:
        for name, typed in self:
            if typed is not None:
                yield CHANNELS[name].for_unit(typed.unit).name, typed


def parse_for_channel(typed: object, channel: Channel, positive: bool = False) -> Quantity:
    return parse_quantity(typed, channel.for_unit(split_quantity(typed)[1]).dimension, positive)


def _constant(channel: Channel) -> Any:
    return Annotated[Any, PlainValidator(lambda typed: parse_for_channel(typed, channel))], None


if TYPE_CHECKING:
    Constants = _Constants
else:
    Constants = create_model(
        "Constants",
        __base__=_Constants,
        **{name: _constant(channel) for name, channel in CHANNELS.items() if name not in ("time", *LABEL_CHANNELS)},
    )


class DataFile(Model):
    """`columns` and `units` here hold for this file alone, and go before the record's own.

    `phase` is that of all its rows, for a transient test that has a file for each.
    """

    file: FileName
    sheet: Text | None = Field(None, validation_alias=AliasChoices("sheet", "group"))
    phase: Literal["cold", "hot"] | None = None
    dry: tuple[ChannelName, ...] = ()
    ignore: tuple[Text, ...] = ()
    decimal: Literal[".", ","] | None = None
    sentinels: Sentinels = ()
    clock_offset: Annotated[Quantity, quantity(dimensions.TIME)] | None = None
    columns: dict[ColumnName, Text] = Field(default_factory=dict)
    units: dict[ColumnName, Text] = Field(default_factory=dict)

    @property
    def label(self) -> str:
        return part_of(self.file, self.sheet)


class Deviation(Model):
    finding: Text = Field(validation_alias=AliasChoices("finding", "id"))
    subject: Text
    reason: Text
    approved_by: Text
    regulator_approval: Text | None = None

    @property
    def approvers(self) -> str:
        return self.approved_by + f" and by the regulator ({self.regulator_approval})" * bool(self.regulator_approval)

    @property
    def cites_the_regulator(self) -> bool:
        """An approval is cited by its number or its date, which neither a request's nor a paragraph of the rule is."""
        letter = self.regulator_approval or (self.approved_by if _REGULATOR.search(self.approved_by) else "")
        return not _NOT_GRANTED.search(letter) and any(map(str.isdigit, _A_RULE.sub("", letter)))

    def names(self, finding_id: str, subject: str) -> bool:
        return self.finding == finding_id and same(self.subject, subject)


class Void(Model):
    reason: Text
    decided_by: Text


class Method(Model):
    standard_temperature: Temperature | None = None
    venturi: Text | None = None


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

    kind: str
    id: Text
    date: Moment
    procedure: ProcedureName
    edition: Text | None = None
    operator: Text | None = None
    notes: Text | None = None
    location: Text | None = None
    authorized_by: Text | None = Field(None, validation_alias=AliasChoices("authorized_by", "authorised_by"))
    measurement_uncertainty: Text | None = None
    customer: NamedCustomer = Field(default_factory=Customer)
    item: Item = Field(default_factory=Item)
    data: Annotated[tuple[DataFile, ...], OneOrMany] = ()
    constants: Constants = Field(default_factory=Constants)
    columns: dict[ColumnName, Text] = Field(default_factory=dict)
    units: dict[ColumnName, Text] = Field(default_factory=dict)
    method: Method = Field(default_factory=Method)
    deviations: tuple[Deviation, ...] = ()
    void: Void | None = None

    @field_validator("data")
    @classmethod
    def _each_file_once(cls, files: tuple[DataFile, ...]) -> tuple[DataFile, ...]:
        if len({data.label for data in files}) < len(files):
            raise ValueError("a file is listed twice; list each once")
        return files

    @property
    def files(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(data.file for data in self.data))

    @property
    def dry(self) -> frozenset[str]:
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
    def _is_left_out(cls, given: object) -> object:
        raise ValueError("this kind of record has no readings; remove the table")
