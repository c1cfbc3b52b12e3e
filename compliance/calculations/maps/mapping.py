"""An engine-map record: its sweep, how that went in time, and its results."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from compliance.base.errors import InputError
from compliance.base.wording import listed
from compliance.calculations.common.calculation import Calculation
from compliance.calculations.common.emission_results import EngineInterval
from compliance.calculations.common.inputs import Inputs
from compliance.calculations.maps.speeds import list_results
from compliance.cycles.course import (
    Course,
    average_steps,
    find_idle_rows,
    find_noise,
    follow_load,
    follow_speed,
    with_high_idle,
    with_idle,
    without_noise,
)
from compliance.cycles.engine_map import MappedEngine, at_rated_speed, find_mapped_power, map_engine
from compliance.cycles.files import MapRows, find_named_rows
from compliance.cycles.sweeps import Sweep, find_sweep
from compliance.cycles.transient import find_top_share, load_in_drive
from compliance.quantities.channels import CHANNELS, Vocabulary
from compliance.quantities.values import Source, Value
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.kinds.engine_map import MapRecord
from compliance.rules.cycle import NO_CYCLE
from compliance.rules.rules import Rules
from compliance.rules.traits import Trait
from compliance.tables.intervals import Interval, Measurements
from compliance.tables.loading import load_tables
from compliance.tables.reader import Table
from compliance.tables.windows import Rows, Window

ENGINE_TEMPERATURES = ("coolant_temperature", "oil_temperature", "block_temperature", "head_temperature")
FAST_LOG = 0.75  # s, from row to row
# In seconds. With rows this far apart, each is the mean of one set point (1065.510(b)(5)(ii)).
STEP_PERIOD = 4
_READ = ("time", "speed", "torque", "throttle", "barometer", *ENGINE_TEMPERATURES)


@dataclass(frozen=True, eq=False, kw_only=True)
class MapCalculation(Calculation):
    """The calculation of an engine's map. Its one interval is the sweep."""

    intervals: tuple[EngineInterval]
    table: Table
    assumes_seconds: bool
    """Whether its time has no stated unit, and was read as seconds."""
    sweep: Sweep
    course: Course | None
    """None for a table without times."""
    idle: Rows
    """The rows at warm idle."""
    engine: MappedEngine
    runs_transient: bool
    """Whether the engine is subject to a transient cycle."""
    top_share: float
    """The highest normalized speed by which its maximum test speed is limited."""

    @property
    def period(self) -> float:
        """The usual time between two rows of a log's sweep."""
        return next(window.period for window in self.intervals[0].interval.windows if window.table is self.table)

    @property
    def barometer(self) -> Value:
        return self.intervals[0].interval.value("barometer")

    def source_of(self, rows: Rows) -> Source:
        return Source.at(self.table.file, self.table.lines[rows])


def calculate(inputs: Inputs[MapRecord], by_rated_speed: bool = False) -> MapCalculation:
    """Calculate a map. With `by_rated_speed`, 100 % of its cycles is the rated speed, not the maximum test speed."""
    record, procedure = inputs.record, inputs.procedure
    measurements, assumes_seconds = _load_measurements(inputs)
    table = _find_table(inputs, measurements)
    named = find_named_rows(table, record.sweep, "sweep")
    rows = MapRows(table.file, table.lines, table.columns["speed"], table.columns["torque"], named)
    constant_speed = bool(record.engine.constant_speed)
    sweep, course = _find_sweep(rows, table, constant_speed)
    idle = sweep.rows[:0]
    if not constant_speed:
        start = course.held[0] if course else sweep.rows[0]
        idle = np.setdiff1d(find_idle_rows(rows, sweep.curve, start, load_in_drive(record.engine)), sweep.rows)
        sweep = with_idle(sweep, rows, idle)
    cycles = [cycle for name in _list_cycles(procedure, record, sweep) if (cycle := procedure.cycle_called(name))]
    top_share = find_top_share(cycles) if Trait.PART_1065 in procedure.traits else 100
    engine = map_engine(record.engine, sweep, constant_speed, top_share)
    engine = at_rated_speed(engine) if by_rated_speed else engine
    swept = course.swept if course else sweep.rows
    rows_of = [(one, swept if one is table else np.arange(len(one.lines))) for one in measurements.tables]
    windows = [Window(one, chosen, chosen) for one, chosen in rows_of]
    interval = Interval("sweep", "the sweep", tuple(windows), measurements.constants, CHANNELS, whole=True)
    working = {name: interval.value(name) for name in _READ[1:] if interval.has(name)}
    return MapCalculation(
        measurements=replace(measurements, intervals={interval.name: interval}),
        results=list_results(rows, sweep.curve, engine) if engine.curve else {},
        intervals=(EngineInterval(interval, {}, working, ()),),
        traits=tuple({Trait.PART_1065}.intersection(procedure.traits)),
        table=table,
        assumes_seconds=assumes_seconds,
        sweep=sweep,
        course=course,
        idle=idle,
        engine=engine,
        runs_transient=any(cycle.is_transient for cycle in cycles),
        top_share=top_share,
    )


