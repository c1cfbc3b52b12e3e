"""The `maintenance` record: work on an instrument, which may void its earlier calibrations and checks."""

from typing import Annotated, Literal

from compliance.records.base import Group, WithoutData
from compliance.records.fields import (
    ChannelName,
    OneOrMany,
    Text,
    one_of,
    per_run,
    set_up,
)
from compliance.records.kinds.analyzer_check import CHECK_NAMES

# What maintenance can void besides an analyzer check: the instrument's calibration, and a CVS's propane check.
CALIBRATION = "calibration"
PROPANE = "propane"
Extent = Literal["major", "sample-path", "response", "minor"]
Voidable = Annotated[str, one_of([CALIBRATION, PROPANE, *CHECK_NAMES], "calibration or check")]


class Maintenance(WithoutData):
    title = "Maintenance"
    groups = (Group.INSTRUMENT,)

    kind: Literal["maintenance"]
    instrument: Text = set_up("The instrument's id in lab.toml")
    measures: ChannelName | None = set_up(
        "The one channel that the work affects, if the instrument has several", default=None
    )
    work: Text = per_run("What was done")
    extent: Extent = per_run(
        "What the work voids. major: every calibration and check; sample-path (a filter or line was opened): the leak"
        " check; response: the response check; minor: nothing"
    )
    voids: Annotated[tuple[Voidable, ...], OneOrMany] = per_run(
        "Any other calibrations or checks that the lab considers void after this work", default=()
    )
