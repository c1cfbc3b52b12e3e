"""The `maintenance` record: work on an instrument, after which some of its checks no longer vouch for it."""

from typing import Annotated, Literal

from compliance.records.base import Group, WithoutData
from compliance.records.fields import ChannelName, OneOrMany, Text, one_of
from compliance.records.kinds.analyzer_check import CHECK_NAMES

# What an instrument can have besides its analyzer checks: its own calibration, or a CVS's, and a propane check.
CALIBRATION, PROPANE = "calibration", "propane"
Extent = Literal["major", "sample-path", "response", "minor"]
Voidable = Annotated[str, one_of([CALIBRATION, PROPANE, *CHECK_NAMES], "calibration or check")]


class Maintenance(WithoutData):
    """`voids` is what the lab holds to be void, besides what the rule ties to the `extent`."""

    title = "Maintenance"
    groups = (Group.INSTRUMENT,)

    kind: Literal["maintenance"]
    instrument: Text
    measures: ChannelName | None = None
    work: Text
    extent: Extent
    voids: Annotated[tuple[Voidable, ...], OneOrMany] = ()
