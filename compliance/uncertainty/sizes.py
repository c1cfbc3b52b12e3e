"""The size of an error: as a certificate states it, or as a stand-in where nothing does."""

import re
from dataclasses import dataclass

from compliance.quantities import units
from compliance.quantities.channels import FILTER_MASSES, GASES, Channel
from compliance.quantities.units import Dimension
from compliance.quantities.values import Need
from compliance.records.fields import split_quantity
from compliance.uncertainty.budget import Source

USUAL_COVERAGE_FACTOR = 2
STAND_IN = "a stand-in"
WEIGHINGS = (*FILTER_MASSES, "pm_tare")
_COVERAGE = re.compile(r"[\s,;(]*(?:\b(?:at|with)\s+)?k\s*=\s*(\d+(?:\.\d+)?)\)?", re.IGNORECASE)
_OF_READING = re.compile(r"\s*(of\s+(the\s+)?)?(reading|rdg|point|value|rel(ative)?)\.?$", re.IGNORECASE)
_OF_FULL_SCALE = re.compile(r"\s*(of\s+(the\s+)?)?(f\.?s\.?|full[\s-]?scale|range)$", re.IGNORECASE)


@dataclass(frozen=True)
class Size:
    """A standard uncertainty: a `share` of each reading, or an `amount` in the reading's own unit."""

    share: float = 0
    amount: float = 0
    stated: str = ""
    """How a certificate gave it, such as "1 % at k = 2"."""


def read_size(typed: str | None, dimension: Dimension | None = None, full_scale: float | None = None) -> Size | None:
    """Read an expanded uncertainty, if it is stated in a form that suits the dimension.

    A bare "%" is of the reading, also for what is itself measured in percent. "% vol" and "%RH" are amounts.
    """
    if not typed:
        return None
    number, unit = split_quantity(typed)
    coverage = float(found[1]) if (found := _COVERAGE.search(unit)) else USUAL_COVERAGE_FACTOR
    unit = _COVERAGE.sub("", unit).strip()
    if not coverage:
        return None
    standard, stated = float(number) / coverage, f"{number:f} {unit} at k = {coverage:g}"
    if _is_percent(_OF_READING.sub("", unit)):
        return Size(share=standard / 100, stated=stated)
    if _is_percent(_OF_FULL_SCALE.sub("", unit)):
        return Size(amount=standard / 100 * full_scale, stated=stated) if full_scale else None
    if dimension and dimension.accepts(unit):
        return Size(amount=standard * dimension.conversion(unit).scale, stated=stated)
    return None


def _is_percent(unit: str) -> bool:
    return units.PERCENT.accepts(unit) and "rh" not in unit.lower()


def need_size(subject: str, typed: str | None, owner: str, where: str) -> Need:
    """Say that `owner`, such as "The cylinder GAS-1", has no uncertainty that can be used, and where to state it."""
    problem = (
        f'{owner} has the uncertainty "{typed}", which cannot be used.' if typed else f"{owner} has no uncertainty."
    )
    return Need(subject, problem, f'State it {where}, like "0.5 %".')


def describe_share(instrument: str, name: str, share: float, basis: str, need: Need | None = None) -> Source:
    return Source(instrument, name, 100 * share, "%", basis, need=need)


def describe_amount(
    instrument: str, name: str, amount: float, channel: Channel, basis: str, need: Need | None = None
) -> Source:
    if channel.name in WEIGHINGS:
        return Source(instrument, name, 1e6 * amount, units.FILTER_MASS.unit, basis, need=need)
    unit = {"°C": "K", "%": "% (absolute)"}.get(channel.unit, channel.unit)
    return Source(instrument, name, amount, unit, basis, need=need)


def find_stand_in(channel: Channel, largest: float) -> Size:
    """The standard uncertainties of gain and offset for an instrument of which nothing is known.

    Each is about the whole error that the rules allow. `largest` is the largest reading, or an analyzer's range.
    """
    if channel.dimension is units.TEMPERATURE:
        return Size(amount=4)
    if channel.dimension is units.PRESSURE:
        return Size(share=0.02)
    if channel.dimension is units.PERCENT:
        return Size(amount=6)
    if channel.name in WEIGHINGS:
        return Size(share=0.02, amount=20e-6)
    return Size(share=0.02 if channel.name in GASES else 0.03, amount=0.01 * largest)
