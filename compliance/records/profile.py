"""A profile: how one sort of a cell's exports becomes records."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, AliasChoices, Field, model_validator

from compliance.quantities.channels import GASES
from compliance.records.analyzers import AnalyzerRange
from compliance.records.base import DataFile
from compliance.records.exports import Gas
from compliance.records.fields import FileName, Model, OneOrMany, Text, one_of, set_up
from compliance.records.name_patterns import NamePattern
from compliance.records.places import ByDottedKey, Place

PROFILES_FOLDER = "profiles"
AnalyzerKey = Annotated[str, one_of(AnalyzerRange.model_fields, "key of an analyzer")]
Pattern = Annotated[FileName, AfterValidator(lambda text: NamePattern(text).text)]


class ProfileKey(Place):
    optional: bool = set_up("Whether the key is left out if an export has no value for it", default=False)


class ProfileFile(DataFile):
    """One of the files that make a record. It also takes the keys of `[data]`."""

    file: Pattern = set_up(
        "The file's name. A part in braces, like {id}, is a key of the record, and * is any text",
        validation_alias=AliasChoices("file", "name"),
    )
    optional: bool = set_up("Whether a record is made without this file. It may then come in later", default=False)
    holds: Literal["readings", "keys", "map", "schedule", "certificate"] | None = set_up(
        "What the file is. Left out, readings, unless it has analyzers and no columns", default=None
    )
    keys: Annotated[dict[Text, ProfileKey], ByDottedKey] = set_up(
        "The keys of the record that the file holds, each with its place", default_factory=dict
    )
    gas_column: Text | None = set_up("In a table with a row for each gas, the column that names it", default=None)
    gases: dict[Gas, Text] = set_up("What that column calls each gas that is to be read", default_factory=dict)
    unit_column: Text | None = set_up("The column in which each gas's row states its unit", default=None)
    analyzers: dict[AnalyzerKey, Text] = set_up(
        "The columns that hold the keys of each gas's analyzer, like zero_before", default_factory=dict
    )

    @property
    def pattern(self) -> NamePattern:
        return NamePattern(self.file)

    @property
    def has_readings(self) -> bool:
        return self.holds == "readings" or not (self.holds or (self.analyzers and not self.columns))

    def of_gas(self, gas: str) -> Self:
        """The same file, of which only this gas's rows count."""
        return self.model_copy(update={"rows": self.rows | {str(self.gas_column): (self.gases[gas],)}})

    @model_validator(mode="after")
    def _require_a_row_for_each_gas(self) -> Self:
        if any((self.gas_column, self.gases, self.unit_column, self.analyzers)) and not (
            self.gas_column and self.gases
        ):
            raise ValueError('a table with a row for each gas needs gas_column, and gases like { hc = "THC" }')
        unnamed = [channel for channel in self.columns if (gas := gas_of(channel)) and gas not in self.gases]
        if self.gas_column and unnamed:
            raise ValueError(f"columns has {unnamed[0]}, but gases does not say what its row is called; add it")
        if self.gas_column and self.has_readings and not any(map(gas_of, self.columns)):
            raise ValueError('no gas is read; give columns, like hc_background = "Ambient", or analyzers')
        return self


class Profile(Model):
    kind: Literal["profile"] = set_up("The kind of file")
    cell: Text = set_up("The test cell's name")
    retired: bool = set_up("Whether the profile is out of use, so that no import reads it", default=False)
    ignore: Annotated[tuple[Pattern, ...], OneOrMany] = set_up(
        'The names of other files that the cell exports, and that are not to be kept, like "*.tmp.csv"', default=()
    )
    files: Annotated[dict[Text, ProfileFile], Field(min_length=1)] = set_up(
        "A file of the export, under any name. The first is the main one, of which each record has its own"
    )
    record: dict[str, Any] = set_up("The keys that no file holds, written as in a record", default_factory=dict)

    @model_validator(mode="after")
    def _require_the_main_file(self) -> Self:
        if next(iter(self.files.values())).optional:
            raise ValueError("the first file is the main one, and cannot be optional; put the log first")
        return self


def gas_of(channel: str) -> str | None:
    """The gas whose sample or background a channel is."""
    gas = channel.removesuffix("_background")
    return gas if gas in GASES else None
