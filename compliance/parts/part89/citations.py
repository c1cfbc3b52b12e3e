"""Where Part 89 has what the parts share: the paragraphs behind findings, and its print of each equation."""

from compliance.equations import batch_samples, cvs, dilute_exhaust, flows, humidity, instruments, raw_exhaust, results
from compliance.equations.equation import Confidence, Equation, Printed
from compliance.rules.citations import NO_PARAGRAPH, Citations, Topic
from compliance.rules.traits import Trait

TABLE_3 = "40 CFR Part 89, subpart D appendix A Table 3"
LINEARITY = "89.319(c)(3), 89.320(c)(3), 89.321, 89.322(a)(3)"
_DERIVED, _RECALLED = Confidence.DERIVED, Confidence.RECALLED

# The part has no such requirement, or its paragraph has not been found in print.
_UNCITED = [
    Topic.REGENERATION,
    Topic.FLEET_AVERAGE,
    Topic.GREENHOUSE_GASES,
    Topic.PHASES,
    Topic.UNMETERED_AIR,
    Topic.SAMPLE_PROBE,
    Topic.RAW_SAMPLE_LINES,
    Topic.DILUTE_SAMPLE_LINES,
    Topic.MIXING,
    Topic.SAMPLE_FLOW,
    Topic.BACKGROUND_SAMPLE,
    Topic.BACKGROUND_FLOW,
]
PARAGRAPHS = {
    Topic.STANDARDS: "89.120",
    Topic.NOX_HUMIDITY: "89.418(d), 89.424(b)(2)",
    Topic.DUTY_CYCLE: "89.410(a)",
    Topic.MODE_ORDER: "89.407(c)",
    Topic.MODE_TOLERANCES: "89.410(b)",
    Topic.DATA_LOGGING: "89.417, 89.409(c)",
    Topic.CALIBRATION_SCHEDULE: TABLE_3,
    Topic.AIR_FLOW: "89.414",
    Topic.FUEL_FLOW: "89.415",
    Topic.ZERO_AND_SPAN: "89.314",
    Topic.ANALYZER_DRIFT: "89.408(e)",
    Topic.LOW_END_CALIBRATION: "89.310(c)(2)",
    Topic.PROPORTIONAL_SAMPLING: "89.419(a)",
    Topic.FLOW_COMPENSATION: "89.419(b)(1)(iii)",
    Topic.HEAT_EXCHANGER: "89.419(a)(1)",
    Topic.CONDENSATION: "89.419(b)(1)(i)",
    Topic.CVS_CALIBRATION: "89.422",
    Topic.CVS_CALIBRATED_RANGE: "89.422",
    Topic.CVS_RECALIBRATION: "89.422",
    Topic.CVS_VERIFICATION: "89.422(b)",
    Topic.PROPANE_CHECK: "89.422(e)",
    Topic.PROPANE_SCHEDULE: "89.422(e)",
    Topic.TRACER_RELEASE: "89.422(e)(3)",
    **dict.fromkeys(_UNCITED, NO_PARAGRAPH),
}

_TWO_TEMPERATURES = (
    "Part 89 has volumes at 0 °C (89.331(a), 89.422) and densities at 20 °C (89.424(d)). Each volume is restated at "
    "20 °C before a density is applied to it."
)
_PARTICULATE = (
    "Part 89 prints no equation for the mass of particulate; 89.112(c) refers to California's procedure, which could "
    "not be confirmed in print. Each mode's mass is calculated as in 40 CFR 86.1343-88(b)."
)
_MASS = (
    "89.424 prints densities in kg/m³ for masses in grams, and divides CO2, which it has in percent, by 10^6. Here "
    "densities are in g/m³, and every concentration is in ppm."
)

