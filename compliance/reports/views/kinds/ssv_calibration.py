"""The report of a subsonic venturi's calibration."""

from dataclasses import replace

from compliance.calculations.calibrations.ssv import SubsonicCalculation
from compliance.checking.model import Case
from compliance.evaluation.result import Evaluation
from compliance.records.kinds.ssv_calibration import SubsonicCalibration
from compliance.reports.views.calibrations import PointColumn, describe_criteria, describe_points, mark_used_points
from compliance.reports.views.elements import footnote, paragraph, significant, traced
from compliance.reports.views.model import Paragraph, ReportView

COLUMNS = (
    PointColumn("moles", "Reference, mol/s", 4),
    PointColumn("pressure", "Inlet, kPa", 2),
    PointColumn("temperature", "Inlet, °C", 1),
    PointColumn("ratio", "r", 4),
    PointColumn("reynolds", "Re, thousands", 1, scale=1000),
    PointColumn("cd", "Cd", 5),
)
FOOTNOTE = "r is the throat's pressure over the inlet's. A point is omitted only where the record says so."


def complete_view(
    view: ReportView, evaluation: Evaluation, case: Case[SubsonicCalibration, SubsonicCalculation]
) -> ReportView:
    calculation = case.calculation
    curve = [_describe_curve(calculation)] if calculation.results["intercept"].known else []
    points = describe_points(case, COLUMNS, mark_used_points(calculation.kept, calculation.dropped, "omitted"))
    return replace(view, headline=(describe_criteria(evaluation, case, *curve),), details=(points, footnote(FOOTNOTE)))


def _describe_curve(calculation: SubsonicCalculation) -> Paragraph:
    intercept, slope = calculation.results["intercept"], calculation.results["slope"]
    return paragraph(
        "Cd = a0 − a1·√(10⁶/Re), with ",
        traced(f"a0 = {significant(intercept, 6)}", intercept, "strong"),
        " and ",
        traced(f"a1 = {significant(slope, 5)}", slope, "strong"),
        f", from {len(calculation.kept)} of the {len(calculation.intervals)} points.",
    )
