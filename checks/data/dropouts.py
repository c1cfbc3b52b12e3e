"""Readings of exactly zero, which many exports write for a signal that was lost or a sample not analyzed."""

from collections.abc import Iterator

import numpy as np

from checks.analyzers.settings import zero_noise
from checks.cases import TEST, EmissionCase
from compliance.base.wording import amount, counted
from compliance.calculations.common.gas_readings import MEASURED_GASES
from compliance.calculations.common.integration import series_of
from compliance.checking import check
from compliance.cycles.set_points import output_of
from compliance.findings import Finding, Status
from compliance.findings.compare import failed
from compliance.findings.limit import Owner
from compliance.quantities.channels import CHANNELS, GAS_LABELS, GASES
from compliance.rules.traits import Trait
from compliance.tables.cells import Floats

METERED_FLOWS = ("fuel_flow", "fuel_volume_flow", "air_flow", "air_volume_flow")
# A signal within this many steps of its resolution from zero may truly read zero.
STEPS_FROM_ZERO = 10
# An engine is under load from this share of its highest torque in a phase.
UNDER_LOAD = 0.2
_OURS = str(Owner.DEFAULT)
_IF_TRUE = "If zero is the true reading, record that in a deviation."


@check("data.dropout", TEST)
def dropouts(case: EmissionCase) -> Iterator[Finding]:
    """No gas or flow reads exactly zero where its signal is far from zero, as many loggers record a lost signal."""
    for channel in (name for name in (*GASES, *METERED_FLOWS) if name in case.calculation.channels):
        for mode in case.calculation.intervals:
            samples, subject = mode.interval.samples(channel), f"{channel}, {mode.label}"
            fuel_may_be_cut = mode.interval.whole and channel in METERED_FLOWS
            if samples is None or not samples.logged or fuel_may_be_cut or not (zero := samples.values == 0).any():
                continue
            source, action = (
                samples.source(zero),
                f"Check the instrument and its link to the logger; rerun {mode.label}.",
            )
            levels = np.unique(samples.present[samples.present != 0])
            if not len(levels) and mode.loaded:
                message = f"{channel} is exactly zero all through the window, with the engine under load."
                yield Finding("data.dropout", Status.MISSING, subject, message, _OURS, source=source, action=action)
            elif len(levels) and levels[0] > _nearly_zero(case, channel, levels):
                lowest = amount(levels[0], CHANNELS[channel].unit)
                count = counted(int(zero.sum()), "sample")
                message = f"{channel} is exactly zero in {count}, and otherwise at least {lowest}."
                yield failed("data.dropout", subject, message, _OURS, action, source)


def _nearly_zero(case: EmissionCase, channel: str, levels: Floats) -> float:
    """A signal that comes so low could touch zero by its noise, which is well under what its zero can be off."""
    noise = zero_noise(case, channel) / 4 if channel in GAS_LABELS else 0
    return max(float(np.median(levels)) / 4, STEPS_FROM_ZERO * _resolution(case, channel, levels), noise)


def _resolution(case: EmissionCase, channel: str, levels: Floats) -> float:
    """The least step between a window's levels or, if it holds only one, between those of the whole log."""
    table = case.calculation.measurements.table_of(channel)
    if len(levels) == 1 and table:
        levels = np.unique(table.columns[channel][np.isfinite(table.columns[channel])])
    return float(np.diff(levels).min())


def _beside_zeros(values: Floats) -> Floats:
    """For each zero, the larger of the other readings just before and after it."""
    others = np.concatenate([[np.nan], np.abs(values[values != 0]), [np.nan]])
    earlier = np.cumsum(values != 0)
    larger: Floats = np.fmax(others[earlier], others[earlier + 1])
    return larger


@check("data.dropout.phases", TEST, when=Trait.TRANSIENT)
def under_load(case: EmissionCase) -> Iterator[Finding]:
    """In a phase, where idle readings are low anyway, no logged gas drops to exactly zero under load."""
    for phase in (one.interval for one in case.calculation.intervals):
        for gas in (gas for gas in MEASURED_GASES if gas in case.calculation.channels):
            samples, log = phase.samples(gas), phase.window_of(gas)
            if samples is None or log is None or not samples.logged:
                continue
            torque = series_of(phase, log, output_of(phase)["torque"])
            loaded = ~(torque <= UNDER_LOAD * np.max(torque, where=np.isfinite(torque), initial=0))
            lost = loaded & (samples.values == 0) & ~(_beside_zeros(samples.values) <= zero_noise(case, gas))
            levels = np.unique(samples.subset(loaded).present)
            if lost.any() and len(levels) > 1 and np.median(levels) > STEPS_FROM_ZERO * np.diff(levels).min():
                message = f"{gas} is exactly zero in {counted(int(lost.sum()), 'sample')}, with the engine under load."
                action = f"Check the analyzer and its link to the logger; rerun the {phase.label}. {_IF_TRUE}"
                subject, source = f"{gas}, {phase.label}", samples.source(lost)
                yield Finding(
                    "data.dropout.load", Status.MISSING, subject, message, _OURS, source=source, action=action
                )


@check("data.dropout.batch", TEST)
def batches(case: EmissionCase) -> Iterator[Finding]:
    """No bag, average or filter of a loaded engine reads exactly zero."""
    for one in (one for one in case.calculation.intervals if one.loaded):
        for channel in (name for name in (*MEASURED_GASES, "pm_mass") if name in case.calculation.channels):
            value = one.interval.value(channel)
            if value.number == 0 and not (channel in GASES and one.interval.is_logged(channel)):
                message, subject = f"{channel} is exactly zero, with the engine under load.", f"{channel}, {one.label}"
                action, source = f"Fill in the reading that was taken. {_IF_TRUE}", case.source_of(value)
                yield Finding(
                    "data.dropout.batch", Status.MISSING, subject, message, _OURS, source=source, action=action
                )
