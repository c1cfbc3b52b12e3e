"""`[engine]`: what was tested, from which a procedure finds the standards."""

from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, WithJsonSchema

from compliance.quantities import units
from compliance.records.fields import (
    Duration,
    Model,
    Power,
    Quantity,
    Speed,
    Text,
    Torque,
    per_run,
    quantity,
    set_up,
)

Application = Literal[
    "outboard",
    "personal-watercraft",
    "sterndrive",
    "inboard",
    "high-performance",
    "generator-set",
    "marine-generator",
    "other",
]
# What shapes a reference cycle at no load: at high idle, and at warm idle.
IDLE_KEYS = (
    "high_idle_speed",
    "idle_torque",
    "minimum_torque",
    "automatic_transmission",
    "curb_idle_torque",
    "neutral_when_stationary",
)
_DIGIT_IN_QUOTES = BeforeValidator(lambda typed: int(typed) if typed in ("1", "2", "3", "4") else typed)
_Aspiration = Literal["natural", "supercharged", "turbocharged"]
# "Naturally aspirated" is read too.
Aspiration = Annotated[
    _Aspiration,
    BeforeValidator(lambda typed: "natural" if str(typed).lower().startswith("natural") else typed),
    WithJsonSchema({"anyOf": [{"enum": list(get_args(_Aspiration))}, {"type": "string", "pattern": "^natural"}]}),
]


def _refuse_negative_load(torque: Quantity) -> Quantity:
    if torque.value < 0:
        raise ValueError(f'"{torque}" is a load on the engine, so it must not be below zero')
    return torque


_IdleLoad = Annotated[Quantity, quantity(units.TORQUE), AfterValidator(_refuse_negative_load)]


