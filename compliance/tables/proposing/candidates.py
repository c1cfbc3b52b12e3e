"""The columns that could be each channel, judged by their values as well as their names and units."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from compliance.base.errors import InputError
from compliance.base.wording import amount
from compliance.quantities.channels import CHANNELS, GASES, LABEL_CHANNELS, RUNNING_TOTALS, Channel
from compliance.tables.cells import Cells, Floats
from compliance.tables.column_mapping import Claim, Naming, Wanted, resolve_unit
from compliance.tables.proposing.hints import GUESS, HINTS, LIKELY, NOT_MEASURED, SURE, stated_unit, words_in
from compliance.tables.proposing.signals import Signal
from compliance.tables.reader import NOT_QUANTITIES

FEWEST_ROWS_TO_BE_CONSTANT = 3
# The points of a column that a record would read without a mapping of its own.
_NAMED = {Naming.CELL: 100.0, Naming.OWN: SURE + 3, Naming.LOOSE: SURE + 2}
# A test's result rests on these, so a guess at them, or a column that lacks its unit, is still worth proposing.
_ESSENTIAL = (
    *("time", "speed", "torque", "fuel_flow", "air_flow", "barometer", "intake_temperature", "intake_dewpoint"),
    *("intake_rh", "cvs_flow", "cvs_pressure", "cvs_temperature", *GASES, *LABEL_CHANNELS),
)
_DOUBTFUL = LIKELY - 0.3
_USELESS_IF_CONSTANT = ("time", "speed_ref", "torque_ref", "throttle", *LABEL_CHANNELS)
_FOLLOW_THE_ENGINE = ("fuel_flow", "air_flow", "exhaust_flow")


@dataclass(eq=False)
class Candidate:
    """A column as one channel."""

    signal: Signal
    channel: str
    points: float
    unit: str
    words: tuple[str, ...]
    naming: Naming | None = None
    """How a record would find it without a mapping of its own, if it would."""
    is_constant: bool = False
    objection: str = ""
    """Why it is offered only in a comment."""
    remarks: list[str] = field(default_factory=list)

    @property
    def rank(self) -> tuple[bool, bool, bool, float]:
        return self.naming is Naming.CELL, not self.objection, not self.is_constant, self.points

    @property
    def exact(self) -> Channel:
        """The channel that it is in its unit."""
        return CHANNELS[self.channel].for_unit(self.unit)

    @cached_property
    def readings(self) -> Floats:
        """Its numbers in the channel's own unit. There are none if its unit is not known."""
        if self.channel not in CHANNELS or not self.unit or not self.exact.dimension.accepts(self.unit):
            return np.array([])
        with np.errstate(over="ignore"):
            return np.asarray(self.exact.dimension.conversion(self.unit).apply(self.signal.readings))

    @property
    def impossibility(self) -> str | None:
        """Says so if its usual reading cannot be."""
        if not len(self.readings) or not (usual := float(np.median(self.signal.readings))):
            return None
        low, high = self.exact.possible
        # An analyzer that is not sampling may be well off its zero.
        low = -0.02 * high if self.exact.name in GASES else low
        if low <= np.median(self.readings) <= high:
            return None
        likely = f". It would be possible in {unit}" if (unit := self.exact.likely_unit(usual)) else ""
        return f"reads about {amount(usual, self.unit)}, which is impossible for {self.exact.name}{likely}"

    def agrees_with(self, other: "Candidate", within: float) -> bool:
        """Whether the two differ, on average, by no more than that share."""
        if self.exact is not other.exact or not len(self.readings) or len(self.readings) != len(other.readings):
            return False
        return bool(np.abs(self.readings - other.readings).mean() <= within * np.abs(self.readings).mean())


