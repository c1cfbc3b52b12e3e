"""The reference torque of masses or forces on a lever arm (1065.310, 91.306(a))."""

from dataclasses import replace

from compliance.equations import instruments
from compliance.quantities import units
from compliance.quantities.steps import step
from compliance.quantities.values import Value, declared, default
from compliance.records.kinds.instrument_calibration import InstrumentCalibration

STANDARD_GRAVITY = 9.80665
GRAVITY = "gravity"


class LeverArm:
    """A record's arm. A negative load is one that turns the shaft the other way."""

    def __init__(self, record: InstrumentCalibration) -> None:
        assert record.arm
        self._arm = record.arm.named("arm", "arm")
        self._opposite = record.opposite_arm.named("opposite arm", "opposite_arm") if record.opposite_arm else self._arm
        self._gravity = _find_gravity(record)
        self._tare = None
        if record.tare:
            tare = record.tare.named("tare", "tare")
            self._tare = tare if tare.unit == units.TORQUE.unit else self._convert("torque of the tare", tare)

    def load_with(self, load: Value) -> dict[str, Value]:
        """The `reference` torque of one point, and its `mass` or its `force`."""
        load = replace(load, name="mass" if load.unit == units.MASS.unit else "force")
        if self._tare is None:
            return {load.name: load, "reference": self._convert("reference", load)}
        torque = self._convert("torque of the load", load)
        return {load.name: load, "reference": step("reference", instruments.with_tare, torque=torque, tare=self._tare)}

    def _convert(self, name: str, load: Value) -> Value:
        if load.unit == units.MASS.unit:
            load = step(f"force of the {load.name}", instruments.weight, mass=load, gravity=self._gravity)
        return step(
            name, instruments.torque_on_an_arm, force=load, arm=self._opposite if load.number < 0 else self._arm
        )


def _find_gravity(record: InstrumentCalibration) -> Value:
    if record.gravity:
        return record.gravity.named(GRAVITY, "gravity")
    if record.latitude is None:
        return default(GRAVITY, STANDARD_GRAVITY, units.ACCELERATION.unit)
    latitude = declared("latitude", record.latitude, "°", ("latitude",))
    return step(GRAVITY, instruments.gravity_at_latitude, latitude=latitude)
