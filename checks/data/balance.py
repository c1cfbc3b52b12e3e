"""What Part 1065's calculation itself shows of the data: the chemical balance, the flows, and negative masses."""

from collections.abc import Iterator

import numpy as np

from checks.cases import Part1065Case
from checks.sampling.cell import find_cell
from checks.standards.at_the_standard import find_standard
from compliance.base.wording import counted, listed
from compliance.calculations.common.cvs_flow import FLOW_CHANNELS
from compliance.calculations.common.emission_results import EngineInterval
from compliance.calculations.common.fuel_and_air import FUEL_CHANNELS, is_running
from compliance.calculations.part1065.flows import AIR_FLOWS, EXHAUST_FLOWS
from compliance.checking import check
from compliance.findings import Finding
from compliance.findings.finding import failed, lacking, passed, worst
from compliance.quantities.channels import RESULT_LABELS, RUNNING_TOTALS
from compliance.quantities.values import Need, ancestry, needs_of
from compliance.rules.traits import Trait

CITATION = "1065.655"
ENGINE_FLOWS = (*AIR_FLOWS, *EXHAUST_FLOWS)
CVS_READINGS = (*FLOW_CHANNELS, "cvs_temperature", "cvs_pressure", "cvs_depression", "cvs_pressure_drop")


@check("data.balance", "emission-test", when=Trait.PART_1065)
def check_chemical_balance(case: Part1065Case) -> Iterator[Finding]:
    """The chemical balance converges on every sample, and finds no more CO2 than the air could have burnt."""
    intervals, subject = case.calculation.intervals, f"all {case.calculation.noun}s"
    if needs := needs_of(result["unsolved"] for result in intervals):
        yield lacking("data.balance", subject, needs, CITATION)
        return
    unsolved = {result.label: result["unsolved"] for result in intervals if result["unsolved"].number}
    for label, count in unsolved.items():
        samples = counted(int(count.number), "sample")
        message = f"The chemical balance gives no exhaust flow or does not converge in {samples} ({count.source})."
        yield failed("data.balance", label, message, CITATION, f"Check the gases there; rerun {label}.", count.source)
    if not unsolved:
        yield passed("data.balance", subject, "The chemical balance converges on every sample.", CITATION)
    yield worst(
        case.limits["data.balance.air"].judge(
            "data.balance.air",
            subject,
            f"the excess air in {result.label}",
            100 * result["dilution_share"].number,
            "Check which gases are listed as dry, their units, and the fuel.",
        )
        for result in intervals
    )


@check("data.recorded", "emission-test", when=Trait.PART_1065)
def check_flow_is_recorded(case: Part1065Case) -> Iterator[Finding]:
    """The flow that carries the emissions is logged, and does not come from fuel in a transient test."""
    intervals = case.calculation.intervals
    needs = needs_of(result["flow"] for result in intervals)
    needs = needs or [need for result in intervals for need in _find_unrecorded(case, result)]
    if needs:
        yield lacking("data.recorded", "flow", needs, "1065.202")
    else:
        message = "The readings that give the flow are recorded as the rule asks."
        yield passed("data.recorded", "flow", message, "1065.202")
    if case.record.sampling == "raw-fuel" and Trait.COLD_START in case.calculation.traits:
        message = "In a laboratory, exhaust flow may be found from fuel flow only in a steady-state test."
        action = "Measure intake air or exhaust flow, and repeat the test."
        yield failed("method.exhaust_flow", "raw-fuel", message, "1065.655(f)", action, case.in_record("sampling"))


def _find_unrecorded(case: Part1065Case, result: EngineInterval) -> Iterator[Need]:
    interval = result.interval
    must_be_logged = (*ENGINE_FLOWS, *CVS_READINGS, *(FUEL_CHANNELS if interval.whole else ()))
    behind_the_flow = [value.channel for value in ancestry([result["flow"]]) if value.channel in must_be_logged]
    for channel in dict.fromkeys(filter(None, behind_the_flow)):
        is_steadied = channel in CVS_READINGS and find_cell(case).heat_exchanger
        if not interval.is_logged(channel):
            problem = f"{channel} is not logged, but the exhaust's flow follows from it."
            yield Need(channel, problem, "Log it at 1 Hz or faster.")
        elif channel in ENGINE_FLOWS and not is_running(interval, channel):
            yield Need(channel, f"{channel} has one value throughout {result.label}.", "Supply it as it was logged.")
        elif channel in RUNNING_TOTALS and interval.whole and not is_steadied:
            problem = f"{channel} is a running total, so the flow is taken as constant, which nothing shows."
            yield Need(channel, problem, "Log the flow itself; or, for a CVS, declare its heat_exchanger.")


@check("data.negative", "emission-test", when=Trait.PART_1065)
def check_negative_masses(case: Part1065Case) -> Iterator[Finding]:
    """A negative mass, which counts as zero, is small beside the standard. A large one shows a wrong zero."""
    intervals, limit = case.calculation.intervals, case.limits["data.negative.standard"]
    for gas in ("hc", "nmhc", "nox", "co", "pm"):
        standard = find_standard(case, "hc" if gas == "nmhc" else gas)
        negative = [result for result in intervals if (mass := result.get(gas)) and mass.number < 0]
        if not (standard and negative):
            continue
        output = np.sum([result[result.output_key].number * result["weight"].number for result in intervals])
        weighted_mass = sum(result[gas].number * result["weight"].number for result in negative)
        share = -100 * weighted_mass / output / standard.limit.number
        if not limit.holds(share):
            labels = listed(result.label for result in negative)
            what = f"the negative {RESULT_LABELS[gas]} of {labels}, as a share of the standard,"
            action = "Check the analyzer's zero or the weighings, and the background."
            yield limit.judge("data.negative", gas, what, share, action)
