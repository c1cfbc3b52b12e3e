"""What 40 CFR 1065.695 and ISO/IEC 17025 clause 7.8 ask a report to state, gathered from an evaluation."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from pydantic import BaseModel

from compliance.base.wording import amount, capital, counted, listed
from compliance.calculations.common.calculation import Calculation
from compliance.calculations.common.emission_results import EmissionCalculation
from compliance.calculations.part1065.emission_test import Part1065Calculation
from compliance.checking.model import AnyCase
from compliance.equations import batch_samples, corrections, raw_exhaust
from compliance.equations.results import assumed_non_methane
from compliance.evaluation.result import Evaluation
from compliance.findings import Finding, Status
from compliance.findings.finding import naming
from compliance.quantities.channels import CHANNELS, GASES
from compliance.quantities.values import Value
from compliance.records.base import Record
from compliance.records.calibration import Calibration
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.kinds.engine_map import MapRecord
from compliance.records.words import fold_name
from compliance.reports import finding_groups
from compliance.reports.views.elements import join_stated, stated
from compliance.rules.traits import Trait

SAMPLINGS = {
    "raw-fuel": "raw, by fuel flow",
    "raw-air": "raw, by air flow",
    "raw-exhaust": "raw, by exhaust flow",
    "raw-air-fuel": "raw, by air and fuel flow",
    "dilute": "dilute (CVS)",
}
KEY_LABELS = {"lines": "Transfer lines", "cool_down": "Cool-down"}
HC_CORRECTIONS = {
    batch_samples.without_methanol: "the FID's response to methanol is subtracted",
    raw_exhaust.non_methane: "methane is subtracted for NMHC",
    corrections.without_contamination: "initial contamination is subtracted",
    corrections.without_gas: "methane is subtracted for NMHC",
    corrections.nmhc_by_cutter: "NMHC is found by a cutter",
    corrections.nmhc_by_propane_cutter: "NMHC is found by a cutter",
    assumed_non_methane: "NMHC is a fixed share of THC",
}
BRAKE_SPECIFIC_METHODS = {"mode": "weighted mass rate over weighted power", "phase": "weighted mass over weighted work"}
NONE_APPLIED = "none applied"
NONE_IF_RAW = "none: raw sampling"

Row = tuple[str, object]


@dataclass(frozen=True)
class Particulars:
    """The statements under one heading."""

    title: str
    asked_by: str
    """The paragraph or clause that asks for them."""
    rows: tuple[tuple[str, str], ...]
    """Each label with its statement."""


def gather_particulars(evaluation: Evaluation, case: AnyCase) -> list[Particulars]:
    topics = [("Lab, customer and item", "ISO/IEC 17025, 7.8", _state_general(evaluation, case))]
    test, calculation = case.record, case.calculation
    if isinstance(test, EmissionTest) and isinstance(calculation, EmissionCalculation):
        declared_checks = _state_keys(test.verifications, without=["pm_reference_media"])
        of_the_test = [
            ("Procedures and equipment", "(1), (2)", _state_equipment(case)),
            ("Checks that the lab declares, not judged here", "(4)", declared_checks),
            ("Engine", "(5)", _state_engine(test)),
            ("Preparation", "(6)", _state_keys(test.preparation)),
            ("Conduct", "(7)", _state_conduct(test, calculation)),
            ("Validation", "(8)", _state_validation(evaluation.findings, test, calculation)),
            ("Calculation", "(9)", _state_calculation(test, calculation)),
            ("Engine performance", "(10)", _state_performance(test, calculation)),
            ("Fuel, and field testing", "(11), (12)", _state_fuel(test, evaluation.findings)),
        ]
        topics += [(title, f"40 CFR 1065.695(c){paragraphs}", rows) for title, paragraphs, rows in of_the_test]
    return [
        Particulars(title, asked_by, tuple((label, stated(value)) for label, value in rows))
        for title, asked_by, rows in topics
    ]


def _state_keys(table: BaseModel, without: Sequence[str] = ()) -> Iterator[Row]:
    for key, text in table:
        if key not in without:
            yield KEY_LABELS.get(key, capital(key.replace("_", " "))), text


def _state_general(evaluation: Evaluation, case: AnyCase) -> Iterator[Row]:
    record, lab = case.record, case.lab
    cell = record.cell if isinstance(record, EmissionTest | MapRecord | Calibration) else None
    yield "Lab", lab.name
    yield "Lab address", lab.address
    yield "Accreditation", lab.accreditation
    yield "Place of the work", join_stated(record.location, cell)
    yield "Customer", record.customer.name
    yield "Customer contact", record.customer.contact
    yield "Item received", record.item.received
    yield "Condition of the item", record.item.condition
    yield "Selection of the item", record.item.selection
    yield "Date of the work", record.date
    yield "Method and edition", case.procedure.label
    yield "Operator", record.operator
    deviations = _describe_deviations(record, evaluation.with_status(Status.WAIVED))
    yield "Deviations", " · ".join(deviations) or "none recorded"
    yield "Measurement uncertainty", record.measurement_uncertainty
    if not isinstance(record, EmissionTest):
        ambient = ("barometer", "ambient_temperature", "intake_temperature", "intake_rh")
        yield "Ambient conditions", _describe_ranges(case.calculation, ambient)
    yield "Authorized by", record.authorized_by


def _describe_deviations(record: Record, waived: list[Finding]) -> Iterator[str]:
    """Each of the record's deviations, and then the waivers that came with a calibration."""
    unexplained = {(finding.id, fold_name(finding.subject)): finding for finding in waived}
    for deviation in record.deviations:
        effect = "" if unexplained.pop((deviation.finding, fold_name(deviation.subject)), None) else " (no effect)"
        yield f"{deviation.finding}, {deviation.subject}{effect}, approved by {deviation.approvers}: {deviation.reason}"
    if unexplained:
        yield f"In a calibration: {naming(unexplained.values())}"


