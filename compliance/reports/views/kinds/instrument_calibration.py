"""The report of an instrument's calibration: its points against a reference, or an outside lab's certificate."""

from dataclasses import replace

from compliance.base.wording import amount, capital, figure
from compliance.calculations.calibrations.instrument import InstrumentCalculation, is_idle
from compliance.checking.model import Case
from compliance.evaluation.result import Evaluation
from compliance.quantities.values import Origin
from compliance.records.kinds.instrument_calibration import Certificate, InstrumentCalibration
from compliance.reports.views.calibrations import PointColumn, RemarkColumn, describe_limits, describe_points
from compliance.reports.views.elements import facts, paragraph, section
from compliance.reports.views.model import Facts, ReportView, Section

InstrumentCase = Case[InstrumentCalibration, InstrumentCalculation]

LABELS = {
    "instrument.accuracy": "Accuracy",
    "instrument.accuracy.reading": "Worst error of reading",
    "instrument.accuracy.weights": "Worst error against the weights",
    "instrument.accuracy.full_scale": "Worst error of full scale",
    "instrument.accuracy.absolute": "Worst error",
    "instrument.accuracy.vapor_pressure": "Worst error, as vapor pressure",
    "instrument.accuracy.engine_maximum": "Worst error of the engine's maximum",
    "instrument.accuracy.humidity": "Worst error, as humidity",
    "instrument.accuracy.offset": "Offset, of max",
    "instrument.accuracy.slope": "Slope",
    "instrument.accuracy.standard_error": "Standard error, of max",
    "instrument.accuracy.r2": "r²",
    "instrument.accuracy.points": "Number of references",
    "instrument.zero": "Reading at zero",
    "instrument.points": "Number of references",
    "instrument.points.spread": "Share of the range spanned",
}
LABELS |= {
    "instrument.as_found" + key.removeprefix("instrument").removeprefix(".accuracy"): f"As found: {label}"
    for key, label in LABELS.items()
}
ERROR_COLUMNS = (
    PointColumn("error_of_reading", "Of reading, %", 2),
    PointColumn("error_of_full_scale", "Of full scale, %", 2),
    PointColumn("error_of_engine_maximum", "Of engine maximum, %", 2),
    PointColumn("error_as_humidity", "As humidity, g/kg", 2),
)
LEVER_COLUMNS = (PointColumn("mass", "Mass, kg", 4, 1000), PointColumn("force", "Force, N", 3))
GRAVITY_ORIGINS = {Origin.DEFAULT: ", the standard value, assumed", Origin.DERIVED: ", from the latitude"}
LOAD_COLUMN = RemarkColumn("Duty", lambda point: "idle" if is_idle(point.interval) else "loaded")


def complete_view(view: ReportView, evaluation: Evaluation, case: InstrumentCase) -> ReportView:
    record = case.record
    headline, details = [], []
    if record.certificate:
        headline.append(_describe_certificate(record.certificate))
    if record.data:
        headline.append(describe_limits(evaluation, LABELS))
        load = LOAD_COLUMN if case.calculation.measurements.has("idle") else None
        as_found = case.calculation.as_found
        details.append(_describe_readings(case, "Points as left" if as_found else "Points", load))
        if as_found:
            found = replace(as_found, loads=case.calculation.loads)
            details.append(_describe_readings(replace(case, calculation=found), "Points as found", load))
    return replace(view, setup=(_describe_setup(case),), headline=tuple(headline), details=tuple(details))


def _describe_readings(case: InstrumentCase, title: str, remarks: RemarkColumn | None) -> Section:
    calculation = case.calculation
    points = [replace(point, working=calculation.loads.get(point.interval, {})) for point in calculation.intervals]
    case = replace(case, calculation=replace(calculation, intervals=tuple(points)))
    return describe_points(case, _choose_columns(case), remarks, title)


def _describe_setup(case: InstrumentCase) -> Facts:
    record = case.record
    pairs: list[tuple[str, object]] = [("Measures", capital(record.channel.label)), ("Full scale", record.full_scale)]
    if record.engine_maximum:
        pairs.append(("Engine maximum", record.engine_maximum))
    lever = {"Arm": record.arm, "Opposite arm": record.opposite_arm, "Tare": record.tare}
    pairs += [(label, quantity) for label, quantity in lever.items() if quantity]
    if gravity := case.calculation.gravity:
        pairs.append(("Gravity", amount(gravity.number, gravity.unit, 6) + GRAVITY_ORIGINS.get(gravity.origin, "")))
    return facts(*pairs)


def _describe_certificate(certificate: Certificate) -> Section:
    return section(
        "Outside certificate, as declared",
        paragraph("The result is copied from the certificate. It has not been recomputed."),
        facts(
            ("Issuer", certificate.issuer),
            ("Number", certificate.number),
            ("Result", certificate.result),
            ("Due", certificate.due),
            ("Covers", " to ".join(certificate.covers or ())),
            ("File", certificate.file),
        ),
    )


def _choose_columns(case: InstrumentCase) -> list[PointColumn]:
    """The readings have the decimals that give the largest reference five significant figures."""
    points, unit = case.calculation.intervals, case.record.channel.unit
    largest = max((abs(point["reference"].number) for point in points if point["reference"].known), default=0)
    decimals = len(figure(largest, 5).partition(".")[2])
    readings = [PointColumn(name, f"{capital(name)}, {unit}", decimals) for name in ("reference", "reading", "error")]
    columns = (*LEVER_COLUMNS, *readings, *ERROR_COLUMNS)
    return [column for column in columns if any(point.get(column.name) for point in points)]
