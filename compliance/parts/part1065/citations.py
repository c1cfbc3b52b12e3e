"""Where Part 1065 has what the parts share: the paragraphs behind findings, and its print of each equation."""

from collections.abc import Mapping

from compliance.equations import cvs, humidity, instruments, results, transient
from compliance.equations.equation import Confidence, Equation, Printed
from compliance.rules.citations import NO_PARAGRAPH, Citations, Topic
from compliance.rules.traits import Trait

_DERIVED, _RECALLED = Confidence.DERIVED, Confidence.RECALLED

# The part has no such requirement, or its paragraph has not been found in print.
_UNCITED = [
    Topic.STANDARDS,
    Topic.REGENERATION,
    Topic.FLEET_AVERAGE,
    Topic.GREENHOUSE_GASES,
    Topic.MODE_TOLERANCES,
    Topic.AIR_FLOW,
    Topic.UNMETERED_AIR,
    Topic.FUEL_FLOW,
    Topic.ZERO_AND_SPAN,
    Topic.ANALYZER_DRIFT,
    Topic.LOW_END_CALIBRATION,
    Topic.SAMPLE_PROBE,
    Topic.RAW_SAMPLE_LINES,
    Topic.DILUTE_SAMPLE_LINES,
    Topic.MIXING,
    Topic.PROPORTIONAL_SAMPLING,
    Topic.SAMPLE_FLOW,
    Topic.FLOW_COMPENSATION,
    Topic.HEAT_EXCHANGER,
    Topic.BACKGROUND_SAMPLE,
    Topic.BACKGROUND_FLOW,
    Topic.CVS_CALIBRATED_RANGE,
    Topic.TRACER_RELEASE,
]
PARAGRAPHS = {
    Topic.NOX_HUMIDITY: "1065.670",
    Topic.DUTY_CYCLE: "1065.501(c)",
    Topic.PHASES: "1065.501(c)",
    Topic.MODE_ORDER: "1065.530(c)",
    Topic.DATA_LOGGING: "1065.202",
    Topic.CALIBRATION_SCHEDULE: "1065.303",
    Topic.CONDENSATION: "1065.140(c)(6)",
    Topic.CVS_CALIBRATION: "1065.340",
    Topic.CVS_RECALIBRATION: "1065.340",
    Topic.CVS_VERIFICATION: "1065.340",
    Topic.PROPANE_CHECK: "1065.341",
    Topic.PROPANE_SCHEDULE: "1065.303, 1065.341",
    **dict.fromkeys(_UNCITED, NO_PARAGRAPH),
}

_PUMP = (
    "The pump's line is written Vo = Do − M·Xo: Vo is the rule's V_rev, Do its a0, Xo its Ks in minutes, and M its "
    "−a1 for each minute."
)

PRINTED: dict[Equation[...], Printed] = {
    results.power: Printed("1065.650(d), (e)(2)", _DERIVED),
    results.set_point: Printed("1065.610(c), (d)"),
    results.humidity_corrected: Printed("1065.670"),
    results.assumed_non_methane: Printed("1065.650(c)(5), (6)"),
    results.brake_specific: Printed("1065.650(b)(2)", _DERIVED),
    results.rounded: Printed("1065.20(e), 1065.650(h)"),
    humidity.nox_factor_linear: Printed("1065.670(a)"),
    instruments.relative_deviation: Printed("1065.640(e), 1065.602(c)", _DERIVED),
    instruments.converter_efficiency: Printed(
        "1065.378(d)(4)", _RECALLED, "The equation of 1065.378(d)(4) is recalled; it is that of the older parts."
    ),
    transient.slope: Printed("1065.602(h)", _RECALLED),
    transient.intercept: Printed("1065.602(i)", _DERIVED),
    transient.standard_error: Printed("1065.602(j)", _RECALLED),
    transient.determination: Printed("1065.602(k)", _RECALLED),
    cvs.venturi_coefficient: Printed("1065.642(c)(2)", _RECALLED),
    cvs.venturi_flow: Printed("1065.642(c)(2)", _RECALLED),
    cvs.laminar_element_flow: Printed("1065.640(a)", _DERIVED, cvs.laminar_element_flow.reading),
    cvs.pump_flow: Printed("1065.642(a)", _DERIVED),
    cvs.pump_line: Printed("1065.642(a)", _DERIVED, _PUMP),
    **dict.fromkeys(
        [cvs.pump_displacement, cvs.pump_correlation, cvs.pump_slip, cvs.pump_intercept],
        Printed("1065.640(b)", _DERIVED, _PUMP),
    ),
}


CITATIONS = Citations(parts=("1065",), paragraphs=PARAGRAPHS, equations=PRINTED)


def with_standards_of(
    part: str,
    paragraphs: Mapping[Topic, str] | None = None,
    equations: Mapping[Equation[...], Printed] | None = None,
    notes: Mapping[Trait, str] | None = None,
) -> Citations:
    """The citations of a standard-setting part: Part 1065's, its own usual sections, and then those given."""
    cycles = dict.fromkeys([Topic.DUTY_CYCLE, Topic.MODE_TOLERANCES], f"{part}.505")
    usual = {Topic.STANDARDS: f"{part}.240", Topic.GREENHOUSE_GASES: f"{part}.235(g)", **cycles}
    ageing: list[Equation[...]] = [results.deteriorated_by_factor, results.deteriorated_by_addition]
    return Citations(
        parts=(part, "1065"),
        paragraphs={**PARAGRAPHS, **usual, **(paragraphs or {})},
        equations={**PRINTED, **dict.fromkeys(ageing, Printed(f"{part}.240(c)")), **(equations or {})},
        notes=notes or {},
    )
