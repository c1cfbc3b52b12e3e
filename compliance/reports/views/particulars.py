"""The particulars of a report, and what ISO/IEC 17025 clause 7.8 asks every report to state."""

from collections.abc import Iterator

from compliance.calculations.common.emission_results import EmissionCalculation
from compliance.checking.model import AnyCase
from compliance.evaluation.result import Evaluation
from compliance.findings import Finding, Status
from compliance.findings.finding import naming
from compliance.quantities.channels import CHANNELS
from compliance.records.base import Record
from compliance.records.calibration import Calibration
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.kinds.engine_map import MapRecord
from compliance.records.kinds.instrument_calibration import InstrumentCalibration
from compliance.records.lab import Lab
from compliance.records.words import fold_name
from compliance.reports.views.elements import (
    Words,
    as_printed,
    cell,
    join_stated,
    legend,
    paragraph,
    quiet,
    strong,
    table,
    texts,
)
from compliance.reports.views.instruments import list_instruments
from compliance.reports.views.model import Element
from compliance.reports.views.particulars_of_tests import DATA_REQUIREMENTS, gather_test_particulars
from compliance.reports.views.statements import (
    Elsewhere,
    Particulars,
    Row,
    describe_ranges,
    if_stated,
)

AMBIENT = ("barometer", "ambient_temperature", "intake_temperature", "intake_rh")
# A longer statement gets a paragraph, which can run over the end of a page as a row cannot.
LONGEST_IN_A_ROW = 240


def describe_particulars(evaluation: Evaluation, case: AnyCase) -> Iterator[Element]:
    """A row for each topic, without what other sections print, and then one paragraph on what is not stated."""
    topics = gather_particulars(evaluation, case)
    rows, long = [], []
    for topic in topics:
        words: list[Words] = []
        for label, text in topic.rows:
            if label in topic.elsewhere:
                continue
            if len(text) > LONGEST_IN_A_ROW:
                long.append((label, text))
            else:
                words += [strong(f"{label}: "), f"{text.removesuffix('.')}. "]
        if words:
            paragraphs = topic.asked_by.partition(DATA_REQUIREMENTS)[2]
            rows.append([cell(topic.title, quiet(f" {paragraphs}")), cell(*words)])
    unstated = "; ".join(_in_a_sentence(label) for topic in topics for label in topic.unstated)
    closing = texts(strong("Not stated"), f" in the records: {unstated}.") if unstated else ()
    if len(rows) == 1:
        closing = (*rows[0][1].texts, *closing)
    else:
        is_asked = any(DATA_REQUIREMENTS in topic.asked_by for topic in topics)
        asked_by = f"ISO/IEC 17025, 7.8{f', and these paragraphs of {DATA_REQUIREMENTS}' if is_asked else ''}"
        yield legend(f"For {asked_by}. What the sections above show is not repeated.")
        yield table((), rows, "fixed small", (15, 0))
    for label, text in long:
        yield paragraph(strong(f"{label}:"), f" {text}", css_class="small typed long")
    if closing:
        yield paragraph(*closing, css_class="small")


def _in_a_sentence(label: str) -> str:
    return label[0].lower() + label[1:] if label[1].islower() else label


def gather_particulars(evaluation: Evaluation, case: AnyCase) -> list[Particulars]:
    topics = [Particulars.of("General", "ISO/IEC 17025, 7.8", _state_general(evaluation, case))]
    test, calculation = case.record, case.calculation
    if isinstance(test, Calibration):
        topics.append(Particulars.of("Calibration", "ISO/IEC 17025, 7.8.4", _state_calibration(test, case.lab)))
    if isinstance(test, EmissionTest) and isinstance(calculation, EmissionCalculation):
        topics += gather_test_particulars(evaluation, case, test, calculation)
    return topics


