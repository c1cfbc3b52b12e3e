"""Power and work, with the moments at which they count as zero (1065.650(d), (e)(2))."""

import numpy as np

from compliance.calculations.common.integration import run_over_log
from compliance.calculations.common.regression import find_unintegrated_work, is_idle
from compliance.calculations.part1065.cycle_regression import CycleRegression
from compliance.cycles.engine_map import MappedEngine
from compliance.cycles.set_points import output_of
from compliance.equations import results
from compliance.quantities.steps import step
from compliance.quantities.values import Origin, Value, default
from compliance.tables.cells import Floats
from compliance.tables.sampled import SampledInterval
from compliance.tables.windows import TIME_NOISE, Window


def calculate_net_power(interval: SampledInterval) -> Value:
    """Calculate the shaft power less that of simulated accessories, which is zero while the engine is motored."""
    metered = interval.has("accessory_power")
    accessories = interval.value("accessory_power") if metered else default("accessories", 0, "kW")
    return step("net power", results.net_power, shaft=output_of(interval)["power"], accessories=accessories)


def _mark_counted_samples(
    interval: SampledInterval, clock: Window, regression: CycleRegression, engine: MappedEngine
) -> Floats:
    """Mark each sample with 1 if its power counts, and else 0. Feedback is shifted as it was for the regression."""
    on_reference = clock.elapsed - regression.shift
    length = clock.durations.sum()
    counts = (on_reference > -TIME_NOISE) & (on_reference < length - TIME_NOISE)
    idle = is_idle(regression.reference, engine)
    # One idle point alone does not count as idle.
    idle &= np.append(idle[1:], False) | np.append(False, idle[:-1])[: len(idle)]
    if idle.any():
        counts &= np.interp(on_reference, np.arange(len(idle)), idle) < 1 - TIME_NOISE
    if interval.is_logged("cranking"):
        slow = ~(output_of(interval)["speed"].at_each_sample >= engine.facts["idle_speed"].number)
        counts &= ~((interval.value("cranking").at_each_sample == 1) & slow)
    return np.where(counts, 1.0, 0.0)


def calculate_work(interval: SampledInterval, regression: CycleRegression, engine: MappedEngine) -> Value:
    """Calculate a phase's work from its log or, failing that, take it as the data state it."""
    power = calculate_net_power(interval)
    clock = interval.clock
    if clock and all(value.samples is not None for value in output_of(interval).values()) and power.known:
        counts = _mark_counted_samples(interval, clock, regression, engine)
        share = Value(
            "share of samples that count",
            float(counts.mean()),
            "",
            Origin.MEASURED,
            clock.source,
            interval=interval.label,
        )
        return run_over_log(
            "work", results.counted_work, interval, clock, {"counts": counts}, power=power, counts=share
        )
    return find_unintegrated_work(interval, power)
