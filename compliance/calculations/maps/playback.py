"""The reference cycle that a cell is to play, made from a map by the functions that also judge the run."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from compliance.base.errors import InputError
from compliance.calculations.common.emission_results import NEEDS_IGNITION
from compliance.calculations.maps.mapping import MapCalculation
from compliance.calculations.pre1065.transient import scale_ftp
from compliance.cycles import references
from compliance.cycles.engine_map import MappedEngine, map_engine
from compliance.cycles.schedules import NONROAD
from compliance.cycles.transient import Transient, find_top_share
from compliance.equations import results, transient
from compliance.quantities.values import Need, Value, needs_of
from compliance.records.engine import Engine
from compliance.rules.cycle import Cycle, Mode
from compliance.rules.rules import Rules
from compliance.rules.traits import Trait
from compliance.tables.cells import Floats
from compliance.tables.windows import TIME_NOISE


@dataclass(frozen=True)
class Playback:
    """A cycle for one engine, with a point for each second from time 1."""

    title: str
    speeds: Floats
    torques: Floats
    work: float
    """In kWh. Motoring counts as none."""
    rests_on: dict[str, Value]
    """The engine's speeds that it was made from, under their keys in [engine]."""
    in_steps: bool = False
    """Whether it goes from one discrete mode to the next at once."""

    def sampled(self, rate: float) -> tuple[Floats, Floats, Floats]:
        """The times, speeds and torques at so many hertz, linear between the seconds (1065.512(c))."""
        seconds = np.arange(1, len(self.speeds) + 1)
        times = np.arange(1, int(seconds[-1] * rate + TIME_NOISE) + 1) / rate
        at = np.ceil(times - TIME_NOISE) if self.in_steps else times
        return times, np.interp(at, seconds, self.speeds), np.interp(at, seconds, self.torques)


def require_kind_of_engine(rules: Rules, cycle: Cycle, engine: Engine) -> None:
    """Refuse a constant-speed cycle for another engine, and the reverse. Where a part has none, the engine decides."""
    is_marked = cycle.is_transient or any(other.constant_speed for other in rules.cycles.values())
    if is_marked and Trait.UNMAPPED not in rules.traits and bool(engine.constant_speed) != cycle.constant_speed:
        kind, typed = ("constant", "true") if cycle.constant_speed else ("variable", "false")
        problem = f"Cycle {cycle.name} is for a {kind}-speed engine."
        action = "Choose another cycle or, if the engine is one, say so."
        raise _refuse([Need("map", problem, action, f"[engine]\nconstant_speed = {typed}")])


def prepare_engine(rules: Rules, cycle: Cycle, mapped: MapCalculation, disallowed: list[str]) -> MappedEngine:
    """The engine as a test on this cycle sees it. The map's own values replace declared ones that are `disallowed`."""
    is_part_1065, declared = Trait.PART_1065 in rules.traits, mapped.engine.declared
    if not (is_part_1065 or cycle.is_transient):
        # 1065.510(f) does not hold, and the rated speed is the maker's.
        return mapped.engine
    top_share = max(mapped.top_share, find_top_share([cycle])) if is_part_1065 else 100
    allowed = declared.model_copy(update=dict.fromkeys(disallowed))
    return map_engine(allowed, mapped.sweep, bool(declared.constant_speed), top_share)


def make_playback(rules: Rules, cycle: Cycle, engine: MappedEngine, mode_seconds: int) -> Playback:
    """Make a cycle for a mapped engine. Raises InputError if the map's record lacks what the cycle needs."""
    _require(engine.needs_for(cycle))
    title = f"cycle {cycle.name}"
    modes = (*cycle.modes, *(mode for _, mode in cycle.segments))
    keys = ["idle_speed" if mode.idle else mode.speed_key for mode in modes if mode.idle or not cycle.nominal_speed]

    def read_full_load(full: Mode, channel: str) -> Value:
        return references.read_mapped_torque(cycle, full, engine)

    if cycle.is_transient:
        scaled = _scale_schedule(rules, engine)
        reference = scaled.made_from(scaled.published.points)
        _require(reference.torque.needs)
        speeds, torques, keys = reference.speeds, reference.torques, ["idle_speed", "rated_speed"]
        title = f"{scaled.published.title}, with {scaled.full_share:g} % at the test speed"
    elif cycle.segments:
        reference = references.ramp_between_modes(rules, cycle, engine, read_full_load)
        _require([*reference.torque.needs, *needs_of(engine.facts[key] for key in keys)])
        # The first point is at the start of the cycle, and the last mode holds to its end.
        speeds, torques = (np.append(points[1:], points[-1]) for points in (reference.speeds, reference.torques))
    else:
        targets = [references.find_targets(rules, cycle, mode, engine, read_full_load) for mode in cycle.modes]
        _require(needs_of(value for pair in targets for value in pair))
        speeds, torques = np.repeat([[value.number for value in pair] for pair in targets], mode_seconds, axis=0).T
    shares = 1.0 if Trait.PART_1065 in rules.traits or cycle.modes else transient.share_before_crossing(torques)
    work = float(transient.work(results.power(speeds, torques), shares, 1.0))
    return Playback(title, speeds, torques, work, {key: engine.facts[key] for key in keys}, bool(cycle.modes))


def _scale_schedule(rules: Rules, engine: MappedEngine) -> Transient:
    if Trait.PART_1065 in rules.traits:
        return Transient(NONROAD, engine)
    if engine.declared.ignition is None:
        raise _refuse([NEEDS_IGNITION])
    return scale_ftp(engine.declared.ignition, engine)


def _require(needs: Iterable[Need]) -> None:
    if needs := sorted(set(needs)):
        raise _refuse(needs)


def _refuse(needs: Iterable[Need]) -> InputError:
    cures = ((need, need.add.replace("\n", " ")) for need in needs)
    return InputError(*(f"No cycle can be made. {need.problem} {need.action} {add}".strip() for need, add in cures))
