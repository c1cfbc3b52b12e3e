"""The uncertainties of the coefficients of a CVS's flow meter: a venturi's Kv or Cd, and a pump's or an SSV's line."""

import math
from collections.abc import Iterator, Sequence

from compliance.calculations.calibrations.cfv import VenturiCalculation
from compliance.calculations.calibrations.flow_meter import FlowMeterCalculation
from compliance.calculations.common.calculation import IntervalResult
from compliance.checking.model import Case
from compliance.quantities.values import Need, Value
from compliance.records.calibration import FlowCalibration
from compliance.uncertainty.budget import Source, Uncertainties, Uncertainty
from compliance.uncertainty.propagation import Cause, propagate
from compliance.uncertainty.replay import Replay, gain
from compliance.uncertainty.sizes import STAND_IN, describe_share
from compliance.uncertainty.sources.cvs import describe_reference, list_coefficients
from compliance.uncertainty.sources.sensors import list_sensor_causes

FlowCase = Case[FlowCalibration, FlowMeterCalculation]

LEFT_OUT = (
    "leaks between the reference meter and the CVS",
    "what the sensors drifted since their calibration",
    "how the meter changes afterwards",
    "how the coefficient varies over the points, which the budget of a test has",
)
# The stand-in for a point's scatter, as a share.
SCATTER = 0.01


def estimate(case: FlowCase) -> Uncertainties:
    meter = case.calculation
    results = {name: value for name, value in list_coefficients(meter.results).items() if value.known}
    if not (values := list(results.values())):
        return Uncertainties()
    of_readings = Replay(values)
    by_sensors = propagate(values, list_sensor_causes(case, of_readings.readings), of_readings)

    # However a point's reference flow was found, its errors are shares of it.
    of_flows = Replay(values, given=[_get_flow(point) for point in meter.intervals])
    points = [point for point in meter.intervals if _get_flow(point) in of_flows.readings]
    reference = describe_reference("", "reference meter", case.record, meter)
    of_all = Cause(reference, {gain([_get_flow(point) for point in points]): reference.size / 100})
    by_flows = propagate(values, [of_all, *_list_scatter_causes(case, points, len(values))], of_flows)
    budgets = (
        Uncertainty.of(one.unit, (*one.budget, *more.budget)) for one, more in zip(by_sensors, by_flows, strict=True)
    )
    return Uncertainties(dict(zip(results, budgets, strict=True)), left_out=(*LEFT_OUT, *_list_left_out(case)))


def _get_flow(point: IntervalResult) -> Value:
    return point.get("moles") or point["flow"]


def _list_scatter_causes(case: FlowCase, points: Sequence[IntervalResult], coefficients: int) -> Iterator[Cause]:
    """Each point errs by itself. For a mean such as Kv, that comes to s/√n (GUM 4.2.3)."""
    meter, instrument, name = case.calculation, case.record.instrument, "scatter of the points"
    # Kv and Cd are one mean in two forms.
    freedom = len(points) - (1 if isinstance(meter, VenturiCalculation) else coefficients)
    if freedom > 0:
        stated = meter.results.get("kv_deviation") or meter.results.get("standard_error")
        deviation = stated.number if stated else math.hypot(*(point["error"].number for point in points)) / freedom**0.5
        source = Source(instrument, name, deviation, "%", f"the {len(points)} points", freedom)
    else:
        need = Need("points", "There are too few points to show their scatter.", "Calibrate at more points.")
        source = describe_share(instrument, name, SCATTER, STAND_IN, need)
    return (Cause(source, {gain([_get_flow(point)]): source.size / 100}) for point in points)


def _list_left_out(case: FlowCase) -> Iterator[str]:
    if getattr(case.record, "geometry", None):
        yield "the venturi's diameters, whose errors cancel in a test"
    if case.calculation.assumes_molar_mass:
        yield "the molar mass that is assumed for the air"
