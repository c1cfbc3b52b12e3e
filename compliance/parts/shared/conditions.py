"""What several parts require of the engine's warm-up and its charge air, and which checks need evidence to run."""

from compliance.findings.limit import Limit, as_product_default, at_least, at_most, within
from compliance.quantities.units import PERCENT, TEMPERATURE, TEMPERATURE_DIFFERENCE, TIME
from compliance.rules.requirements import IfShown
from compliance.rules.traits import Trait
from compliance.rules.warm_up import ANY_POWER, FULL_POWER, HALF_POWER, IDLE, Stage, WarmUpWay

FUEL = IfShown("the test fuel's specification", ("fuel.analysis",))
WARM_UP = IfShown("the warm-up", ("conditions.warm_up",), unless=Trait.COLD_START)
CHARGE_AIR = IfShown("any charge-air cooler", ("conditions.charge_air.cooler", "conditions.charge_air.outlet"))
TUNNEL = IfShown(
    "condensation in the tunnel", ("sampling.condensation", "sampling.condensation.tunnel"), when=Trait.DILUTE
)
BAGS = IfShown("condensation in the sample bags", ("sampling.condensation.bags",), when=Trait.DILUTE)

IDLING = Stage("idle", "warm_up.idle", IDLE)
AT_HALF_POWER = Stage("half_power", "warm_up.half_power", HALF_POWER)
AT_FULL_POWER = Stage("full_power", "warm_up.full_power", FULL_POWER)
UNTIL_STABLE = Stage("full_power", "warm_up.full_power.stable", FULL_POWER)
TIMED = "the engine was warmed up for the times that the rule sets"
STABLE = "the oil and the coolant were stable"
WARM = as_product_default(at_least("warm_up.temperature", "Warmth of the engine at the first sample", 50, TEMPERATURE))
# Sea water may leave a warm engine much cooler than the coolant of a closed circuit does.
WARM_MARINE = as_product_default(
    at_least(f"{WARM.key}.marine", "Warmth of a marine engine at the first sample", 35, TEMPERATURE)
)


def after_service(citation: str) -> WarmUpWay:
    stage = Stage("service", "warm_up.service", ANY_POWER)
    return WarmUpWay("service", "the engine came from service accumulation", citation, (stage,))


def limit_service(citation: str) -> Limit:
    return at_least("warm_up.service", "Service accumulation in place of a warm-up", 2400, TIME, citation)


def limit_wait(minutes: float, citation: str) -> Limit:
    return at_most("warm_up.wait", "Time from the warm-up to the test", 60 * minutes, TIME, citation)


def limit_stability(citation: str) -> Limit:
    return within("warm_up.stable", "Absolute engine temperature about its mean, for 2 min", 2, PERCENT, citation)


def limit_three_stages(timed: str, stable: str) -> list[Limit]:
    """The warm-up of Parts 89 and 91, by the paragraphs of its fixed times and of its option."""
    return [
        Limit(IDLING.limit, "Warm-up at idle", TIME, 120, 180, timed),
        Limit(AT_HALF_POWER.limit, "Warm-up at half power", TIME, 300, 420, timed),
        Limit(AT_FULL_POWER.limit, "Warm-up at full power", TIME, 1500, 1800, timed),
        at_least(UNTIL_STABLE.limit, "Warm-up at full power, with stable temperatures", 600, TIME, stable),
        limit_stability(stable),
    ]


def limit_charge_air(coolant: str = "", outlet: str = "") -> list[Limit]:
    return [
        at_least("conditions.charge_air.coolant", "Coolant into a charge-air cooler", 20, TEMPERATURE, coolant),
        within(
            "conditions.charge_air.outlet",
            "Cooled charge air about the maker's value",
            5,
            TEMPERATURE_DIFFERENCE,
            outlet,
        ),
    ]


def limit_condensation(citation: str = "") -> Limit:
    return at_least("sampling.condensation", "A surface above the dew point", 0, TEMPERATURE_DIFFERENCE, citation)