def _describe_ranges(calculation: Calculation, channels: Iterable[str]) -> str:
    """The least and the greatest of the intervals' means, for each of these channels that the record has."""
    ranges = []
    for name in channels:
        means = [result.interval.value(name) for result in calculation.intervals if result.interval.has(name)]
        if known := [mean for mean in means if mean.known]:
            numbers = [mean.number for mean in known]
            ends = dict.fromkeys(amount(end, known[0].unit) for end in (min(numbers), max(numbers)))
            ranges.append(f"{CHANNELS[name].label} {' to '.join(ends)}")
    return "; ".join(ranges)


def _state_equipment(case: AnyCase) -> Iterator[Row]:
    yield "Alternate procedures", case.record.conduct.alternate_procedures
    yield from _state_keys(case.lab.cell(case.record.cell).equipment)


def _state_engine(test: EmissionTest) -> Iterator[Row]:
    yield "Manufacturer", test.engine.manufacturer
    yield "Family", test.engine.family
    yield "Model", test.engine.model
    yield "Model year", test.engine.model_year
    yield "Identification number", test.engine.serial
    yield "Hours", test.engine.hours


def _state_conduct(test: EmissionTest, calculation: EmissionCalculation) -> Iterator[Row]:
    if cycle := calculation.cycle:
        yield "Cycle", f"{cycle.name}, {counted(len(cycle.interval_names), calculation.noun)}"
    else:
        yield "Cycle", "none (development run)"
    yield "Sampling", SAMPLINGS.get(test.sampling, test.sampling)
    yield "Continuous or batch", _describe_gas_sampling(calculation)
    yield "Idle speed", test.engine.idle_speed
    yield "Intake air", _describe_air(calculation, "intake")
    yield "Dilution air", _describe_air(calculation, "dilution") if Trait.CVS in calculation.traits else NONE_IF_RAW
    yield "Cell air", _describe_ranges(calculation, ("barometer", "ambient_temperature"))
    measured = _describe_ranges(calculation, ("coolant_temperature", "oil_temperature"))
    yield "Engine temperatures", test.conduct.engine_temperatures or measured
    yield from _state_keys(test.conduct, without=["alternate_procedures", "engine_temperatures", "field_test"])


def _describe_air(calculation: EmissionCalculation, stream: str) -> str:
    channels = (name for name in CHANNELS if name.startswith(f"{stream}_"))
    return _describe_ranges(calculation, channels).replace(f"{stream} air ", "")


def _describe_gas_sampling(calculation: EmissionCalculation) -> str:
    gases: dict[str, list[str]] = {}
    for name in calculation.channels:
        if name.removesuffix("_background") not in GASES:
            continue
        table = calculation.measurements.table_of(name)
        if table is None:
            method = "declared"
        elif table.is_log:
            method = "continuous"
        else:
            method = f"one reading a {calculation.noun}"
        gases.setdefault(method, []).append(CHANNELS[name].label)
    return "; ".join(f"{method}: {listed(labels)}" for method, labels in gases.items())


def _state_validation(
    findings: Sequence[Finding], test: EmissionTest, calculation: EmissionCalculation
) -> Iterator[Row]:
    is_part_1065 = isinstance(calculation, Part1065Calculation)
    statistics = []
    if regression := _tally_under(findings, "cycle.regression", "cycle.work"):
        statistics.append(regression)
    if tolerances := _tally_under(findings, "mode.speed", "mode.load"):
        if not is_part_1065:
            statistics.append("no regression in this part")
        statistics.append(f"tolerances: {tolerances}")
    yield "Cycle statistics", "; ".join(statistics)

    proportional = _tally_under(findings, "sampling.sample_flow", "sampling.flow", "sampling.proportional")
    if not proportional and Trait.CVS not in calculation.traits:
        proportional = NONE_IF_RAW
    elif not proportional and is_part_1065:
        proportional = "none: no batch sample"
    yield "Proportional sampling", proportional
    yield "Drift", _tally_under(findings, "analyzer.drift")
    yield "Carbon balance", _tally_under(findings, "data.carbon_balance", "carbon.error") or "not run"
    yield "PM reference media", test.verifications.pm_reference_media or _tally_under(findings, "method.weighing")


