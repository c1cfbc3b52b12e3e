"""The report of an engine's map."""

from dataclasses import replace

from compliance.calculations.maps.mapping import MapCalculation
from compliance.checking.model import Case
from compliance.evaluation.result import Evaluation
from compliance.records.kinds.engine_map import MapRecord
from compliance.reports.views.calibration_table import describe_instruments
from compliance.reports.views.calibrations import describe_limits
from compliance.reports.views.elements import join_stated, stated_facts
from compliance.reports.views.model import ReportView

LABELS = {
    "map.warm_up": "Warm-up: temperature about its mean",
    "map.start": "Lowest speed, of idle",
    "map.hold": "Time at the first point",
    "map.rate": "Pace of the sweep",
    "map.points": "Set points",
    "map.load.time": "Time of the sweep",
    "map.load.rate": "Rate of the sweep, against its target",
    "map.load.points": "Set points up to 80 %",
    "map.load.droop": "Second speed, of the first",
    "map.end": "Last power, of the maximum",
}


def complete_view(view: ReportView, evaluation: Evaluation, case: Case[MapRecord, MapCalculation]) -> ReportView:
    record, engine = case.record, case.record.engine
    identity = stated_facts(
        ("Map", record.id),
        ("Lab", join_stated(case.lab.name, case.lab.address)),
        ("Date", record.date),
        ("Cell and operator", join_stated(record.cell, record.operator)),
        ("Customer", record.customer.name),
        ("Authorized by", record.authorized_by),
        ("Engine family", join_stated(engine.manufacturer, engine.family, engine.model)),
        ("Serial number", engine.serial),
        ("Engine", join_stated(engine.displacement, engine.rated_power, engine.rated_speed)),
        ("Sweep", case.calculation.sweep.curve.source),
    )
    headline, instruments = describe_limits(evaluation, LABELS), describe_instruments(evaluation, view.is_full)
    return replace(view, identity=(identity,), headline=(headline,), instruments=(instruments,))
