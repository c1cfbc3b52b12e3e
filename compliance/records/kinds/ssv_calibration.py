"""The `ssv-calibration` record: the calibration of a CVS's subsonic venturi."""

from typing import Annotated, Literal

from compliance.records.calibration import FlowCalibration, Geometry
from compliance.records.fields import (
    OneOrMany,
)


class SubsonicCalibration(FlowCalibration):
    """`omit_points` are numbered from 1, in the table's order."""

    title = "Subsonic venturi (SSV) calibration"
    meter_type = "ssv"

    kind: Literal["ssv-calibration"]
    geometry: Geometry | None = None
    omit_points: Annotated[tuple[int, ...], OneOrMany] = ()
