"""What may have made a propane check fail, likeliest first."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from compliance.base.wording import amount
from compliance.calculations.calibrations.propane import recovery_limit
from compliance.calculations.common.calculation import Calculation
from compliance.checking import check
from compliance.checking.model import Case
from compliance.findings import Finding, Status
from compliance.records.kinds.propane_check import PropaneCheck

# In percent. Calibration and mixing seldom err by more than this; a leak or a wrong entry can.
GROSS = 10


@dataclass(frozen=True)
class Cause:
    """A possible cause, with how well it explains a small and a gross error, from 0 (not at all) to 9."""

    text: str
    low: tuple[int, int]
    """Its weights where too little was recovered."""
    high: tuple[int, int]
    """Its weights where too much was."""


# The subjects are those of 1065.341. Their order is this product's reasoning from how each acts on the recovery.
CAUSES = (
    Cause("air leaks into the sample line or the bag, which dilutes the sample; leak-check them", (9, 9), (0, 0)),
    Cause("tracer escapes before the tunnel; check the cylinder's hose and fittings", (6, 8), (0, 0)),
    Cause(
        "less flows than the CVS computes, as with a fouled or unchoked venturi or a worn pump; inspect it",
        (0, 0),
        (9, 5),
    ),
    Cause("air leaks into the tunnel between the probe and the flow meter; inspect the joints", (0, 0), (7, 9)),
    Cause(
        "the sample system is contaminated, or the background is read too low; overflow it with zero air",
        (0, 0),
        (6, 4),
    ),
    Cause("the analyzer's span or its span gas is off; calibrate it", (8, 4), (8, 3)),
    Cause("the CVS's calibration or its pressure or temperature sensor is off; check them", (5, 3), (4, 2)),
    Cause("the tracer is poorly mixed; traverse the tunnel with the probe", (4, 5), (5, 6)),
    Cause("the piping disturbs the flow into the meter; inspect its entrance", (2, 1), (2, 1)),
    Cause("a weight, a time or the software is wrong; check each entry", (3, 6), (3, 7)),
)
# Mix-ups of units that multiply the recovery by a known factor, one way or the other.
MIX_UPS = {
    3: "HC is in ppmC3 on one side and in ppmC on the other; check its unit and the span gas",
    60: "a flow or a time is in minutes on one side and in seconds or hours on the other; check their units",
    35.315: "a volume is in cubic feet on one side and in cubic metres on the other; check its unit",
    293.15 / 273.15: "the CVS's volume is at 0 °C on one side and at 20 °C on the other; check standard_temperature",
}


def likely_causes(recovery: float, tolerance: float) -> list[str]:
    """List the causes of a recovery in percent, likeliest first. A mix-up of units that fits it comes before all."""
    error = recovery - 100
    mix_ups = [text for factor, text in MIX_UPS.items() if _is_explained_by(factor, recovery, tolerance)]
    weights = {}
    for cause in CAUSES:
        small, gross = cause.high if error > 0 else cause.low
        weights[cause.text] = gross if abs(error) > GROSS else small
    return [*mix_ups, *sorted((text for text, weight in weights.items() if weight), key=lambda text: -weights[text])]


def _is_explained_by(factor: float, recovery: float, tolerance: float) -> bool:
    """Whether undoing a factor leaves the recovery near 100 %. A small factor must fit more closely."""
    allowed = tolerance * (0.5 if factor < 2 else 1.5)
    return any(abs(undone - 100) <= allowed for undone in (recovery * factor, recovery / factor))


@check("cvs.propane.causes", "propane-check")
def check_causes(case: Case[PropaneCheck, Calculation]) -> Iterator[Finding]:
    """A recovery outside its limit lists its likely causes, in the order that the error's size and sign suggest."""
    error, limit = case.calculation.results["error"].number, recovery_limit(case)
    if math.isfinite(error) and not limit.holds(error):
        causes = likely_causes(100 + error, limit.high)
        numbered = " ".join(f"({number}) {text[0].upper()}{text[1:]}." for number, text in enumerate(causes, start=1))
        side = "high" if error > 0 else "low"
        yield Finding(
            "cvs.propane.causes",
            Status.WARN,
            case.record.instrument,
            f"The recovery is {amount(abs(error), '%', 3)} {side}. Likeliest first: {numbered}",
            "advice, after 40 CFR 1065.341",
            evidence=tuple({"cause": text} for text in causes),
        )
