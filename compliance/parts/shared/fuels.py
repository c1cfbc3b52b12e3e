"""The specifications of test fuels. Any part may be tested on any of them, if that is approved."""

import math

from compliance.rules.fuels import PASSED, Bounds, FuelSpecification

KPA_PER_PSI = 6.894757293168361
LITERS_PER_GALLON = 3.785411784


def _least(bound: float) -> Bounds:
    return bound, math.inf


def _most(bound: float) -> Bounds:
    return -math.inf, bound


def _celsius(fahrenheit: float) -> float:
    return (fahrenheit - 32) / 1.8


def _about(value: float, tolerance: float, scale: float = 1) -> Bounds:
    return (value - tolerance) * scale, (value + tolerance) * scale


def _distillation(*bounds: Bounds) -> dict[str, Bounds]:
    points = ("initial_boiling_point", "distilled_10", "distilled_50", "distilled_90", "final_boiling_point")
    return dict(zip(points[-len(bounds) :], bounds, strict=True))


def _vary(base: FuelSpecification, name: str, citation: str = "", /, **bounds: Bounds) -> FuelSpecification:
    return FuelSpecification(name, base.sort, citation or base.citation, {**base.bounds, **bounds})


_TYPE_2D = {
    **_distillation((171, 204), (204, 238), (243, 282), (293, 332), (321, 366)),
    "api_gravity": (32, 37),
    "flash_point": _least(54),
    "viscosity": (2.0, 3.2),
}
ULTRA_LOW_SULFUR = FuelSpecification(
    "ultra-low-sulfur",
    "diesel",
    "1065.703(b)",
    {"cetane_number": (40, 50), **_TYPE_2D, "sulfur": (7, 15), "aromatics_by_mass": _least(100)},
)
LOW_SULFUR = _vary(ULTRA_LOW_SULFUR, "low-sulfur", sulfur=(300, 500))
PART_89 = FuelSpecification(
    "part89",
    "diesel",
    "Part 89, subpart D appendix A Table 4",
    {"cetane_number": (40, 48), **_TYPE_2D, "sulfur": (300, 4000), "aromatics": _least(10)},
)

E0 = FuelSpecification(
    "E0",
    "neat gasoline",
    "1065.710(c)",
    {
        **_distillation((24, 35), (49, 57), (93, 110), (149, 163), _most(213)),
        # The range for testing that is unrelated to evaporative emissions.
        "vapor_pressure": (55.2, 63.4),
        "aromatics": _most(35),
        "olefins": _most(10),
        "lead": _most(0.013),
        "phosphorus": _most(0.0013),
        "sulfur": _most(80),
    },
)
# The table of 2021 is an image, which could not be read.
E10 = FuelSpecification(
    "E10",
    "gasoline with ethanol",
    "1065.710(b), as printed in 2015",
    {
        "antiknock_index": (87.0, 88.4),
        "sensitivity": _least(7.5),
        "vapor_pressure": (60.0, 63.4),
        **_distillation((49, 60), (88, 99), (157, 168), (193, 216)),
        "residue": _most(2.0),
        "aromatics": (21.0, 25.0),
        "benzene": (0.5, 0.7),
        **dict.fromkeys(["c7_aromatics", "c8_aromatics", "c9_aromatics"], (5.2, 6.4)),
        "c10_aromatics": (4.4, 5.6),
        "olefins": (4.0, 10.0),
        "ethanol_blended": (9.6, 10.0),
        "ethanol": (9.4, 10.2),
        "other_oxygenates": _most(0.1),
        "sulfur": (8.0, 11.0),
        "lead": _most(0.0026),
        "phosphorus": _most(0.0013),
        "copper_corrosion": _most(1),
        "gum": _most(3.0),
        "oxidation_stability": _least(1000),
    },
)
# Its table gives each limit in °F or g/gal, and rounded in °C or g/L. The wider of the two is taken.
PART_86 = _vary(
    E0,
    "part86",
    "86.1313-94(a)",
    **_distillation(
        (_celsius(75), 35), (_celsius(120), _celsius(135)), (93.3, 110), (_celsius(300), 162.8), _most(212.8)
    ),
    lead=_most(0.050 / LITERS_PER_GALLON),
    phosphorus=_most(0.005 / LITERS_PER_GALLON),
    vapor_pressure=(8.0 * KPA_PER_PSI, 9.2 * KPA_PER_PSI),
    sulfur=_most(1000),
)
PART_86_E0 = _vary(E0, "part86-E0", "86.1305(e)(3), 1065.710(c)", sulfur=(15, 80), research_octane=_least(93))
_ADDITIVES = {"benzene": _most(1.5), "phosphorus": _most(0.02), "lead": _most(0.02), "manganese": _most(0.004)}
PART_90 = FuelSpecification(
    "part90",
    "neat gasoline",
    "Part 90, subpart D appendix A Table 3",
    {
        "antiknock_index": _about(87.3, 0.5),
        "vapor_pressure": _about(8.7, 0.2, KPA_PER_PSI),
        **_distillation(_about(32.8, 11), _about(53.3, 5.5), _about(103.3, 5.5), _about(165.6, 5.5), _most(212.8)),
        "aromatics": _about(32, 4),
        "olefins": _about(9.2, 4),
        "sulfur": _most(339),
        **_ADDITIVES,
    },
)
PART_91 = FuelSpecification(
    "part91",
    "neat gasoline",
    "Part 91, subpart D appendix A Table 3",
    {
        "antiknock_index": _about(89.9, 3.1),
        "vapor_pressure": _about(8.6, 0.6, KPA_PER_PSI),
        **_distillation(_about(32.8, 11), _about(53.3, 5.5), _about(101.7, 8.3), _about(160, 11.1), _most(212.8)),
        "aromatics": _most(35),
        "olefins": _most(10),
        "sulfur": _most(1000),
        **_ADDITIVES,
    },
)

