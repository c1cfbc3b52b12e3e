"""The engine's output against its fuel, its size and its other readings."""

import math
from collections.abc import Iterator

import numpy as np

from checks.cases import EmissionCase, ModalCase
from checks.physics.doubts import IF_RIGHT, keep_objections_or_closest
from checks.physics.quantities import (
    find_fuel_ratio,
    find_ignition,
    find_least_fuel,
    locate_rows,
    number_of,
    power_or_work,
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

# No engine of Part 90 or Part 1054 is larger.
SMALL_ENGINE_KW = 30


@check("data.efficiency", "emission-test")
def check_efficiency(case: EmissionCase) -> Iterator[Finding]:
    """The work done is a share of the fuel's heat that an engine of this kind can reach."""
    h_c, o_c = _find_fuel_ratios(case)
    efficiencies = {result: _compute_efficiency(result, h_c, o_c) for result in case.calculation.intervals}
    efficiencies = {result: percent for result, percent in efficiencies.items() if percent > 0}
    if not efficiencies:
        return
    best = max(efficiencies, key=lambda result: efficiencies[result])
    least = case.limits["data.efficiency.least"]
    limit = _choose_highest_efficiency(case) if least.holds(efficiencies[best]) else least
    what = f"the brake efficiency in {best.label}, where it is highest,"
    action = f"Check the units of torque, of the fuel and exhaust flows, and of CO2. {IF_RIGHT}"
    yield limit.judge("data.efficiency", best.label, what, efficiencies[best], action, locate_rows(best, "torque"))


def _find_fuel_ratios(case: EmissionCase) -> tuple[float, float]:
    h_c, o_c = find_fuel_ratio(case, "H/C"), find_fuel_ratio(case, "O/C")
    return h_c.number if h_c else math.nan, case.record.fuel.o_c or (o_c.number if o_c else 0.0)


def _compute_efficiency(result: EngineInterval, h_c: float, o_c: float) -> float:
    """Compute the brake efficiency in percent, from the heat that was released in burning the fuel."""
    hc, co = (float(np.nan_to_num(number_of(result, gas))) for gas in ("hc", "co"))
    heat = combustion.heat_released(find_least_fuel(result), hc, co, h_c, o_c)
    return float(100 * power_or_work(result) / np.float64(heat))


def _choose_highest_efficiency(case: EmissionCase) -> Limit:
    if find_ignition(case) != "spark":
        return case.limits["data.efficiency.compression"]
    is_small = all(number_of(result, "power") <= SMALL_ENGINE_KW for result in case.calculation.intervals)
    return case.limits["data.efficiency.small" if is_small else "data.efficiency.spark"]


@check("data.combustion", "emission-test", when=Trait.RAW, unless=Trait.PART_1065)
def check_carbon_against_air(case: EmissionCase) -> Iterator[Finding]:
    """Raw exhaust holds no more CO and CO2 than its air could have made. Dry readings taken for wet ones hold more."""
    h_c, o_c = _find_fuel_ratios(case)
    spare_air = {}
    for result in case.calculation.intervals:
        ppm = {gas: np.float64(result.interval.value(gas).number) for gas in ("hc", "co", "co2")}
        if math.isfinite(share := combustion.air_to_spare(ppm, case.record.dry, h_c, o_c)):
            spare_air[result] = 100 * share
    if spare_air:
        richest = min(spare_air, key=lambda result: spare_air[result])
        yield case.limits["data.combustion"].judge(
            "data.combustion",
            f"all {case.calculation.noun}s",
            f"the excess air in {richest.label}",
            spare_air[richest],
            "Check which gases are listed as dry, their units, and the fuel.",
            locate_rows(richest, "co2"),
        )


@check("data.torque", "emission-test", when=Trait.CYCLE)
def check_torque_against_size(case: EmissionCase) -> Iterator[Finding]:
    """The highest torque suits the engine's displacement, which decides its standards, and its declared maximum."""
    engine, torque = case.record.engine, _find_highest_torque(case)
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
            f"the highest torque, as a share of the declared maximum of {engine.max_torque},",
            100 * torque / engine.max_torque.value,
            "Check max_torque and the unit of torque.",
            case.in_record("engine", "max_torque"),
        )


def _read_output(interval: Interval, name: str) -> Floats:
    """Read the samples of "torque" or "power" that the calculation takes, without blanks."""
    return interval.sample_by_sample(set_points.output_of(interval)[name]).present


def _find_highest_torque(case: EmissionCase) -> float:
    """Find the highest mean of a mode or, in a phase, the torque that 1 % of its samples exceed."""
    highest = [
        float(np.percentile(torques, 99) if result.interval.whole else torques.mean())
        for result in case.calculation.intervals
        if len(torques := _read_output(result.interval, "torque"))
    ]
    return max(highest, default=math.nan)


@check("data.power", "emission-test")
def check_power_against_torque(case: EmissionCase) -> Iterator[Finding]:
    """Where power is given beside speed and torque, it is their product."""
    pairs = {
        result: _compute_mean_powers(result.interval)
        for result in case.calculation.intervals
        if result.interval.has("power") and result.interval.has("torque")
    }
    pairs = {result: powers for result, powers in pairs.items() if math.isfinite(sum(powers))}
    # Near idle a difference is set against a quarter of the highest power, since both are then mostly rounding.
    light_load = max((max(powers) for powers in pairs.values()), default=0) / 4
    yield from keep_objections_or_closest(
        case.limits["data.power"].judge(
            "data.power",
            result.label,
            f"the difference of speed times torque ({amount(product, 'kW')}) from power ({amount(logged, 'kW')})",
            float(100 * (product - logged) / np.float64(max(logged, light_load))),
            "Check the units of all three. If that column is another power, such as a corrected one, list it under "
            "[data] ignore.",
            locate_rows(result, "power"),
        )
        for result, (logged, product) in pairs.items()
    )


def _compute_mean_powers(interval: Interval) -> tuple[float, float]:
    """Compute the mean power as logged, and as speed times torque. Motoring counts as zero, as some cells log it so."""
    logged, product = interval.sample_by_sample(interval.value("power")).present, _read_output(interval, "power")
    if not (len(logged) and len(product)):
        return math.nan, math.nan
    return float(np.maximum(logged, 0).mean()), float(np.maximum(product, 0).mean())


@check("mode.idle_load", "emission-test", when=Trait.MODAL, unless=Trait.PART_1065)
def check_idle_load(case: ModalCase) -> Iterator[Finding]:
    """An idle mode carries no load, even where the rule gives it no tolerance."""
    for mode in case.calculation.intervals:
        if mode.idle and (wanted := mode.set_points) and not wanted.tolerance.load:
            load = set_points.output_of(mode.interval)[wanted.load_channel]
            if load.known and wanted.full_load.number > 0:
                yield case.limits["mode.idle_load"].judge(
                    "mode.idle_load",
                    mode.label,
                    f"the {wanted.load_channel} at idle, as a share of that at full load,",
                    100 * load.number / wanted.full_load.number,
                    f"Check the zero of torque, and rerun {mode.label} with no load. {IF_RIGHT}",
                    load.source,
                )
