"""The uncertainty of the recovery in a propane check."""

import math
from collections.abc import Iterator, Sequence

from compliance.calculations.calibrations.propane import TRACER_CHANNELS, recovery_limit
from compliance.calculations.common.calculation import Calculation
from compliance.checking.model import Case
from compliance.quantities import units
from compliance.quantities.channels import CHANNELS
from compliance.quantities.values import Need, Value
from compliance.records.kinds.propane_check import PropaneCheck
from compliance.uncertainty.budget import Source, Uncertainties
from compliance.uncertainty.propagation import Cause, propagate
from compliance.uncertainty.repeats import Repeats
from compliance.uncertainty.replay import Replay, gain, offset
from compliance.uncertainty.sizes import STAND_IN, describe_share, need_size, read_size
from compliance.uncertainty.sources.analyzers import describe_dividers, describe_span_gas
from compliance.uncertainty.sources.cvs import add_calibration_sensors, list_cvs_causes, list_cvs_left_out
from compliance.uncertainty.sources.meters import group_by_instrument
from compliance.uncertainty.sources.readings import Readings
from compliance.uncertainty.sources.sensors import list_sensor_causes, list_sensors

PropaneCase = Case[PropaneCheck, Calculation]

LEFT_OUT = (
    "the method and its constants",
    "zero gas, and what the analyzer drifted during the check",
    "the clock",
    "what the sensors drifted since their calibration",
)
# Stand-ins, as shares of the released mass.
RELEASE, IMPURITY = 0.02, 0.01


def estimate(case: PropaneCase) -> Uncertainties:
    recovery, error = (case.calculation.results[name] for name in ("recovery", "error"))
    if not recovery.known:
        return Uncertainties()
    replay = Replay([recovery])
    causes = [
        *_list_tracer_causes(case, replay.readings),
        *_list_span_causes(case, replay.readings),
        *list_sensor_causes(case, replay.readings),
        *list_cvs_causes(case, replay.readings),
    ]
    (budget,) = propagate([recovery], add_calibration_sensors(case, replay.readings, causes), replay)
    # A failure is a fault, and taking it for scatter would make it look harmless.
    repeats = Repeats.of(case) if recovery_limit(case).holds(error.number) else Repeats([case])
    of_the_orifice = ["the orifice's gauges, unless [reference] includes them"] if case.record.tracer.orifice else []
    return Uncertainties(
        {"recovery": repeats.add_to(budget, "recovery")},
        left_out=(*repeats.left_out, *LEFT_OUT, *list_cvs_left_out(replay.readings), *of_the_orifice),
    )


def _list_tracer_causes(case: PropaneCase, values: Sequence[Value]) -> Iterator[Cause]:
    """The record's [reference] is the balance or the orifice."""
    record, tracer = case.record, case.record.tracer
    weights = [value for value in values if value.key in (("tracer", "cylinder_before"), ("tracer", "cylinder_after"))]
    flows = [value for value in values if value.key == ("tracer", "orifice", "flow")]
    released, name = gain(weights or flows), "orifice" if tracer.orifice else "balance"
    typed = record.reference.uncertainty if record.reference else None
    size = read_size(typed, tracer.orifice.flow.dimension if tracer.orifice else units.MASS)
    if size is None:
        need = need_size(record.id, typed, f"The {name}", "as uncertainty in the record's [reference]")
        yield Cause(describe_share("", name, RELEASE, STAND_IN, need), {released: RELEASE})
    elif size.share:
        # Beside a share, a mass counts in both weighings.
        share = size.share_of(abs(weights[0].number - weights[1].number) / 2 if weights else flows[0].number)
        yield Cause(describe_share("", name, share, f"[reference]: {size.stated}"), {released: share})
    else:
        read = weights or flows
        source = Source("", name, size.amount, read[0].unit, f"[reference]: {size.stated}")
        yield from (Cause(source, {offset([value]): size.amount}) for value in read)

    if tracer.cylinder_before and tracer.cylinder_after:
        typed_to = min(tracer.cylinder_before.last_digit, tracer.cylinder_after.last_digit)
        step = max(typed_to, tracer.balance_resolution.value if tracer.balance_resolution else 0)
        source = Source("", "balance, resolution", step / math.sqrt(12), "g", f"each weight is to {step:g} g")
        yield from (Cause(source, {offset([weight]): source.size}) for weight in weights)

    if tracer.purity:
        # The analyzer may read anything from none to all of the impurities, and the mass is not corrected for them.
        source = describe_share("", "purity", (1 - tracer.purity.value / 100) / math.sqrt(3), f"{tracer.purity} pure")
    else:
        need = Need("purity", "The tracer's purity is not stated.", "Add purity under [tracer].")
        source = describe_share("", "purity", IMPURITY, STAND_IN, need)
    yield Cause(source, {released: source.size / 100})


def _list_span_causes(case: PropaneCase, values: Sequence[Value]) -> Iterator[Cause]:
    """What set the analyzer's gain: its span gas, and a divider if the record names one."""
    gas = TRACER_CHANNELS[case.record.tracer.gas]
    readings = Readings(CHANNELS[gas], group_by_instrument(values)[gas])
    analyzers = [sensor.instrument for sensor in list_sensors(case, readings)]
    # An uncertainty in ppm is taken at the reading, since the record does not state the span gas.
    for source in describe_span_gas(case, gas, analyzers, [readings.largest]):
        yield Cause(source, {readings.gain: source.size / 100})
    yield from describe_dividers(list_sensors(case, Readings(CHANNELS["gas_divider"], ())), [readings.gain])
