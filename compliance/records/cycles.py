"""`[schedule]` and `[engine_map]`: what a test's reference cycle is made from."""

from typing import Self

from pydantic import Field, model_validator

from compliance.records.exports import ColumnName
from compliance.records.fields import FileName, Model, Pressure, Text


class Schedule(Model):
    """The cell's own copy of a normalized transient cycle."""

    file: FileName | None = None
    sheet: Text | None = None
    source: Text | None = None


class EngineMap(Model):
    """`lines` or `mode` name the rows of the sweep. The keys after `barometer` are only for the report."""

    file: FileName | None = None
    sheet: Text | None = None
    columns: dict[ColumnName, Text] = Field(default_factory=dict)
    units: dict[ColumnName, Text] = Field(default_factory=dict)
    lines: tuple[int, ...] | None = None
    mode: Text | None = None
    barometer: Pressure | None = None
    max_power_speed: Text | None = None
    max_torque_speed: Text | None = None
    governed_speed: Text | None = None
    test_torque: Text | None = None
    maps: Text | None = None

    @model_validator(mode="after")
    def _names_a_sweep(self) -> Self:
        if self.lines is not None and not (len(self.lines) == 2 and 0 < self.lines[0] < self.lines[1]):
            raise ValueError("lines are the first and the last of the sweep; write them like [266, 622]")
        if self.file is None and self.model_fields_set & {"columns", "units", "lines", "mode"}:
            raise ValueError("columns, units, lines and mode describe the map's file, so give file too")
        return self
