"""The `cfv-calibration` record: the calibration of a CVS's critical-flow venturi."""

from typing import Literal

from compliance.records.calibration import FlowCalibration, Geometry
from compliance.records.fields import set_up


class VenturiCalibration(FlowCalibration):
    title = "Venturi (CFV) calibration"
    meter_type = "cfv"

    kind: Literal["cfv-calibration"]
    geometry: Geometry | None = set_up("The venturi's size, to judge Cd in place of Kv", default=None)
