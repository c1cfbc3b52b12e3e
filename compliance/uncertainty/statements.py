"""An expanded uncertainty in the words of a certificate, such as "0.5 % of reading + 2 ppm (k = 2, 95 %)"."""

import re
from dataclasses import dataclass

from compliance.quantities import units
from compliance.records.fields import split_quantity

USUAL_COVERAGE_FACTOR = 2
# What the units of terms in percent come to, however they are spelt.
BARE_PERCENT, OF_READING, OF_FULL_SCALE = "%", "% of reading", "% of full scale"
_COVERAGE = re.compile(
    r"[\s,;(@]*(?:\b(?:at|with)\s+)?(?:coverage factor\s*)?k\s*=\s*(\d+(?:\.\d+|,\d\d?(?!\d|\s*%))?)\)?", re.IGNORECASE
)
_CONFIDENCE = re.compile(
    r"(?<![+\d\s])[\s,;(@]+(?:at\s+)?(?:(?:about|approx\.?|~)\s*)?95(?:[.,]\d+)?\s*%"
    r"(?:\s*(?:confidence(?: level)?|c\.?l\.?|ci))?\)?$",
    re.IGNORECASE,
)
_OF_READING = re.compile(
    r"\s*\(?(of\s+(the\s+)?)?((certified|measured)\s+)?(reading|rdg|point|value|rel(ative)?|o\.r)\.?\)?$", re.IGNORECASE
)
_OF_FULL_SCALE = re.compile(r"\s*\(?(of\s+(the\s+)?)?(f\.?s|full[\s-]?scale|range)\.?\)?$", re.IGNORECASE)


@dataclass(frozen=True)
class Term:
    number: float
    unit: str

    @property
    def is_relative(self) -> bool:
        return self.unit in (BARE_PERCENT, OF_READING)


def split_terms(typed: str) -> tuple[list[Term], float]:
    """The terms that add up to the uncertainty, and its coverage factor. What is not understood stays in a unit."""
    number, rest = split_quantity(typed)
    coverage = float(found[1].replace(",", ".")) if (found := _COVERAGE.search(rest)) else USUAL_COVERAGE_FACTOR
    rest = _CONFIDENCE.sub("", _COVERAGE.sub("", rest, count=1))
    unit, _, more = rest.partition("+")
    try:
        added, its_unit = split_quantity(more)
    except ValueError:
        return [Term(float(number), _spell(rest))], coverage
    return [Term(float(number), _spell(unit)), Term(abs(float(added)), _spell(its_unit))], coverage


def _spell(typed: str) -> str:
    unit = _OF_READING.sub("", typed.strip())
    if _is_percent(unit):
        return BARE_PERCENT if unit == typed.strip() else OF_READING
    return OF_FULL_SCALE if _is_percent(_OF_FULL_SCALE.sub("", unit)) else unit


def _is_percent(unit: str) -> bool:
    return units.PERCENT.accepts(unit) and "rh" not in unit.lower()
