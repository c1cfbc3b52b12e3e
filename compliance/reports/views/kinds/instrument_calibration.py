"""The report of an instrument's calibration: its points against a reference, or an outside lab's certificate."""

from dataclasses import replace
from functools import partial

from compliance.base.wording import amount, capital, figure
from compliance.calculations.calibrations.instrument import InstrumentCalculation, is_idle
from compliance.calculations.common.calculation import IntervalResult
from compliance.checking.model import Case
from compliance.evaluation.result import Evaluation
from compliance.quantities.values import Origin
from compliance.records.kinds.instrument_calibration import Certificate, InstrumentCalibration
from compliance.reports.charts.kinds.instrument_calibration import draw_points
from compliance.reports.charts.points import LARGE
from compliance.reports.views.calibrations import PointColumn, RemarkColumn, describe_criteria, describe_points
from compliance.reports.views.elements import DASH, Words, paragraph, section, stated_facts, strong
from compliance.reports.views.model import Facts, ReportView, Section

InstrumentCase = Case[InstrumentCalibration, InstrumentCalculation]

ERROR_COLUMNS = (
    PointColumn("error_of_reading", "Of reading, %", 2),
    PointColumn("error_of_full_scale", "Of full scale, %", 2),
    PointColumn("error_of_engine_maximum", "Of engine maximum, %", 2),
    PointColumn("error_as_humidity", "As humidity, g/kg", 2),
)
LEVER_COLUMNS = (PointColumn("mass", "Mass, kg", 4, 1000), PointColumn("force", "Force, N", 3))
GRAVITY_ORIGINS = {Origin.DEFAULT: ", the standard value, assumed", Origin.DERIVED: ", from the latitude"}


def complete_view(view: ReportView, evaluation: Evaluation, case: InstrumentCase) -> ReportView:
    record, calculation = case.record, case.calculation
    headline, details = [], []
    if record.certificate:
        headline.append(_describe_certificate(record.certificate))
    if record.data:
        headline.append(describe_criteria(evaluation, case))
        details.append(_describe_readings(case, "Points as left" if calculation.as_found else "Points"))
        if calculation.as_found:
            found = replace(calculation.as_found, loads=calculation.loads)
            details.append(_describe_readings(replace(case, calculation=found), "Points as found"))
    return replace(
        view,
        setup=(_describe_setup(case),),
        headline=tuple(headline),
        figures=tuple(draw_points(case, LARGE)),
        details=tuple(details),
    )


def _describe_readings(case: InstrumentCase, title: str) -> Section:
    calculation = case.calculation
    points = [replace(point, working=calculation.loads.get(point.interval, {})) for point in calculation.intervals]
    loaded = replace(case, calculation=replace(calculation, intervals=tuple(points)))
    limits = RemarkColumn("Against the limit", partial(_hold_against_limits, case)) if calculation.comparisons else None
    return describe_points(loaded, _choose_columns(loaded), limits, title)


def _hold_against_limits(case: InstrumentCase, point: IntervalResult) -> Words:
    clauses, is_outside = ["idle"] if is_idle(point.interval) else [], False
    for comparison in case.calculation.comparisons:
        if any(point.interval == one.interval for one in comparison.zeros):
            clauses.append("judged as the zero")
        elif any(point.interval == one.interval for one in comparison.points):
            limit, error = case.limits[comparison.rule.limit], point[comparison.error_name]
            if error.known:
                holds = limit.holds(error.number)
                clauses.append(f"{'within' if holds else 'OUTSIDE'} {limit.text}")
                is_outside |= not holds
    text = ", ".join(dict.fromkeys(clauses)) or DASH
    return strong(text) if is_outside else text


def _describe_setup(case: InstrumentCase) -> Facts:
    record = case.record
    pairs: list[tuple[str, object]] = [("Measures", capital(record.channel.label)), ("Full scale", record.full_scale)]
    if record.engine_maximum:
        pairs.append(("Engine maximum", record.engine_maximum))
    lever = {"Arm": record.arm, "Opposite arm": record.opposite_arm, "Tare": record.tare}
    pairs += [(label, quantity) for label, quantity in lever.items() if quantity]
    if gravity := case.calculation.gravity:
        pairs.append(("Gravity", amount(gravity.number, gravity.unit, 6) + GRAVITY_ORIGINS.get(gravity.origin, "")))
    return stated_facts(*pairs)


def _describe_certificate(certificate: Certificate) -> Section:
    return section(
        "Outside certificate, as declared",
        paragraph("The result is copied from the certificate. It has not been recomputed."),
        stated_facts(
            ("Issuer", certificate.issuer),
            ("Number", certificate.number),
            ("Result", certificate.result),
            ("Due", certificate.due),
            ("Covers", " to ".join(certificate.covers or ())),
            ("Uncertainty", certificate.uncertainty),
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
