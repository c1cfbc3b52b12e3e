"""The sampling system under Parts 90 and 91: from channels where they are recorded, else as the cell is declared."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import TEST, EmissionCase
from checks.conditions.air_pre1065 import in_the_windows, through_the_test
from checks.conditions.cell import REBUILD, as_declared, cell_of, place_of, undeclared
from checks.sampling.constant_flow import steady_inlet
from compliance.checking import check
from compliance.equations import transient
from compliance.findings import Finding, Status, lacking, worst
from compliance.findings.compare import failed, judge_samples, passed
from compliance.findings.limit import at_most, unruled
from compliance.quantities.channels import CHANNELS
from compliance.quantities.units import PERCENT
from compliance.quantities.values import Need
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait
from compliance.tables.intervals import Samples, need_channel

EXHAUST_IN_THE_BACKGROUND = unruled(at_most("sampling.background.exhaust", "", 2, PERCENT))


def _temperature(case: EmissionCase, finding_id: str, channel: str, limit_key: str) -> Finding:
    """`channel` is also the cell's key for the temperature."""
    limit, label, stated = case.limits[limit_key], CHANNELS[channel].label, getattr(cell_of(case), channel, None)
    series = through_the_test(case, channel) or ([Samples(np.array([stated.value]))] if stated else [])
    if not series:
        return undeclared(case, finding_id, label, f'{channel} = "… degC"', limit.authority)
    finding = judge_samples(limit, finding_id, label, f"the {label}", series, REBUILD)
    constant = channel in case.calculation.measurements.constants
    return replace(
        finding,
        source=finding.source or (case.in_record("constants", channel) if constant else place_of(case, channel)),
    )


def _optionally_heated(case: EmissionCase, gas: str, limit_key: str) -> Finding:
    finding_id, channel, cell = f"sampling.{gas}_line", f"{gas}_line_temperature", cell_of(case)
    heated, citation = (
        getattr(cell, f"{gas}_line_heated"),
        case.cite(Topic.DILUTE_SAMPLE_LINES) if case.record.sampling == "dilute" else case.cite(Topic.RAW_SAMPLE_LINES),
    )
    if heated is False:
        message = "The line is not heated, which the rule allows."
        source = place_of(case, f"{gas}_line_heated")
        return replace(passed(finding_id, CHANNELS[channel].label, message, citation, source), declared=True)
    if heated or getattr(cell, channel) or case.calculation.measurements.has(channel):
        return _temperature(case, finding_id, channel, limit_key)
    return undeclared(case, finding_id, CHANNELS[channel].label, f"{gas}_line_heated = … # true or false", citation)


@check("sampling.lines", TEST, when=Trait.SPARK_IGNITION)
def lines(case: EmissionCase) -> Iterator[Finding]:
    """Raw exhaust is drawn through one probe, a heated HC line and a heated filter; heated lines are in range."""
    measurements = case.calculation.measurements
    yield _optionally_heated(case, "nox", "sampling.nox_line")
    if case.record.sampling == "dilute":
        continuous = (table := measurements.table_of("hc")) is not None and table.is_log
        yield _optionally_heated(case, "hc", "sampling.hc_line.dilute" if continuous else "sampling.hc_line")
        return
    yield as_declared(
        case,
        "sampling.probe",
        "single_probe",
        "one probe takes the sample for all analyzers",
        case.cite(Topic.SAMPLE_PROBE),
    )
    if cell_of(case).hc_line_heated is False:
        yield as_declared(
            case, "sampling.hc_line", "hc_line_heated", "the HC line is heated", case.cite(Topic.RAW_SAMPLE_LINES)
        )
    else:
        yield _temperature(case, "sampling.hc_line", "hc_line_temperature", "sampling.hc_line")
    if measurements.has("filter_temperature"):
        yield _temperature(case, "sampling.filter", "filter_temperature", "sampling.hc_line")
    if not measurements.has("filter_temperature") or cell_of(case).heated_filter is False:
        yield as_declared(
            case,
            "sampling.filter",
            "heated_filter",
            "each heated line has a heated filter",
            case.cite(Topic.RAW_SAMPLE_LINES),
        )


@check("sampling.air", TEST, when=Trait.SPARK_IGNITION)
def intake_air(case: EmissionCase) -> Iterator[Finding]:
    """Where air flow is used, EPA was told the method, and air that bypasses the meter is counted."""
    if case.record.sampling != "raw-air-fuel":
        return
    requirement = "EPA was told before testing how air flow is measured"
    yield as_declared(case, "sampling.air_method", "air_flow_method_reported", requirement, case.cite(Topic.AIR_FLOW))
    finding_id, subject, citation = "sampling.air_bypass", "unmetered air", case.cite(Topic.UNMETERED_AIR)
    stated = case.record.engine.unmetered_air
    if case.calculation.measurements.has("bypass_air_flow"):
        yield passed(finding_id, subject, "Air that bypasses the meter is added to the metered air.", citation)
    elif stated is False:
        source = case.in_record("engine", "unmetered_air")
        yield replace(passed(finding_id, subject, "No air bypasses the meter.", citation, source), declared=True)
    else:
        unstated = Need.key("engine", "unmetered_air", "… # true if air is bled, injected or pulsed in past the meter")
        yield lacking(
            finding_id, subject, [need_channel(CHANNELS["bypass_air_flow"]) if stated else unstated], citation
        )


