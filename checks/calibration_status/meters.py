"""The state of each instrument that a test relied on, on the day of the test."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.calibration_status.alternatives import accept_substitute, find_substitute
from checks.calibration_status.auxiliary_measurements import list_auxiliary_measurements
from checks.calibration_status.current import ID, start_record
from checks.cases import EmissionCase
from compliance.base.wording import amount, listed, quoted
from compliance.calculations.calibrations.instrument import InstrumentCalculation
from compliance.calculations.common.cvs_flow import samplers
from compliance.calculations.common.fuel_and_air import FUEL_CHANNELS
from compliance.checking import check
from compliance.checking.instrument_use import BECOMES, InstrumentUse, is_among, list_instrument_uses, list_levels
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_samples
from compliance.findings.finding import lacking
from compliance.findings.limit import Limit
from compliance.instruments.validity import Schedule, judge_validity
from compliance.lab.owed import Requirement
from compliance.quantities.channels import CHANNELS, FUEL_TOTALS, GASES
from compliance.quantities.values import Need, Source
from compliance.records.kinds.instrument_calibration import InstrumentCalibration
from compliance.records.lab import LAB_FILE
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait

RANGE_TOPICS = {
    **dict.fromkeys(FUEL_CHANNELS, Topic.FUEL_FLOW),
    **dict.fromkeys(["air_flow", "air_volume_flow"], Topic.AIR_FLOW),
}
# How far below zero a gas may read by noise alone, as a share of the top of its calibration's span.
NOISE_BELOW_ZERO = 0.02
REGISTER = f"Register each instrument in {LAB_FILE}, name it under instruments in the record, and keep its calibration."


@check(ID, "emission-test")
def check_instruments(case: EmissionCase) -> Iterator[Finding]:
    """For each channel used there is an instrument, whose latest calibration passed, is in date and spans the test."""
    uses = list_instrument_uses(case)
    for use in uses:
        yield from judge_calibration(case, use)
    yield from _report_unmeasured(case, {use.channel for use in uses})
    yield from _judge_register(case)


def judge_calibration(case: EmissionCase, use: InstrumentUse) -> Iterator[Finding]:
    citation = case.cite(Topic.CALIBRATION_SCHEDULE)
    is_required = bool(case.procedure.accuracy_rules(use.channel))
    schedule = Schedule.of_a_calibration(case.procedure, case.limits, case.lab.instrument(use.instrument), use.channel)
    start = start_record(case, "instrument-calibration", use.instrument, measures=use.channel, scale=use.full_scale)
    finding = judge_validity(
        ID,
        subject=use.subject,
        calibration=use.prior,
        on=case.record.date.day,
        schedule=schedule,
        citation=citation,
        start=start,
    )
    if not is_required:
        # The rule asks for no calibration of this channel, but one that failed, or may have, still counts.
        if finding.status in (Status.FAIL, Status.WAIVED) or (use.prior and use.prior.evaluation.errors):
            yield replace(finding, citation="")
        return
    substituted = accept_substitute(finding, use.prior, find_substitute(case, use.channel, use.instrument))
    if substituted is not finding:
        yield substituted
    elif use.prior and (gap := _describe_gap(use, negatives_count=Trait.PART_1065 not in case.calculation.traits)):
        finding_id = ID
        if finding.status is not Status.PASS:
            # Two faults are two findings, so that a deviation for the one does not hide the other.
            yield finding
            finding_id = f"{ID}.span"
        message = f"The calibration {use.prior.label} {gap}."
        action = "Calibrate the range that the test used, over all the values that it used."
        yield Finding(
            finding_id,
            Status.MISSING,
            use.subject,
            message,
            citation,
            source=finding.source,
            action=action,
            command=start(),
        )
    else:
        yield finding


def _describe_gap(use: InstrumentUse, negatives_count: bool) -> str:
    """Say how a calibration falls short of what the test used. Empty if it covers all of it.

    A calibration from zero covers a gas's noise below zero and, unless `negatives_count`, any negative reading.
    """
    record, calculation = (use.prior.record, use.prior.calculation) if use.prior else (None, None)
    if not isinstance(record, InstrumentCalibration) or not isinstance(calculation, InstrumentCalculation):
        return ""
    channel = CHANNELS[use.channel]
    if record.channel.name != use.channel:
        return f"is of {record.channel.name}, not {use.channel}"
    if use.full_scale and record.full_scale and not is_among(record.full_scale.value, [use.full_scale]):
        return f"is of the {record.full_scale} range, not the {amount(use.full_scale, channel.unit)} range"
    if record.full_scale is None and use.has_other_ranges:
        return "does not say which range it is of (full_scale)"
    for mode, value in ((result, level) for result in use.readings for level in list_levels(use, result)):
        span = calculation.span(mode.idle) if record.data else record.certified_span
        if span is None:
            return "does not say what it covers ([certificate] covers)"
        noise = use.channel in GASES and value < 0 and (not negatives_count or -value <= NOISE_BELOW_ZERO * span[1])
        if not Limit("", "", channel.dimension, *span).holds(0 if noise else value):
            low, high, used = (amount(number, channel.unit) for number in (*span, value))
            points = " with its loaded points" if span != calculation.span(idle=True) and record.data else ""
            return f"spans {low} to {high}{points}, but {mode.label} used {used}"
    return ""


def _report_unmeasured(case: EmissionCase, served: set[str]) -> Iterator[Finding]:
    unserved: dict[str, list[str]] = {}
    auxiliary = list_auxiliary_measurements(case)
    # A fuel timer is needed only where it is among the auxiliary measurements.
    read = [channel for channel in case.calculation.channels if channel != "fuel_time"]
    for channel in (*read, *auxiliary):
        needed = BECOMES.get(channel, channel)
        either = {channel, needed}
        if case.procedure.accuracy_rules(needed) and not served & either and not find_substitute(case, channel):
            unserved[needed] = [
                name for name, instrument in case.lab.instruments.items() if either & {*instrument.channels}
            ]
    listing = [*case.record.relies_on, *(names[0] if len(names) == 1 else "…" for names in unserved.values() if names)]
    for needed, candidates in unserved.items():
        rule = auxiliary.get(needed, Requirement(case.cite(Topic.CALIBRATION_SCHEDULE)))
        problem = f"The record names no instrument that measures {needed}. {rule.otherwise}".strip()
        if candidates:
            add = f"instruments = [{', '.join(map(quoted, dict.fromkeys(listing)))}]"
            problem += f" The lab has {listed(candidates)}."
            yield lacking(
                ID, needed, [Need(needed, problem, "Name the instruments that were used.", add)], rule.citation
            )
        else:
            add = f'[instruments.{needed.upper().replace("_", "-")}-1]\nmeasures = "{needed}"'
            yield lacking(ID, needed, [Need(needed, problem, REGISTER, add)], rule.citation, add_to=LAB_FILE)
    if not served and not unserved:
        yield lacking(ID, "all instruments", [Need("instruments", "The record names no instrument.", REGISTER)])


def _judge_register(case: EmissionCase) -> Iterator[Finding]:
    cvs = samplers(case)
    for name in case.record.relies_on:
        registered = case.lab.instrument(name)
        if not registered.in_use_on(day := case.record.date.day):
            message = f"By its first_used or last_used in {LAB_FILE}, {name} was not in use on {day}."
            action = "Name the instrument that was used, or correct those days."
            yield Finding(f"{ID}.in_use", Status.MISSING, name, message, action=action)
        if name not in cvs and not (registered.measures or registered.type or case.lab.lacks(name)):
            problem = f"{LAB_FILE} does not say what {name} measures."
            if case.bundle.lab is None:
                problem = f"No {LAB_FILE} was found above the record, so nothing is known of {name}."
            need = Need(name, problem, REGISTER, f'[instruments.{quoted(name)}]\nmeasures = "…"')
            yield lacking(f"{ID}.register", name, [need], case.cite(Topic.CALIBRATION_SCHEDULE), add_to=LAB_FILE)


@check(f"{ID}.engine", "emission-test")
def check_error_for_engine(case: EmissionCase) -> Iterator[Finding]:
    """An error that is limited in percent of the engine's maximum is small enough for the engine of this test."""
    if not any(band.basis == "engine_maximum" for rule in case.procedure.accuracy for band in rule.otherwise):
        return
    for use in list_instrument_uses(case):
        calculation = use.prior.calculation if use.prior else None
        if not isinstance(calculation, InstrumentCalculation) or not use.prior or not use.readings:
            continue
        most = max(level for mode in use.readings for level in list_levels(use, mode))
        for comparison in calculation.comparisons:
            if comparison.rule.basis != "engine_maximum" or not comparison.points:
                continue
            error = max((point["error"].number for point in comparison.points), key=abs)
            what = f"the error in {use.prior.label}, of this engine's {amount(most, CHANNELS[use.channel].unit)},"
            action, source = "Use an instrument that suits so small an engine.", Source(use.prior.entry.name)
            limit = case.limits[comparison.rule.limit]
            yield limit.judge(f"{ID}.engine", use.subject, what, 100 * error / np.float64(most), action, source)