NATURAL_GAS = FuelSpecification(
    "natural-gas",
    "natural gas",
    "1065.715(a)",
    {
        "methane": _least(87),
        "ethane": _most(5.5),
        "propane": _most(1.2),
        "butanes": _most(0.35),
        "pentanes": _most(0.13),
        "hexanes_and_heavier": _most(0.1),
        "oxygen": _most(0.1),
        "inert_gases": _most(5.1),
    },
)
LPG = FuelSpecification(
    "lpg",
    "LPG",
    "1065.720(a)",
    {
        "propane": _least(85),
        "vapor_pressure": _most(1400),
        "butanes": _most(5),
        "butenes": _most(2),
        "pentenes_and_heavier": _most(0.5),
        "propene": _most(10),
        "residue": _most(0.05),
        "oil_stain_passed": PASSED,
        "copper_corrosion": _most(1),
        "sulfur": _most(80),
        "moisture_passed": PASSED,
    },
)

_ALL = (
    ULTRA_LOW_SULFUR,
    LOW_SULFUR,
    _vary(ULTRA_LOW_SULFUR, "high-sulfur", sulfur=(800, 2500)),
    PART_89,
    E0,
    _vary(E0, "E0-high-altitude", initial_boiling_point=(23.9, 40.6), vapor_pressure=(52.0, 55.2)),
    _vary(
        E0,
        "E0-low-temperature",
        **_distillation((24, 36), (37, 48), (82, 101), (158, 174), _most(212)),
        vapor_pressure=(77.2, 81.4),
        aromatics=_most(30.4),
        olefins=_most(17.5),
        phosphorus=_most(0.005),
    ),
    PART_86,
    PART_86_E0,
    PART_90,
    PART_91,
    E10,
    _vary(E10, "E10-premium", antiknock_index=_least(91)),
    _vary(E10, "E10-high-altitude", antiknock_index=_least(87), vapor_pressure=(52.4, 55.2)),
    _vary(E10, "E10-low-temperature", vapor_pressure=(77.2, 81.4), distilled_10=(43, 54)),
    NATURAL_GAS,
    LPG,
)
SPECIFICATIONS = {specification.name: specification for specification in _ALL}