def find_candidates(signals: Sequence[Signal], wanted: Wanted) -> list[Candidate]:
    """Every column as every channel that it could be, the best first. Of equals, the first in the file leads."""
    has_co2 = any("co2" in words_in(signal.column) for signal in signals)
    candidates = [candidate for signal in signals for candidate in _candidates_of(signal, wanted, has_co2)]
    candidates = [candidate for candidate in candidates if candidate.naming is Naming.CELL or _can_be(candidate)]
    logs = {candidate.signal.layout.file for candidate in candidates if candidate.channel == "time"}
    candidates = [
        candidate
        for candidate in candidates
        if candidate.naming is Naming.CELL or candidate.signal.layout.file not in logs or not _is_increments(candidate)
    ]
    speeds = [candidate for candidate in candidates if candidate.channel == "speed"]
    engine_moves = bool(speeds) and _spread(max(speeds, key=lambda speed: speed.points).signal.readings) > 0.2
    for candidate in candidates:
        _judge(candidate, engine_moves)
    _object_to_untimed(candidates)
    return sorted(filter(_is_worth_a_mention, candidates), key=lambda candidate: candidate.rank, reverse=True)


def _object_to_untimed(candidates: Sequence[Candidate]) -> None:
    """In the recording of a running engine, nothing says when a group without times or modes was read."""
    recorded = [one for one in candidates if not one.signal.layout.header_line and one.naming is not Naming.CELL]
    placed = {one.signal.layout.file for one in candidates if one.channel in ("time", *LABEL_CHANNELS)}
    if any(one.channel == "speed" and one.signal.layout.file in placed for one in candidates):
        for candidate in (one for one in recorded if one.signal.layout.file not in placed):
            candidate.objection = "its group has no time"


def _is_worth_a_mention(candidate: Candidate) -> bool:
    lacks_unit = not candidate.unit and candidate.channel not in ("time", *NOT_QUANTITIES)
    return candidate.points >= GUESS or not (lacks_unit or "derived" in candidate.words)


def _candidates_of(signal: Signal, wanted: Wanted, has_co2: bool) -> Iterator[Candidate]:
    claim = signal.claim
    # A record would take "speed (setpoint)" for speed, and a second bench's "CO_2" for CO2.
    is_misread = signal.column.qualifier or (has_co2 and words_in(signal.column)[:2] == ("co", "2"))
    if claim and (claim.naming is Naming.CELL or not is_misread):
        if claim.naming is Naming.CELL or not signal.is_misnamed:
            unit = unit_as(signal, claim.channel, wanted) or ""
            yield Candidate(signal, claim.channel, _NAMED[claim.naming], unit, words_in(signal.column), claim.naming)
        return
    for match in signal.matches:
        yield Candidate(signal, match.channel, match.points, match.unit, match.words)


def unit_as(signal: Signal, channel: str, wanted: Wanted) -> str | None:
    """The unit in which a record would read a column as that channel, or None if it would ask for one."""
    if channel not in CHANNELS:
        return stated_unit(signal.column) or None
    claim = signal.claim if signal.claim and signal.claim.channel == channel else None
    with suppress(InputError):
        return resolve_unit(signal.layout, claim or Claim(channel, signal.column, Naming.RECORD), wanted)[1]
    return None


def _can_be(candidate: Candidate) -> bool:
    """Whether its cells are of the channel's kind. A column with the channel's name is kept, to be complained of."""
    signal = candidate.signal
    if candidate.channel == "phase":
        is_numbered = all(label.isdigit() for label in signal.labels)
        if is_numbered:
            return len(signal.labels) > 1 and (bool(candidate.naming) or len(signal.labels) <= 4)
        return bool(candidate.naming or {"cold", "hot"} & {*signal.labels})
    if candidate.naming:
        return True
    if candidate.channel == "mode":
        return 2 * sum(label.isdigit() for label in signal.labels) > len(signal.labels)
    if candidate.channel == "time":
        steps = np.diff(signal.readings)
        return bool(len(signal.readings)) and (not len(steps) or (steps > 0).mean() > 0.7 or signal.is_clock)
    # One bad cell does not make it another column.
    return not signal.is_clock and (bool(len(signal.readings)) or _is_mostly_numbers(signal.cells))


