"""The `engine-map` record."""

from typing import Annotated, Literal

from pydantic import Field

from compliance.records.base import DataFile, Record
from compliance.records.cycles import SweepRows
from compliance.records.engine import Engine
from compliance.records.fields import OneOrMany, Text, per_run, set_up


class Sweeping(SweepRows):
    """Which rows are the sweep, and what the export cannot show of it."""

    warm_up: Text | None = per_run(
        "How the engine was known to be warm, if the export has no coolant or oil temperature", default=None
    )
    stopped_because: Text | None = set_up(
        "Why it is unsafe or impossible to map the engine as far as the rule asks", default=None
    )


class MapRecord(Record):
    title = "Engine map"

    kind: Literal["engine-map"]
    cell: Text | None = set_up("The test cell's name in lab.toml", default=None)
    instruments: tuple[Text, ...] = set_up(
        "The ids in lab.toml of the instruments that measured speed and torque", default=()
    )
    data: Annotated[tuple[DataFile, ...], OneOrMany, Field(min_length=1)]
    engine: Engine = set_up("The mapped engine, with any speeds that its maker declares", default_factory=Engine)
    sweep: Sweeping = set_up("The full-load sweep", default_factory=Sweeping)

    @property
    def relies_on(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.instruments))
