"""The sampling system: from channels where they are recorded, and otherwise as `lab.toml` declares it for the cell."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import TEST, EmissionCase
from checks.conditions import through_the_test
from compliance.channels import CHANNELS
from compliance.checking import check
from compliance.equations import instruments
from compliance.findings import Finding, Status, lacking, worst
from compliance.judging import extreme, failed, judge_samples, passed
from compliance.records.lab import LAB_FILE, Cell
from compliance.steps import Need, Origin, Source, Value, step
from compliance.tables.intervals import Samples, need_channel
from compliance.wording import capital, quoted

REBUILD = "Correct the sampling system, and repeat the test."


def _cell(case: EmissionCase) -> Cell:
    return case.lab.cells.get(case.record.cell or "", Cell())


def _place(case: EmissionCase, key: str) -> Source | None:
    return case.in_lab("cells", case.record.cell or "", key)


def _undeclared(case: EmissionCase, finding_id: str, subject: str, line: str, citation: str) -> Finding:
    name = case.record.cell
    problem = (
        f"{LAB_FILE} does not declare {line.partition(' ')[0]} for {name}." if name else "The record names no cell."
    )
    action = "Declare how the cell's sampling system is built, once" + (
        "." if name else ', and add cell = "…" to the record.'
    )
    need = Need(subject, problem, action, f"[cells.{quoted(name or '…')}]\n{line}")
    return replace(lacking(finding_id, subject, [need], citation), add_to=LAB_FILE)


def _declared(case: EmissionCase, finding_id: str, key: str, requirement: str, citation: str) -> Finding:
    subject, stated = key.replace("_", " "), getattr(_cell(case), key)
    if stated is None:
        return _undeclared(case, finding_id, subject, f"{key} = … # true if {requirement}", citation)
    source = _place(case, key)
    if stated:
        return replace(passed(finding_id, subject, f"{capital(requirement)}.", citation, source), declared=True)
    message = f"The rule requires that {requirement}; {LAB_FILE} declares otherwise."
    return replace(failed(finding_id, subject, message, citation, REBUILD, source), declared=True)


def _temperature(case: EmissionCase, finding_id: str, channel: str, limit_key: str) -> Finding:
    """`channel` is also the cell's key for the temperature."""
    limit, label, stated = case.limits[limit_key], CHANNELS[channel].label, getattr(_cell(case), channel, None)
    series = through_the_test(case, channel) or ([Samples(np.array([stated.value]))] if stated else [])
    if not series:
        return _undeclared(case, finding_id, label, f'{channel} = "… degC"', limit.authority)
    finding = judge_samples(limit, finding_id, label, f"the {label}", series, REBUILD)
    constant = channel in case.calculation.measurements.constants
    return replace(
        finding, source=finding.source or (case.in_record("constants", channel) if constant else _place(case, channel))
    )


def _optionally_heated(case: EmissionCase, gas: str, limit_key: str) -> Finding:
    finding_id, channel, cell = f"sampling.{gas}_line", f"{gas}_line_temperature", _cell(case)
    heated, citation = getattr(cell, f"{gas}_line_heated"), "x.421(a)" if case.record.sampling == "dilute" else "x.415"
    if heated is False:
        message = "The line is not heated, which the rule allows."
        source = _place(case, f"{gas}_line_heated")
        return replace(passed(finding_id, CHANNELS[channel].label, message, citation, source), declared=True)
    if heated or getattr(cell, channel) or case.calculation.measurements.has(channel):
        return _temperature(case, finding_id, channel, limit_key)
    return _undeclared(case, finding_id, CHANNELS[channel].label, f"{gas}_line_heated = … # true or false", citation)


