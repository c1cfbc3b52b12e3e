"""The reference of a transient cycle, from its normalized schedule and the engine's map (1065.512, 1065.610)."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from compliance.cycles.engine_map import NEEDS_A_MAP, MappedEngine
from compliance.cycles.files import NormalizedCycle, read_schedule
from compliance.cycles.references import Reference, logged, make_reference
from compliance.cycles.schedules import NONROAD, PublishedCycle
from compliance.equations import duty_cycles, results
from compliance.quantities.values import Need
from compliance.records.cycles import Schedule
from compliance.records.engine import Engine
from compliance.rules.cycle import Cycle
from compliance.tables.cells import Floats
from compliance.tables.exports import Exports
from compliance.tables.intervals import Interval

Mask = NDArray[np.bool_]
# 1065.510(c)(1): the share of full-load torque that stands for motoring.
MOTORING = -40
# 1065.610(d)(3)(v)
SECONDS_IN_NEUTRAL = 24
NEEDS_A_REFERENCE = replace(
    NEEDS_A_MAP,
    problem="No log has speed_ref and torque_ref, and the record has no usable engine map.",
    action="Add the engine's map, or the two columns.",
)


@dataclass(frozen=True)
class Transient:
    """The rule's transient cycle, for one engine."""

    published: PublishedCycle
    engine: MappedEngine
    own: NormalizedCycle | None = None
    """The record's own copy of the schedule, if it has one."""
    full_share: float = 100
    """The normalized speed that stands for the engine's `rated_speed`."""

    def followed_in(self, phase: Interval) -> Reference:
        """The reference of a phase: from the record's own schedule, or else as logged, or else from the rule's.

        Checks compare the first two with the rule's.
        """
        if self.own:
            return self.made_from(self.own)
        # A cell may log the schedule's first second at the start of the test, or one second after it.
        return logged(phase) or replace(self.made_from(self.published.points, NEEDS_A_REFERENCE), starts=(0, 1))

    def speeds_of(self, schedule: NormalizedCycle) -> Floats:
        idle, test_speed = (self.engine.facts[key].number for key in ("idle_speed", "rated_speed"))
        return np.asarray(duty_cycles.reference_speed(schedule.speeds * (100 / self.full_share), idle, test_speed))

    def made_from(self, schedule: NormalizedCycle, unmapped: Need = NEEDS_A_MAP) -> Reference:
        """The reference that a schedule gives this engine. `unmapped` is what it needs if there is no map."""
        engine = self.engine
        speeds = self.speeds_of(schedule)
        torques = np.full(len(speeds), np.nan)
        lacks = [unmapped]
        if engine.curve:
            torques = reference_torques(schedule, engine.torques_at(speeds), engine.declared)
            beyond = speeds[np.isnan(torques) & np.isfinite(speeds)]
            lacks = [engine.beyond_the_map(beyond.max())] if len(beyond) else []
        rests_on = [engine.facts["idle_speed"], engine.facts["rated_speed"]]
        return make_reference(speeds, torques, f"made from {schedule.source} and the engine's map", rests_on, lacks)


def find_top_share(cycles: Iterable[Cycle | None]) -> float:
    """Find the highest normalized speed of an engine's cycles, which limits its test speed in all (1065.610(a)(2))."""
    return float(NONROAD.points.speeds.max()) if any(cycle and cycle.is_transient for cycle in cycles) else 100


def read_supplied_schedule(exports: Exports, schedule: Schedule) -> NormalizedCycle | None:
    return read_schedule(exports, schedule.file, schedule.sheet) if schedule.file else None


def load_in_drive(engine: Engine) -> float:
    """The torque at warm idle, with the transmission's."""
    return sum(torque.value for torque in (engine.idle_torque, engine.curb_idle_torque) if torque)


def least_torque(engine: Engine) -> float:
    """The highest of the loads that take the place of none."""
    return max(load_in_drive(engine), engine.minimum_torque.value if engine.minimum_torque else 0)


def reference_torques(schedule: NormalizedCycle, full_load: Floats, engine: Engine) -> Floats:
    """Denormalize a schedule's torques, with the loads that are declared for idle and as a minimum."""
    shares = np.where(schedule.motored, MOTORING, schedule.torques)
    torques = np.where(shares == 0, 0, results.set_point(full_load, shares))
    idle = (schedule.speeds == 0) & (shares == 0)
    if engine.curb_idle_torque:
        light = ~idle & (shares >= 0) & (torques <= load_in_drive(engine))
        in_drive = _is_joined_to(idle | (light & (schedule.speeds <= 0)), light) | (
            idle & ~_is_in_neutral(idle, engine)
        )
        torques = np.where(in_drive, load_in_drive(engine), torques)
        idle = idle & ~in_drive
    if engine.idle_torque:
        torques = np.where(idle, engine.idle_torque.value, torques)
    if engine.minimum_torque:
        torques = np.where(shares >= 0, np.maximum(torques, engine.minimum_torque.value), torques)
    return torques


def _is_joined_to(anchors: Mask, points: Mask) -> Mask:
    """Whether an unbroken run of the points joins each of them to an anchor (1065.610(d)(3)(viii) to (x))."""
    runs = np.cumsum(~(anchors | points))
    return points & np.isin(runs, runs[anchors])


def _is_in_neutral(idle: Mask, engine: Engine) -> Mask:
    """Whether each point is in neutral: at the start, or after a time at rest (1065.610(d)(3)(v) and (vii))."""
    seconds = np.arange(len(idle))
    at_first = np.logical_and.accumulate(idle) & (seconds < SECONDS_IN_NEUTRAL)
    if engine.neutral_when_stationary is None:
        return at_first
    in_drive_for = seconds - np.maximum.accumulate(np.where(idle & ~at_first, -1, seconds))
    return at_first | (in_drive_for > engine.neutral_when_stationary.value)
