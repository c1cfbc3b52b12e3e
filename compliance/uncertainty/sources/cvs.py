"""What the calibration of a CVS's flow meter says of its flow."""

from collections.abc import Iterator, Sequence
from statistics import fmean

from compliance.calculations.calibrations.flow_meter import FlowMeterCalculation
from compliance.calculations.common.cvs_flow import find_meter_use, samplers
from compliance.checking.model import AnyCase
from compliance.instruments.prior import PriorCalibration
from compliance.quantities import units
from compliance.quantities.values import Need, Value
from compliance.uncertainty.propagation import Cause
from compliance.uncertainty.replay import gain
from compliance.uncertainty.sizes import STAND_IN, describe_share, need_size, read_size
from compliance.uncertainty.sources.meters import OF_THE_CVS
from compliance.uncertainty.sources.readings import root_mean_square

# Stand-ins, as shares of the flow.
NO_CALIBRATION, REFERENCE = 0.03, 0.015
# The results of a calibration to which the flow is proportional. A pump's have its speed after their names.
_COEFFICIENTS = ("kv", "cd", "intercept", "slope", "slip")


def list_cvs_causes(case: AnyCase, values: Sequence[Value]) -> Iterator[Cause]:
    """The flow is either derived from coefficients of a calibration, or reported by the CVS that has them."""
    carried: dict[str, list[Value]] = {}
    for value in values:
        if value.original and value.source:
            carried.setdefault(value.source.file, []).append(value)
    for file, taken in carried.items():
        if (prior := case.calibration_history.named(file)) and isinstance(prior.calculation, FlowMeterCalculation):
            coefficients = [result for name, result in prior.results.items() if name.startswith(_COEFFICIENTS)]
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
    typed = record.reference.uncertainty if record.reference else None
    if size := read_size(typed, units.GAS_FLOW):
        flow = fmean(point["flow"].number for point in meter.intervals if point["flow"].known)
        yield describe("reference", size.share or size.amount / flow, f"{record.id}: {size.stated}")
    else:
        where = "as uncertainty in that record's [reference]"
        yield describe(
            "reference", REFERENCE, STAND_IN, need_size(record.id, typed, f"The reference of {record.id}", where)
        )
    yield describe("scatter", _find_scatter(meter) / 100, f"{record.id}, its points")


def _find_scatter(meter: FlowMeterCalculation) -> float:
    """In percent. A test runs at one of the points' conditions, so it is not divided by the root of their number."""
    if stated := meter.results.get("kv_deviation") or meter.results.get("standard_error"):
        return stated.number
    return root_mean_square(error.number for point in meter.intervals if (error := point.get("error")) and error.known)
