"""The reference standard that a calibration or a check was made against."""

from collections.abc import Iterator

from compliance.base.wording import listed
from compliance.calculations.common.calculation import Calculation
from compliance.checking import check
from compliance.checking.model import Case
from compliance.findings import Finding, Status
from compliance.findings.compare import failed, passed
from compliance.records.base import Group
from compliance.records.calibration import Calibration
from compliance.records.kinds.instrument_calibration import InstrumentCalibration
from compliance.records.words import says_nothing


@check("calibration.reference", Group.CALIBRATION)
def check_reference(case: Case[Calibration, Calculation]) -> Iterator[Finding]:
    """The reference standard is named, and had not expired."""
    record, standard, finding_id = case.record, case.record.reference, "calibration.reference"
    if isinstance(record, InstrumentCalibration) and not record.data and standard is None:
        yield passed(finding_id, "reference", "The outside lab's certificate covers its reference.", declared=True)
        return
    examples = {"name": '"…"', "certificate": '"…"', "expires": "…", "uncertainty": '"… %"'}
    if absent := [key for key in examples if says_nothing(getattr(standard, key, None))]:
        add = "\n".join(["[reference]", *(f"{key} = {examples[key]}" for key in absent)])
        message = f"The reference standard's {listed(absent)} {'are' if len(absent) > 1 else 'is'} not stated."
        action = "Add what is lacking, so that the result can be traced."
        yield Finding(finding_id, Status.WARN, "reference", message, action=action, add=add)
    if standard and standard.expires:
        source = case.in_record("reference", "expires")
        if standard.expires.day < record.date.day:
            message = f"The reference standard expired on {standard.expires.day}, before {record.date.day}."
            yield failed(f"{finding_id}.expiry", "reference", message, "", "Repeat against a valid reference.", source)
        else:
            message = f"The reference standard is valid until {standard.expires.day}."
            yield passed(f"{finding_id}.expiry", "reference", message, source=source, declared=True)
