"""No channel that a result uses is stuck at one value."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from checks.cases import EmissionCase
from checks.data.inputs import select_used
from checks.data.suite import WATCHED_FOR_FREEZING, Validated, held_for, summary, validate_logs
from checks.data.windows import ask_for_log
from checks.physics.doubts import IF_RIGHT, still_meets_standards, weigh_doubt
from checks.physics.quantities import weighted_result
from compliance.calculations.common.fuel_and_air import is_running
from compliance.checking import check
from compliance.findings import Finding, Status
from compliance.findings.column_rules import ColumnRule
from compliance.findings.finding import lacking, passed
from compliance.quantities.channels import FILTER_MASSES, FUEL_TOTALS, GASES
from compliance.quantities.values import Floats, Need, Source

ID = "data.frozen"
# A reading is at rest if this many samples on each side of it stay within this many of its last digit.
NEARBY_SAMPLES = 10
LAST_DIGITS = 2
FLOW_SENSORS = (
    *("cvs_flow", "cvs_temperature", "cvs_pressure", "cvs_depression", "cvs_pressure_drop", "pump_speed"),
    *("air_flow", "air_volume_flow"),
)


@check(ID, "emission-test", batch=validate_logs)
def check_frozen_channels(case: EmissionCase, validated: list[Validated]) -> Iterable[Finding]:
    """No gas, speed, torque or fuel flow that the result uses is stuck at one value."""
    watched = [channel for channel in case.calculation.channels if channel in (*WATCHED_FOR_FREEZING, *FILTER_MASSES)]
    # A fixed amount of fuel is usual where its time is what is measured.
    if _explain_constant(case, "fuel_time" if case.calculation.measurements.has("fuel_time") else "sample_time"):
        watched += select_used(case, FUEL_TOTALS)
    constant = {channel: problem for channel in watched if (problem := _explain_constant(case, channel))}
    findings = [_report_constant(case, channel, problem) for channel, problem in constant.items()]
    for log in validated:
        for rule, rows in log.broken("frozen"):
            channel = rule.column.removesuffix("_held")
            if channel not in constant:
                findings.append(_judge_hold(case, log, rule, rows))
        for rule, rows in log.unexpected.items():
            if rule.tag == "frozen" and not rows.any():
                findings += _judge_interrupted_hold(case, log, rule.column.removesuffix("_held"))
    if not validated:
        findings.append(lacking(ID, "all channels", [ask_for_log(case)]))
    if findings:
        return findings
    evidence = summary(validated, "frozen")
    return [passed(ID, "all channels", "No channel is stuck.", case.limits[ID].authority, evidence=evidence)]


def _explain_constant(case: EmissionCase, channel: str) -> str:
    """Say where a channel never changes at all, or return "" if it does."""
    tables = case.calculation.measurements.tables_of(channel)
    if not tables:
        return f"{channel} is a constant of the record, so nothing shows that it was measured."
    for table in tables:
        values = table.columns[channel][np.isfinite(table.columns[channel])]
        if len(values) > 1 and (values == values[0]).all():
            return f"{channel} has one value throughout {table.file}."
    phases = [result.interval for result in case.calculation.intervals if result.interval.whole]
    for phase in phases:
        if channel not in FILTER_MASSES and phase.is_logged(channel) and not is_running(phase, channel):
            return f"{channel} has one value throughout the {phase.label}."
    return ""


def _report_constant(case: EmissionCase, channel: str, problem: str) -> Finding:
    finding = lacking(ID, channel, [Need(channel, problem, "Supply the readings as they were logged.")])
    if channel == "pm_mass" and _could_filters_be_equal(case):
        return weigh_doubt(finding, is_harmless=True)
    return finding


def _could_filters_be_equal(case: EmissionCase) -> bool:
    """Whether there are just two filters, of so clean an engine that three times its PM would meet the standard."""
    table = case.calculation.measurements.table_of("pm_mass")
    pm = abs(weighted_result(case, "pm"))
    return bool(table and len(table.lines) == 2 and still_meets_standards(case, pm=2 * pm))


def _judge_hold(case: EmissionCase, log: Validated, rule: ColumnRule, rows: NDArray[np.bool_]) -> Finding:
    channel = rule.column.removesuffix("_held")
    values = log.window.values(channel)
    finding = case.limits[ID].judge(
        ID,
        f"{channel}, {log.interval.label}",
        f"the time for which {channel} holds one value",
        float(held_for(values, log.window)[rows].max()),
        _ask_to_rerun(log),
        Source.at(log.window.table.file, log.window.lines_of(channel)[rows]),
        evidence=(log.evidence(rule),),
    )
    if _is_only_rounded(log, channel, values, rows):
        remark = "Around that it moves only in its last digit, so it is at rest and not stuck."
        return replace(finding.with_remark(remark), status=Status.WARN, action="")
    return replace(finding, status=Status.MISSING)


def _judge_interrupted_hold(case: EmissionCase, log: Validated, channel: str) -> Iterator[Finding]:
    """Judge a channel that has one value in most samples, as when a faulty link lets a reading through now and then."""
    values, limit = log.window.values(channel), case.limits[ID]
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
        what = f"the total time for which {channel} has one value, far from its other readings,"
        source = Source.at(log.window.table.file, log.window.lines_of(channel)[held])
        finding = limit.judge(ID, f"{channel}, {log.interval.label}", what, seconds, _ask_to_rerun(log), source)
        yield replace(finding, status=Status.MISSING)


def _ask_to_rerun(log: Validated) -> str:
    return (
        f"Check the instrument and its link to the logger, and rerun {log.interval.label}. If it was not stuck, "
        "export more decimals, or record a deviation."
    )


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
    whole_mode, moving = column[log.window.run], values[~held]
    unsettled = np.flatnonzero(~(np.abs(whole_mode - values[held][0]) < slack))
    settled = whole_mode[unsettled.max(initial=-1) + 1 :]
    flickers = len(settled) >= len(values) and np.count_nonzero(np.diff(settled)) > 1
    is_at_the_mean = 3 * len(moving) >= len(values) and (np.abs(values[held] - moving.mean()) < slack).all()
    return not interval.whole and bool(flickers or is_at_the_mean)


@check(f"{ID}.flow", "emission-test")
def check_frozen_flow_sensors(case: EmissionCase) -> Iterator[Finding]:
    """A sensor of the CVS or of air flow that shows noise elsewhere in its log does not hold one value for long."""
    limit = case.limits[f"{ID}.flow"]
    for channel in select_used(case, FLOW_SENSORS):
        logs = [table for table in case.calculation.measurements.tables_of(channel) if table.is_log]
        for table in logs:
            changes = np.flatnonzero(np.diff(table.columns[channel], prepend=np.nan, append=np.nan) != 0)
            lengths = np.diff(changes)
            longest = int(lengths.argmax())
            share = float(100 * lengths[longest] / len(table.lines))
            is_noisy = np.count_nonzero(lengths == 1) > max(len(lengths) / 2, NEARBY_SAMPLES)
            if is_noisy and not limit.holds(share):
                what = f"the share of {table.file} in which {channel} holds one value"
                source = Source.at(table.file, table.lines[changes[longest] : changes[longest + 1]])
                action = f"Check the sensor and its link to the logger, and repeat the test. {IF_RIGHT}"
                yield limit.judge(f"{ID}.flow", channel, what, share, action, source)
