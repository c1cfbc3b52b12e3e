"""Readings of exactly zero, which many exports write for a signal that was lost or a sample not analyzed."""

from collections.abc import Iterator

import numpy as np

from checks.analyzers.settings import zero_noise
from checks.cases import EmissionCase
from checks.data.inputs import select_used
from compliance.base.wording import amount, counted
from compliance.calculations.common.gas_readings import MEASURED_GASES
from compliance.calculations.common.integration import series_of
from compliance.checking import check
from compliance.cycles.set_points import output_of
from compliance.findings import Finding
from compliance.findings.finding import failed, lacking
from compliance.findings.limit import Owner
from compliance.quantities.channels import CHANNELS, GAS_LABELS, GASES
from compliance.quantities.values import Floats, Need
from compliance.rules.traits import Trait

METERED_FLOWS = ("fuel_flow", "fuel_volume_flow", "air_flow", "air_volume_flow")
# A signal within this many steps of its resolution from zero may truly read zero.
STEPS_FROM_ZERO = 10
# An engine is under load from this share of its highest torque in a phase.
UNDER_LOAD = 0.2
_OURS = str(Owner.DEFAULT)
_IF_TRUE = "If zero is the true reading, record that in a deviation."


@check("data.dropout", "emission-test")
def check_dropouts(case: EmissionCase) -> Iterator[Finding]:
    """No gas or flow reads exactly zero where its signal is far from zero, as many loggers record a lost signal."""
    for channel in select_used(case, (*GASES, *METERED_FLOWS)):
        for result in case.calculation.intervals:
            samples, subject = result.interval.samples(channel), f"{channel}, {result.label}"
            fuel_may_be_cut = result.interval.whole and channel in METERED_FLOWS
            if samples is None or not samples.logged or fuel_may_be_cut or not (zeros := samples.values == 0).any():
                continue
            source = samples.source(zeros)
            action = f"Check the instrument and its link to the logger; rerun {result.label}."
            levels = np.unique(samples.present[samples.present != 0])
            if not len(levels) and result.loaded:
                problem = f"{channel} is exactly zero all through the window, with the engine under load."
                yield lacking("data.dropout", subject, [Need(channel, problem, action)], _OURS, source)
            elif len(levels) and levels[0] > _compute_near_zero(case, channel, levels):
                count, lowest = counted(int(zeros.sum()), "sample"), amount(levels[0], CHANNELS[channel].unit)
                message = f"{channel} is exactly zero in {count}, and otherwise at least {lowest}."
                yield failed("data.dropout", subject, message, _OURS, action, source)


def _compute_near_zero(case: EmissionCase, channel: str, levels: Floats) -> float:
    """Compute the level from which a signal could touch zero by its noise, which is well under its zero's error."""
    noise = zero_noise(case, channel) / 4 if channel in GAS_LABELS else 0
    return max(float(np.median(levels)) / 4, STEPS_FROM_ZERO * _find_resolution(case, channel, levels), noise)


def _find_resolution(case: EmissionCase, channel: str, levels: Floats) -> float:
    """Find the least step between a window's levels or, if it holds only one, between those of the whole log."""
    table = case.calculation.measurements.table_of(channel)
    if len(levels) == 1 and table:
        levels = np.unique(table.columns[channel][np.isfinite(table.columns[channel])])
    return float(np.diff(levels).min())


@check("data.dropout.phases", "emission-test", when=Trait.TRANSIENT)
def check_dropouts_under_load(case: EmissionCase) -> Iterator[Finding]:
    """In a phase, where idle readings are low anyway, no logged gas drops to exactly zero under load."""
    for result in case.calculation.intervals:
        phase = result.interval
        for gas in select_used(case, MEASURED_GASES):
            samples, log = phase.samples(gas), phase.window_of(gas)
            if samples is None or log is None or not samples.logged:
                continue
            torque = series_of(phase, log, output_of(phase)["torque"])
            loaded = ~(torque <= UNDER_LOAD * np.max(torque, where=np.isfinite(torque), initial=0))
            lost = loaded & (samples.values == 0) & ~(_find_neighbours(samples.values) <= zero_noise(case, gas))
            levels = np.unique(samples.subset(loaded).present)
            if lost.any() and len(levels) > 1 and np.median(levels) > STEPS_FROM_ZERO * np.diff(levels).min():
                problem = f"{gas} is exactly zero in {counted(int(lost.sum()), 'sample')}, with the engine under load."
                action = f"Check the analyzer and its link to the logger; rerun the {phase.label}. {_IF_TRUE}"
                need = Need(gas, problem, action)
                yield lacking("data.dropout.load", f"{gas}, {phase.label}", [need], _OURS, samples.source(lost))


def _find_neighbours(values: Floats) -> Floats:
    """For each zero, find the larger of the nonzero readings just before and after it."""
    nonzero = np.concatenate([[np.nan], np.abs(values[values != 0]), [np.nan]])
    before = np.cumsum(values != 0)
    larger: Floats = np.fmax(nonzero[before], nonzero[before + 1])
    return larger


@check("data.dropout.batch", "emission-test")
def check_zero_batch_readings(case: EmissionCase) -> Iterator[Finding]:
    """No bag, average or filter of a loaded engine reads exactly zero."""
    loaded = [result for result in case.calculation.intervals if result.loaded]
    for result in loaded:
        for channel in select_used(case, (*MEASURED_GASES, "pm_mass")):
            value = result.interval.value(channel)
            if value.number == 0 and not (channel in GASES and result.interval.is_logged(channel)):
                problem = f"{channel} is exactly zero, with the engine under load."
                need = Need(channel, problem, f"Fill in the reading that was taken. {_IF_TRUE}")
                yield lacking("data.dropout.batch", f"{channel}, {result.label}", [need], _OURS, case.source_of(value))
