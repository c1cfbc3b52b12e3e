"""The report of a critical-flow venturi's calibration."""

from dataclasses import replace

from compliance.calculations.calibrations.cfv import VenturiCalculation
from compliance.checking.model import Case
from compliance.evaluation.result import Evaluation
from compliance.records.kinds.cfv_calibration import VenturiCalibration
from compliance.reports.views.calibrations import (
    PointColumn,
    describe_criteria,
    describe_points,
    describe_standard_conditions,
    mark_used_points,
)
from compliance.reports.views.elements import footnote, paragraph
from compliance.reports.views.model import ReportView
from compliance.rules.traits import Trait

VenturiCase = Case[VenturiCalibration, VenturiCalculation]

COLUMNS = (
    PointColumn("flow", "Reference flow, m³/min", 4),
    PointColumn("pressure", "Inlet pressure, kPa", 2),
    PointColumn("temperature", "Inlet, °C", 1),
    PointColumn("kv", "Kv, m³/min·√K/kPa", 5),
)


def complete_view(view: ReportView, evaluation: Evaluation, case: VenturiCase) -> ReportView:
    calculation = case.calculation
    has_cd = "cd" in calculation.results
    columns = list(COLUMNS)
    if calculation.setting == "ratio":
        columns.append(PointColumn("ratio", "r", 4))
    if has_cd:
        columns.append(PointColumn("cd", "Cd", 5))
    mean = paragraph(f"Kv is the mean of {len(calculation.kept)} of the {len(calculation.intervals)} points.")
    points = describe_points(case, columns, mark_used_points(calculation.kept, calculation.dropped, "unchoked"))
    return replace(
        view, headline=(describe_criteria(evaluation, case, mean),), details=(points, footnote(_describe_method(case)))
    )


def _describe_method(case: VenturiCase) -> str:
    policy = case.lab.policy
    if Trait.PART_1065 in case.calculation.traits:
        deviation = "sample"
        dropping = "While the limit is not met, the point of the highest pressure ratio r is left out."
    else:
        deviation = policy.standard_deviation
        dropping = (
            "A point is left out as unchoked only from the low-pressure end, only while the limit is not met, and only "
            "if its Kv is below the mean of the rest."
        )
    method = f"Flow is at {describe_standard_conditions(case)}. The standard deviation is that of the {deviation}."
    return f"{method} {dropping}" if policy.drop_unchoked_points else method
