"""The air in the test cell."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import TEST, EmissionCase
from compliance.checking import check
from compliance.findings import Finding, lacking, worst
from compliance.findings.compare import judge_samples, judge_value
from compliance.quantities.channels import CHANNELS
from compliance.quantities.values import Need
from compliance.rules.traits import Trait
from compliance.tables.intervals import Samples, need_channel


def through_the_test(case: EmissionCase, channel: str) -> list[Samples]:
    """A channel in every window and, in a modal test's log, wherever it has a value from the first mode to the last."""
    intervals = [one.interval for one in case.calculation.intervals]
    windows = [window for one in intervals if (window := one.window_of(channel))]
    if not windows or not windows[0].table.is_log or intervals[0].whole:
        return in_the_windows(case, channel)
    table = windows[0].table
    values = table.columns[channel]
    in_cycle = case.calculation.rows_in_intervals(table)
    chosen = np.isfinite(values)
    chosen[: in_cycle[0]] = chosen[in_cycle[-1] + 1 :] = False
    chosen[np.concatenate([window.rows for window in windows])] = True
    return [Samples(values[chosen], table.file, table.lines[chosen], logged=True)]


def in_the_windows(case: EmissionCase, channel: str) -> list[Samples]:
    series = [samples for one in case.calculation.intervals if (samples := one.interval.samples(channel))]
    return series[:1] if channel in case.calculation.measurements.constants else series


@check("conditions.temperature", TEST, when=Trait.SPARK_IGNITION)
def temperature(case: EmissionCase) -> Iterator[Finding]:
    """The air around the engine stays in range through the whole test. Without a reading, the intake's stands in."""
    limit = case.limits["conditions.temperature"]
    action = "Bring the cell into range, and repeat the test."
    for channel, what in (
        ("ambient_temperature", "the air around the engine"),
        ("intake_temperature", "the intake air (standing in for that around the engine)"),
    ):
        if series := through_the_test(case, channel):
            finding = judge_samples(
                limit, "conditions.temperature", "ambient", f"the temperature of {what}", series, action
            )
            yield replace(finding, source=finding.source or case.in_record("constants", channel))
            return
    yield lacking("conditions.temperature", "ambient", [need_channel(CHANNELS["intake_temperature"])], limit.authority)


@check("conditions.atmosphere", TEST, when=Trait.MODAL, unless=Trait.PART_1065)
def atmosphere(case: EmissionCase) -> Iterator[Finding]:
    """The atmospheric factor f, from dry pressure and intake temperature, is in range in every mode."""
    limit, action = case.limits["conditions.atmosphere"], "Condition the intake air, or test on another day."
    lowest, findings = case.limits.get("conditions.atmosphere.lowest"), []
    for mode in case.calculation.intervals:
        factor = mode["atmosphere"]
        applies = lowest if lowest and not lowest.holds(factor.number) else limit
        findings.append(
            judge_value(applies, "conditions.atmosphere", "f", f"the factor f in {mode.label}", factor, action)
        )
    yield worst(findings)


@check("conditions.aspiration", TEST, when=Trait.FLOW_WEIGHTED)
def aspiration(case: EmissionCase) -> Iterator[Finding]:
    """Under Part 89 the record says how the engine breathes, which decides the form of the atmospheric factor."""
    if case.procedure.atmosphere_exponents and "aspiration" not in case.record.engine.model_fields_set:
        need = Need.key("engine", "aspiration", '"…" # natural, supercharged or turbocharged')
        yield lacking("conditions.aspiration", "f", [need], case.limits["conditions.atmosphere"].authority)