class Engine(Model):
    manufacturer: Text | None = set_up("The engine's manufacturer", default=None)
    family: Text | None = set_up("The name of the engine family", default=None)
    model: Text | None = set_up("The engine's model", default=None)
    serial: Text | None = set_up("The engine's serial number", default=None)
    configuration: Text | None = set_up(
        "The engine's tune or hardware, if it is tested with several. Only tests of one are repeats", default=None
    )
    model_year: int | None = set_up("The engine's model year, like 2026", default=None, ge=1900, le=2999)
    hours: Annotated[Quantity, quantity(units.TIME)] | None = per_run(
        "The hours that the engine had run when the test began", unit="h", default=None
    )
    ignition: Literal["spark", "compression"] | None = set_up("The engine's type of ignition", default=None)
    strokes: Annotated[Literal[2, 4], _DIGIT_IN_QUOTES] | None = set_up(
        "Whether the engine is a two-stroke or a four-stroke", default=None
    )
    aspiration: Aspiration = set_up(
        "How the engine is aspirated, for the atmospheric factor. Under Part 89 it must be stated", default="natural"
    )
    valves: Literal["side", "overhead"] | None = set_up(
        "The valve layout, for assigned factors and the side-valve standard", default=None
    )
    displacement: Annotated[Quantity, quantity(units.DISPLACEMENT, positive=True)] | None = set_up(
        "The engine's displacement", unit="cc", default=None
    )
    rated_power: Power | None = set_up("The engine's rated power", unit="kW", default=None)
    family_power: Power | None = set_up(
        "The family's power, on which the standards depend. Left out, rated_power is used", unit="kW", default=None
    )
    max_power: Power | None = set_up("The mapped maximum power", unit="kW", default=None)
    max_torque: Torque | None = set_up("The mapped maximum torque", unit="N*m", default=None)
    test_torque: Torque | None = set_up(
        "The declared test torque at constant speed, or the full load if there is no map", unit="N*m", default=None
    )
    rated_speed: Speed | None = set_up("The rated speed, or the maximum test speed", unit="rpm", default=None)
    intermediate_speed: Speed | None = set_up("The intermediate test speed", unit="rpm", default=None)
    idle_speed: Speed | None = set_up("The engine's idle speed", unit="rpm", default=None)
    handheld: bool | None = set_up("Whether the engine is for handheld equipment", default=None)
    governed: bool = set_up("Whether a governor holds the engine's speed", default=False)
    aftertreatment: bool = set_up("Whether the engine has exhaust aftertreatment", default=False)
    nox_aftertreatment: bool | None = set_up(
        "Whether the family depends on NOx aftertreatment, so that N2O must be measured", default=None
    )
    unmetered_air: bool | None = set_up(
        "Whether any air bypasses the air meter. If so, give bypass_air_flow", default=None
    )
    phase: Annotated[Literal[1, 2], _DIGIT_IN_QUOTES] | None = set_up(
        "The phase of the standards, if the model year leaves it open", default=None
    )
    small_volume: bool = set_up(
        "Whether the provisions for small-volume manufacturers or families apply", default=False
    )
    annual_production: int | None = set_up("How many engines of the family are made in a year", default=None, gt=0)
    snowthrower: bool = set_up(
        "Whether it is a two-stroke for snowthrowers, which may take the handheld standards", default=False
    )
    winter_only: bool = set_up(
        "Whether the engine is used only in winter, and takes the option of meeting the CO standard alone",
        default=False,
    )
    nmhc_option: bool = set_up("Whether the NMHC option for natural gas is taken", default=False)
    idle_speed_tolerance: Speed | None = set_up(
        "The manufacturer's tolerance on the idle speed", unit="rpm", default=None
    )
    constant_speed: bool | None = set_up("Whether it is a constant-speed engine", default=None)
    marine_propulsion: bool | None = set_up("Whether the engine propels a vessel", default=None)
    tier: Annotated[Literal[1, 2, 3], _DIGIT_IN_QUOTES] | None = set_up(
        "The tier of the standards, if it is not that of the model year", default=None
    )
    urban_bus: bool = set_up("Whether the engine is for urban buses", default=False)
    over_14000_lb: bool = set_up("Whether the engine is sold only for vehicles over 14,000 lb", default=False)
    phase_out: bool = set_up("Whether the engine keeps the earlier standards in 2007 to 2009", default=False)
    early_opt_in: bool = set_up("Whether it is an Otto-cycle engine that takes the later standard early", default=False)
    application: Application | None = set_up(
        "What the engine is used in, if the standards depend on that", default=None
    )
    idles: bool = set_up("Whether the engine is designed to idle", default=True)
    hand_start: bool = set_up("Whether it is a hand-start, air-cooled, direct-injection diesel", default=False)
    ambient_sensitive: bool | None = set_up(
        "Whether the engine is air-cooled, or senses ambient temperature", default=None
    )
    enhanced_idle_speed: Speed | None = set_up(
        "The enhanced idle speed, for omitting points from the regression", unit="rpm", default=None
    )
    high_idle_speed: Speed | None = set_up(
        "The governed speed at no load, if the map stops short of it", unit="rpm", default=None
    )
    idle_torque: _IdleLoad | None = set_up("The declared load at idle, as from accessories", unit="N*m", default=None)
    minimum_torque: _IdleLoad | None = set_up(
        "The declared minimum load in use, at any speed", unit="N*m", default=None
    )
    automatic_transmission: bool = set_up(
        "Whether it is mainly for vehicles with an automatic transmission", default=False
    )
    curb_idle_torque: _IdleLoad | None = set_up(
        "The transmission's load at idle in drive (CITT); zero for a manual one", unit="N*m", default=None
    )
    neutral_when_stationary: Duration | None = set_up(
        "The time at rest after which the transmission shifts to neutral", unit="s", default=None
    )
    approved_speed: Speed | None = set_up(
        "A test speed that EPA approved in place of 3060 or 3600 rpm", unit="rpm", default=None
    )
    speed_approval: Text | None = set_up("EPA's approval of that speed: its date and reference", default=None)
