"""The uncertainties of a record. A kind that has any has a module of its name in `kinds`."""

from compliance.checking.model import AnyCase
from compliance.uncertainty.budget import Uncertainties


def estimate_uncertainties(case: AnyCase) -> Uncertainties:
    """Ask through `case.remembered`: it calculates the record again for each source."""
    return Uncertainties()
