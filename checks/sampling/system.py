"""The sampling system under Parts 90 and 91: from channels where they are recorded, else as the cell is declared."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import EmissionCase
from checks.conditions.readings import read_whole_test, read_windows
from checks.sampling.cell import CORRECT_THE_SYSTEM, ask_for_declaration, find_cell, judge_declaration, locate_in_cell
from checks.sampling.constant_flow import judge_cvs_inlet
from compliance.checking import check
from compliance.equations import transient
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_samples
from compliance.findings.finding import failed, lacking, passed, worst
from compliance.findings.limit import as_product_default, at_most
from compliance.quantities.channels import CHANNELS
from compliance.quantities.units import PERCENT
from compliance.quantities.values import Need
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait
from compliance.tables.intervals import Samples, need_channel

EXHAUST_IN_THE_BACKGROUND = as_product_default(at_most("sampling.background.exhaust", "", 2, PERCENT))


@check("sampling.lines", "emission-test", when=Trait.SPARK_IGNITION)
def check_sample_lines(case: EmissionCase) -> Iterator[Finding]:
    """Raw exhaust is drawn through one probe, a heated HC line and a heated filter; heated lines are in range."""
    measurements, cell, citation = case.calculation.measurements, find_cell(case), case.cite(Topic.RAW_SAMPLE_LINES)
    yield _judge_optionally_heated_line(case, "nox", "sampling.nox_line")
    if case.record.sampling == "dilute":
        is_continuous = (table := measurements.table_of("hc")) is not None and table.is_log
        limit_key = "sampling.hc_line.dilute" if is_continuous else "sampling.hc_line"
        yield _judge_optionally_heated_line(case, "hc", limit_key)
        return
    requirement = "one probe takes the sample for all analyzers"
    yield judge_declaration(case, "sampling.probe", "single_probe", requirement, case.cite(Topic.SAMPLE_PROBE))
    if cell.hc_line_heated is False:
        yield judge_declaration(case, "sampling.hc_line", "hc_line_heated", "the HC line is heated", citation)
    else:
        yield _judge_temperature(case, "sampling.hc_line", "hc_line_temperature", "sampling.hc_line")
    if measurements.has("filter_temperature"):
        yield _judge_temperature(case, "sampling.filter", "filter_temperature", "sampling.hc_line")
    if not measurements.has("filter_temperature") or cell.heated_filter is False:
        requirement = "each heated line has a heated filter"
        yield judge_declaration(case, "sampling.filter", "heated_filter", requirement, citation)


def _judge_temperature(case: EmissionCase, finding_id: str, channel: str, limit_key: str) -> Finding:
    """Judge a temperature as the test records it, or else as the cell's key of the same name declares it."""
    limit, label, stated = case.limits[limit_key], CHANNELS[channel].label, getattr(find_cell(case), channel, None)
    series = read_whole_test(case, channel)
    if stated and not series:
        series = [Samples(np.array([stated.value]))]
    if not series:
        return ask_for_declaration(case, finding_id, label, f'{channel} = "… degC"', limit.authority)
    finding = judge_samples(limit, finding_id, label, f"the {label}", series, CORRECT_THE_SYSTEM)
    is_constant = channel in case.calculation.measurements.constants
    typed_at = case.in_record("constants", channel) if is_constant else locate_in_cell(case, channel)
    return replace(finding, source=finding.source or typed_at)


def _judge_optionally_heated_line(case: EmissionCase, gas: str, limit_key: str) -> Finding:
    finding_id, channel, heated_key = f"sampling.{gas}_line", f"{gas}_line_temperature", f"{gas}_line_heated"
    cell, label = find_cell(case), CHANNELS[channel].label
    citation = case.cite(Topic.DILUTE_SAMPLE_LINES if case.record.sampling == "dilute" else Topic.RAW_SAMPLE_LINES)
    is_heated = getattr(cell, heated_key)
    if is_heated is False:
        message = "The line is not heated, which the rule allows."
        return passed(finding_id, label, message, citation, locate_in_cell(case, heated_key), declared=True)
    if is_heated or getattr(cell, channel) or case.calculation.measurements.has(channel):
        return _judge_temperature(case, finding_id, channel, limit_key)
    return ask_for_declaration(case, finding_id, label, f"{heated_key} = … # true or false", citation)


