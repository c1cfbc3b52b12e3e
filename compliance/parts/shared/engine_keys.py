"""The keys of [engine] and [fuel] with which several parts start a new record."""

SPEEDS = ("rated_speed", "idle_speed")
SMALL_ENGINE = ("strokes", "handheld", "displacement", "rated_power", *SPEEDS)
SMALL_OPTIONS = ("governed", "aftertreatment", "small_volume", "snowthrower", "winter_only")
OF_PART_1065 = (
    "family_power",
    "max_power",
    "max_torque",
    "test_torque",
    "enhanced_idle_speed",
    "governed",
    "nox_aftertreatment",
    "small_volume",
)
MEASURED_FUEL = ("type", "h_c", "o_c")