def _is_mostly_numbers(column: Cells) -> bool:
    written = sum(not any(map(str.isdigit, text)) for text in column.texts[column.written])
    return 0 < written < len(column.lines) / 2


def _is_increments(candidate: Candidate) -> bool:
    """Whether it has an amount for each sample of a log, where a running total is wanted."""
    if candidate.channel not in (*RUNNING_TOTALS, "pm_volume"):
        return False
    steps = np.diff(candidate.signal.readings)
    return bool(len(steps)) and bool(min((steps > 0).mean(), (steps < 0).mean()) > 0.2)


def _spread(readings: Floats) -> float:
    """The range of the readings, as a share of the largest."""
    return float(np.ptp(readings) / np.abs(readings).max()) if readings.any() else 0


def _judge(candidate: Candidate, engine_moves: bool) -> None:
    channel, readings = candidate.channel, candidate.signal.readings
    is_stuck = channel in _FOLLOW_THE_ENGINE and engine_moves and _spread(readings) < 0.005
    is_blank = not (len(readings) or isinstance(candidate.signal.values, InputError))
    is_flat = len(readings) >= FEWEST_ROWS_TO_BE_CONSTANT and (not np.ptp(readings) or is_stuck)
    candidate.is_constant = is_flat or (is_blank and bool(candidate.naming))
    # A set point moves in steps, but a measurement has noise.
    is_stepped = len(readings) > 50 and 0.8 < (np.diff(readings) == 0).mean() < 1
    if channel in ("speed", "torque") and is_stepped and candidate.naming is not Naming.CELL:
        candidate.remarks.append("it moves in steps, as a set point does")
        candidate.points -= 4 if candidate.naming else 3
    if candidate.naming:
        return
    candidate.objection = _find_objection(candidate)
    if "derived" in candidate.words:
        candidate.remarks.append("by its name it is calculated, or from the engine's controller")
    elif candidate.points < _DOUBTFUL and not candidate.objection:
        candidate.remarks.append("a guess")
    if candidate.is_constant and not candidate.objection:
        candidate.remarks.append(_describe_constant(candidate))
    if not candidate.unit and channel not in NOT_QUANTITIES:
        candidate.points -= 1 if candidate.signal.is_clock else 2
    # Fuel that is weighed needs no density. A flow by volume is often the engine controller's estimate.
    if candidate.exact.name == "fuel_volume_flow":
        candidate.points -= 0.5


def _describe_constant(candidate: Candidate) -> str:
    return f"it stays at {amount(float(candidate.signal.readings[0]), candidate.unit)}"


def _find_objection(candidate: Candidate) -> str:
    channel, readings = candidate.channel, candidate.signal.readings
    is_doubtful = channel in _USELESS_IF_CONSTANT or candidate.points < LIKELY
    # A column of zeros is one that was not connected, but for the torque of an engine that idles.
    if candidate.is_constant and (is_doubtful or not (readings.any() or channel == "torque")):
        return _describe_constant(candidate)
    if impossibility := candidate.impossibility:
        return f"it {impossibility}"
    low, high = HINTS[channel].usual
    if len(candidate.readings) and not low <= np.median(candidate.readings) <= high:
        return f"it reads about {amount(float(np.median(readings)), candidate.unit)}, which is unusual"
    if not (candidate.unit and len(readings)) and channel not in _ESSENTIAL:
        return "not all its cells are numbers" if candidate.unit else "it has no unit"
    if channel == "mode" and "mode" in candidate.words and candidate.points < SURE - 1:
        return "it may be a mode of control"
    # The controller has its own thermometers, but it only estimates a flow or a power.
    is_sensed = "derived" in candidate.words and channel.endswith("temperature")
    points = candidate.points - (NOT_MEASURED if is_sensed else 0)
    return "only a guess" if points < (GUESS if channel in _ESSENTIAL else _DOUBTFUL) else ""
