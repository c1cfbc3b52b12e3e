"""The numbers of a calibration or a check that are worth following over time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from compliance.base.wording import capital
from compliance.calculations.calibrations.propane import recovery_limit
from compliance.checking.model import AnyCase
from compliance.findings import Finding
from compliance.instruments.prior import PriorCalibration
from compliance.lab.check_keys import CheckKey

ACCURACY, AS_FOUND = "instrument.accuracy.", "instrument.as_found."
# By the end of the finding's id.
OF_AN_INSTRUMENT = {
    "slope": "Slope",
    "offset": "Offset, of max",
    "reading": "Worst error of reading",
    "weights": "Worst error against the weights",
    "full_scale": "Worst error of full scale",
    "absolute": "Worst error",
    "vapor_pressure": "Worst error, as vapor pressure",
    "engine_maximum": "Worst error of the engine's maximum",
    "humidity": "Worst error, as humidity",
}
# The results that the rule sets no limit on, by the kind of record.
COEFFICIENTS = {
    "cfv-calibration": {"kv": "Kv", "cd": "Cd"},
    "pdp-calibration": {"intercept": "Displacement at no slip"},
    "ssv-calibration": {"intercept": "Intercept of Cd"},
    "analyzer-check": {"response_factor": "Response factor"},
}


@dataclass(frozen=True)
class Bounds:
    low: float | None = None
    high: float | None = None
    text: str = "the rule sets no limit"
    """The bounds in words, and who sets them."""

    def holds(self, value: float) -> bool:
        return (self.low is None or self.low <= value) and (self.high is None or value <= self.high)


@dataclass(frozen=True)
class Reading:
    """One number of one record."""

    title: str
    unit: str
    value: float
    bounds: Bounds = Bounds()
    as_found: Finding | None = None
    """The same number before the instrument was adjusted."""
    guide: float | None = None
    """For a venturi's coefficient, the limit on its scatter in percent, which is a guide to how far it may move."""


def list_readings(prior: PriorCalibration, case: AnyCase) -> Iterator[Reading]:
    kind = case.record.kind
    results = {name: value for name, value in prior.results.items() if value.known}
    judged = [finding for finding in prior.findings if finding.value is not None]
    if "recovery" in results:
        limit = recovery_limit(case)
        bounds = Bounds(100 + limit.low, 100 + limit.high, f"{limit.text}, {limit.authority}")
        yield Reading("Propane recovery", "%", results["recovery"].number, bounds)
    for name, title in COEFFICIENTS.get(kind, {}).items():
        if name in results:
            guide = case.limits["cvs.kv"].high if kind == "cfv-calibration" else None
            yield Reading(title, results[name].unit, results[name].number, guide=guide)
    if "kv_deviation" in results:
        limit = case.limits["cvs.kv"]
        bounds = Bounds(None, limit.high, f"{limit.text}, {limit.authority}")
        title = f"Standard deviation of {'Cd' if 'cd' in results else 'Kv'}"
        yield Reading(title, "%", results["kv_deviation"].number, bounds)
    by_name = {(finding.id, finding.subject): finding for finding in judged}
    for finding in judged:
        if title := OF_AN_INSTRUMENT.get(name := finding.id.removeprefix(ACCURACY), ""):
            title += "" if finding.subject == "all points" else f", {finding.subject}"
            yield _read_finding(title, finding, by_name.get((AS_FOUND + name, finding.subject)))
    if prior.entry.check and "response_factor" not in results:
        own = (finding for finding in judged if finding.is_under(f"analyzer.{prior.entry.check.replace('-', '_')}"))
        if main := min(own, key=lambda finding: finding.id.count("."), default=None):
            yield _read_finding(capital(CheckKey.of(prior).title), main)


def _read_finding(title: str, finding: Finding, as_found: Finding | None = None) -> Reading:
    assert finding.value is not None
    low, high = (bound if math.isfinite(bound) else None for bound in finding.bounds)
    bounds = Bounds(low, high, f"{finding.limit_text}, {finding.citation}")
    return Reading(title, finding.unit, finding.value, bounds, as_found)
