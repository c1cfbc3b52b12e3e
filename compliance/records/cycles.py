"""`[schedule]` and `[engine_map]`: what a test's reference cycle is made from."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, model_validator

from compliance.base.wording import listed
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


def _require_first_and_last(lines: tuple[int, ...]) -> tuple[int, ...]:
    if not (len(lines) == 2 and 0 < lines[0] < lines[1]):
        raise ValueError("lines are the first and the last of the sweep; write them like [266, 622]")
    return lines


class SweepRows(Model):
    """The rows of an export that are its full-load sweep."""

    lines: Annotated[tuple[int, ...], AfterValidator(_require_first_and_last)] | None = one_off(
        "The first and the last line of the sweep. Left out, the sweep is searched for", default=None
    )
    mode: Text | None = set_up("What the file's mode column calls the sweep, in place of lines", default=None)


class EngineMap(SweepRows):
    """The engine's mapping: a record of its own, or a file. The keys after `barometer` are only printed."""

    record: Text | None = set_up(
        "The id of the engine's engine-map record, or the path to it. Its barometer goes before the one here",
        default=None,
    )
    file: FileName | None = per_run(
        "The cell's export of the mapping, or a table of speed and full-load torque", default=None
    )
    sheet: Text | None = set_up("The map's sheet, if the file is a workbook with several", default=None)
    columns: dict[ColumnName, Text] = set_up("This file's own names for speed and torque", default_factory=dict)
    units: dict[ColumnName, Text] = set_up(
        "The units of speed and torque, if this file states none", default_factory=dict
    )
    barometer: Pressure | None = per_run("The barometric pressure during the mapping", unit="kPa", default=None)
    max_power_speed: Text | None = per_run("The speed of maximum power, for the report", default=None)
    max_torque_speed: Text | None = per_run("The speed of maximum torque, for the report", default=None)
    governed_speed: Text | None = per_run("The governed speed, for the report", default=None)
    test_torque: Text | None = per_run("The maximum test torque, for the report", default=None)
    maps: Text | None = per_run("Where the maps are kept", default=None)

    @model_validator(mode="before")
    @classmethod
    def _take_a_toml_file_for_the_record(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and "record" not in keys and str(keys.get("file")).lower().endswith(".toml"):
            return {"record" if key == "file" else key: typed for key, typed in keys.items()}
        return keys

    @model_validator(mode="after")
    def _require_one_map(self) -> Self:
        of_a_file = self.model_fields_set & {"columns", "units", "lines", "mode"}
        if self.record and (extra := sorted(of_a_file | self.model_fields_set & {"file", "sheet"})):
            raise ValueError(f"the map's own record says all that {listed(extra)} would; keep only record")
        if self.file is None and of_a_file:
            raise ValueError("columns, units, lines and mode describe the map's file, so give file too")
        return self
