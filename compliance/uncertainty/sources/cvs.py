"""What the calibration of a CVS's flow meter says of its flow."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any, cast

import numpy as np

from compliance.calculations.calibrations.cfv import VenturiCalculation
from compliance.calculations.calibrations.flow_meter import FlowMeterCalculation
from compliance.calculations.common.cvs_flow import find_meter_use, samplers
from compliance.checking.model import AnyCase
from compliance.instruments.prior import PriorCalibration
from compliance.quantities import units
from compliance.quantities.values import Floats, Need, Value
from compliance.records.calibration import Calibration
from compliance.uncertainty.budget import Source
from compliance.uncertainty.propagation import Cause
from compliance.uncertainty.replay import Replay, gain, offset
from compliance.uncertainty.sizes import STAND_IN, describe_share, need_size, read_size
from compliance.uncertainty.sources.calibrations import FEWEST_FOR_A_BOW
from compliance.uncertainty.sources.meters import OF_THE_CVS
from compliance.uncertainty.sources.readings import root_mean_square
from compliance.uncertainty.sources.sensors import list_sensor_causes

# Stand-ins, as shares of the flow.
NO_CALIBRATION, REFERENCE = 0.03, 0.015
# The results of a calibration to which the flow is proportional. A pump's have its speed after their names.
COEFFICIENTS = ("kv", "cd", "intercept", "slope", "slip")


def list_coefficients(results: Mapping[str, Value]) -> dict[str, Value]:
    return {name: result for name, result in results.items() if name.rstrip("_0123456789") in COEFFICIENTS}


def list_cvs_causes(case: AnyCase, values: Sequence[Value]) -> Iterator[Cause]:
    """The flow is either derived from coefficients of a calibration, or reported by the CVS that has them."""
    for prior, taken in _list_carried(case, values):
        coefficients = list_coefficients(prior.results).values()
        flows = [value for value in taken if value.original in coefficients]
        yield from _describe_flow(prior.entry.instrument or "", prior, flows)
    if reported := [value for value in values if value.channel in OF_THE_CVS]:
        names, interval = samplers(case), next(iter(case.calculation.measurements.intervals.values()))
        name = names[0] if len(names) == 1 else ""
        use = find_meter_use(case, name, interval) if name else None
        yield from _describe_flow(name, use.calibration if use else None, reported)


def list_cvs_left_out(values: Sequence[Value]) -> Iterator[str]:
    if any(value.channel in OF_THE_CVS for value in values):
        yield "the sensors behind the flow that the CVS reports, and behind its calibration"


def add_calibration_sensors(case: AnyCase, values: Sequence[Value], own: Iterable[Cause]) -> list[Cause]:
    """Add the sensors of the CVS's calibration to a record's own causes. An error that both have is one cause."""
    causes = list(own)
    for prior, taken in _list_carried(case, values):
        for cause in _list_sensor_causes(case, prior, taken):
            errors = [one.error for one in causes]
            if cause.error and cause.error in errors:
                same = causes[place := errors.index(cause.error)]
                source = replace(same.source, basis=f"{same.source.basis}, net of {prior.entry.label}")
                causes[place] = Cause(source, {**same.shifts, **cause.shifts}, cause.error)
            else:
                source = replace(cause.source, name=f"{cause.source.name} in {prior.entry.label}")
                causes.append(replace(cause, source=source))
    return causes


def _list_carried(case: AnyCase, values: Sequence[Value]) -> Iterator[tuple[PriorCalibration, list[Value]]]:
    """Each calibration of a flow meter, with the values that were taken from it."""
    carried: dict[str, list[Value]] = {}
    for value in values:
        if value.original and value.source:
            carried.setdefault(value.source.file, []).append(value)
    for file, taken in carried.items():
        if (prior := case.calibration_history.named(file)) and isinstance(prior.calculation, FlowMeterCalculation):
            yield prior, taken


def _list_sensor_causes(case: AnyCase, prior: PriorCalibration, taken: Sequence[Value]) -> Iterator[Cause]:
    """The errors of a calibration's sensors, as shifts of the values that were taken from it."""
    # The calibration's own bundle lacks its sensors' records, which this one has.
    calibration = replace(cast(Any, prior.evaluation).case, calibration_history=case.calibration_history)
    originals = list(dict.fromkeys(value.original for value in taken if value.original))
    replay = Replay(originals)
    offsets = [offset([value for value in taken if value.original is original]) for original in originals]
    for cause in list_sensor_causes(calibration, replay.readings):
        moves = sum(size * replay.sensitivities(shift) for shift, size in cause.shifts.items())
        yield replace(cause, shifts=dict(zip(offsets, np.ravel(moves), strict=True)))


def _describe_flow(name: str, prior: PriorCalibration | None, values: Sequence[Value]) -> Iterator[Cause]:
    shift = gain(values)

    def describe(detail: str, share: float, basis: str, need: Need | None = None) -> Cause:
        return Cause(describe_share(name, f"CVS flow, {detail}", share, basis, need), {shift: share})

    meter, record = (prior.calculation, prior.record) if prior and prior.usable else (None, None)
    if not (record and isinstance(meter, FlowMeterCalculation)) or (prior and prior.voiding):
        problem = f"{name} has no flow calibration that holds." if name else "No one CVS is named."
        need = Need("CVS", problem, "Name the CVS that was used, and keep its calibration in the lab.")
        yield describe("instrument", NO_CALIBRATION, STAND_IN, need)
    if not (record and isinstance(meter, FlowMeterCalculation)):
        return
    reference = describe_reference(name, "CVS flow, reference", record, meter)
    yield Cause(reference, {shift: reference.size / 100})
    yield describe("scatter", _find_scatter(meter) / 100, f"{record.id}, its points")


def describe_reference(instrument: str, name: str, record: Calibration, meter: FlowMeterCalculation) -> Source:
    """The meter that a CVS was calibrated against, as a share of the flow."""
    typed = record.reference.uncertainty if record.reference else None
    if size := read_size(typed, units.GAS_FLOW):
        flow = fmean(point["flow"].number for point in meter.intervals if point["flow"].known)
        return describe_share(instrument, name, size.share_of(flow), f"{record.id}: {size.stated}")
    need = need_size(record.id, typed, f"The reference of {record.id}", "as uncertainty in that record's [reference]")
    return describe_share(instrument, name, REFERENCE, STAND_IN, need)


def _find_scatter(meter: FlowMeterCalculation) -> float:
    """In percent. A test runs at one of the points' conditions, so their errors do not simply average out."""
    if isinstance(meter, VenturiCalculation):
        settings = [point[meter.setting].number for point in meter.kept]
        if len(set(settings)) >= FEWEST_FOR_A_BOW:
            return _find_venturi_scatter(meter, np.array(settings))
    if stated := meter.results.get("kv_deviation") or meter.results.get("standard_error"):
        return stated.number
    return root_mean_square(error.number for point in meter.intervals if (error := point.get("error")) and error.known)


def _find_venturi_scatter(meter: VenturiCalculation, settings: Floats) -> float:
    """A trend of the points is the venturi's own, and counts whole. The rest is noise, of which their mean has s/√n."""
    name = "cd" if "cd" in meter.results else "kv"
    found = np.array([point[name].number for point in meter.kept])
    departures, count = 100 * (found / found.mean() - 1), len(found)
    trend = np.polynomial.Polynomial.fit(settings, departures, 2)(settings)
    return math.hypot(root_mean_square(trend), math.hypot(*(departures - trend)) / math.sqrt((count - 3) * count))
