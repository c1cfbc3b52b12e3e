"""Calibrations that are dated well outside the days on which their instrument was in use."""

from collections.abc import Iterable, Iterator
from datetime import date

from checks.audit.anomalies import Anomaly, report_anomalies
from checks.cases import AuditCase
from compliance.checking import check
from compliance.findings import Finding
from compliance.lab.audit.archive import Audited
from compliance.records.base import Group
from compliance.records.kinds import AUDIT, kinds_in
from compliance.records.lab import LAB_FILE, Lab

ID = "audit.date.service"
# The days allowed before the first use and after the last. A lab checks an instrument as it installs and retires it.
OWN_MARGINS = (30, 30)
# A maker's certificate may wait on a shelf with its instrument, and a closing calibration may wait its turn.
OUTSIDE_MARGINS = (730, 90)


@check(ID, AUDIT)
def check_days_of_service(case: AuditCase) -> Iterable[Finding]:
    """No calibration or check is dated long before its instrument's first use, or long after its last."""
    kinds = kinds_in(Group.CALIBRATION)
    anomalies = (
        anomaly
        for record in case.calculation.every.values()
        if record.heading.kind in kinds and record.heading.when
        for anomaly in _compare_with_service(record, record.heading.when.day, case.lab)
    )
    action = f"Check the record's date and instrument, and first_used and last_used in {LAB_FILE}."
    if_none = f"No calibration is dated far outside the days of use that {LAB_FILE} gives for its instrument."
    return report_anomalies(ID, anomalies, action, if_none)


def _compare_with_service(record: Audited, day: date, lab: Lab) -> Iterator[Anomaly]:
    name = record.heading.instrument or ""
    instrument = lab.instrument(name)
    before, after = OUTSIDE_MARGINS if record.examined.done_outside else OWN_MARGINS
    dated = f"{record.id} is dated {day}, which is"
    if (first := instrument.first_used) and (days := (first.day - day).days) > before:
        yield Anomaly([record], f"{dated} {days} days before the first use of {name} on {first.day}.")
    if (last := instrument.last_used) and (days := (day - last.day).days) > after:
        yield Anomaly([record], f"{dated} {days} days after the last use of {name} on {last.day}.")