PRINTED: dict[Equation[...], Printed] = {
    results.power: Printed("89.424(a)", _DERIVED),
    results.set_point: Printed("89.410(a)", _DERIVED),
    results.weighted: Printed("89.424(a), 89.418(g)"),
    results.brake_specific: Printed("89.424(e)"),
    results.humidity_corrected: Printed("89.424(b)(2), 89.418(d)"),
    results.deteriorated_by_addition: Printed("89.120(c)(3)(iii)"),
    results.deteriorated_by_factor: Printed("89.120(c)(3)(iv)"),
    humidity.specific_humidity: Printed("89.424(d)(6)(iii)"),
    humidity.vapor_pressure_from_humidity: Printed("89.424(d)(6)(iii)", _DERIVED),
    humidity.nox_factor_reciprocal: Printed(
        "89.418(d)",
        _RECALLED,
        "The KH of 89.418(d) is printed as an image, and its form could not be confirmed. The form in humidity alone, "
        "1/(1 − 0.0182·(H − 10.71)), is used: it is printed in 86.1342-94(d)(8)(iii), and recalled as Part 89's from "
        "1998.",
    ),
    humidity.atmospheric_factor: Printed(
        "89.331(b)",
        _RECALLED,
        "The atmospheric factor f of 89.331(b) is printed as an image, and could not be confirmed. It is taken "
        "from 30 CFR 7.87(a)(3).",
    ),
    dilute_exhaust.dilution_factor: Printed(
        "89.424(d)(5)",
        reading="89.424(d)(5) misplaces a bracket in the dilution factor: HC is in ppm, and takes the 10^-4 as CO "
        "does.",
    ),
    dilute_exhaust.net_concentration: Printed("89.424(d)(1) to (4)"),
    dilute_exhaust.mass: Printed("89.424(b), (c)", reading=_MASS),
    dilute_exhaust.co_behind_column: Printed("89.424(d)(3)"),
    dilute_exhaust.dry_to_wet_factor: Printed("89.424(d)(6)"),
    dilute_exhaust.background_dry_to_wet_factor: Printed("89.424(d)(6)(iii)", _DERIVED),
    raw_exhaust.to_wet: Printed("89.418(c), 89.424(d)(6)"),
    raw_exhaust.non_methane: Printed("89.120(e)(2)", _DERIVED),
    batch_samples.particulate_mass: Printed("86.1343-88(b)", reading=_PARTICULATE),
    flows.carbon_flow: Printed("89.424(f)"),
    flows.carbon_fraction: Printed("89.424(f)", _DERIVED),
    flows.fuel_flow_by_carbon: Printed(
        "89.424(f)",
        _DERIVED,
        "Fuel by carbon balance is the carbon over its mass fraction; the factor 1/273.15 of 89.424(f) is left out.",
    ),
    cvs.at_20_celsius: Printed("89.424(d)", _DERIVED, _TWO_TEMPERATURES),
    cvs.from_20_celsius: Printed("89.331(a)", _DERIVED),
    cvs.inlet_pressure: Printed("89.422(c)(7)(ii), (d)(7)(ii)"),
    cvs.outlet_pressure: Printed("89.422(c)(7)(iii)"),
    cvs.venturi_coefficient: Printed(
        "89.422(d)(7)(ii)", _DERIVED, "Kv is that of a flow at 0 °C, as 89.422(d)(7)(ii) asks."
    ),
    cvs.venturi_flow: Printed("89.422(d)(1)", _DERIVED),
    cvs.pump_correlation: Printed("89.422(c)(7)(iii)", _DERIVED),
    cvs.pump_line: Printed("89.422(c)(7)(iv)"),
    cvs.laminar_element_flow: Printed("89.422(d)(7)(i)", _DERIVED, cvs.laminar_element_flow.reading),
    cvs.recovered_mass: Printed("89.422(e)(4)", _DERIVED, cvs.recovered_mass.reading),
    cvs.recovery: Printed("89.422(e)(5)"),
    instruments.relative_deviation: Printed("89.422(d)(7)(iv)", _DERIVED),
    instruments.converter_efficiency: Printed("86.123-78(a)(11)"),
    **dict.fromkeys([cvs.standard_per_actual, cvs.pump_displacement], Printed("89.422(c)(7)(ii)", _DERIVED)),
    **dict.fromkeys([cvs.pump_flow, cvs.pump_volume], Printed("89.422(c)(3)", _DERIVED)),
    **dict.fromkeys([cvs.pump_slip, cvs.pump_intercept], Printed("89.422(c)(7)(iv)", _DERIVED)),
}

CITATIONS = Citations(
    parts=("89", "86"),
    paragraphs=PARAGRAPHS,
    equations=PRINTED,
    notes={
        Trait.CYCLE: "89.410(b) limits the load in percent of the engine's maximum, and does not say whether that is "
        "the overall maximum or the one at the mode's speed. The second is used, as it is stricter. Idle torque is "
        "compared with peak torque."
    },
)
