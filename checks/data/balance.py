"""What Part 1065's calculation itself shows of the data: the chemical balance, the flows, and negative masses."""

from collections.abc import Iterator

import numpy as np

from checks.analyzers.drift_1065 import standard_for
from checks.cases import TEST, Part1065Case
from checks.conditions.cell import cell_of
from compliance.base.wording import counted, listed
from compliance.calculations.common.cvs_flow import FLOW_CHANNELS
from compliance.calculations.common.emission_results import EngineInterval
from compliance.calculations.common.fuel_and_air import FUEL_CHANNELS, is_running
from compliance.calculations.part1065.flows import AIR_FLOWS, EXHAUST_FLOWS
from compliance.checking import check
from compliance.findings import Finding, Status, lacking, worst
from compliance.findings.compare import failed, passed
from compliance.quantities.channels import RESULT_LABELS, RUNNING_TOTALS
from compliance.quantities.values import Need, ancestry, needs_of
from compliance.rules.traits import Trait

CITATION = "1065.655"
ENGINE_FLOWS = (*AIR_FLOWS, *EXHAUST_FLOWS)
TUNNEL_READINGS = (*FLOW_CHANNELS, "cvs_temperature", "cvs_pressure", "cvs_depression", "cvs_pressure_drop")


@check("data.balance", TEST, when=Trait.PART_1065)
def balance(case: Part1065Case) -> Iterator[Finding]:
    """The chemical balance converges on every sample, and finds no more CO2 than the air could have burnt."""
    intervals, subject = case.calculation.intervals, f"all {case.calculation.noun}s"
    if needs := needs_of(one["unsolved"] for one in intervals):
        yield lacking("data.balance", subject, needs, CITATION)
        return
    unsolved = [one for one in intervals if one["unsolved"].number]
    for one in unsolved:
        count, source = counted(int(one["unsolved"].number), "sample"), one["unsolved"].source
        message = f"The chemical balance gives no exhaust flow or does not converge in {count} ({source})."
        yield failed("data.balance", one.label, message, CITATION, f"Check the gases there; rerun {one.label}.", source)
    if not unsolved:
        yield passed("data.balance", subject, "The chemical balance converges on every sample.", CITATION)
    limit, action = case.limits["data.balance.air"], "Check which gases are listed as dry, their units, and the fuel."
    yield worst(
        limit.judge(
            "data.balance.air", subject, f"the air to spare in {one.label}", 100 * one["dilution_share"].number, action
        )
        for one in intervals
    )


def _unrecorded(case: Part1065Case, one: EngineInterval) -> Iterator[Need]:
    interval, action = one.interval, "Log it at 1 Hz or faster."
    for channel in dict.fromkeys(value.channel for value in ancestry([one["flow"]]) if value.channel):
        if channel not in (*ENGINE_FLOWS, *TUNNEL_READINGS, *FUEL_CHANNELS * interval.whole):
            continue
        steadied = channel in TUNNEL_READINGS and cell_of(case).heat_exchanger
        if not interval.is_logged(channel):
            yield Need(channel, f"{channel} is not logged, but the exhaust's flow follows from it.", action)
        elif channel in ENGINE_FLOWS and not is_running(interval, channel):
            yield Need(channel, f"{channel} has one value throughout {one.label}.", "Supply it as it was logged.")
        elif channel in RUNNING_TOTALS and interval.whole and not steadied:
            problem = f"{channel} is a running total, so the flow is taken as constant, which nothing shows."
            yield Need(channel, problem, "Log the flow itself; or, of a CVS, declare its heat_exchanger.")


@check("data.recorded", TEST, when=Trait.PART_1065)
def recorded(case: Part1065Case) -> Iterator[Finding]:
    """The flow that carries the emissions is logged, and does not come from fuel in a transient test."""
    intervals = case.calculation.intervals
    if needs := needs_of(one["flow"] for one in intervals) or [
        need for one in intervals for need in _unrecorded(case, one)
    ]:
        yield lacking("data.recorded", "flow", needs, "1065.202")
    else:
        yield passed(
            "data.recorded", "flow", "The readings that give the flow are recorded as the rule asks.", "1065.202"
        )
    if case.record.sampling == "raw-fuel" and Trait.COLD_START in case.calculation.traits:
        message = "In a laboratory, exhaust flow may be found from fuel flow only in a steady-state test."
        action = "Measure intake air or exhaust flow, and repeat the test."
        yield failed("method.exhaust_flow", "raw-fuel", message, "1065.655(f)", action, case.in_record("sampling"))


@check("data.negative", TEST, when=Trait.PART_1065)
def negative(case: Part1065Case) -> Iterator[Finding]:
    """A negative mass, which counts as zero, is small beside the standard. A large one shows a wrong zero."""
    intervals = case.calculation.intervals
    for gas in ("hc", "nmhc", "nox", "co", "pm"):
        standard = standard_for(case, "hc" if gas == "nmhc" else gas)
        below = [one for one in intervals if (value := one.get(gas)) and value.number < 0]
        if standard and below:
            output = np.sum([one[one.output_key].number * one["weight"].number for one in intervals])
            share = -100 * sum(one[gas].number * one["weight"].number for one in below) / output / standard[1].number
            what = f"the negative {RESULT_LABELS[gas]} of {listed(one.label for one in below)}, of the standard,"
            action = "Check the analyzer's zero or the weighings, and the background."
            finding = case.limits["data.negative.standard"].judge("data.negative", gas, what, share, action)
            yield from [finding] * (finding.status is not Status.PASS)
