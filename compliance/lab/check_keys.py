"""What a calibration or a check is of. A later record with the same key takes its place."""

import math
from dataclasses import dataclass

from compliance.base.wording import amount
from compliance.calculations.calibrations.pdp import PumpCalculation
from compliance.checking.instrument_use import SAME_RANGE
from compliance.instruments.prior import PriorCalibration
from compliance.quantities.channels import CHANNELS, FILTER_MASSES
from compliance.records.kinds import CVS_CALIBRATIONS
from compliance.records.kinds.analyzer_check import AnalyzerCheck
from compliance.records.kinds.instrument_calibration import InstrumentCalibration
from compliance.records.names import is_same_name
from compliance.rules.verification_schedule import CHECK_TITLES

INSTRUMENT = "instrument-calibration"
PROPANE = "propane-check"
ANALYZER = "analyzer-check"
# Any kind of calibration of a CVS's flow meter.
FLOW = "flow"
NOUNS = {INSTRUMENT: "calibration", FLOW: "flow calibration", PROPANE: "propane check"}
# Two ranges, or two speeds of a pump, are the same within these shares.
SAME_PUMP_SPEED = 0.05


@dataclass(frozen=True)
class CheckKey:
    """What a calibration or a check is of. A field that is None matches anything."""

    kind: str | None
    check: str | None = None
    channel: str | None = None
    scale: float | None = None
    """An instrument's range, or a pump's speed."""
    venturi: str | None = None

    @classmethod
    def of(cls, prior: PriorCalibration) -> "CheckKey":
        entry, record = prior.entry, prior.record
        kind = FLOW if entry.kind in CVS_CALIBRATIONS else entry.kind
        channel = entry.measures
        scale = None
        if isinstance(record, InstrumentCalibration):
            channel = record.channel.name
            scale = record.full_scale.value if record.full_scale else None
        elif isinstance(record, AnalyzerCheck) and record.curve:
            scale = record.curve.range.value
        elif isinstance(prior.calculation, PumpCalculation) and len(prior.calculation.lines) == 1:
            speed = prior.calculation.lines[0].speed
            scale = speed.number if speed.known else None
        venturi = record.method.venturi if record else None
        return cls(kind, entry.check, channel if channel in CHANNELS else None, scale, venturi)

    @property
    def kinds(self) -> tuple[str, ...]:
        return CVS_CALIBRATIONS if self.kind == FLOW else (self.kind or "",)

    def could_be(self, other: "CheckKey") -> bool:
        words = zip((self.kind, self.check, self.channel), (other.kind, other.check, other.channel), strict=True)
        if self.venturi and other.venturi and not is_same_name(self.venturi, other.venturi):
            return False
        tolerance = SAME_PUMP_SPEED if self.kind == FLOW else SAME_RANGE
        alike = not (self.scale and other.scale) or math.isclose(self.scale, other.scale, rel_tol=tolerance)
        return alike and all(None in pair or pair[0] == pair[1] for pair in words)

    @property
    def title(self) -> str:
        noun = NOUNS.get(self.kind or "") or CHECK_TITLES.get(self.check or "", "check")
        if self.channel in FILTER_MASSES:
            noun = f"balance {noun}"
        elif self.channel:
            noun = f"{CHANNELS[self.channel].label} {noun}"
        parts = [noun]
        if self.venturi:
            parts.append(f"venturi {self.venturi}")
        if self.scale:
            parts.append(amount(self.scale, CHANNELS[self.channel].unit if self.channel else "rpm"))
        return ", ".join(parts)
