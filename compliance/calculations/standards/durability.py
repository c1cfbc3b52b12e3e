"""Deriving a family's deterioration factors from its durability tests."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from compliance.calculations.standards.comparison import decimals_of
from compliance.equations import durability as equations
from compliance.equations import instruments
from compliance.equations.results import decimals_for, round_decimal
from compliance.quantities.steps import step
from compliance.quantities.units import Dimension
from compliance.quantities.values import Need, Value, ruled
from compliance.records.words import fold_name
from compliance.rules.standards import Durability, Standard

# Tests within this share of the useful life of each other, or these hours, are of one point, and are averaged.
ONE_POINT = 0.01
ONE_SITTING = 2
# Part 1054 has rules of its own for useful lives up to these hours.
SHORT_LIFE = 300
HOURS = Dimension("time", "h", "h", "hour")


@dataclass(frozen=True)
class Aged:
    """One durability test."""

    id: str
    engine: str
    cycle: str
    hours: Value
    results: Mapping[str, Value]
    """Its official results, which are adjusted for regeneration and not deteriorated."""


@dataclass(frozen=True)
class Series:
    """The tests through which one line is drawn, as points in the order of their hours."""

    engine: str
    cycle: str
    points: tuple[tuple[Aged, ...], ...]

    @property
    def label(self) -> str:
        return f"{self.engine}, cycle {self.cycle}"

    @property
    def tests(self) -> list[Aged]:
        return [test for point in self.points for test in point]

    @property
    def last_hours(self) -> float:
        """How far every engine of the last point was run."""
        return min(tests[-1].hours.number for tests in by_engine(self.points[-1]))

    @property
    def hours(self) -> list[Value]:
        return [mean_of("hours", [test.hours for test in point]) for point in self.points]


@dataclass(frozen=True)
class Line:
    """The least-squares line through one pollutant's results, and the deterioration factor that it gives."""

    series: Series
    hours: tuple[Value, ...]
    """The hours at which the line takes its points to be."""
    results: tuple[Value, ...]
    start: Value
    """Its value at the first point."""
    end: Value
    """Its value at the end of the useful life."""
    factor: Value


@dataclass(frozen=True)
class Derived:
    """One pollutant's deterioration factor, with the lines that it comes from."""

    pollutant: str
    lines: tuple[Line, ...]
    unrounded: Value
    factor: Value
    digits: int
    """The decimals of an additive factor, or the significant figures of a multiplicative one."""

    @property
    def text(self) -> str:
        """The factor with its sign, at the digits that it was rounded to."""
        if not self.factor.known:
            return "missing"
        decimals = self.digits if self.factor.unit else decimals_for(self.factor.number, self.digits)
        rounded: Decimal = round_decimal(self.factor.number, decimals)
        return f"+ {rounded:f} {self.factor.unit}" if self.factor.unit else f"× {rounded:f}"


def mean_of(name: str, values: Sequence[Value]) -> Value:
    return values[0] if len(values) == 1 else step(f"mean {name}", instruments.mean, values=values)


def by_engine(tests: Iterable[Aged]) -> list[list[Aged]]:
    groups: dict[str, list[Aged]] = {}
    for test in tests:
        groups.setdefault(fold_name(test.engine), []).append(test)
    return list(groups.values())


def _belongs_to(point: list[Aged], test: Aged, same_engine_hours: float, other_engine_hours: float) -> bool:
    repeated = [earlier for earlier in point if fold_name(earlier.engine) == fold_name(test.engine)]
    if repeated:
        return test.hours.number - repeated[0].hours.number <= same_engine_hours
    return test.hours.number - point[0].hours.number <= other_engine_hours


def series_of(tests: Sequence[Aged], method: Durability, useful_life: Value) -> Iterator[Series]:
    """Group tests into a series for each cycle and, unless the part pools them, for each engine."""
    groups: dict[tuple[str, str], list[Aged]] = {}
    for test in sorted(tests, key=lambda test: test.hours.number):
        groups.setdefault(("" if method.pools_engines else fold_name(test.engine), test.cycle), []).append(test)
    near = max(ONE_POINT * useful_life.number, ONE_SITTING)
    for (_, cycle), members in groups.items():
        points: list[list[Aged]] = []
        for test in members:
            if points and _belongs_to(points[-1], test, near, max(near, method.one_point)):
                points[-1].append(test)
            else:
                points.append([test])
        engines = " and ".join(of_engine[0].engine for of_engine in by_engine(members))
        yield Series(f"engine {engines}", cycle, tuple(map(tuple, points)))


def derive(
    pollutant: str, standard: Standard, multiplies: bool, all_series: Sequence[Series], method: Durability, life: Value
) -> Derived:
    """Derive a pollutant's factor. Engines are averaged before rounding; of several cycles, the highest counts."""
    lines = tuple(_fit_line(pollutant, standard, multiplies, series, method, life) for series in all_series)
    by_cycle = [
        mean_of(f"factor of {pollutant}", [line.factor for line in lines if line.series.cycle == cycle])
        for cycle in dict.fromkeys(series.cycle for series in all_series)
    ]
    unrounded = max(by_cycle, key=lambda mean: (not mean.known, mean.number))
    name = f"deterioration of {pollutant}"
    if multiplies:
        digits = method.figures or len(standard.limit.as_tuple().digits) + 1
        factor = step(name, equations.to_figures, ratio=unrounded, figures=ruled("figures", digits))
    else:
        digits = decimals_of(standard.limit) + 1
        factor = step(name, equations.to_decimals, amount=unrounded, decimals=ruled("decimals", digits))
    return Derived(pollutant, lines, unrounded, factor, digits)


def _fit_line(
    pollutant: str, standard: Standard, multiplies: bool, series: Series, method: Durability, life: Value
) -> Line:
    hours = series.hours
    subject = f"{pollutant} of {series.label}"
    results = [
        mean_of(
            pollutant, [mean_of(pollutant, [test.results[pollutant] for test in tests]) for tests in by_engine(point)]
        )
        for point in series.points
    ]
    if len(by_engine(series.tests)) > 1:
        decimals = ruled("decimals", decimals_of(standard.limit) + 1)
        results = [step(result.name, equations.to_decimals, amount=result, decimals=decimals) for result in results]
    if method.starts_at_zero:
        hours[0] = ruled("hours of the low-hour point", 0, life.unit)
    if method.pools_engines and len(hours) == 2:
        hours[1] = life
    start, end = (
        step(f"{subject}, {when}", equations.on_the_line, results=results, hours=hours, at=at)
        for when, at in (("new", hours[0]), ("at the end of its life", life))
    )
    if len(hours) < 2:
        need = Need("durability", f"There is only one test point of {series.label}.", "Add the others to durability.")
        start = end = Value.absent(subject, results[0].unit, need)
    if multiplies and start.number <= 0:
        problem = f"The line of {subject} starts at or below zero, so it has no ratio."
        start = Value.absent(subject, start.unit, Need("durability", problem, "Check the durability tests."))
    if multiplies:
        factor = step(f"factor of {subject}", instruments.ratio, part=end, whole=start)
    else:
        factor = step(f"factor of {subject}", instruments.change, first=start, last=end)
    return Line(series, tuple(hours), tuple(results), start, end, factor)
