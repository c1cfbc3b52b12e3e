"""No channel that a result uses is stuck at one value."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from checks.cases import TEST, EmissionCase
from checks.data.suite import WATCHED_FOR_FREEZING, Validated, held_for, summary, validate_logs
from checks.data.windows import needs_a_log
from checks.physics.doubts import IF_RIGHT, result_of, still_meets_standards, weighed
from compliance.calculations.common.fuel_and_air import is_running
from compliance.checking import check
from compliance.findings import Finding, Status, lacking
from compliance.findings.compare import passed
from compliance.quantities.channels import FILTER_MASSES, FUEL_TOTALS, GASES
from compliance.quantities.values import Floats, Need, Source

# A reading is at rest if the samples around it stay within this many of its last digit.
NEARBY_SAMPLES, LAST_DIGITS = 10, 2
OF_FLOW = (
    *("cvs_flow", "cvs_temperature", "cvs_pressure", "cvs_depression", "cvs_pressure_drop", "pump_speed"),
    *("air_flow", "air_volume_flow"),
)


@check("data.frozen", TEST, batch=validate_logs)
def frozen(case: EmissionCase, validated: list[Validated]) -> Iterator[Finding]:
    """No gas, speed, torque or fuel flow that the result uses is stuck at one value."""
    watched = [channel for channel in case.calculation.channels if channel in (*WATCHED_FOR_FREEZING, *FILTER_MASSES)]
    still = {channel: need for channel in watched if (need := _never_moves(case, channel))}
    if _never_moves(case, "fuel_time" if case.calculation.measurements.has("fuel_time") else "sample_time"):
        # A fixed amount of fuel is usual where its time is what is measured.
        totals = (channel for channel in FUEL_TOTALS if channel in case.calculation.channels)
        still |= {channel: need for channel in totals if (need := _never_moves(case, channel))}
    findings = [lacking("data.frozen", channel, [need]) for channel, need in still.items()]
    if "pm_mass" in still and _equal_by_chance(case):
        findings = [weighed(finding, True) if finding.subject == "pm_mass" else finding for finding in findings]
    for one in validated:
        for rule, rows in one.broken("frozen"):
            channel = rule.column.removesuffix("_held")
            if channel not in still:
                findings.append(replace(_held(case, one, channel, rows), evidence=(one.evidence(rule),)))
        for rule, rows in one.unexpected.items():
            if rule.tag == "frozen" and not rows.any():
                findings += _held_between_readings(case, one, rule.column.removesuffix("_held"))
    if not validated:
        findings.append(lacking("data.frozen", "all channels", [needs_a_log(case)]))
    if not findings:
        finding = passed("data.frozen", "all channels", "No channel is stuck.", case.limits["data.frozen"].authority)
        findings.append(replace(finding, evidence=summary(validated, "frozen")))
    yield from findings


@check("data.frozen.flow", TEST)
def flow_sensors(case: EmissionCase) -> Iterator[Finding]:
    """No sensor of the CVS or the air flow that has noise holds one value for long, as a steady, coarse one may."""
    for channel in (channel for channel in OF_FLOW if channel in case.calculation.channels):
        for table in (table for table in case.calculation.measurements.tables_of(channel) if table.is_log):
            changes = np.flatnonzero(np.diff(table.columns[channel], prepend=np.nan, append=np.nan) != 0)
            lengths = np.diff(changes)
            longest, limit = int(lengths.argmax()), case.limits["data.frozen.flow"]
            share = 100 * lengths[longest] / len(table.lines)
            if np.count_nonzero(lengths == 1) > max(len(lengths) / 2, NEARBY_SAMPLES) and not limit.holds(share):
                what = f"the share of {table.file} in which {channel} holds one value"
                source = Source.at(table.file, table.lines[changes[longest] : changes[longest + 1]])
                action = f"Check the sensor and its link to the logger, and repeat the test. {IF_RIGHT}"
                yield limit.judge("data.frozen.flow", channel, what, float(share), action, source)


def _equal_by_chance(case: EmissionCase) -> bool:
    """Two filters of a very clean engine can gain the same, and a copy could hardly hide over twice the result."""
    table = case.calculation.measurements.table_of("pm_mass")
    pm = abs(result_of(case, "pm"))
    return bool(table and len(table.lines) == 2 and still_meets_standards(case, pm=2 * pm))


def _never_moves(case: EmissionCase, channel: str) -> Need | None:
    tables = case.calculation.measurements.tables_of(channel)
    action = "Supply the readings as they were logged."
    if not tables:
        return Need(channel, f"{channel} is a constant of the record, so nothing shows that it was measured.", action)
    for table in tables:
        values = table.columns[channel][np.isfinite(table.columns[channel])]
        if len(values) > 1 and (values == values[0]).all():
            return Need(channel, f"{channel} has one value throughout {table.file}.", action)
    for phase in (
        one.interval for one in case.calculation.intervals if one.interval.whole and channel not in FILTER_MASSES
    ):
        if phase.is_logged(channel) and not is_running(phase, channel):
            return Need(channel, f"{channel} has one value throughout the {phase.label}.", action)
    return None


def _rerun(log: Validated) -> str:
    return (
        f"Check the instrument and its link to the logger, and rerun {log.interval.label}. If it was not stuck, "
        "export more decimals, or record a deviation."
    )


def _held_between_readings(case: EmissionCase, log: Validated, channel: str) -> Iterator[Finding]:
    """A link that lets a reading through now and then breaks each hold, but most samples still have the one value."""
    values, limit = log.window.values(channel), case.limits["data.frozen"]
    if 2 * np.count_nonzero(values[1:] == values[:-1]) < len(values):
        return
    usual = np.median(values)
    held = values == usual
    seconds = float(held.sum() * log.window.period)
    if not 0.5 < held.mean() < 1 or limit.holds(seconds):
        return
    slack = (LAST_DIGITS + 0.5) * np.nanmin(np.diff(np.unique(log.window.table.columns[channel])))
    background = log.interval.interval.value(f"{channel}_background").number if channel in GASES else 0
    is_at_rest = min(abs(usual), abs(usual - np.nan_to_num(background))) < slack
    if not is_at_rest and np.median(np.abs(values[~held] - usual)) > slack:
        what = f"the time in all for which {channel} has one value, far from its other readings,"
        source = Source.at(log.window.table.file, log.window.lines_of(channel)[held])
        finding = limit.judge("data.frozen", f"{channel}, {log.interval.label}", what, seconds, _rerun(log), source)
        yield replace(finding, status=Status.MISSING)


def _held(case: EmissionCase, log: Validated, channel: str, rows: NDArray[np.bool_]) -> Finding:
    values = log.window.values(channel)
    finding = case.limits["data.frozen"].judge(
        "data.frozen",
        f"{channel}, {log.interval.label}",
        f"the time for which {channel} holds one value",
        float(held_for(values, log.window)[rows].max()),
        _rerun(log),
        Source.at(log.window.table.file, log.window.lines_of(channel)[rows]),
    )
    if _is_only_rounded(log, channel, values, rows):
        message = f"{finding.message} Around that it moves only in its last digit, so it is at rest and not stuck."
        return replace(finding, status=Status.WARN, message=message, action="")
    return replace(finding, status=Status.MISSING)


def _is_only_rounded(log: Validated, channel: str, values: Floats, held: NDArray[np.bool_]) -> bool:
    """Whether a steady reading has too few decimals to show its noise.

    A gas that the engine does not emit stays at its background. In a mode any reading is steady. It is not stuck on
    its way there if its last digit has flickered since it settled, or if the window's other samples have that mean.
    """
    interval, column = log.interval.interval, log.window.table.columns[channel]
    steps = np.abs(np.diff(column))
    slack = (LAST_DIGITS + 0.5) * steps[steps > 0].min(initial=np.inf)
    if channel in GASES:
        around = np.convolve(held, np.ones(2 * NEARBY_SAMPLES + 1))[NEARBY_SAMPLES:-NEARBY_SAMPLES] > 0
        if (np.abs(values[around] - np.nan_to_num(interval.value(f"{channel}_background").number)) < slack).all():
            return True
    mode, live = column[log.window.run], values[~held]
    unsettled = np.flatnonzero(~(np.abs(mode - values[held][0]) < slack))
    settled = mode[unsettled.max(initial=-1) + 1 :]
    flickers = len(settled) >= len(values) and np.count_nonzero(np.diff(settled)) > 1
    is_at_the_mean = 3 * len(live) >= len(values) and (np.abs(values[held] - live.mean()) < slack).all()
    return not interval.whole and bool(flickers or is_at_the_mean)
