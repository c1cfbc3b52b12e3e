"""Where Part 86 has what the parts share: the paragraphs behind findings, and its print of each equation."""

from compliance.equations import batch_samples, cvs, dilute_exhaust, flows, humidity, instruments, raw_exhaust, results
from compliance.equations.equation import Confidence, Equation, Printed
from compliance.rules.citations import NO_PARAGRAPH, Citations, Topic

CVS = "86.1319-90"
SUMMARY = "EPA's summary of past standards"
_DERIVED, _RECALLED = Confidence.DERIVED, Confidence.RECALLED

# The part has no such requirement, or its paragraph has not been found in print.
_UNCITED = [
    Topic.FLEET_AVERAGE,
    Topic.GREENHOUSE_GASES,
    Topic.DUTY_CYCLE,
    Topic.MODE_ORDER,
    Topic.MODE_TOLERANCES,
    Topic.CALIBRATION_SCHEDULE,
    Topic.AIR_FLOW,
    Topic.UNMETERED_AIR,
    Topic.FUEL_FLOW,
    Topic.ZERO_AND_SPAN,
    Topic.LOW_END_CALIBRATION,
    Topic.SAMPLE_PROBE,
    Topic.RAW_SAMPLE_LINES,
    Topic.DILUTE_SAMPLE_LINES,
    Topic.MIXING,
    Topic.CONDENSATION,
    Topic.PROPORTIONAL_SAMPLING,
    Topic.SAMPLE_FLOW,
    Topic.FLOW_COMPENSATION,
    Topic.HEAT_EXCHANGER,
    Topic.BACKGROUND_SAMPLE,
    Topic.BACKGROUND_FLOW,
]
PARAGRAPHS = {
    Topic.STANDARDS: "86.004-28(c)(4)",
    Topic.REGENERATION: "86.004-28(i)",
    Topic.NOX_HUMIDITY: "86.1342-94(d)(8)",
    Topic.PHASES: "86.1342-90(a)",
    Topic.DATA_LOGGING: "86.1341-90",
    Topic.ANALYZER_DRIFT: "86.1340-90",
    Topic.CVS_CALIBRATION: CVS,
    Topic.CVS_CALIBRATED_RANGE: CVS,
    Topic.CVS_RECALIBRATION: CVS,
    Topic.CVS_VERIFICATION: CVS,
    Topic.PROPANE_CHECK: CVS,
    Topic.PROPANE_SCHEDULE: CVS,
    Topic.TRACER_RELEASE: CVS,
    **dict.fromkeys(_UNCITED, NO_PARAGRAPH),
}

_UNCONFIRMED = (
    "Only one line of 86.1342-90(a) to (h) could be confirmed against the printed rule. Their equations are taken from "
    "40 CFR 86.144-94, whose worked examples they reproduce."
)


def _as_in_light_duty(paragraph: str) -> Printed:
    return Printed(f"86.1342-90{paragraph}", _DERIVED, _UNCONFIRMED)


PRINTED: dict[Equation[...], Printed] = {
    results.weighted_by_work: Printed("86.1342-90(a), 86.1343-88(a)"),
    results.humidity_corrected: _as_in_light_duty("(b)"),
    results.assumed_non_methane: Printed("86.004-28(c)(8)"),
    results.rounded_to_figures: Printed("86.004-28(c)(4)(iii)"),
    results.deteriorated_by_addition: Printed("86.004-28(c)(4)(iii)"),
    results.deteriorated_by_factor: Printed("86.004-28(c)(4)(iii)"),
    humidity.specific_humidity: Printed("86.1342-90(i)(3)"),
    humidity.vapor_pressure_from_humidity: Printed("86.1342-90(i)(3)", _DERIVED),
    humidity.nox_factor_reciprocal: Printed(
        "86.1342-94(d)(8)", reading="KH takes the humidity of the engine's intake air; that is recalled, not confirmed."
    ),
    dilute_exhaust.dilution_factor: _as_in_light_duty("(d)(7)"),
    dilute_exhaust.net_concentration: _as_in_light_duty("(d)"),
    dilute_exhaust.mass: _as_in_light_duty("(b)"),
    dilute_exhaust.background_co_behind_column: _as_in_light_duty("(d)(3)"),
    dilute_exhaust.co2_from_fuel: Printed(
        "86.1342-90(d)",
        _DERIVED,
        "CO2 is estimated from fuel as in 40 CFR 89.424(d)(3). The estimate holds no background, so none is "
        "subtracted.",
    ),
    dilute_exhaust.flow_weighted_mean: Printed(
        "86.1342-90(c)",
        _RECALLED,
        "The flow-compensated equations of 86.1342-90(c) are recalled. They equal those for bags, with each "
        "concentration weighted by the flow.",
    ),
    dilute_exhaust.background_dry_to_wet_factor: Printed("86.1342-90(i)(1)", _DERIVED),
    raw_exhaust.to_wet: Printed("86.1342-90(i)"),
    raw_exhaust.non_methane: Printed("86.1342-94(d)(10)"),
    batch_samples.formaldehyde: _as_in_light_duty("(d)"),
    batch_samples.without_methanol: _as_in_light_duty("(d)(1)"),
    flows.fuel_flow_by_carbon: Printed(
        "86.1342-90",
        _DERIVED,
        "Fuel by carbon balance is the carbon of HC, CO and CO2, as in 40 CFR 89.424(f), over the fuel's own carbon "
        "fraction, which allows for its oxygen.",
    ),
    flows.carbon_flow: Printed("89.424(f)"),
    cvs.standard_per_actual: Printed("86.1343-88(b)(2)"),
    cvs.pump_flow: Printed("86.1343-88(b)(2)", _DERIVED),
    cvs.laminar_element_flow: Printed(CVS, _DERIVED, cvs.laminar_element_flow.reading),
    cvs.recovered_mass: Printed(CVS, _DERIVED, cvs.recovered_mass.reading),
    instruments.converter_efficiency: Printed("86.123-78(a)(11)"),
    **dict.fromkeys(
        [
            cvs.venturi_coefficient,
            cvs.venturi_flow,
            cvs.pump_displacement,
            cvs.pump_correlation,
            cvs.pump_line,
            cvs.pump_slip,
            cvs.pump_intercept,
            cvs.recovery,
            instruments.relative_deviation,
        ],
        Printed(
            CVS,
            _DERIVED,
            f"Only the opening of {CVS} could be confirmed against the printed rule. The rest is taken to repeat "
            "86.119-90 and 89.422.",
        ),
    ),
}

CITATIONS = Citations(parts=("86", "89"), other_sources=(SUMMARY,), paragraphs=PARAGRAPHS, equations=PRINTED)
