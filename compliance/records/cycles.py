"""`[schedule]` and `[engine_map]`: what a test's reference cycle is made from."""

from compliance.records.fields import FileName, Model, Pressure, Text


class Schedule(Model):
    """A transient cycle's reference. `source` says which published cycle that is."""

    file: FileName | None = None
    sheet: Text | None = None
    source: Text | None = None


class EngineMap(Model):
    """But for `file` and `barometer`, which Part 1065 calculates with."""

    file: FileName | None = None
    sheet: Text | None = None
    barometer: Pressure | None = None
    max_power_speed: Text | None = None
    max_torque_speed: Text | None = None
    governed_speed: Text | None = None
    test_torque: Text | None = None
    maps: Text | None = None
