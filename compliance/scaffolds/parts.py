"""What a new test or family under each part starts with."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from compliance.records.engine import IDLE_KEYS


@dataclass(frozen=True)
class Part:
    """`engine` and `fuel` are the keys that a pass needs, and `engine_options` the others that the part reads.

    `pollutants` are those that its usual engine has standards for. `engine_by_cycle` has the key that entitles an
    engine to a cycle.
    """

    cycle: str
    sampling: str
    engine: tuple[str, ...]
    engine_options: tuple[str, ...]
    fuel: tuple[str, ...]
    pollutants: tuple[str, ...]
    engine_by_cycle: Mapping[str, str] = field(default_factory=dict)
    applications: tuple[str, ...] = ()
    needs_family_limit: bool = False
    assigns_by_catalyst: bool = False


_SPEEDS = ("rated_speed", "idle_speed")
_SMALL_ENGINE = ("strokes", "handheld", "displacement", "rated_power", *_SPEEDS)
_SMALL_OPTIONS = ("governed", "aftertreatment", "small_volume", "snowthrower", "winter_only")
_OF_PART_1065 = (
    "family_power",
    "max_power",
    "max_torque",
    "test_torque",
    "enhanced_idle_speed",
    "governed",
    "nox_aftertreatment",
    "small_volume",
)
_MEASURED_FUEL = ("type", "h_c", "o_c")

PARTS = {
    "part86": Part(
        cycle="ftp",
        sampling="dilute",
        engine=("ignition", "aftertreatment", "max_power", "max_torque", *_SPEEDS),
        engine_options=("urban_bus", "over_14000_lb", "phase_out", "early_opt_in", "nmhc_option", *IDLE_KEYS),
        fuel=("type",),
        pollutants=("nmhc", "nox", "co", "pm"),
    ),
    "part89": Part(
        cycle="8-mode",
        sampling="dilute",
        engine=("aspiration", "aftertreatment", "rated_power", *_SPEEDS, "idle_speed_tolerance"),
        engine_options=("tier", "constant_speed", "marine_propulsion", "intermediate_speed", "max_torque"),
        fuel=("type",),
        pollutants=("nmhc_nox", "co", "pm"),
        engine_by_cycle={"5-mode": "constant_speed", "4-mode": "marine_propulsion"},
    ),
    "part90": Part(
        cycle="B",
        sampling="raw-fuel",
        engine=_SMALL_ENGINE,
        engine_options=(*_SMALL_OPTIONS, "aspiration", "valves", "phase", "annual_production", "nmhc_option"),
        fuel=_MEASURED_FUEL,
        pollutants=("hc_nox", "co"),
        assigns_by_catalyst=True,
    ),
    "part91": Part(
        cycle="5-mode",
        sampling="raw-fuel",
        engine=("strokes", "rated_power", *_SPEEDS),
        engine_options=("family_power", "aftertreatment", "aspiration"),
        fuel=_MEASURED_FUEL,
        pollutants=("hc_nox",),
        needs_family_limit=True,
    ),
    "part1039": Part(
        cycle="C1",
        sampling="dilute",
        engine=("aftertreatment", "ambient_sensitive", "constant_speed", "rated_power", *_SPEEDS),
        engine_options=(*_OF_PART_1065, "intermediate_speed", "application", "hand_start", *IDLE_KEYS),
        fuel=("type",),
        pollutants=("nmhc", "nox", "co", "pm"),
        applications=("generator-set", "other"),
    ),
    "part1045": Part(
        cycle="E4",
        sampling="raw-fuel",
        engine=("application", "aftertreatment", "ambient_sensitive", "family_power", *_SPEEDS),
        engine_options=(*_OF_PART_1065, "idle_torque", "minimum_torque"),
        fuel=("type",),
        pollutants=("hc_nox", "co"),
        applications=("outboard", "personal-watercraft", "sterndrive", "inboard", "high-performance"),
    ),
    "part1054": Part(
        cycle="B",
        sampling="raw-fuel",
        engine=(*_SMALL_ENGINE, "ambient_sensitive", "max_torque"),
        engine_options=(*_SMALL_OPTIONS, *_OF_PART_1065, "application", "idles", "approved_speed", "speed_approval"),
        fuel=_MEASURED_FUEL,
        pollutants=("hc_nox", "co"),
        engine_by_cycle={"A5": "idles", "B5": "idles"},
        applications=("marine-generator", "other"),
    ),
}