def _load_measurements(inputs: Inputs[MapRecord]) -> tuple[Measurements, bool]:
    """Read the tables, and tell whether their time had to be taken as seconds. No result rests on that."""
    record, exports = inputs.record, inputs.exports
    try:
        return load_tables(exports, _choose_channels(record)), False
    except InputError:
        in_seconds = record.model_copy(update={"units": {"time": "s", **record.units}})
        with suppress(InputError):
            return load_tables(replace(exports, record=in_seconds), _choose_channels(record)), True
        raise


def _choose_channels(record: MapRecord) -> Vocabulary:
    """The channels of a map, and any other that the record names. The rest of a cell's export is left unread."""
    named = {*record.columns, *(name for data in record.data for name in data.columns)} - {"phase"}
    wanted = {*_READ, *named, *(["mode"] if record.sweep.mode else [])}
    return {name: channel for name, channel in CHANNELS.items() if name in wanted}


def _find_table(inputs: Inputs[MapRecord], measurements: Measurements) -> Table:
    table = measurements.table_of("speed")
    if table is None or "torque" not in table.columns:
        files = listed(data.label for data in inputs.record.data)
        lacking = "torque" if table else "speed"
        raise InputError(
            f"{inputs.bundle.record}: a map needs speed and torque in one table, but no {lacking} column is found in "
            f'{files}. Name it with [columns] {lacking} = "…"; `compliance inspect` proposes how.'
        )
    if inputs.record.sweep.mode and table.modes is None:
        raise InputError(f'{table.file} has no mode column for [sweep] mode. Name it with [columns] mode = "…".')
    return table


def _find_sweep(rows: MapRows, table: Table, constant_speed: bool) -> tuple[Sweep, Course | None]:
    if not table.is_log:
        return find_sweep(rows, constant_speed), None
    times = table.columns["time"]
    period = float(np.nanmedian(np.diff(times))) if len(times) > 1 else 0
    rows = replace(rows, is_log=True)
    if period < STEP_PERIOD:
        rows = replace(rows, speed_noise=find_noise(rows.speeds), torque_noise=find_noise(rows.torques))
    sweep, smooth = find_sweep(rows, constant_speed), without_noise(rows, period)
    if constant_speed:
        course = follow_load(smooth, times)
        sweep = find_sweep(replace(rows, named=np.union1d(course.held, course.swept)), constant_speed)
    else:
        if period < FAST_LOG and rows.named is None:
            # Its speed may fall back from row to row, so that the sweep seems to end there.
            sweep = find_sweep(replace(rows, named=find_sweep(smooth, constant_speed).rows), constant_speed)
        if sweep.fault:
            return sweep, None
        course = follow_speed(smooth, times, sweep.rows)
        sweep = with_high_idle(sweep, rows, times)
    curve = average_steps(rows, course.steps) if course.steps else sweep.curve
    long_steps = np.count_nonzero(np.diff(times[course.swept]) >= STEP_PERIOD)
    in_steps = bool(course.steps or long_steps >= len(course.swept) / 2)
    return replace(sweep, curve=curve, in_steps=in_steps), course


def _list_cycles(procedure: Rules, record: MapRecord, sweep: Sweep) -> tuple[str, ...]:
    """List the cycles that the engine is subject to, as they would be found for a test of it."""
    test = EmissionTest.model_construct(engine=record.engine, date=record.date, cycle=NO_CYCLE)  # type: ignore[call-arg]
    return procedure.standards.classify(test, find_mapped_power(sweep)).cycles or tuple(procedure.cycles)
