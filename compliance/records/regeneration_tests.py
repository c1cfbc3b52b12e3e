"""A family's `[[regeneration]]` tables: the tests from which its adjustment factors are derived (1065.680)."""

from typing import Annotated, Self

from pydantic import model_validator

from compliance.records.fields import Duration, Model, OneOrMany, Text, per_run, set_up
from compliance.records.words import fold_name

TestIds = Annotated[tuple[Text, ...], OneOrMany]


class HowOften(Model):
    """How often the aftertreatment regenerates on a duty cycle, or in one of its discrete modes."""

    frequency: float | None = set_up(
        "The fraction of tests that have a regeneration. Or else give duration and interval", default=None, ge=0, lt=1
    )
    duration: Duration | None = set_up("How long one regeneration lasts", unit="min", default=None)
    interval: Duration | None = set_up(
        "The running from the end of one regeneration to the start of the next", unit="min", default=None
    )
    mode_length: Duration | None = set_up(
        "With duration and interval in a discrete-mode test, how long a mode is sampled", unit="min", default=None
    )

    @model_validator(mode="after")
    def _require_one_way(self) -> Self:
        if self.frequency is not None and (self.duration or self.interval):
            raise ValueError("give frequency, or else duration and interval, and not both")
        if bool(self.duration) != bool(self.interval):
            raise ValueError("give both duration and interval, or else frequency")
        return self


class RegenerationTests(HowOften):
    """One kind of regeneration on one duty cycle."""

    name: Text | None = set_up("The name of this kind of regeneration, if there are several", default=None)
    tests_without: TestIds = per_run("The ids of the tests in which no regeneration occurred", min_length=1)
    tests_with: TestIds = per_run("The ids of the tests that together hold a whole regeneration", min_length=1)
    modes: dict[Text, HowOften] = set_up(
        "For a discrete mode that regenerates more or less often than the others, a table by its number",
        default_factory=dict,
    )

    @property
    def tests(self) -> tuple[str, ...]:
        return (*self.tests_without, *self.tests_with)

    @model_validator(mode="after")
    def _require_a_regeneration(self) -> Self:
        if len(set(map(fold_name, self.tests))) < len(self.tests):
            raise ValueError("tests_without and tests_with have an id twice; list each test once")
        if self.frequency == 0:
            raise ValueError("frequency must be above zero; only a mode that never regenerates may have 0")
        return self
