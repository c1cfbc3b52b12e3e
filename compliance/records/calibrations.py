"""Moved: import from the modules below."""

from compliance.records.calibration import *  # noqa: F403
from compliance.records.kinds.cfv_calibration import *  # noqa: F403
from compliance.records.kinds.instrument_calibration import *  # noqa: F403
from compliance.records.kinds.pdp_calibration import *  # noqa: F403
from compliance.records.kinds.propane_check import *  # noqa: F403
from compliance.records.kinds.ssv_calibration import *  # noqa: F403
