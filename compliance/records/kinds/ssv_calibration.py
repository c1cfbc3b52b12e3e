"""The `ssv-calibration` record: the calibration of a CVS's subsonic venturi."""

from typing import Annotated, Literal

from compliance.records.calibration import FlowCalibration, Geometry
from compliance.records.fields import (
    OneOrMany,
    one_off,
    set_up,
)


class SubsonicCalibration(FlowCalibration):
    title = "Subsonic venturi (SSV) calibration"
    meter_type = "ssv"

    kind: Literal["ssv-calibration"]
    geometry: Geometry | None = set_up("The venturi's size", default=None)
    omit_points: Annotated[tuple[int, ...], OneOrMany] = one_off(
        "The points to leave out of the fit, numbered from 1 in the table's order", default=()
    )
