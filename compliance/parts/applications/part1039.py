"""40 CFR 1039.205, as amended to June 2024."""

from decimal import Decimal

from compliance.parts.applications.common import IMPORTED, common
from compliance.rules.application import Application, DataEngine, Item, OnlyIf

LARGE = 560  # kW
SMOKELESS_PM = Decimal("0.07")  # g/kWh, by 1039.105(a)(3)
HAS_AECD = OnlyIf("the engines have an auxiliary emission control device (AECD)")


def _is_large(tested: DataEngine) -> bool | None:
    engine = tested.engine
    above = {power.value > LARGE for power in (engine.family_power, engine.rated_power, engine.max_power) if power}
    return above.pop() if len(above) == 1 else None


def _has_smoke_standards(tested: DataEngine) -> bool | None:
    """An engine with one cylinder has none either, which no record shows."""
    has_little_pm = "pm" in tested.limits and tested.limits["pm"] <= SMOKELESS_PM
    return False if tested.engine.constant_speed or has_little_pm else None


def _of_aecds(number: int, name: str, title: str, asks: str) -> Item:
    return Item(f"(b)({number})", f"aecd_{name}", f"AECDs: {title}", asks, only_if=HAS_AECD)


APPLICATION = Application(
    "1039.205",
    (
        common("(a)", "configurations"),
        common("(a)", "maximum_power"),
        common("(b)", "emission_controls"),
        Item(
            "(b)(1)",
            "control_strategies",
            "Overview of the control strategies",
            "Give an overview of the engine, its strategies and any auxiliary emission control devices (AECDs).",
        ),
        _of_aecds(2, "purpose", "purpose and function", "Say what each is for, and what it does."),
        _of_aecds(3, "inputs", "what they sense", "Name what each senses, and say what is simulated in a test."),
        _of_aecds(4, "input_purpose", "why they sense it", "Say why each parameter is sensed."),
        _of_aecds(5, "sensors", "their sensors", "Say where each sensor is."),
        _of_aecds(6, "thresholds", "thresholds", "Give the values at which each becomes active."),
        _of_aecds(7, "outputs", "what they control", "Say what each modulates, how far, and in response to what."),
        _of_aecds(8, "calibration", "calibration", "Give each one's calibration, as tables, graphs or words."),
        _of_aecds(9, "hierarchy", "hierarchy", "Say how those that share a parameter interact, and which prevails."),
        _of_aecds(10, "testing", "their part in the tests", "Say how far the test procedures include each."),
        Item(
            "(b)(11)",
            "aecd_protection",
            "AECDs that protect the engine or equipment",
            "Give the design limits and the damage avoided, how the sensed or estimated parameters relate to them, "
            "and how the device is held to what protection needs.",
            only_if=OnlyIf("an AECD is there for protection"),
        ),
        Item(
            "(c)",
            "diagnostics",
            "Diagnostic system",
            "Explain it, with the conditions and codes that light the lamp, what discourages running without "
            "reductant, and the communication protocol.",
            only_if=OnlyIf("the engines have one under 1039.110"),
        ),
        common("(d)", "test_engines"),
        common("(e)", "test_equipment"),
        common("(f)", "service_accumulation"),
        common("(g)", "test_fuel"),
        common("(h)", "useful_life"),
        common("(i)", "maintenance"),
        common("(j)", "installation"),
        common("(k)", "label"),
        common("(l)", "standards"),
        Item(
            "(l)",
            "ambient_regions",
            "Ambient regions for not-to-exceed testing",
            "Name the ambient operating regions of 1039.101(e)(4) that will apply.",
        ),
        common("(m)", "deterioration"),
        common("(n)", "operation_statement"),
        common("(o)", "emission_data"),
        Item(
            "(o)",
            "smoke",
            "Smoke data",
            "Give the data that show the smoke standards to be met.",
            only_if=OnlyIf(
                "the smoke standards of 1039.105 apply",
                _has_smoke_standards,
                "The engines run at constant speed, or have a PM limit of at most 0.07 g/kWh (40 CFR 1039.105(a)).",
            ),
        ),
        common("(p)", "not_to_exceed"),
        Item(
            "(q)",
            "transient_control",
            "Emission control in transient operation",
            "Show how the controls work in normal transient use, by data, by comparison or by their design.",
            only_if=OnlyIf("the engines are above 560 kW", _is_large, "The engines are not above 560 kW."),
        ),
        common("(r)(1)", "test_results"),
        common("(r)(2)", "greenhouse_gases"),
        common("(s)", "parameters"),
        common(
            "(s)(1)",
            "adjustable_ranges",
            "Give each nominal setting, range and stop, and state whether the stops are effective.",
        ),
        common("(s)(2)", "programmable_parameters"),
        common("(t)", "broadcast_data"),
        common(
            "(u)",
            "exhaust_sampling",
            "Confirm that the installation instructions provide for sampling. If a 20 cm extension of the exhaust "
            "pipe will not do, show how it is done without dilution.",
        ),
        Item("(v)", "stationary_use", "Stationary applications", "State whether the certification is to include them."),
        common("(v)", "limited_certification"),
        common("(w)", "certification"),
        common("(x)", "production_volumes"),
        common("(y)", "other_subparts"),
        common("(z)", "other_information"),
        common("(aa)", "agent"),
        Item(
            "(bb)(1)",
            "import_practice",
            "Practice of importing",
            "Describe how the engines are normally imported, and by which agents.",
            only_if=IMPORTED,
        ),
        common("(bb)(2)", "audit_facility", only_if=OnlyIf("the engines are imported, and are below 560 kW")),
    ),
)