@check("sampling.tunnel", TEST, when=Trait.SPARK_IGNITION)
def tunnel(case: EmissionCase) -> Iterator[Finding]:
    """A CVS mixes completely, lets no water condense, and is cool enough at the probe and steady at its inlet."""
    if case.record.sampling != "dilute":
        return
    requirement = "exhaust and dilution air are completely mixed before the sample probe"
    yield as_declared(case, "sampling.mixing", "complete_mixing", requirement, case.cite(Topic.MIXING))
    requirement = "no water condenses in the dilution system"
    yield as_declared(case, "sampling.condensation", "no_condensation", requirement, case.cite(Topic.CONDENSATION))
    yield _temperature(case, "sampling.tunnel", "tunnel_temperature", "sampling.tunnel")
    yield steady_inlet(case)


def _decisive(finding: Finding, series: list[Samples]) -> bool:
    """One reading for each mode can show a fault, but only a log can show that there was none."""
    return finding.status is not Status.PASS or series[0].logged


def _constant_flow(case: EmissionCase, finding_id: str, channel: str) -> Finding:
    """A probe that draws nothing in a mode departs by all of its flow."""
    departures = []
    for samples in in_the_windows(case, channel):
        mean = samples.present.mean() if len(samples.present) else np.nan
        shares = samples.values * 0 if mean <= 0 else samples.values / mean
        departures.append(samples.with_values(100 * (shares - 1)))
    label = CHANNELS[channel].label
    what = f"the departure of the {label} from its mean in a mode"
    return judge_samples(case.limits["sampling.constant_flow"], finding_id, label, what, departures, REBUILD)


@check("sampling.sample_flow", TEST, when=Trait.SPARK_IGNITION)
def sample_flow(case: EmissionCase) -> Iterator[Finding]:
    """The dilute sample is drawn through a choked venturi, at constant flow, or with flow compensation."""
    if case.record.sampling != "dilute":
        return
    finding_id, subject, citation = "sampling.sample_flow", CHANNELS["sample_flow"].label, case.cite(Topic.SAMPLE_FLOW)
    inlets, outlets = in_the_windows(case, "sample_venturi_inlet"), in_the_windows(case, "sample_venturi_outlet")
    stated, flows, shown = cell_of(case).sample_flow, in_the_windows(case, "sample_flow"), []
    if inlets and outlets:
        ratios = [
            outlet.with_values(outlet.values / (inlet.values if inlet.file == outlet.file else inlet.values.min()))
            for inlet, outlet in zip(inlets, outlets, strict=False)
        ]
        what = "the sample venturi's outlet over its inlet pressure"
        action = f"{REBUILD} If this venturi chokes at a higher ratio, state it in the lab's policy."
        choked = judge_samples(case.limits["sampling.choke_ratio"], finding_id, subject, what, ratios, action)
        shown += [choked] * _decisive(choked, outlets)
    may_vary = stated in ("choked", "compensated") or bool(shown)
    if flows and (not may_vary or any(not (samples.values > 0).any() for samples in flows)):
        constant = _constant_flow(case, finding_id, "sample_flow")
        shown += [constant] * _decisive(constant, flows)
    if shown:
        yield worst(shown)
    elif stated is None:
        yield undeclared(case, finding_id, subject, 'sample_flow = "…" # choked, constant or compensated', citation)
    elif stated == "uncontrolled":
        message = "The sample flow is neither choked, constant nor compensated."
        yield replace(
            failed(finding_id, subject, message, citation, REBUILD, place_of(case, "sample_flow")), declared=True
        )
    else:
        message = f"The sample flow is {stated}."
        yield replace(passed(finding_id, subject, message, citation, place_of(case, "sample_flow")), declared=True)


@check("sampling.background", TEST, when=Trait.SPARK_IGNITION)
def background(case: EmissionCase) -> Iterator[Finding]:
    """The dilution air is sampled before it meets the exhaust, in every mode, at constant flow."""
    if case.record.sampling != "dilute":
        return
    finding_id, cell, flows = "sampling.background", cell_of(case), in_the_windows(case, "background_flow")
    requirement = "the background probe is ahead of the exhaust"
    yield as_declared(case, finding_id, "background_before_mixing", requirement, case.cite(Topic.BACKGROUND_SAMPLE))
    constant = _constant_flow(case, finding_id, "background_flow")
    if shown := bool(flows) and _decisive(constant, flows):
        yield constant
    for key, requirement, citation in (
        ("background_every_mode", "the background is sampled in every mode", case.cite(Topic.BACKGROUND_SAMPLE)),
        ("background_flow_constant", "the background probe's flow is constant", case.cite(Topic.BACKGROUND_FLOW)),
    ):
        if not shown or getattr(cell, key) is False:
            yield as_declared(case, finding_id, key, requirement, citation)


@check("sampling.background.exhaust", TEST, when=Trait.SPARK_IGNITION)
def background_without_exhaust(case: EmissionCase) -> Iterator[Finding]:
    """Backgrounds that are given mode by mode do not rise and fall with the exhaust."""
    modes, shares = [mode.interval for mode in case.calculation.intervals], []
    # Exhaust at the probe moves both gases alike, where the room's own air moves only one.
    for gas in ("co", "co2"):
        read = np.array([[mode.value(name).number for name in (gas, f"{gas}_background")] for mode in modes])
        if case.calculation.measurements.table_of(f"{gas}_background") and np.ptp(read[:, 0]) > 0:
            shares.append(100 * float(transient.slope(read[:, 1], read[:, 0])))
    if case.record.sampling == "dilute" and len(shares) == 2:
        what = "the share of the dilute exhaust's CO and CO2 that the background follows from mode to mode"
        action = "Check that the background probe is ahead of the exhaust, and that its line is purged."
        limit = replace(EXHAUST_IN_THE_BACKGROUND, citation=case.cite(Topic.BACKGROUND_SAMPLE))
        yield limit.judge("sampling.background.exhaust", "background", what, min(shares), action)