@check("sampling.lines", TEST)
def lines(case: EmissionCase) -> Iterator[Finding]:
    """Raw exhaust is drawn through one probe, a heated HC line and a heated filter; heated lines are in range."""
    measurements = case.calculation.measurements
    yield _optionally_heated(case, "nox", "sampling.nox_line")
    if case.record.sampling == "dilute":
        continuous = (table := measurements.table_of("hc")) is not None and table.is_log
        yield _optionally_heated(case, "hc", "sampling.hc_line.dilute" if continuous else "sampling.hc_line")
        return
    yield _declared(case, "sampling.probe", "single_probe", "one probe takes the sample for all analyzers", "x.414")
    if _cell(case).hc_line_heated is False:
        yield _declared(case, "sampling.hc_line", "hc_line_heated", "the HC line is heated", "x.415")
    else:
        yield _temperature(case, "sampling.hc_line", "hc_line_temperature", "sampling.hc_line")
    if measurements.has("filter_temperature"):
        yield _temperature(case, "sampling.filter", "filter_temperature", "sampling.hc_line")
    if not measurements.has("filter_temperature") or _cell(case).heated_filter is False:
        yield _declared(case, "sampling.filter", "heated_filter", "each heated line has a heated filter", "x.415")


@check("sampling.air", TEST)
def intake_air(case: EmissionCase) -> Iterator[Finding]:
    """Where air flow is used, EPA was told the method, and air that bypasses the meter is counted."""
    if case.record.sampling != "raw-air-fuel":
        return
    requirement = "EPA was told before testing how air flow is measured"
    yield _declared(case, "sampling.air_method", "air_flow_method_reported", requirement, "x.416(a)")
    finding_id, subject, citation = "sampling.air_bypass", "unmetered air", "x.416(b)"
    stated = case.record.engine.unmetered_air
    if case.calculation.measurements.has("bypass_air_flow"):
        yield passed(finding_id, subject, "Air that bypasses the meter is added to the metered air.", citation)
    elif stated is False:
        source = case.in_record("engine", "unmetered_air")
        yield replace(passed(finding_id, subject, "No air bypasses the meter.", citation, source), declared=True)
    else:
        undeclared = Need.key(
            "engine", "unmetered_air", "… # true if air is bled, injected or pulsed in past the meter"
        )
        yield lacking(
            finding_id, subject, [need_channel(CHANNELS["bypass_air_flow"]) if stated else undeclared], citation
        )


@check("sampling.tunnel", TEST)
def tunnel(case: EmissionCase) -> Iterator[Finding]:
    """A CVS mixes completely, lets no water condense, and is cool enough at the probe and steady at its inlet."""
    if case.record.sampling != "dilute":
        return
    requirement = "exhaust and dilution air are completely mixed before the sample probe"
    yield _declared(case, "sampling.mixing", "complete_mixing", requirement, "x.420(c)(1), (3)")
    requirement = "no water condenses in the dilution system"
    yield _declared(case, "sampling.condensation", "no_condensation", requirement, "x.421(b)(1)(i)")
    yield _temperature(case, "sampling.tunnel", "tunnel_temperature", "sampling.tunnel")
    finding_id, limit, cell = "sampling.cvs_temperature", case.limits["sampling.cvs_temperature"], _cell(case)
    series = through_the_test(case, "cvs_temperature")
    recorded = [samples for samples in series if samples.file and len(samples.present)]
    steady = None
    if recorded:
        mean = np.concatenate([samples.present for samples in recorded]).mean()
        departures = [samples.with_values(samples.values - mean) for samples in series]
        what, action = "the CVS inlet's departure from its mean temperature", f"{REBUILD} Or declare flow_compensation."
        steady = judge_samples(limit, finding_id, "CVS inlet temperature", what, departures, action)
        average = Value(
            "mean cvs_temperature",
            mean,
            "°C",
            Origin.MEASURED,
            Source(recorded[0].file or ""),
            remark="mean from the first mode to the last",
        )
        farthest = extreme("farthest cvs_temperature", "°C", recorded, lambda values: np.abs(values - mean))
        steady = replace(steady, basis=(step("departure", instruments.error, reading=farthest, reference=average),))
    if cell.flow_compensation:
        yield _declared(
            case, finding_id, "flow_compensation", "the flow is compensated electronically", "x.421(b)(1)(ii)"
        )
    elif steady and (steady.status is not Status.PASS or (recorded[0].logged and cell.heat_exchanger is not False)):
        yield steady
    else:
        requirement = "a heat exchanger steadies the CVS inlet, where flow is not compensated"
        yield _declared(case, finding_id, "heat_exchanger", requirement, "x.421(a)(1), (b)(1)")


