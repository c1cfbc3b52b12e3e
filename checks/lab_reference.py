"""The reference standard that a calibration or a check was made against."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cases import ANALYZER, INSTRUMENT, PROPANE, PUMP, SUBSONIC, VENTURI
from checks.instruments import limit_ending
from compliance.checking import Case, check
from compliance.findings import Finding, Status, lacking
from compliance.judging import failed, passed
from compliance.procedures.calculation import Calculation
from compliance.records.calibrations import Calibration, InstrumentCalibration
from compliance.records.fields import split_quantity
from compliance.steps import Need
from compliance.units import PERCENT
from compliance.wording import listed


@check("calibration.reference", INSTRUMENT, VENTURI, PUMP, SUBSONIC, PROPANE, ANALYZER)
def reference(case: Case[Calibration, Calculation]) -> Iterator[Finding]:
    """The reference standard is named, had not expired, and is as accurate as the rule asks."""
    record, standard, finding_id = case.record, case.record.reference, "calibration.reference"
    if isinstance(record, InstrumentCalibration) and not record.data and standard is None:
        yield replace(
            passed(finding_id, "reference", "The outside lab's certificate covers its reference."), declared=True
        )
        return
    examples = {"name": '"…"', "certificate": '"…"', "expires": "…", "uncertainty": '"… %"'}
    if absent := [key for key in examples if getattr(standard, key, None) is None]:
        add = "\n".join(["[reference]", *(f"{key} = {examples[key]}" for key in absent)])
        message = f"The reference standard's {listed(absent)} {'are' if len(absent) > 1 else 'is'} not stated."
        action = "Add them, so that the result can be traced."
        yield Finding(finding_id, Status.WARN, "reference", message, action=action, add=add)
    if standard and standard.expires:
        source = case.in_record("reference", "expires")
        if standard.expires.day < record.date.day:
            message = f"The reference standard expired on {standard.expires.day}, before {record.date.day}."
            yield failed(f"{finding_id}.expiry", "reference", message, "", "Repeat against a valid reference.", source)
        else:
            message = f"The reference standard is valid until {standard.expires.day}."
            yield replace(passed(f"{finding_id}.expiry", "reference", message, source=source), declared=True)
    if standard and standard.uncertainty and (limit := case.limits.get(f"reference.{limit_ending(record)}")):
        number, unit = split_quantity(standard.uncertainty)
        what, action = "the reference's stated uncertainty", "Repeat against a better reference."
        if PERCENT.accepts(unit.removesuffix("of reading").removesuffix("of point")):
            yield replace(
                limit.judge(
                    f"{finding_id}.uncertainty",
                    "reference",
                    what,
                    float(number),
                    action,
                    case.in_record("reference", "uncertainty"),
                ),
                declared=True,
            )
        else:
            problem = f'The rule limits the uncertainty in percent of reading; the record has "{standard.uncertainty}".'
            need = Need("uncertainty", problem, "Restate it.", '[reference]\nuncertainty = "… %"')
            yield lacking(f"{finding_id}.uncertainty", "reference", [need], limit.authority)