def _state_general(evaluation: Evaluation, case: AnyCase) -> Iterator[Row]:
    record, lab = case.record, case.lab
    has_a_cell = isinstance(record, EmissionTest | MapRecord | Calibration)
    place = record.location or (lab.address and "at the lab's address")
    yield "Lab name", Elsewhere(lab.name)
    yield "Lab address", Elsewhere(lab.address)
    yield "Accreditation", lab.accreditation
    yield "Place of the work", join_stated(getattr(record, "cell", None), place)
    yield "Customer", Elsewhere(record.customer.name) if has_a_cell else record.customer.name
    yield "Customer contact", record.customer.contact
    yield "Date of receipt", record.item.received
    yield "Condition of the item", record.item.condition
    if isinstance(record, EmissionTest) or record.item.selection:
        yield "Selection of the item", record.item.selection
    yield "Date of the work", Elsewhere(record.date)
    yield "Method and edition", Elsewhere(case.procedure.label)
    yield "Operator", Elsewhere(record.operator)
    deviations = _describe_deviations(record, evaluation.with_status(Status.WAIVED))
    yield "Deviations", " · ".join(deviations) or "none recorded"
    yield from if_stated("Results from outside providers", ", ".join(_list_outside_results(evaluation, record)))
    outside = record.certificate if isinstance(record, InstrumentCalibration) else None
    if evaluation.uncertainties.results:
        yield from if_stated(
            "The lab's own statement of uncertainty, beside the calculated one", record.measurement_uncertainty
        )
    elif record.measurement_uncertainty or (has_a_cell and not (outside and outside.uncertainty)):
        yield "Measurement uncertainty", record.measurement_uncertainty
    if isinstance(record, MapRecord | Calibration):
        yield "Ambient conditions", _describe_ambient(case)
    yield "Authorized by", Elsewhere(record.authorized_by) if has_a_cell else record.authorized_by


def _describe_ambient(case: AnyCase) -> str:
    """As measured at the points, or else as the record's constants have them."""
    constants = (
        f"{CHANNELS[name].label} {as_printed(typed)}"
        for name, typed in case.record.constants.given()
        if name in AMBIENT
    )
    return describe_ranges(case.calculation, AMBIENT) or ", ".join(constants)


def _list_outside_results(evaluation: Evaluation, record: Record) -> Iterator[str]:
    priors = (one.prior for instrument in list_instruments(evaluation) for one in instrument.calibrations)
    for calibration in (record, *(prior.record for prior in priors if prior)):
        if isinstance(calibration, InstrumentCalibration) and calibration.certificate:
            issuer = calibration.certificate.issuer
            yield f"the calibration {calibration.id}{f', by {issuer}' if issuer else ''}"


def _describe_deviations(record: Record, waived: list[Finding]) -> Iterator[str]:
    """Each of the record's deviations, and then the waivers that came with a calibration."""
    unexplained = {(finding.id, fold_name(finding.subject)): finding for finding in waived}
    for deviation in record.deviations:
        effect = "" if unexplained.pop((deviation.finding, fold_name(deviation.subject)), None) else " (no effect)"
        yield f"{deviation.finding}, {deviation.subject}{effect}, approved by {deviation.approvers}: {deviation.reason}"
    if unexplained:
        yield f"In a calibration: {naming(unexplained.values())}"


def _state_calibration(record: Calibration, lab: Lab) -> Iterator[Row]:
    instrument = lab.instrument(record.instrument)
    yield "The instrument's make", Elsewhere(instrument.make)
    yield "Its model", Elsewhere(instrument.model)
    yield "Its serial number", Elsewhere(instrument.serial)
    if isinstance(record, InstrumentCalibration) and (outside := record.certificate):
        yield "Issuer of the certificate", Elsewhere(outside.issuer)
        yield "Number of the certificate", Elsewhere(outside.number)
        yield "Range that the certificate covers", Elsewhere(outside.covers and " to ".join(outside.covers))
    if standard := record.reference:
        yield "Reference standard", Elsewhere(standard.name)
        yield "The standard's traceability", Elsewhere(standard.traceable_to)
        yield "The standard's certificate", Elsewhere(standard.certificate)
        yield "The standard's expiry", Elsewhere(standard.expires)
        yield "The standard's uncertainty", Elsewhere(standard.uncertainty)
    elif record.data or not isinstance(record, InstrumentCalibration):
        yield "Reference standard and its traceability", None
