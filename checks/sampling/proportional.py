"""Under Part 1065, each bag and filter was filled in proportion to the total flow (1065.545)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import Part1065Case
from checks.data.inputs import select_used
from checks.sampling.cell import CORRECT_THE_SYSTEM, ask_for_declaration, find_cell, judge_declaration, locate_in_cell
from compliance.calculations.common.cvs_flow import samplers
from compliance.calculations.common.departures import departure
from compliance.calculations.common.emission_results import EngineInterval
from compliance.calculations.common.integration import logged_time, over_series, samples_of
from compliance.checking import check
from compliance.equations import cvs, instruments, statistics
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_samples, judge_value
from compliance.findings.finding import lacking, passed
from compliance.findings.limit import Limit
from compliance.parts.part1065.limits import SPARE
from compliance.quantities.channels import CHANNELS, GASES
from compliance.quantities.steps import step
from compliance.quantities.values import Source, Value, needs_of
from compliance.rules.traits import Trait
from compliance.tables.intervals import Interval
from compliance.tables.windows import Window

ID = "sampling.proportional"
CITATION = "1065.545"


@check(ID, "emission-test", when=Trait.PART_1065)
def check_proportional_sampling(case: Part1065Case) -> Iterator[Finding]:
    """Batch samples follow the total flow: by regression, by both flows being steady, or by the sampler's design."""
    intervals, gases = case.calculation.intervals, select_used(case, GASES)
    with_bags = [result for result in intervals if not all(map(result.interval.is_logged, gases))]
    with_filters = [result for result in intervals if result.get("pm")]
    for channel, subject, sampled in (("sample_flow", "gas samples", with_bags), ("pm_flow", "PM", with_filters)):
        if needs := needs_of(result["flow"] for result in sampled if result.interval.is_logged(channel)):
            yield lacking(ID, subject, needs, CITATION)
            continue
        logged = [
            result
            for result in sampled
            if result.interval.value(channel).samples is not None and result["flow"].samples is not None
        ]
        for result in logged:
            yield _judge_logged_flows(case, result, channel, f"{subject}, {result.label}")
        if len(logged) < len(sampled):
            yield _judge_design(case, channel, subject)


def _list_meter_types(case: Part1065Case) -> set[str | None]:
    return {case.lab.instrument(name).type for name in samplers(case)}


def _judge_design(case: Part1065Case, channel: str, subject: str) -> Finding:
    cell, requirement = find_cell(case), "batch sampling is proportional by its design"
    if cell.sample_flow == "choked" and "cfv" in _list_meter_types(case) and cell.proportional_by_design is None:
        message = "The sample is drawn through a choked venturi beside the CVS's, so it follows that flow."
        return passed(ID, subject, message, "1065.545(c)", locate_in_cell(case, "sample_flow"), declared=True)
    if cell.proportional_by_design:
        return judge_declaration(case, ID, "proportional_by_design", requirement, "1065.545(c)", subject)
    finding = ask_for_declaration(case, ID, subject, f"proportional_by_design = … # true if {requirement}", CITATION)
    message = f"No log has {channel} beside the total flow, and the cell is not declared proportional by design."
    return replace(finding, message=message, action=f"Log {channel}; or, if an analysis shows it, declare that.")


def _judge_logged_flows(case: Part1065Case, result: EngineInterval, channel: str, subject: str) -> Finding:
    """Judge by regression or, if that does not pass, by whether the sample's flow and the total are both steady."""
    sample, total = result.interval.value(channel), result["flow"]
    regression = _judge_regression(case, sample, total, subject)
    if regression.status is Status.PASS or not sample.number > 0:
        return regression
    limit = case.limits["sampling.steady"]
    of_total = [_judge_steadiness(limit, result, total, subject, "total flow")]
    # The flow of a critical venturi or a pump is also shown to be steady by its inlet temperature.
    inlet, label = result.interval.value("cvs_temperature"), "CVS's absolute inlet temperature"
    for meter in _list_meter_types(case) & {"cfv", "pdp"}:
        if inlet.samples is not None:
            kelvin = replace(inlet, samples=instruments.in_kelvin(inlet.samples))
            of_total.append(_judge_steadiness(case.limits[f"sampling.steady.{meter}"], result, kelvin, subject, label))
    total_flow = max(of_total, key=lambda finding: finding.status.rank)
    sample_flow = _judge_steadiness(limit, result, sample, subject, CHANNELS[channel].label)
    if sample_flow.status is Status.PASS and total_flow.status is Status.PASS:
        return sample_flow.with_remark(total_flow.message)
    return regression.with_remark("Nor do both flows hold still.")


