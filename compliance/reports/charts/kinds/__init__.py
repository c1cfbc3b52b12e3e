"""The pictures of each kind of record's results. A module is found by the name of its kind.

A module has either or both of two functions, which take a case and yield figures. `draw_margins` shows results
against their limits. `draw_points` shows a calibration's points, and these also appear in the report of each test that
relies on the calibration.
"""

from compliance.checking.model import AnyCase
from compliance.reports.by_kind import find_module
from compliance.reports.views.model import Figure


def draw_margins(case: AnyCase) -> list[Figure]:
    return _draw("draw_margins", case)


def draw_points(case: AnyCase) -> list[Figure]:
    return _draw("draw_points", case)


def _draw(function: str, case: AnyCase) -> list[Figure]:
    draw = getattr(find_module(__name__, case.record.kind), function, None)
    return list(draw(case)) if draw else []
