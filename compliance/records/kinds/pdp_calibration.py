"""The `pdp-calibration` record: the calibration of a CVS's positive-displacement pump."""

from typing import Literal

from compliance.records.calibration import FlowCalibration


class PumpCalibration(FlowCalibration):
    title = "Pump (PDP) calibration"
    meter_type = "pdp"

    kind: Literal["pdp-calibration"]
