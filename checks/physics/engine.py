"""The engine's output against its fuel, its size and its other readings."""

import math
from collections.abc import Iterator

import numpy as np

from checks.cases import TEST, EmissionCase, ModalCase
from checks.physics.doubts import (
    IF_RIGHT,
    fuel_ratio,
    ignition_of,
    number_of,
    objections_or_closest,
    output_of,
    rows_of,
)
from compliance.base.wording import amount
from compliance.calculations.common import combustion
from compliance.calculations.common.emission_results import EngineInterval
from compliance.checking import check
from compliance.cycles import set_points
from compliance.findings import Finding
from compliance.findings.limit import Limit
from compliance.quantities.values import Floats
from compliance.rules.traits import Trait
from compliance.tables.intervals import Interval

# In kW. No engine of Part 90 or Part 1054 is larger.
SMALL_ENGINE = 30


def _fuel_ratios(case: EmissionCase) -> tuple[float, float]:
    h_c, o_c = fuel_ratio(case, "H/C"), fuel_ratio(case, "O/C")
    return h_c.number if h_c else math.nan, case.record.fuel.o_c or (o_c.number if o_c else 0.0)


def _efficiency(interval: EngineInterval, h_c: float, o_c: float) -> float:
    """In percent, by the lower of the fuel as metered and as found in the exhaust."""
    fuels = [value.number for value in (interval[interval.fuel_key], interval.balanced_fuel) if value]
    fuel = min((fuel for fuel in fuels if fuel > 0), default=math.nan)
    hc, co = (float(np.nan_to_num(number_of(interval, gas))) for gas in ("hc", "co"))
    return float(100 * output_of(interval) / np.float64(combustion.heat_released(fuel, hc, co, h_c, o_c)))


def _highest_efficiency(case: EmissionCase) -> Limit:
    if ignition_of(case) != "spark":
        return case.limits["data.efficiency.compression"]
    is_small = all(number_of(interval, "power") <= SMALL_ENGINE for interval in case.calculation.intervals)
    return case.limits["data.efficiency.small" if is_small else "data.efficiency.spark"]


@check("data.efficiency", TEST)
def efficiency(case: EmissionCase) -> Iterator[Finding]:
    """The work done is a share of the fuel's heat that an engine of this kind can reach."""
    ratios = _fuel_ratios(case)
    found = {interval: _efficiency(interval, *ratios) for interval in case.calculation.intervals}
    found = {interval: percent for interval, percent in found.items() if percent > 0}
    if not found:
        return
    best, least = max(found, key=lambda interval: found[interval]), case.limits["data.efficiency.least"]
    limit = _highest_efficiency(case) if least.holds(found[best]) else least
    action = f"Check the units of torque, of the fuel and exhaust flows, and of CO2. {IF_RIGHT}"
    what = f"the brake efficiency in {best.label}, the best,"
    yield limit.judge("data.efficiency", best.label, what, found[best], action, rows_of(best, "torque"))


@check("data.combustion", TEST, when=Trait.RAW, unless=Trait.PART_1065)
def carbon_against_air(case: EmissionCase) -> Iterator[Finding]:
    """Raw exhaust holds no more CO and CO2 than its air could have made. Dry readings taken for wet ones hold more."""
    spare = {}
    for interval in case.calculation.intervals:
        ppm = {gas: np.float64(interval.interval.value(gas).number) for gas in ("hc", "co", "co2")}
        if math.isfinite(share := combustion.air_to_spare(ppm, case.record.dry, *_fuel_ratios(case))):
            spare[interval] = 100 * share
    if spare:
        least = min(spare, key=lambda interval: spare[interval])
        action = "Check which gases are listed as dry, their units, and the fuel."
        subject, what = f"all {case.calculation.noun}s", f"the air to spare in {least.label}"
        source = rows_of(least, "co2")
        yield case.limits["data.combustion"].judge("data.combustion", subject, what, spare[least], action, source)


def _torques(interval: Interval) -> Floats:
    return interval.sample_by_sample(set_points.output_of(interval)["torque"]).present


