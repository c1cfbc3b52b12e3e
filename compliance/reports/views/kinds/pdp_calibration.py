"""The report of a positive-displacement pump's calibration."""

from dataclasses import replace

from compliance.calculations.calibrations.pdp import PumpCalculation, line_limit
from compliance.calculations.common.calculation import IntervalResult
from compliance.checking.model import Case
from compliance.evaluation.result import Evaluation
from compliance.records.kinds.pdp_calibration import PumpCalibration
from compliance.reports.views.calibrations import (
    PointColumn,
    RemarkColumn,
    describe_criteria,
    describe_points,
    describe_standard_conditions,
)
from compliance.reports.views.elements import DASH, Words, fixed, footnote, paragraph, significant, strong, traced
from compliance.reports.views.model import ReportView

COLUMNS = (
    PointColumn("flow", "Qs, m³/min", 4),
    PointColumn("speed", "n, rpm", 1),
    PointColumn("pressure", "Pp, kPa", 2),
    PointColumn("temperature", "Inlet, °C", 1),
    PointColumn("correlation", "Xo, 10⁻⁶ min", 2, scale=1e-6),
    PointColumn("displacement", "Vo, L/rev", 4, scale=1e-3),
    PointColumn("fitted", "On the line", 4, scale=1e-3),
    PointColumn("error", "Error, %", 3),
)


def complete_view(view: ReportView, evaluation: Evaluation, case: Case[PumpCalibration, PumpCalculation]) -> ReportView:
    equations = (
        paragraph(
            f"At {fixed(line.speed, 0)} rpm, Vo = Do − M·Xo, with ",
            traced(f"Do = {significant(line.intercept, 5)} m³/rev", line.intercept, "strong"),
            " and ",
            traced(f"M = {significant(line.slip, 5)} m³/min", line.slip, "strong"),
            ".",
        )
        for line in case.calculation.lines
    )
    limit = line_limit(case.limits)

    def hold_against_limit(point: IntervalResult) -> Words:
        error = point.get("error")
        if not (error and error.known):
            return DASH
        return f"within {limit.text}" if limit.holds(error.number) else strong(f"OUTSIDE {limit.text}")

    conditions = describe_standard_conditions(case)
    symbols = footnote(f"Qs is the reference flow at {conditions}, n the pump speed, and Pp its inlet pressure.")
    return replace(
        view,
        headline=(describe_criteria(evaluation, case, *equations),),
        details=(describe_points(case, COLUMNS, RemarkColumn("Limit", hold_against_limit)), symbols),
    )