@check("sampling.air", "emission-test", when=Trait.SPARK_IGNITION)
def check_air_flow_method(case: EmissionCase) -> Iterator[Finding]:
    """Where air flow is used, EPA was told the method, and air that bypasses the meter is counted."""
    if case.record.sampling != "raw-air-fuel":
        return
    requirement, citation = "EPA was told before testing how air flow is measured", case.cite(Topic.AIR_FLOW)
    yield judge_declaration(case, "sampling.air_method", "air_flow_method_reported", requirement, citation)
    finding_id, subject, citation = "sampling.air_bypass", "unmetered air", case.cite(Topic.UNMETERED_AIR)
    has_unmetered_air = case.record.engine.unmetered_air
    if case.calculation.measurements.has("bypass_air_flow"):
        yield passed(finding_id, subject, "Air that bypasses the meter is added to the metered air.", citation)
    elif has_unmetered_air is False:
        source = case.in_record("engine", "unmetered_air")
        yield passed(finding_id, subject, "No air bypasses the meter.", citation, source, declared=True)
    else:
        unstated = Need.key("engine", "unmetered_air", "… # true if air is bled, injected or pulsed in past the meter")
        need = need_channel(CHANNELS["bypass_air_flow"]) if has_unmetered_air else unstated
        yield lacking(finding_id, subject, [need], citation)


@check("sampling.tunnel", "emission-test", when=Trait.SPARK_IGNITION)
def check_tunnel(case: EmissionCase) -> Iterator[Finding]:
    """A CVS mixes completely, and is cool enough at the probe and steady at its inlet."""
    if case.record.sampling != "dilute":
        return
    requirement = "exhaust and dilution air are completely mixed before the sample probe"
    yield judge_declaration(case, "sampling.mixing", "complete_mixing", requirement, case.cite(Topic.MIXING))
    yield _judge_temperature(case, "sampling.tunnel", "tunnel_temperature", "sampling.tunnel")
    yield judge_cvs_inlet(case)


@check("sampling.sample_flow", "emission-test", when=Trait.SPARK_IGNITION)
def check_sample_flow(case: EmissionCase) -> Iterator[Finding]:
    """The dilute sample is drawn through a choked venturi, at constant flow, or with flow compensation."""
    if case.record.sampling != "dilute":
        return
    finding_id, subject, citation = "sampling.sample_flow", CHANNELS["sample_flow"].label, case.cite(Topic.SAMPLE_FLOW)
    control, source = find_cell(case).sample_flow, locate_in_cell(case, "sample_flow")
    choking = _judge_choking(case, finding_id, subject)
    may_vary = control in ("choked", "compensated") or choking is not None
    has_stopped = any(not (samples.values > 0).any() for samples in read_windows(case, "sample_flow"))
    constancy = _judge_constant_flow(case, finding_id, "sample_flow") if has_stopped or not may_vary else None
    if choking or constancy:
        yield worst(filter(None, (choking, constancy)))
    elif control is None:
        line = 'sample_flow = "…" # choked, constant or compensated'
        yield ask_for_declaration(case, finding_id, subject, line, citation)
    elif control == "uncontrolled":
        message = "The sample flow is neither choked, constant nor compensated."
        yield failed(finding_id, subject, message, citation, CORRECT_THE_SYSTEM, source, declared=True)
    else:
        yield passed(finding_id, subject, f"The sample flow is {control}.", citation, source, declared=True)


def _is_decisive(finding: Finding, series: list[Samples]) -> bool:
    """Whether data settle a matter. One reading for each mode can show a fault, but only a log that there was none."""
    return finding.status is not Status.PASS or series[0].logged