def _highest_torque(case: EmissionCase) -> float:
    """A mode's mean; in a phase, the torque that 1 % of its samples exceed."""
    highest = [
        float(np.percentile(torques, 99) if interval.interval.whole else torques.mean())
        for interval in case.calculation.intervals
        if len(torques := _torques(interval.interval))
    ]
    return max(highest, default=math.nan)


@check("data.torque", TEST, when=Trait.CYCLE)
def torque_against_size(case: EmissionCase) -> Iterator[Finding]:
    """The highest torque suits the engine's displacement, which decides its standards, and its declared maximum."""
    engine, torque = case.record.engine, _highest_torque(case)
    if not torque > 0:
        return
    if engine.displacement:
        cubic_metres = engine.displacement.in_unit("L", "displacement").number / 1000
        pressure = (engine.strokes or 4) * math.pi * torque / cubic_metres / 1000
        yield case.limits["data.mean_pressure"].judge(
            "data.mean_pressure",
            "displacement",
            f"the mean effective pressure that gives {amount(torque, 'N·m')} from {engine.displacement}",
            pressure,
            f"Check the displacement and the unit of torque. {IF_RIGHT}",
            case.in_record("engine", "displacement"),
        )
    if engine.max_torque and Trait.MODAL in case.calculation.traits:
        yield case.limits["data.torque"].judge(
            "data.torque",
            "max_torque",
            f"the highest torque, of the declared maximum of {engine.max_torque},",
            100 * torque / engine.max_torque.value,
            "Check max_torque and the unit of torque.",
            case.in_record("engine", "max_torque"),
        )


def _powers(interval: Interval) -> tuple[float, float]:
    """The mean power as logged, and as speed times torque. Motoring counts as zero, as some cells log it so."""
    logged = interval.sample_by_sample(interval.value("power")).present
    worked_out = interval.sample_by_sample(set_points.output_of(interval)["power"]).present
    if not (len(logged) and len(worked_out)):
        return math.nan, math.nan
    return float(np.maximum(logged, 0).mean()), float(np.maximum(worked_out, 0).mean())


@check("data.power", TEST)
def power_against_torque(case: EmissionCase) -> Iterator[Finding]:
    """Where power is given beside speed and torque, it is their product."""
    intervals = case.calculation.intervals
    both = {one: _powers(one.interval) for one in intervals if one.interval.has("power") and one.interval.has("torque")}
    both = {interval: powers for interval, powers in both.items() if math.isfinite(sum(powers))}
    # Near idle a difference is set against a quarter of the highest power, since both are then mostly rounding.
    light_load = max((max(powers) for powers in both.values()), default=0) / 4
    yield from objections_or_closest(
        case.limits["data.power"].judge(
            "data.power",
            interval.label,
            f"the difference of speed times torque ({amount(product, 'kW')}) from power ({amount(logged, 'kW')})",
            float(100 * (product - logged) / np.float64(max(logged, light_load))),
            "Check the units of all three. If that column is another power, such as a corrected one, list it under "
            "[data] ignore.",
            rows_of(interval, "power"),
        )
        for interval, (logged, product) in both.items()
    )


@check("mode.idle_load", TEST, when=Trait.MODAL, unless=Trait.PART_1065)
def idle_load(case: ModalCase) -> Iterator[Finding]:
    """An idle mode carries no load, also where the rule gives it no tolerance."""
    for mode in case.calculation.intervals:
        if mode.idle and mode.set_points and not mode.set_points.tolerance.load:
            wanted = mode.set_points
            load = set_points.output_of(mode.interval)[wanted.load_channel]
            if load.known and wanted.full_load.number > 0:
                yield case.limits["mode.idle_load"].judge(
                    "mode.idle_load",
                    mode.label,
                    f"the {wanted.load_channel} at idle, of that at full load,",
                    100 * load.number / wanted.full_load.number,
                    f"Check the zero of torque, and rerun {mode.label} with no load. {IF_RIGHT}",
                    load.source,
                )
