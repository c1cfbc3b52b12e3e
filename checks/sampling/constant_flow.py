"""The CVS's flow is constant, or else every sample is taken in proportion to it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import TEST, EmissionCase
from checks.conditions.air_pre1065 import through_the_test
from checks.conditions.cell import REBUILD, as_declared, cell_of, place_of, undeclared
from compliance.base.wording import listed
from compliance.calculations.common.cvs_flow import samplers
from compliance.calculations.pre1065.dilute_volume import LoggedFlow, tunnel_of
from compliance.checking import check
from compliance.equations import instruments
from compliance.findings import Finding, Status, lacking
from compliance.findings.compare import extreme, failed, judge_samples, passed
from compliance.quantities.channels import GASES
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Origin, Source, Value
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait
from compliance.tables.cells import Floats

ID = "sampling.flow"
# The steps of a running total are averaged over this long, so that its last digit does not look like a change of flow.
COUNTER_SECONDS = 10


def _is_pump(case: EmissionCase) -> bool:
    registered = any(case.lab.instrument(name).type == "pdp" for name in samplers(case))
    return registered or any(channel.startswith("pump_") for channel in case.calculation.channels)


def steady_inlet(case: EmissionCase) -> Finding:
    finding_id, limit, cell = "sampling.cvs_temperature", case.limits["sampling.cvs_temperature"], cell_of(case)
    series = through_the_test(case, "cvs_temperature")
    recorded = [samples for samples in series if samples.file and len(samples.present)]
    steady = None
    if recorded:
        mean = np.concatenate([samples.present for samples in recorded]).mean()
        departures = [samples.with_values(samples.values - mean) for samples in series]
        what, action = "the CVS inlet's departure from its mean temperature", REBUILD
        action += "" if cell.flow_compensation else " Or declare flow_compensation."
        steady = judge_samples(limit, finding_id, "CVS inlet temperature", what, departures, action)
        average = Value(
            "mean cvs_temperature",
            mean,
            "°C",
            Origin.MEASURED,
            Source(recorded[0].file or ""),
            remark=f"mean from the first {case.calculation.noun} to the last",
        )
        farthest = extreme("farthest cvs_temperature", "°C", recorded, lambda values: np.abs(values - mean))
        steady = replace(steady, basis=(step("departure", instruments.error, reading=farthest, reference=average),))
    if cell.flow_compensation and not (Trait.PUMP_NEEDS_EXCHANGER in case.calculation.traits and _is_pump(case)):
        return as_declared(
            case,
            finding_id,
            "flow_compensation",
            "the flow is compensated electronically",
            case.cite(Topic.FLOW_COMPENSATION),
        )
    if steady and (steady.status is not Status.PASS or (recorded[0].logged and cell.heat_exchanger is not False)):
        return steady
    where = "which a pump always needs" if cell.flow_compensation else "where flow is not compensated"
    requirement = f"a heat exchanger steadies the CVS inlet, {where}"
    return as_declared(case, finding_id, "heat_exchanger", requirement, case.cite(Topic.HEAT_EXCHANGER))


@check(ID, TEST, when=Trait.FLOW_WEIGHTED)
def proportional(case: EmissionCase) -> Iterator[Finding]:
    """Where the CVS's flow varies, logged gases are weighted by it, and bags and filters are filled in step with it."""
    if Trait.CVS not in case.calculation.traits:
        return
    yield steady_inlet(case)
    gases = [gas for gas in GASES if gas in case.calculation.channels and case.record.sampling == "dilute"]
    varies = bool(cell_of(case).flow_compensation)
    unweighted: dict[str, None] = {}
    batches: dict[str, None] = {}
    for one in case.calculation.intervals:
        interval, tunnel = one.interval, tunnel_of(case, one.interval)
        if tunnel.volume.needs:
            yield lacking(ID, "CVS flow", tunnel.volume.needs, case.cite(Topic.PROPORTIONAL_SAMPLING))
            return
        logged = tunnel.logged
        log = logged.log if logged else None
        varies |= logged is not None and not case.limits["sampling.constant_flow"].holds(_departures(logged)).all()
        unweighted |= {gas: None for gas in gases if interval.is_logged(gas) and interval.window_of(gas) is not log}
        batches |= {gas: None for gas in gases if not interval.is_logged(gas)}
        batches |= {name: None for name in ("pm", "methanol") if one.get(name)}
    if not varies:
        yield passed(
            ID,
            "CVS flow",
            "No compensation is declared, and no log shows the flow to vary.",
            case.cite(Topic.PROPORTIONAL_SAMPLING),
        )
        return
    if unweighted:
        problem = f"The CVS's flow is not held constant, but it is not in the same log as {listed(unweighted)}."
        action = "Log the flow, or the readings that give it, beside the gases."
        yield lacking(ID, "logged gases", [Need("cvs_flow", problem, action)], case.cite(Topic.PROPORTIONAL_SAMPLING))
    elif set(gases) - batches.keys():
        yield passed(
            ID,
            "logged gases",
            "Each logged gas is weighted by the flow, sample by sample.",
            case.cite(Topic.PROPORTIONAL_SAMPLING),
        )
    if batches:
        yield _batches_follow_the_flow(case, listed(batches))


def _departures(flow: LoggedFlow) -> Floats:
    """From the mean, in percent."""
    samples = flow.samples[np.isfinite(flow.samples)]
    if not len(samples):
        return samples
    count = int(np.clip(np.nan_to_num(COUNTER_SECONDS / flow.log.period), 1, len(samples))) if flow.counted else 1
    departures: Floats = 100 * (np.convolve(samples, np.ones(count) / count, "valid") / samples.mean() - 1)
    return departures


def _batches_follow_the_flow(case: EmissionCase, names: str) -> Finding:
    stated, subject, source = cell_of(case).sample_flow, "batch samples", place_of(case, "sample_flow")
    if stated is None:
        return undeclared(
            case,
            ID,
            subject,
            'sample_flow = "…" # choked, compensated or constant',
            case.cite(Topic.PROPORTIONAL_SAMPLING),
        )
    if stated in ("choked", "compensated"):
        message = f"The sample flow for {names} is {stated}, so it follows the CVS's."
        return replace(passed(ID, subject, message, case.cite(Topic.PROPORTIONAL_SAMPLING), source), declared=True)
    message = f"The CVS's flow is not held constant, but the sample flow for {names} is {stated}."
    return replace(failed(ID, subject, message, case.cite(Topic.PROPORTIONAL_SAMPLING), REBUILD, source), declared=True)
