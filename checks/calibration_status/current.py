"""What the checks share that ask whether a calibration is current."""

from collections.abc import Callable
from functools import partial
from typing import Any

from checks.cases import EmissionCase
from compliance.instruments.starting import write_command
from compliance.instruments.validity import Schedule
from compliance.records.fields import Quantity

ID = "calibration.current"


def find_schedule(case: EmissionCase, subject: str, interval: Quantity | None) -> Schedule:
    return Schedule.of(case.procedure, case.limits, subject, interval)


def start_record(case: EmissionCase, kind: str | None, instrument: str, **options: Any) -> Callable[[], str]:
    """Give a function that writes the command for a new record, under the test's part."""
    return partial(write_command, case.calibration_history, case.procedure.name, kind, instrument, **options)
