"""The `cfv-calibration` record: the calibration of a CVS's critical-flow venturi."""

from typing import Literal

from compliance.records.calibration import FlowCalibration, Geometry
from compliance.records.fields import setup


class VenturiCalibration(FlowCalibration):
    title = "Venturi (CFV) calibration"
    meter_type = "cfv"

    kind: Literal["cfv-calibration"]
    geometry: Geometry | None = setup("The venturi's size, to judge Cd in place of Kv", default=None)
