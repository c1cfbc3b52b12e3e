"""Where Part 1065 has what the parts share: the paragraphs behind findings, and its print of each equation."""

from compliance.equations import cvs, humidity, instruments, results, transient
from compliance.equations.equation import Confidence, Equation, Printed

_DERIVED, _RECALLED = Confidence.DERIVED, Confidence.RECALLED

PARAGRAPHS = {
    "x.328, subpart D appendix A Table 2": "1065.303",
    "x.409": "1065.501(c)",
    "x.409(b)": "1065.530(c)",
    "x.410(a)": "1065.501(c)",
    "x.418, x.412(c)": "1065.202",
    "x.419, x.426(a)": "1065.670",
    **dict.fromkeys(["x.424(b)", "x.424, x.425", "x.425"], "1065.340"),
    "x.424(e)": "1065.341",
    "x.424(e), x.425": "1065.303, 1065.341",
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


def of_standards(part: str) -> tuple[dict[str, str], dict[Equation[...], Printed]]:
    """The same, with where a standard-setting part has its cycles and its deterioration."""
    cycles = dict.fromkeys(["x.410(a)", "x.410(b)"], f"{part}.505")
    ageing: list[Equation[...]] = [results.deteriorated_by_factor, results.deteriorated_by_addition]
    aged = dict.fromkeys(ageing, Printed(f"{part}.240(c)"))
    return PARAGRAPHS | cycles | {"x.104": f"{part}.240"}, PRINTED | aged