def _tally_under(findings: Sequence[Finding], *prefixes: str) -> str:
    """Counts the findings under these ids, as in "12 passed (mode.speed, mode.load)". With none it is empty."""
    chosen = [finding for finding in findings if any(map(finding.is_under, prefixes))]
    present = [prefix for prefix in prefixes if any(finding.is_under(prefix) for finding in chosen)]
    return f"{finding_groups.tally(chosen)} ({', '.join(present)})" if chosen else ""


def _state_calculation(test: EmissionTest, calculation: EmissionCalculation) -> Iterator[Row]:
    is_part_1065 = isinstance(calculation, Part1065Calculation)
    drift_corrected = dict.fromkeys(
        value.name.partition(" ")[0].removesuffix("_background")
        for value in calculation.values
        if value.equation is corrections.drift_corrected
    )
    yield "Drift correction", _describe_correction(calculation, drift_corrected, test.corrected.drift) or NONE_APPLIED
    yield "Noise correction", NONE_APPLIED

    dry = [gas for gas in GASES if gas in test.dry and gas in calculation.channels]
    dry_to_wet = _describe_correction(calculation, dry, test.corrected.dry_to_wet)
    yield "Dry-to-wet correction", dry_to_wet or "none: all gases are read wet"

    equations = {value.equation for value in calculation.values}
    hc_corrections = "; ".join(text for equation, text in HC_CORRECTIONS.items() if equation in equations)
    yield "HC corrections", hc_corrections or NONE_APPLIED

    by_the_cell = _describe_correction(calculation, (), test.corrected.gases("humidity"))
    yield "NOx humidity correction", by_the_cell or _describe_formulas(mode["kh"] for mode in calculation.intervals)

    if is_part_1065:
        yield "Balance method", "chemical balance, iterated to convergence"
    else:
        yield "Balance method", "carbon balance" if test.sampling == "raw-fuel" else "none: exhaust flow is from meters"
    yield "Brake-specific method", BRAKE_SPECIFIC_METHODS[calculation.noun] if calculation.results else "none: no cycle"
    rounding = "1065.20(e)" if is_part_1065 else "ASTM E29"
    yield "Rounding", f"once, after deterioration, by {rounding}" if calculation.comparisons else NONE_APPLIED


def _describe_correction(calculation: EmissionCalculation, here: Iterable[str], by_the_cell: Iterable[str]) -> str:
    """Which gases a correction was applied to in this calculation, and which before the cell exported them."""
    clauses = []
    if gases := listed(CHANNELS[gas].label for gas in here):
        clauses.append(f"applied to {gases}")
    if gases := listed(CHANNELS[gas].label for gas in by_the_cell if gas in calculation.channels):
        clauses.append(f"declared as applied to {gases} before the export")
    return "; ".join(clauses)


def _describe_formulas(values: Iterable[Value]) -> str:
    """The equations that gave these values or, for a value that was set, what it was."""
    formulas = (
        value.equation.formula.partition(";")[0] if value.equation else f"{value.name} = {value.number:g}"
        for value in values
        if value.known
    )
    return "; ".join(dict.fromkeys(formulas))


def _state_performance(test: EmissionTest, calculation: EmissionCalculation) -> Iterator[Row]:
    engine, engine_map = test.engine, test.engine_map
    mapped: dict[str, str] = {}
    if isinstance(calculation, Part1065Calculation) and calculation.engine.curve:
        for name, value in {**calculation.engine.measured, **calculation.engine.facts}.items():
            if value.known:
                mapped[name] = f"{amount(value.number, value.unit)}, from the map"
    yield "Maximum power", mapped.get("max_power", engine.max_power)
    yield "Speed at maximum power", engine_map.max_power_speed or mapped.get("power_speed")
    yield "Maximum torque", mapped.get("max_torque", engine.max_torque)
    yield "Speed at maximum torque", engine_map.max_torque_speed or mapped.get("torque_speed")
    yield "No-load governed speed", engine_map.governed_speed or engine.high_idle_speed or mapped.get("high_idle_speed")
    yield "Rated speed", engine.rated_speed or mapped.get("rated_speed")
    yield "Test torque", engine_map.test_torque or engine.test_torque
    yield "Torque and power maps", join_stated(engine_map.record, engine_map.file, engine_map.maps)


def _state_fuel(test: EmissionTest, findings: Sequence[Finding]) -> Iterator[Row]:
    yield "Fuel", join_stated(test.fuel.type, test.fuel.batch and f"batch {test.fuel.batch}")
    judged = _tally_under(findings, "fuel.specification", "fuel.analysis")
    yield "Conformity of the fuel", join_stated(test.fuel.conformity, judged)
    yield "H/C", test.fuel.h_c
    yield "O/C", test.fuel.o_c
    yield "Oil ratio", test.fuel.oil_ratio
    yield "Field test and vehicle", test.conduct.field_test
