"""40 CFR 1054.205, as amended to June 2024."""

from compliance.parts.applications.common import common
from compliance.rules.application import Application, DataEngine, Item, OnlyIf

# In cc. An engine up to the first may count as handheld in any equipment.
ALWAYS_HANDHELD = 80
LARGE = 1000


def _displacement(tested: DataEngine) -> float | None:
    stated = tested.engine.displacement
    return stated.in_unit("cc", "displacement").number if stated else None


def _is_powerful(tested: DataEngine) -> bool | None:
    displacement = _displacement(tested)
    if tested.modal_power is None or displacement is None:
        return None
    return tested.modal_power >= (15 if displacement > LARGE else 25)


def _is_nonhandheld(tested: DataEngine) -> bool | None:
    if tested.engine.handheld:
        return False
    return True if tested.engine.handheld is False and (_displacement(tested) or 0) > ALWAYS_HANDHELD else None


def _is_handheld(tested: DataEngine) -> bool | None:
    return tested.engine.handheld or (False if _is_nonhandheld(tested) else None)


NOT_HANDHELD = "The tests are of nonhandheld engines."

APPLICATION = Application(
    "1054.205",
    (
        common("(a)", "configurations"),
        common(
            "(a)",
            "maximum_power",
            only_if=OnlyIf(
                "the maximum modal power is at least 25 kW, or 15 kW above 1000 cc",
                _is_powerful,
                "The maximum modal power of each emission-data test is under 25 kW, or under 15 kW above 1000 cc.",
            ),
        ),
        common(
            "(b)",
            "emission_controls",
            "Explain how they work. Describe each component and auxiliary emission control device, with its part "
            "number, and how the air-fuel ratio in use differs from that in the test.",
        ),
        Item(
            "(b)",
            "evaporative_controls",
            "Evaporative emission controls",
            "Describe them, and show how the design prevents running losses.",
            only_if=OnlyIf("evaporative requirements apply to the family"),
        ),
        common("(d)", "test_engines"),
        common("(e)", "test_equipment"),
        Item(
            "(e)",
            "rated_speed",
            "Choice of the rated speed",
            "Say how the rated speed was chosen.",
            only_if=OnlyIf("the engines are handheld", _is_handheld, NOT_HANDHELD),
        ),
        common("(f)", "service_accumulation"),
        common("(g)", "test_fuel"),
        common("(h)", "useful_life"),
        Item("(h)", "useful_life_basis", "Basis of the useful life", "Say why this useful life was chosen."),
        common("(i)", "maintenance"),
        common("(i)", "warranty"),
        Item(
            "(i)",
            "warranty_assurance",
            "Warranty assurance",
            "Say how 1054.120(f) is met, describe any separate network for recalls, and state that its bond will be "
            "posted or why none is needed.",
        ),
        common("(j)", "installation"),
        common("(k)", "label"),
        common("(l)", "standards"),
        common("(m)", "deterioration"),
        common("(n)", "operation_statement"),
        common("(o)(1)", "emission_data"),
        common("(p)(1)", "test_results"),
        common("(p)(2)", "greenhouse_gases"),
        common("(q)", "parameters"),
        common("(q)(1)", "adjustable_ranges"),
        common("(q)(2)", "programmable_parameters"),
        common(
            "(r)",
            "altitude",
            only_if=OnlyIf("the engines are nonhandheld", _is_nonhandheld, "The tests are of handheld engines."),
        ),
        Item(
            "(s)",
            "handheld_weight",
            "Weight of handheld equipment",
            "Give the analysis that shows the limits on weight to be met.",
            only_if=OnlyIf(
                "the engines count as handheld by their equipment's weight",
                lambda tested: False if _is_nonhandheld(tested) and not tested.engine.snowthrower else None,
                NOT_HANDHELD,
            ),
        ),
        common("(t)", "limited_certification"),
        common("(u)", "certification"),
        Item("(v)(1)", "production_dates", "Dates of production", "Estimate its first and its last day."),
        Item(
            "(v)(2)",
            "introduction_date",
            "Date of introduction into commerce",
            "Estimate when certified engines will first enter commerce in the United States.",
        ),
        common(
            "(v)(3)",
            "production_volumes",
            "Estimate the volumes for the United States, justify any large change from earlier years, and say whether "
            "the engines are nonroad, stationary or both.",
        ),
        Item("(w)", "bond", "Bond", "State that the bond of 1054.690 will be posted, or say why none is needed."),
        common("(x)", "other_subparts"),
        common("(y)", "other_information"),
        common("(z)", "agent"),
        common("(aa)(1)", "import_ports"),
        common("(aa)(2)", "import_agents"),
        common("(aa)(3)", "audit_facility"),
    ),
    "Paragraph (c) is reserved, and (o)(2) asks for nothing.",
)