def _recorded(case: EmissionCase, channel: str) -> list[Samples]:
    return [samples for mode in case.calculation.intervals if (samples := mode.interval.samples(channel))]


def _decisive(finding: Finding, series: list[Samples]) -> bool:
    """One reading for each mode can show a fault, but only a log can show that there was none."""
    return finding.status is not Status.PASS or series[0].logged


def _constant_flow(case: EmissionCase, finding_id: str, channel: str) -> Finding:
    """A probe that draws nothing in a mode departs by all of its flow."""
    departures = []
    for samples in _recorded(case, channel):
        mean = samples.present.mean() if len(samples.present) else np.nan
        shares = samples.values * 0 if mean <= 0 else samples.values / mean
        departures.append(samples.with_values(100 * (shares - 1)))
    label = CHANNELS[channel].label
    what = f"the departure of the {label} from its mean in a mode"
    return judge_samples(case.limits["sampling.constant_flow"], finding_id, label, what, departures, REBUILD)


@check("sampling.sample_flow", TEST)
def sample_flow(case: EmissionCase) -> Iterator[Finding]:
    """The dilute sample is drawn through a choked venturi, at constant flow, or with flow compensation."""
    if case.record.sampling != "dilute":
        return
    finding_id, subject, citation = "sampling.sample_flow", CHANNELS["sample_flow"].label, "x.420(c)(5)"
    inlets, outlets = _recorded(case, "sample_venturi_inlet"), _recorded(case, "sample_venturi_outlet")
    stated, flows, shown = _cell(case).sample_flow, _recorded(case, "sample_flow"), []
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
        yield _undeclared(case, finding_id, subject, 'sample_flow = "…" # choked, constant or compensated', citation)
    elif stated == "uncontrolled":
        message = "The sample flow is neither choked, constant nor compensated."
        yield replace(
            failed(finding_id, subject, message, citation, REBUILD, _place(case, "sample_flow")), declared=True
        )
    else:
        message = f"The sample flow is {stated}."
        yield replace(passed(finding_id, subject, message, citation, _place(case, "sample_flow")), declared=True)


@check("sampling.background", TEST)
def background(case: EmissionCase) -> Iterator[Finding]:
    """The dilution air is sampled before it meets the exhaust, in every mode, at constant flow."""
    if case.record.sampling != "dilute":
        return
    finding_id, cell, flows = "sampling.background", _cell(case), _recorded(case, "background_flow")
    requirement = "the background probe is ahead of the exhaust"
    yield _declared(case, finding_id, "background_before_mixing", requirement, "x.420(c)(4)")
    constant = _constant_flow(case, finding_id, "background_flow")
    if shown := bool(flows) and _decisive(constant, flows):
        yield constant
    for key, requirement, citation in (
        ("background_every_mode", "the background is sampled in every mode", "x.420(c)(4)"),
        ("background_flow_constant", "the background probe's flow is constant", "x.420(c)(6)"),
    ):
        if not shown or getattr(cell, key) is False:
            yield _declared(case, finding_id, key, requirement, citation)


@check("sampling.fuel_density", TEST)
def fuel_density(case: EmissionCase) -> Iterator[Finding]:
    """Fuel measured by volume is near the temperature of its stated density, or the density is corrected."""
    fuel, limit = case.record.fuel, case.limits["sampling.fuel_temperature"]
    if not {"fuel_volume", "fuel_volume_flow"} & set(case.calculation.channels):
        return
    finding_id = "sampling.fuel_density"
    series = _recorded(case, "fuel_temperature")
    if not series or fuel.density_temperature is None:
        needs = [] if series else [need_channel(CHANNELS["fuel_temperature"])]
        needs += [] if fuel.density_temperature else [Need.key("fuel", "density_temperature", '"… degC"')]
        yield lacking(finding_id, "fuel", needs, limit.authority)
    elif fuel.expansion:
        yield passed(finding_id, "fuel", "The density is corrected to the fuel's temperature.", limit.authority)
    else:
        departures = [samples.with_values(samples.values - fuel.density_temperature.value) for samples in series]
        what = "the fuel's departure from the temperature of its density"
        action = "Give [fuel] expansion, so that the density is corrected."
        yield judge_samples(limit, finding_id, "fuel", what, departures, action)