def _judge_choking(case: EmissionCase, finding_id: str, subject: str) -> Finding | None:
    """Judge the sample venturi by its pressures, if they are recorded and settle the matter."""
    inlets, outlets = read_windows(case, "sample_venturi_inlet"), read_windows(case, "sample_venturi_outlet")
    if not (inlets and outlets):
        return None
    ratios = [
        outlet.with_values(outlet.values / (inlet.values if inlet.file == outlet.file else inlet.values.min()))
        for inlet, outlet in zip(inlets, outlets, strict=False)
    ]
    what = "the sample venturi's outlet over its inlet pressure"
    action = f"{CORRECT_THE_SYSTEM} If this venturi chokes at a higher ratio, state it in the lab's policy."
    finding = judge_samples(case.limits["sampling.choke_ratio"], finding_id, subject, what, ratios, action)
    return finding if _is_decisive(finding, outlets) else None


def _judge_constant_flow(case: EmissionCase, finding_id: str, channel: str) -> Finding | None:
    """Judge a probe's flow against its mean in each mode, if it is recorded and settles the matter."""
    flows, departures = read_windows(case, channel), []
    for samples in flows:
        mean = samples.present.mean() if len(samples.present) else np.nan
        # A probe that draws nothing in a mode departs by all of its flow.
        shares = samples.values * 0 if mean <= 0 else samples.values / mean
        departures.append(samples.with_values(100 * (shares - 1)))
    limit, label = case.limits["sampling.constant_flow"], CHANNELS[channel].label
    what = f"the departure of the {label} from its mean in a mode"
    finding = judge_samples(limit, finding_id, label, what, departures, CORRECT_THE_SYSTEM)
    return finding if flows and _is_decisive(finding, flows) else None


@check("sampling.background", "emission-test", when=Trait.SPARK_IGNITION)
def check_background_sampling(case: EmissionCase) -> Iterator[Finding]:
    """The dilution air is sampled before it meets the exhaust, in every mode, at constant flow."""
    if case.record.sampling != "dilute":
        return
    finding_id = "sampling.background"
    requirement, citation = "the background probe is ahead of the exhaust", case.cite(Topic.BACKGROUND_SAMPLE)
    yield judge_declaration(case, finding_id, "background_before_mixing", requirement, citation)
    if measured := _judge_constant_flow(case, finding_id, "background_flow"):
        yield measured
    for key, requirement, topic in (
        ("background_every_mode", "the background is sampled in every mode", Topic.BACKGROUND_SAMPLE),
        ("background_flow_constant", "the background probe's flow is constant", Topic.BACKGROUND_FLOW),
    ):
        if not measured or getattr(find_cell(case), key) is False:
            yield judge_declaration(case, finding_id, key, requirement, case.cite(topic))


@check("sampling.background.exhaust", "emission-test", when=Trait.SPARK_IGNITION)
def check_background_has_no_exhaust(case: EmissionCase) -> Iterator[Finding]:
    """Backgrounds that are given mode by mode do not rise and fall with the exhaust."""
    modes, shares = [mode.interval for mode in case.calculation.intervals], []
    # Exhaust at the probe moves both gases alike, where the room's own air moves only one.
    for gas in ("co", "co2"):
        exhaust = np.array([mode.value(gas).number for mode in modes])
        background = np.array([mode.value(f"{gas}_background").number for mode in modes])
        if case.calculation.measurements.table_of(f"{gas}_background") and np.ptp(exhaust) > 0:
            shares.append(100 * float(transient.slope(background, exhaust)))
    if case.record.sampling == "dilute" and len(shares) == 2:
        what = "the share of the dilute exhaust's CO and CO2 that the background follows from mode to mode"
        action = "Check that the background probe is ahead of the exhaust, and that its line is purged."
        limit = replace(EXHAUST_IN_THE_BACKGROUND, citation=case.cite(Topic.BACKGROUND_SAMPLE))
        yield limit.judge("sampling.background.exhaust", "background", what, min(shares), action)
