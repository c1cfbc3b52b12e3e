"""An uncertainty budget, and how its lines combine."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from compliance.quantities.values import Need

COVERAGE_PROBABILITY = 0.9545


@dataclass(frozen=True)
class Source:
    """One cause of error, which is independent of all the others. It is the same error in every sample and mode."""

    instrument: str
    """The id of the instrument, cylinder or fuel batch, or empty."""
    name: str
    """What may be in error, such as "NOx span gas" or "torque, offset"."""
    size: float
    """Its standard uncertainty."""
    unit: str
    basis: str
    """Where the size comes from, such as "certificate SIM-3403, 1 % at k = 2"."""
    degrees_of_freedom: float = math.inf
    need: Need | None = None
    """What would state it, if the records do not. `size` is then a generous stand-in."""

    @property
    def group(self) -> str:
        return self.instrument or self.name.partition(",")[0]


@dataclass(frozen=True)
class Contribution:
    """One line of a budget."""

    source: Source
    standard: float
    """How far the result moves, in its own unit, when the source is in error by its standard uncertainty."""


@dataclass(frozen=True)
class Uncertainty:
    """The uncertainty of one result."""

    unit: str
    budget: tuple[Contribution, ...]
    """The largest contribution is first."""

    @classmethod
    def of(cls, unit: str, lines: Iterable[Contribution]) -> "Uncertainty":
        """Equal lines keep their order, whatever their last bits are on this machine."""
        return cls(unit, tuple(sorted(lines, key=lambda line: -float(f"{abs(line.standard):.4e}"))))

    @property
    def combined(self) -> float:
        return math.hypot(*(line.standard for line in self.budget))

    @property
    def degrees_of_freedom(self) -> float:
        """The effective number, by Welch and Satterthwaite (GUM G.2b)."""
        doubt = sum(self.share_of(line) ** 2 / line.source.degrees_of_freedom for line in self.budget)
        return 1 / doubt if doubt else math.inf

    @property
    def coverage_factor(self) -> float:
        """Student's t (GUM G.6.4), which is 2 for many degrees of freedom."""
        from scipy.special import stdtrit

        factor = round(float(stdtrit(self.degrees_of_freedom, (1 + COVERAGE_PROBABILITY) / 2)), 2)
        if self.complete or not self.combined:
            return factor
        # A stand-in adds degrees of freedom, which must not make the interval narrower than the stated lines give.
        stated = Uncertainty(self.unit, tuple(line for line in self.budget if not line.source.need))
        return max(factor, math.ceil(100 * stated.expanded / self.combined) / 100 if factor > 2 else 0)

    @property
    def expanded(self) -> float:
        return self.coverage_factor * self.combined

    @property
    def not_stated(self) -> list[Need]:
        return list(dict.fromkeys(line.source.need for line in self.budget if line.source.need))

    @property
    def complete(self) -> bool:
        return not self.not_stated

    @property
    def shares_by_instrument(self) -> dict[str, float]:
        """Each instrument's share of the variance, largest first. A source of no instrument stands for itself."""
        shares: dict[str, float] = {}
        for line in self.budget:
            shares[line.source.group] = shares.get(line.source.group, 0) + self.share_of(line)
        return dict(sorted(shares.items(), key=lambda pair: -pair[1]))

    def share_of(self, line: Contribution) -> float:
        """A line's share of the variance."""
        return (line.standard / self.combined) ** 2 if line.standard else 0.0


@dataclass(frozen=True)
class Uncertainties:
    """Those of one record."""

    results: Mapping[str, Uncertainty] = field(default_factory=dict)
    """By the result's name."""
    finals: Mapping[str, Uncertainty] = field(default_factory=dict)
    """By pollutant, that of the figure which is compared with the standard, in the standard's unit."""
    left_out: tuple[str, ...] = ()
    """What no budget of this kind of record covers, in phrases."""
