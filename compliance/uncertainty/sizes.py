"""The size of an error: as a certificate states it, or as a stand-in where nothing does."""

from dataclasses import dataclass

import numpy as np

from compliance.quantities import units
from compliance.quantities.channels import FILTER_MASSES, GASES, Channel
from compliance.quantities.units import Dimension
from compliance.quantities.values import Need
from compliance.uncertainty.budget import Source
from compliance.uncertainty.statements import BARE_PERCENT, OF_FULL_SCALE, split_terms

STAND_IN = "a stand-in"
WEIGHINGS = (*FILTER_MASSES, "pm_tare")
# A larger one is a slip, such as "k = 95", which would make the source vanish.
MOST_COVERAGE = 5


@dataclass(frozen=True)
class Size:
    """A standard uncertainty: a `share` of each reading, and an `amount` in the reading's own unit."""

    share: float = 0
    amount: float = 0
    stated: str = ""
    """How a certificate gave it, such as "1 % at k = 2"."""

    def share_of(self, level: float) -> float:
        return self.share + (self.amount and self.amount / level)


def read_size(typed: str | None, dimension: Dimension | None = None, full_scale: float | None = None) -> Size | None:
    """Read an expanded uncertainty, if it is stated in a form that suits the dimension.

    A bare "%" is of the reading, also for a gas in percent. For a relative humidity it is %RH, which is more.
    """
    terms, coverage = split_terms(typed) if typed else ([], 0)
    if not 1 <= coverage <= MOST_COVERAGE:
        return None
    share = amount = 0.0
    for term in terms:
        if term.is_relative and not (term.unit == BARE_PERCENT and dimension is units.PERCENT):
            share += term.number / 100
        elif term.unit == OF_FULL_SCALE and full_scale:
            amount += term.number / 100 * full_scale
        elif dimension and dimension.accepts(term.unit):
            amount += term.number * dimension.conversion(term.unit).scale
        else:
            return None
    stated = " + ".join(f"{np.format_float_positional(term.number, trim='-')} {term.unit}" for term in terms)
    return Size(share / coverage, amount / coverage, f"{stated} at k = {coverage:g}")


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
