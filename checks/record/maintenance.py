"""A `maintenance` record: its instrument, and the calibrations that the work voids."""

from collections.abc import Iterator

from compliance.base.wording import listed
from compliance.calculations.common.calculation import Calculation
from compliance.checking import check
from compliance.checking.model import Case
from compliance.findings import Finding
from compliance.findings.finding import lacking, passed
from compliance.instruments.maintenance import VOIDED_BY_EXTENT
from compliance.quantities.values import Need
from compliance.records.kinds.maintenance import CALIBRATION, PROPANE, Maintenance
from compliance.records.lab import LAB_FILE
from compliance.records.names import did_you_mean, find_listed_name
from compliance.rules.verification_schedule import CHECK_TITLES

TITLES = {CALIBRATION: "calibration", PROPANE: "propane check", **CHECK_TITLES}


@check("maintenance", "maintenance")
def check_maintenance(case: Case[Maintenance, Calculation]) -> Iterator[Finding]:
    """The work is on a registered instrument, and the finding says what it voids."""
    record, instrument = case.record, case.record.instrument
    if not find_listed_name(instrument, case.lab.instruments):
        message = f"{LAB_FILE} has no instrument {instrument}, so what the work voids is not known."
        action = f"Correct the name, or register it. {did_you_mean(case.lab.meant_by(instrument))}".strip()
        need = Need(instrument, message, action)
        yield lacking("maintenance.instrument", instrument, [need], source=case.in_record("instrument"))
    names = dict.fromkeys(filter(None, (VOIDED_BY_EXTENT.get(record.extent), *record.voids)))
    voided = f"the {listed(TITLES[name] for name in names)} made before it" if names else "nothing"
    if record.extent == "major":
        voided = f"every calibration and check of {instrument} made before it"
    citations = dict.fromkeys(case.procedure.schedule.after.get(record.extent, {}).values())
    yield passed("maintenance", instrument, f"This work voids {voided}.", ", ".join(citations))
