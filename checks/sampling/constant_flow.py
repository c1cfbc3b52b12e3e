"""Before Part 1065: the CVS's flow is constant, or else every sample is taken in proportion to it."""

from collections.abc import Iterator

import numpy as np

from checks.cases import EmissionCase
from checks.conditions.readings import read_whole_test
from checks.data.inputs import select_used
from checks.sampling.cell import CORRECT_THE_SYSTEM, ask_for_declaration, find_cell, judge_declaration, locate_in_cell
from compliance.base.wording import listed
from compliance.calculations.common.cvs_flow import samplers
from compliance.calculations.pre1065.dilute_volume import LoggedFlow, tunnel_of
from compliance.checking import check
from compliance.equations import instruments
from compliance.findings import Finding, Status
from compliance.findings.compare import extreme, judge_samples
from compliance.findings.finding import failed, lacking, passed
from compliance.quantities.channels import GASES
from compliance.quantities.steps import step
from compliance.quantities.values import Floats, Need, Origin, Source, Value
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait
from compliance.tables.intervals import Samples

ID = "sampling.flow"
# The steps of a running total are averaged over this long, so that its last digit does not look like a change of flow.
COUNTER_SECONDS = 10


@check(ID, "emission-test", when=Trait.FLOW_WEIGHTED)
def check_samples_follow_flow(case: EmissionCase) -> Iterator[Finding]:
    """Where the CVS's flow varies, logged gases are weighted by it, and bags and filters are filled in step with it."""
    if Trait.CVS not in case.calculation.traits:
        return
    yield judge_cvs_inlet(case)
    citation = case.cite(Topic.PROPORTIONAL_SAMPLING)
    gases = select_used(case, GASES) if case.record.sampling == "dilute" else []
    varies = bool(find_cell(case).flow_compensation)
    unweighted, batches = [], []
    for result in case.calculation.intervals:
        interval, tunnel = result.interval, tunnel_of(case, result.interval)
        if tunnel.volume.needs:
            yield lacking(ID, "CVS flow", tunnel.volume.needs, citation)
            return
        flow = tunnel.logged
        flow_log = flow.log if flow else None
        varies |= flow is not None and not case.limits["sampling.constant_flow"].holds(_compute_departures(flow)).all()
        unweighted += [gas for gas in gases if interval.is_logged(gas) and interval.window_of(gas) is not flow_log]
        batches += [gas for gas in gases if not interval.is_logged(gas)]
        batches += [name for name in ("pm", "methanol") if result.get(name)]
    if not varies:
        yield passed(ID, "CVS flow", "No compensation is declared, and no log shows the flow to vary.", citation)
        return
    if unweighted:
        names = listed(dict.fromkeys(unweighted))
        problem = f"The CVS's flow is not held constant, but it is not in the same log as {names}."
        action = "Log the flow, or the readings that give it, beside the gases."
        yield lacking(ID, "logged gases", [Need("cvs_flow", problem, action)], citation)
    elif set(gases) - set(batches):
        yield passed(ID, "logged gases", "Each logged gas is weighted by the flow, sample by sample.", citation)
    if batches:
        yield _judge_batch_flow(case, listed(dict.fromkeys(batches)))


def _compute_departures(flow: LoggedFlow) -> Floats:
    """Compute each sample's departure from the mean flow, in percent."""
    samples = flow.samples[np.isfinite(flow.samples)]
    if not len(samples):
        return samples
    count = int(np.clip(np.nan_to_num(COUNTER_SECONDS / flow.log.period), 1, len(samples))) if flow.counted else 1
    departures: Floats = 100 * (np.convolve(samples, np.ones(count) / count, "valid") / samples.mean() - 1)
    return departures


def _judge_batch_flow(case: EmissionCase, names: str) -> Finding:
    control, source = find_cell(case).sample_flow, locate_in_cell(case, "sample_flow")
    subject, citation = "batch samples", case.cite(Topic.PROPORTIONAL_SAMPLING)
    if control is None:
        return ask_for_declaration(case, ID, subject, 'sample_flow = "…" # choked, compensated or constant', citation)
    if control in ("choked", "compensated"):
        message = f"The sample flow for {names} is {control}, so it follows the CVS's."
        return passed(ID, subject, message, citation, source, declared=True)
    message = f"The CVS's flow is not held constant, but the sample flow for {names} is {control}."
    return failed(ID, subject, message, citation, CORRECT_THE_SYSTEM, source, declared=True)


def judge_cvs_inlet(case: EmissionCase) -> Finding:
    """Judge that the CVS's flow is compensated, or that its inlet temperature is steady: by data, or as declared."""
    finding_id, cell = "sampling.cvs_temperature", find_cell(case)
    if cell.flow_compensation and not (Trait.PUMP_NEEDS_EXCHANGER in case.calculation.traits and _is_pump(case)):
        requirement, citation = "the flow is compensated electronically", case.cite(Topic.FLOW_COMPENSATION)
        return judge_declaration(case, finding_id, "flow_compensation", requirement, citation)
    series = read_whole_test(case, "cvs_temperature")
    if recorded := [samples for samples in series if samples.file and len(samples.present)]:
        finding = _judge_inlet_temperature(case, series, recorded)
        if finding.status is not Status.PASS or (recorded[0].logged and cell.heat_exchanger is not False):
            return finding
    where = "which a pump always needs" if cell.flow_compensation else "where flow is not compensated"
    requirement = f"a heat exchanger steadies the CVS inlet, {where}"
    return judge_declaration(case, finding_id, "heat_exchanger", requirement, case.cite(Topic.HEAT_EXCHANGER))


def _is_pump(case: EmissionCase) -> bool:
    is_registered = any(case.lab.instrument(name).type == "pdp" for name in samplers(case))
    return is_registered or any(channel.startswith("pump_") for channel in case.calculation.channels)


def _judge_inlet_temperature(case: EmissionCase, series: list[Samples], recorded: list[Samples]) -> Finding:
    mean = np.concatenate([samples.present for samples in recorded]).mean()
    remark = f"mean from the first {case.calculation.noun} to the last"
    average = Value("mean cvs_temperature", mean, "°C", Origin.MEASURED, Source(recorded[0].file or ""), remark=remark)
    farthest = extreme("farthest cvs_temperature", "°C", recorded, lambda values: np.abs(values - mean))
    alternative = "" if find_cell(case).flow_compensation else " Or declare flow_compensation."
    return judge_samples(
        case.limits["sampling.cvs_temperature"],
        "sampling.cvs_temperature",
        "CVS inlet temperature",
        "the CVS inlet's departure from its mean temperature",
        [samples.with_values(samples.values - mean) for samples in series],
        CORRECT_THE_SYSTEM + alternative,
        basis=[step("departure", instruments.error, reading=farthest, reference=average)],
    )
