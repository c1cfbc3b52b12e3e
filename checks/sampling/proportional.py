"""Under Part 1065, each bag and filter was filled in proportion to the total flow (1065.545)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import TEST, Part1065Case
from checks.conditions.cell import REBUILD, as_declared, cell_of, place_of, undeclared
from compliance.calculations.common.cvs_flow import samplers
from compliance.calculations.common.departures import departure
from compliance.calculations.common.emission_results import EngineInterval
from compliance.calculations.common.integration import logged_time, over_series, samples_of
from compliance.checking import check
from compliance.equations import cvs, instruments, statistics
from compliance.findings import Finding, Status, lacking, worst
from compliance.findings.compare import judge_samples, judge_value, passed
from compliance.findings.limit import Limit
from compliance.parts.part1065.limits import SPARE
from compliance.quantities.channels import CHANNELS, GASES
from compliance.quantities.steps import step
from compliance.quantities.values import Source, Value, needs_of
from compliance.rules.traits import Trait

ID, CITATION = "sampling.proportional", "1065.545"


@check(ID, TEST, when=Trait.PART_1065)
def proportional(case: Part1065Case) -> Iterator[Finding]:
    """Batch samples follow the total flow: by regression, by both flows holding still, or by the sampler's design."""
    intervals, read = case.calculation.intervals, [gas for gas in GASES if gas in case.calculation.channels]
    batches = {
        "sample_flow": ("gas samples", [one for one in intervals if not all(map(one.interval.is_logged, read))]),
        "pm_flow": ("PM", [one for one in intervals if one.get("pm")]),
    }
    for channel, (subject, sampled) in batches.items():
        if needs := needs_of(one["flow"] for one in sampled if one.interval.is_logged(channel)):
            yield lacking(ID, subject, needs, CITATION)
            continue
        logged = [
            one
            for one in sampled
            if one.interval.value(channel).samples is not None and one["flow"].samples is not None
        ]
        yield from (_by_its_log(case, one, channel, f"{subject}, {one.label}") for one in logged)
        if len(logged) < len(sampled):
            yield _by_design(case, channel, subject)


def _by_design(case: Part1065Case, channel: str, subject: str) -> Finding:
    cell, requirement = cell_of(case), "batch sampling is proportional by its design"
    on_a_venturi = any(case.lab.instrument(name).type == "cfv" for name in samplers(case))
    if cell.sample_flow == "choked" and on_a_venturi and cell.proportional_by_design is None:
        message = "The sample is drawn through a choked venturi beside the CVS's, so it follows that flow."
        return replace(passed(ID, subject, message, "1065.545(c)", place_of(case, "sample_flow")), declared=True)
    if cell.proportional_by_design:
        return replace(as_declared(case, ID, "proportional_by_design", requirement, "1065.545(c)"), subject=subject)
    finding = undeclared(case, ID, subject, f"proportional_by_design = … # true if {requirement}", CITATION)
    message = f"No log has {channel} beside the total flow, and the cell is not declared proportional by design."
    return replace(finding, message=message, action=f"Log {channel}; or, if an analysis shows it, declare that.")


def _by_its_log(case: Part1065Case, one: EngineInterval, channel: str, subject: str) -> Finding:
    sample, total = one.interval.value(channel), one["flow"]
    regressed = _regressed(case, one, sample, total, subject)
    if regressed.status is Status.PASS or not sample.number > 0:
        return regressed
    steady = case.limits["sampling.steady"]
    of_total = [_steady(steady, one, total, subject, "total flow")]
    for kind in {case.lab.instrument(name).type for name in samplers(case)} & {"cfv", "pdp"}:
        kelvin = one.interval.value("cvs_temperature")
        if kelvin.samples is not None:
            absolute = replace(kelvin, samples=instruments.in_kelvin(kelvin.samples))
            of_total.append(
                _steady(
                    case.limits[f"sampling.steady.{kind}"], one, absolute, subject, "CVS's absolute inlet temperature"
                )
            )
    both = [_steady(steady, one, sample, subject, CHANNELS[channel].label), min(of_total, key=lambda f: -f.status.rank)]
    if worst(both).status is Status.PASS:
        return replace(both[0], message=f"{both[0].message} {both[1].message}")
    return replace(regressed, message=f"{regressed.message} Nor do both flows hold still.")


def _regressed(case: Part1065Case, one: EngineInterval, sample: Value, total: Value, subject: str) -> Finding:
    """Through zero. If that does not hold, again without the points that lie farthest off."""
    limit, source = case.limits[ID], sample.source or Source("")
    inputs, series = (
        {"values": sample, "reference": total},
        {"values": sample.at_each_sample, "reference": total.at_each_sample},
    )
    for how in ("", f", after {SPARE} % are left out"):
        slope = over_series("slope through zero", statistics.slope_through_zero, source, inputs, series, how)
        error = over_series(
            "standard error of sample flow",
            statistics.error_through_zero,
            source,
            inputs | {"slope": slope},
            series,
            how,
        )
        if limit.holds(error.number):
            break
        distances = np.nan_to_num(np.abs(series["values"] - slope.number * series["reference"]))
        farthest = np.argsort(-distances, kind="stable")[: len(distances) * SPARE // 100]
        series["values"] = np.where(np.isin(np.arange(len(distances)), farthest), np.nan, series["values"])
    what = f"the standard error of {sample.name} on the total flow ({error.remark}), of its mean,"
    return judge_value(limit, ID, subject, what, error, REBUILD)


def _steady(limit: Limit, one: EngineInterval, value: Value, subject: str, label: str) -> Finding:
    samples = samples_of(one.interval, value)
    shares = samples.with_values(100 * (samples.values / samples.present.mean() - 1))
    return judge_samples(limit, ID, subject, f"the departure of the {label} from its mean", [shares], REBUILD)


@check("sampling.pm_volume", TEST, when=Trait.PART_1065)
def filter_volume(case: Part1065Case) -> Iterator[Finding]:
    """Where a filter's flow is logged, the volume that its PM is divided by agrees with that log."""
    limit, action = case.limits["sampling.pm_volume"], "Check the units of both, and which volume is this filter's."
    for one in case.calculation.intervals:
        interval, log = one.interval, one.interval.window_of("pm_flow")
        if not (log and log.table.is_log and (pm := one.get("pm")) and pm.known):
            continue
        flow, volumes = replace(interval.value("pm_flow"), samples=None), [interval.value("pm_volume")]
        if interval.has("pm_secondary_volume"):
            secondary = interval.value("pm_secondary_volume")
            volumes.append(step("volume from the tunnel", instruments.change, first=secondary, last=volumes[0]))
        departures = []
        for volume in volumes:
            # A mode's filter may be loaded for longer than its gases are averaged.
            time, implied = logged_time(interval, log), 60 * volume.number / (flow.number or np.nan)
            if implied > time.number:
                seconds = min(implied, max(log.run_duration, time.number))
                time = replace(time, number=seconds, remark="as much of the mode's run as this volume takes")
            logged = step("volume by the log", cvs.volume_of_flow, flow=flow, time=time)
            departures.append(departure("departure", volume, logged))
        nearest = min(departures, key=lambda value: abs(value.number))
        yield judge_value(
            limit, "sampling.pm_volume", one.label, "the filter's volume, against the logged pm_flow,", nearest, action
        )