@check("lab.unreadable", "emission-test")
def check_unreadable_records(case: EmissionCase) -> Iterator[Finding]:
    """No broken record in the lab, whose instrument cannot be made out, could be hiding a failed calibration."""
    for entry in case.calibration_history.entries_of(None):
        finding_id = ID if entry.is_a_record else "lab.unreadable"
        action = "Correct that file, or move it out of the lab's folder."
        message = f"{entry.name} cannot be read far enough to tell which instrument it concerns."
        yield Finding(finding_id, Status.MISSING, entry.name, message, source=Source(entry.name), action=action)


@check("instrument.range", "emission-test")
def check_meter_range(case: EmissionCase) -> Iterator[Finding]:
    """No reading is beyond its instrument's full scale."""
    for use in list_instrument_uses(case):
        record = use.prior.record if use.prior else None
        full_scale = use.full_scale
        if isinstance(record, InstrumentCalibration) and record.full_scale and record.channel.name == use.channel:
            full_scale = full_scale or record.full_scale.value
        judged_as_analyzer = any(setting.range for setting in case.record.analyzers.of(use.channel))
        if full_scale and use.readings and not judged_as_analyzer and use.channel not in FUEL_TOTALS:
            citation = case.cite(RANGE_TOPICS.get(use.channel, Topic.CALIBRATION_SCHEDULE))
            limit = Limit("", "", CHANNELS[use.channel].dimension, high=full_scale, citation=citation)
            action = "Repeat the test with an instrument whose range covers it."
            series = list(use.readings.values())
            yield judge_samples(limit, "instrument.range", use.subject, CHANNELS[use.channel].label, series, action)