def _judge_regression(case: Part1065Case, sample: Value, total: Value, subject: str) -> Finding:
    """Regress the sample's flow on the total, through zero; if need be, again without the points farthest off."""
    limit, source = case.limits[ID], sample.source or Source("")
    inputs = {"values": sample, "reference": total}
    series = {"values": sample.at_each_sample, "reference": total.at_each_sample}
    for remark in ("", f", after {SPARE} % are left out"):
        slope = over_series("slope through zero", statistics.slope_through_zero, source, inputs, series, remark)
        name, with_slope = "standard error of sample flow", inputs | {"slope": slope}
        error = over_series(name, statistics.error_through_zero, source, with_slope, series, remark)
        if limit.holds(error.number):
            break
        distances = np.nan_to_num(np.abs(series["values"] - slope.number * series["reference"]))
        farthest = np.argsort(-distances, kind="stable")[: len(distances) * SPARE // 100]
        series["values"] = np.where(np.isin(np.arange(len(distances)), farthest), np.nan, series["values"])
    what = f"the standard error of {sample.name} on the total flow ({error.remark}), as a share of its mean,"
    return judge_value(limit, ID, subject, what, error, CORRECT_THE_SYSTEM)


def _judge_steadiness(limit: Limit, result: EngineInterval, value: Value, subject: str, label: str) -> Finding:
    samples = samples_of(result.interval, value)
    departures = samples.with_values(100 * (samples.values / samples.present.mean() - 1))
    what = f"the departure of the {label} from its mean"
    return judge_samples(limit, ID, subject, what, [departures], CORRECT_THE_SYSTEM)


@check("sampling.pm_volume", "emission-test", when=Trait.PART_1065)
def check_filter_volume(case: Part1065Case) -> Iterator[Finding]:
    """Where a filter's flow is logged, the volume that its PM is divided by agrees with that log."""
    limit, action = case.limits["sampling.pm_volume"], "Check the units of both, and which volume is this filter's."
    for result in case.calculation.intervals:
        interval, log = result.interval, result.interval.window_of("pm_flow")
        if not (log and log.table.is_log and (pm := result.get("pm")) and pm.known):
            continue
        volumes = [interval.value("pm_volume")]
        if interval.has("pm_secondary_volume"):
            secondary = interval.value("pm_secondary_volume")
            volumes.append(step("volume from the tunnel", instruments.change, first=secondary, last=volumes[0]))
        departures = [_compare_with_logged_flow(interval, log, volume) for volume in volumes]
        nearest = min(departures, key=lambda value: abs(value.number))
        what = "the filter's volume, against the logged pm_flow,"
        yield judge_value(limit, "sampling.pm_volume", result.label, what, nearest, action)


def _compare_with_logged_flow(interval: Interval, log: Window, volume: Value) -> Value:
    flow, time = replace(interval.value("pm_flow"), samples=None), logged_time(interval, log)
    # A mode's filter may be loaded for longer than its gases are averaged.
    implied_seconds = 60 * volume.number / (flow.number or np.nan)
    if implied_seconds > time.number:
        seconds = min(implied_seconds, max(log.run_duration, time.number))
        time = replace(time, number=seconds, remark="as much of the mode's run as this volume takes")
    return departure("departure", volume, step("volume by the log", cvs.volume_of_flow, flow=flow, time=time))
