"""What is added to a result for aftertreatment that regenerates less than once a test (1065.680)."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from compliance.calculations.common.calculation import IntervalResult
from compliance.equations import results as equations
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, declared
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.regeneration import Regeneration, Segment

# The power and the weight of each discrete mode, by its name.
Weighting = Mapping[str, tuple[Value, Value]]
NO_MODES: Weighting = {}


@dataclass(frozen=True)
class Stated:
    """The factors of one kind of regeneration, for the whole cycle or for one `mode`."""

    kind: Regeneration
    entry: int
    """The kind's place among the record's [[regeneration]] tables."""
    mode: str = ""

    @property
    def segment(self) -> Segment:
        return self.kind.modes.get(self.mode, Segment()) if self.mode else self.kind

    @property
    def path(self) -> tuple[str, ...]:
        return ("regeneration", "modes", self.mode) if self.mode else ("regeneration",)

    @property
    def where(self) -> str:
        """What follows a pollutant's name, to tell it from those of other kinds and modes."""
        words = ""
        if self.kind.name:
            words = f", {self.kind.name}"
        elif self.entry:
            words = f", regeneration {self.entry + 1}"
        return f"{words}, mode {self.mode}" if self.mode else words

    def key(self, *names: str) -> tuple[str | int, ...]:
        return ("regeneration", self.entry, *self.path[1:], *names)


def stated_in(test: EmissionTest) -> Iterator[Stated]:
    """List each set of factors that a record states."""
    for entry, kind in enumerate(test.regeneration):
        yield from (Stated(kind, entry, mode) for mode in kind.modes or [""])


def without_regenerations(test: EmissionTest, segments: Iterable[Stated]) -> tuple[Regeneration, ...]:
    """The record's tables, as they would be had these segments not regenerated."""
    kinds = list(test.regeneration)
    for stated in segments:
        kind = kinds[stated.entry]
        quiet = {"occurred": False}
        modes = {"modes": kind.modes | {stated.mode: stated.segment.model_copy(update=quiet)}}
        kinds[stated.entry] = kind.model_copy(update=modes if stated.mode else quiet)
    return tuple(kinds)


def weighting_of(intervals: Iterable[IntervalResult], carried_from: str = "") -> Weighting:
    """Collect each discrete mode's power and weight. `carried_from` names their record, if another one uses them."""
    weighting = {}
    for mode in intervals:
        if not mode.interval.whole and (power := mode.get("power")) and (weight := mode.get("weight")):
            if carried_from:
                power, weight = power.carried(carried_from), weight.carried(carried_from)
            weighting[mode.interval.name] = (power, weight)
    return weighting


def calculate_adjustments(pollutant: str, test: EmissionTest, unit: str, weighting: Weighting) -> list[Value]:
    """Calculate an adjustment for each kind of regeneration. A sum with no factors of its own takes its parts'."""
    adjustments = []
    parts = pollutant.split("_")
    for entry, kind in enumerate(test.regeneration):
        with_factors = {name for segment in (kind, *kind.modes.values()) for name in segment.factors}
        names = parts if pollutant not in with_factors and with_factors.intersection(parts) else [pollutant]
        for name in names:
            if kind.modes:
                adjustments.append(_weight_mode_adjustments(name, Stated(kind, entry), weighting))
            else:
                adjustments.append(_calculate_segment_adjustment(name, Stated(kind, entry), unit))
    return adjustments


def _calculate_segment_adjustment(pollutant: str, stated: Stated, unit: str) -> Value:
    segment = stated.segment
    name = f"adjustment of {pollutant}{stated.where}"
    table = ".".join(stated.path)
    if pollutant not in segment.factors:
        need = Need.key(f"{table}.factors", pollutant, f'{{ high = "… {unit}", low = "… {unit}" }}')
        return Value.absent(name, unit, need)
    unit = "g/h" if segment.factors[pollutant].is_a_rate else unit
    factors: dict[str, Value] = {
        key: typed.in_unit(unit, f"{key} {pollutant}{stated.where}", *stated.key("factors", pollutant, key))
        for key, typed in segment.factors[pollutant]
        if typed
    }
    if "upward" in factors:
        return factors["downward" if segment.occurred else "upward"]
    frequency = Value.absent("frequency", "", Need.key(table, "frequency", "… # the fraction of tests"))
    for source in (Stated(stated.kind, stated.entry), stated):
        if source.segment.frequency:
            frequency = declared("frequency", source.segment.frequency, key=source.key("frequency"))
    average = step(
        f"average {pollutant}{stated.where}", equations.average_with_regeneration, **factors, frequency=frequency
    )
    alike = factors["high" if segment.occurred else "low"]
    return step(name, equations.regeneration_adjustment, average=average, like_this_test=alike)


def rate_adjustment(pollutant: str, stated: Stated, power: Value) -> Value:
    """Calculate what is added to one mode's mass rate."""
    name = f"adjustment of the {pollutant} rate{stated.where}"
    factor = _calculate_segment_adjustment(pollutant, stated, "g/kWh")
    if factor.unit == "g/h":
        return factor
    if power.number <= 0:
        table = ".".join((*stated.path, "factors"))
        problem = f"Mode {stated.mode} has no power, so its factors for {pollutant} must be mass rates."
        lines = f'[{table}]\n{pollutant} = {{ high = "… g/h", low = "… g/h" }}'
        return Value.absent(name, "g/h", Need(pollutant, problem, "Give them in g/h.", lines))
    return step(name, equations.rate_at_power, specific=factor, power=power)


def _weight_mode_adjustments(pollutant: str, whole: Stated, weighting: Weighting) -> Value:
    name = f"adjustment of {pollutant}{whole.where}"
    if not weighting or whole.kind.modes.keys() - weighting.keys():
        problem = "[regeneration] has factors for a mode that this test does not have."
        action = "Number the modes as the cycle does. A transient or ramped cycle has one set of factors, and no modes."
        return Value.absent(name, "g/kWh", Need("regeneration", problem, action))
    rates = [
        rate_adjustment(pollutant, Stated(whole.kind, whole.entry, mode), power)
        for mode, (power, _) in weighting.items()
    ]
    powers, weights = zip(*weighting.values(), strict=True)
    return step(name, equations.composite_with_negatives, masses=rates, works=powers, weights=weights)
