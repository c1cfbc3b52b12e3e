"""What the calibration of a CVS's flow meter says of its flow."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean

from compliance.calculations.calibrations.flow_meter import FlowMeterCalculation
from compliance.calculations.common.cvs_flow import find_meter_use, samplers
from compliance.checking.model import AnyCase
from compliance.instruments.prior import PriorCalibration
from compliance.quantities import units
from compliance.quantities.values import Need, Value
from compliance.records.calibration import Calibration
from compliance.uncertainty.budget import Source
from compliance.uncertainty.propagation import Cause
from compliance.uncertainty.replay import gain
from compliance.uncertainty.sizes import STAND_IN, describe_share, need_size, read_size
from compliance.uncertainty.sources.meters import OF_THE_CVS
from compliance.uncertainty.sources.readings import root_mean_square

# Stand-ins, as shares of the flow.
NO_CALIBRATION, REFERENCE = 0.03, 0.015
# The results of a calibration to which the flow is proportional. A pump's have its speed after their names.
COEFFICIENTS = ("kv", "cd", "intercept", "slope", "slip")


def list_coefficients(results: Mapping[str, Value]) -> dict[str, Value]:
    return {name: result for name, result in results.items() if name.rstrip("_0123456789") in COEFFICIENTS}


def list_cvs_causes(case: AnyCase, values: Sequence[Value]) -> Iterator[Cause]:
    """The flow is either derived from coefficients of a calibration, or reported by the CVS that has them."""
    carried: dict[str, list[Value]] = {}
    for value in values:
        if value.original and value.source:
            carried.setdefault(value.source.file, []).append(value)
    for file, taken in carried.items():
        if (prior := case.calibration_history.named(file)) and isinstance(prior.calculation, FlowMeterCalculation):
            coefficients = list_coefficients(prior.results).values()
            flows = [value for value in taken if value.original in coefficients]
            yield from _describe_flow(prior.entry.instrument or "", prior, flows)
    if reported := [value for value in values if value.channel in OF_THE_CVS]:
        names, interval = samplers(case), next(iter(case.calculation.measurements.intervals.values()))
        name = names[0] if len(names) == 1 else ""
        use = find_meter_use(case, name, interval) if name else None
        yield from _describe_flow(name, use.calibration if use else None, reported)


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
    """In percent. A test runs at one of the points' conditions, so it is not divided by the root of their number."""
    if stated := meter.results.get("kv_deviation") or meter.results.get("standard_error"):
        return stated.number
    return root_mean_square(error.number for point in meter.intervals if (error := point.get("error")) and error.known)
