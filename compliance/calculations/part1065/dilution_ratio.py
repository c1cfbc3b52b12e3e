"""How little the PM of one mode or phase was diluted, at its highest exhaust flow (1065.546)."""

import numpy as np

from compliance.calculations.common.integration import average_over_interval
from compliance.calculations.part1065 import filters, flows
from compliance.calculations.part1065.chemical_balance import Balance
from compliance.equations import balance, corrections, instruments
from compliance.quantities.steps import run_step, step
from compliance.quantities.values import Source, Value
from compliance.records.kinds.emission_test import EmissionTest
from compliance.tables.sampled import SampledInterval

PRIMARY = "primary_dilution"
OVERALL = "overall_dilution"
CEILING = "most_dilution"


def calculate_minimum_ratios(
    test: EmissionTest, interval: SampledInterval, solved: Balance, intake_water: Value, flow: Value
) -> dict[str, Value]:
    """Calculate the minimum dilution ratios that the data can show.

    The CEILING takes all of the engine's excess air for dilution air, so the true ratio cannot be above it.
    """
    sampler = filters.sampler_dilution(test, interval)
    if test.sampling != "dilute":
        if sampler is None:
            return {}
        # A partial-flow sampler holds its total flow, and draws exhaust in proportion to the engine's.
        diluted = step(
            "exhaust as diluted", instruments.product, amount=average_over_interval(interval, flow), factor=sampler
        )
        return dict.fromkeys((PRIMARY, OVERALL), _find_minimum("minimum dilution ratio", interval, flow, diluted))

    def with_the_sampler(name: str, ratio: Value) -> Value:
        return step(name, instruments.product, amount=ratio, factor=sampler) if sampler else ratio

    air = step("dilution air with excess air", instruments.product, amount=flow, factor=solved.dilution_share)
    burnt = step("exhaust without excess air", corrections.without_background, total=flow, background=air)
    ceiling = _find_minimum("minimum dilution ratio without excess air", interval, burnt, flow)
    ratios = {CEILING: with_the_sampler("the same, overall", ceiling)}
    if raw := _calculate_raw_flow(test, interval, solved, intake_water, flow):
        primary = _find_minimum("minimum dilution ratio in the tunnel", interval, raw, flow)
        ratios |= {PRIMARY: primary, OVERALL: with_the_sampler("minimum overall dilution ratio", primary)}
    return ratios


def _calculate_raw_flow(
    test: EmissionTest, interval: SampledInterval, solved: Balance, intake_water: Value, dilute: Value
) -> Value | None:
    name = "raw exhaust flow"
    if any(map(interval.has, flows.AIR_FLOWS)):
        shares = {"intake": solved.intake, "undiluted": solved.undiluted, "wet": solved.water_share}
        air = flows.intake_flow(test, interval, intake_water)
        return step(name, balance.exhaust_of_dilute, air=air, dilute=dilute, **shares)
    if flows.dilution_air_method(test, interval) == "measured":
        air = flows.dilution_flow(test, interval, solved, intake_water, dilute)
        return step(name, corrections.without_background, total=dilute, background=air)
    return None


def _find_minimum(name: str, interval: SampledInterval, raw: Value, dilute: Value) -> Value:
    """Find the least ratio of dilute to raw flow: at a discrete mode's means, or at a phase's worst sample."""
    shares = np.atleast_1d(np.divide(raw.at_each_sample, dilute.at_each_sample))
    if not (interval.whole and interval.clock and len(shares) > 1 and np.isfinite(shares).any()):
        return step(
            name,
            instruments.ratio,
            part=average_over_interval(interval, dilute),
            whole=average_over_interval(interval, raw),
        )
    operands = {"part": dilute, "whole": raw}
    worst = int(np.nanargmax(shares))
    numbers = {key: np.broadcast_to(value.at_each_sample, shares.shape)[worst] for key, value in operands.items()}
    source = Source.at(interval.clock.table.file, [interval.clock.lines[worst]])
    return run_step(name, instruments.ratio, operands, numbers, source=source, remark="the sample where it is least")
