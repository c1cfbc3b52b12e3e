"""A test's `[regeneration]` tables: whether one occurred, and the factors that adjust its results."""

from typing import Annotated, Self

from pydantic import PlainValidator, model_validator

from compliance.quantities import units
from compliance.records.fields import OF_RESULTS, Model, Quantity, Text, parse_quantity, per_run, set_up, split_quantity
from compliance.records.pollutants import Pollutant


def _parse_emission(typed: object) -> Quantity:
    is_a_rate = units.MASS_FLOW.accepts(split_quantity(typed)[1])
    return parse_quantity(typed, units.MASS_FLOW if is_a_rate else units.BRAKE_SPECIFIC)


# A mode's emission may be a mass rate. At idle, where no work is done, it must be.
Emission = Annotated[Quantity, PlainValidator(_parse_emission, json_schema_input_type=str)]


class Regenerating(Model):
    """One pollutant's emission in a test with a regeneration and in one without; or the factors that follow."""

    high: Emission | None = set_up("The emission in a test with a regeneration", unit=OF_RESULTS, default=None)
    low: Emission | None = set_up("The emission in a test without a regeneration", unit=OF_RESULTS, default=None)
    upward: Emission | None = set_up(
        "The factor that is added to a test without a regeneration", unit=OF_RESULTS, default=None
    )
    downward: Emission | None = set_up(
        "The factor that is added to a test with a regeneration", unit=OF_RESULTS, default=None
    )

    @property
    def is_a_rate(self) -> bool:
        return any(typed and typed.dimension is units.MASS_FLOW for _, typed in self)

    @property
    def looks_swapped(self) -> bool:
        """Whether the emission is lower with a regeneration than without. Only derived factors have both forms."""
        if self.high and self.upward:
            return False
        if self.high and self.low:
            return self.high.value < self.low.value
        return bool(self.upward and self.downward and self.upward.value < self.downward.value)

    @model_validator(mode="after")
    def _require_one_form(self) -> Self:
        if self.model_fields_set not in ({"high", "low"}, {"upward", "downward"}):
            raise ValueError("give high and low, or else upward and downward")
        if self.upward and self.downward and self.upward.value * self.downward.value > 0:
            raise ValueError("upward and downward have the same sign; both are added, so one is negative")
        if len({typed.dimension.unit for _, typed in self if typed}) > 1:
            raise ValueError("one is a mass rate and the other is not; give both in the same unit")
        return self


class Segment(Model):
    """A duty cycle, or one of its discrete modes, with its adjustment for regeneration."""

    occurred: bool = per_run("Whether a regeneration occurred in this test, or in this mode", default=False)
    frequency: float | None = set_up(
        "The fraction of tests, or of runs of this mode, that have a regeneration", default=None, gt=0, lt=1
    )
    factors: dict[Pollutant, Regenerating] = set_up(
        "For each pollutant that is judged: high and low, or else upward and downward", default_factory=dict
    )


class Regeneration(Segment):
    """One kind of regeneration. With `modes`, its frequency serves each mode that states none."""

    name: Text | None = set_up("The name of this kind of regeneration, if there are several", default=None)
    modes: dict[Text, Segment] = set_up(
        "In a discrete-mode test, one table for each mode, by its number", default_factory=dict
    )

    @property
    def occurred_anywhere(self) -> bool:
        return any(segment.occurred for segment in (self, *self.modes.values()))

    @property
    def has_factors(self) -> bool:
        """A test for which its family derives them only says whether a regeneration occurred."""
        return any(segment.factors for segment in (self, *self.modes.values()))

    @model_validator(mode="after")
    def _require_cycle_or_modes(self) -> Self:
        says_only_whether = self.model_fields_set - {"name"} == {"occurred"}
        if bool(self.factors) == bool(self.modes) and not says_only_whether:
            raise ValueError("give factors for the whole cycle, or else a table under modes for each discrete mode")
        if self.modes and self.occurred:
            raise ValueError("with modes, write occurred = true in each mode that regenerated, and not above them")
        if any(factor.is_a_rate for factor in self.factors.values()):
            raise ValueError("a whole cycle's factors are for each unit of work; write them in g/kWh or g/bhp-hr")
        return self
