"""`[schedule]` and `[engine_map]`: what a test's reference cycle is made from."""

from typing import Self

from pydantic import model_validator

from compliance.records.exports import ColumnName
from compliance.records.fields import (
    FileName,
    Model,
    Pressure,
    Text,
    one_off,
    per_run,
    set_up,
)


class Schedule(Model):
    """The cell's own copy of a normalized transient cycle."""

    file: FileName | None = per_run(
        "The cell's own copy of the normalized cycle, to be compared with the rule's", default=None
    )
    sheet: Text | None = set_up("The cycle's sheet, if the file is a workbook with several", default=None)
    source: Text | None = set_up("Where that copy came from. Printed, and not judged", default=None)


class EngineMap(Model):
    """The engine's mapping. The keys after `barometer` are only printed in the report."""

    file: FileName | None = per_run(
        "The cell's export of the mapping, or a table of speed and full-load torque", default=None
    )
    sheet: Text | None = set_up("The map's sheet, if the file is a workbook with several", default=None)
    columns: dict[ColumnName, Text] = set_up("This file's own names for speed and torque", default_factory=dict)
    units: dict[ColumnName, Text] = set_up(
        "The units of speed and torque, if this file states none", default_factory=dict
    )
    lines: tuple[int, ...] | None = one_off(
        "The first and the last line of the sweep. Left out, the sweep is searched for", default=None
    )
    mode: Text | None = set_up("What the file's mode column calls the sweep, in place of lines", default=None)
    barometer: Pressure | None = per_run("The barometric pressure during the mapping", unit="kPa", default=None)
    max_power_speed: Text | None = per_run("The speed of maximum power, for the report", default=None)
    max_torque_speed: Text | None = per_run("The speed of maximum torque, for the report", default=None)
    governed_speed: Text | None = per_run("The governed speed, for the report", default=None)
    test_torque: Text | None = per_run("The maximum test torque, for the report", default=None)
    maps: Text | None = per_run("Where the maps are kept", default=None)

    @model_validator(mode="after")
    def _require_a_sweep(self) -> Self:
        if self.lines is not None and not (len(self.lines) == 2 and 0 < self.lines[0] < self.lines[1]):
            raise ValueError("lines are the first and the last of the sweep; write them like [266, 622]")
        if self.file is None and self.model_fields_set & {"columns", "units", "lines", "mode"}:
            raise ValueError("columns, units, lines and mode describe the map's file, so give file too")
        return self
