"""Part 1065's limits on calibrations and verifications, and the product's where it gives no number."""

from compliance.findings import Status
from compliance.limits import Limit, Owner, at_least, at_most, within
from compliance.procedures.defaults import unruled
from compliance.procedures.part1065 import linearity
from compliance.units import (
    CONCENTRATION,
    FREQUENCY,
    HYDROCARBONS,
    NUMBER,
    PERCENT,
    TIME,
)

RULED = [
    *linearity.limits(),
    at_least("linearity.points", "Reference values of a linearity check", 10, NUMBER, "1065.307(c)(6)"),
    at_most("reference.flow", "Uncertainty of the CVS's reference flowmeter", 1, PERCENT, "1065.340(d)"),
    at_most("reference.analyzer", "Uncertainty of calibration gases", 1, PERCENT, "1065.750(a)(3)"),
    within("cvs.inlet_temperature", "Absolute inlet temperature about its mean", 2, PERCENT, "1065.340(f) to (h)"),
    at_least("cvs.points", "Points of a venturi's calibration", 10, NUMBER, "1065.340(g), (h)"),
    at_most("cvs.kv", "Standard deviation of Cd or Kv, of its mean", 0.3, PERCENT, "1065.640(e)"),
    at_least("cvs.kv.points", "Critical-flow points that remain", 7, NUMBER, "1065.640(e)"),
    at_most("cvs.ssv", "Standard error of Cd, of the largest", 0.5, PERCENT, "1065.640(d)"),
    at_least("cvs.ssv.points", "Subsonic points that remain", 7, NUMBER, "1065.640(d)"),
    at_least("cvs.pdp.points", "Pump points at each speed", 6, NUMBER, "1065.340(f)"),
    within("cvs.propane", "Recovered tracer against released", 2, PERCENT, "1065.341(e)(5)"),
    within("cvs.propane.pm", "The same, for a partial-flow system for PM alone", 5, PERCENT, "1065.341(g)(4)"),
    at_most("cvs.propane.resolution", "Resolution of the weights, of the tracer used", 0.5, PERCENT, "1065.341(b)(1)"),
    at_most("cvs.propane.contamination", "HC contamination before a propane check", 2, HYDROCARBONS, "1065.341(c)(7)"),
    at_least("analyzer.converter", "NO2 converter efficiency", 95, PERCENT, "1065.378(c)"),
    at_most("analyzer.converter.closing", "Its closing NOx, above the opening NO", 5, PERCENT, "1065.378(d)(3)"),
    at_most("analyzer.leak", "Leak, of the normal flow", 0.5, PERCENT, "1065.345(c), (e)", strict=True),
    at_least("analyzer.leak.span", "Overflow span reading, low", -0.5, PERCENT, "1065.345(d)"),
    at_most(
        "analyzer.leak.span.high",
        "The same, high: no leak, but in doubt",
        0.5,
        PERCENT,
        "1065.345(d)",
        outside=Status.MISSING,
    ),
    within("analyzer.interference.co2", "Water's interference with CO2", 400, CONCENTRATION, "1065.350(c)"),
    within("analyzer.interference.co", "Interference with CO, of that at the standard", 2, PERCENT, "1065.355(c)"),
    within("analyzer.quench", "Quench of a CLD by water and CO2", 2, PERCENT, "1065.370(c)"),
    at_most("analyzer.response", "Mean rise time, and mean fall time", 10, TIME, "1065.308(c)(1)"),
    at_least("analyzer.response.samples", "Samples in a rise or a fall", 5, NUMBER, "1065.308(c)(2)"),
    at_least("analyzer.response.rate", "Or else the recording rate", 5, FREQUENCY, "1065.308(c)(2)"),
    at_least("analyzer.response.cycles", "Zero-span cycles of a response check", 7, NUMBER, "1065.308(d)"),
    within("analyzer.response_factor", "A FID's response factor, against the one before", 5, PERCENT, "1065.360(e)"),
]

DEFAULTS = [
    within(
        "cvs.pdp.advised",
        "Pump line against each point; the rule sets no limit",
        0.5,
        PERCENT,
        outside=Status.WARN,
        owner=Owner.DEFAULT,
    ),
    unruled(Limit("cvs.discharge", "A venturi's likely discharge coefficient", NUMBER, 0.8, 1.05)),
    unruled(at_least("analyzer.converter.ozonated", "NO that a converter check turns into NO2", 10, PERCENT)),
]
