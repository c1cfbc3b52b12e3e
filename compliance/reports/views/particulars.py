"""What 40 CFR 1065.695 and ISO/IEC 17025 clause 7.8 ask a report to say, gathered from an evaluation."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from pydantic import BaseModel

from compliance.base.wording import amount, capital, counted, listed
from compliance.calculations.common.emission_results import EmissionCalculation
from compliance.calculations.part1065.emission_test import Part1065Calculation
from compliance.checking import AnyCase
from compliance.equations import batch_samples, corrections, raw_exhaust
from compliance.equations.results import assumed_non_methane
from compliance.evaluation.result import Evaluation
from compliance.findings import Finding, Status
from compliance.findings.finding import naming
from compliance.quantities.channels import CHANNELS, GASES
from compliance.quantities.values import Value
from compliance.records.base import Record
from compliance.records.calibrations import Calibration
from compliance.records.emission_test import EmissionTest
from compliance.records.words import folded
from compliance.reports import finding_groups
from compliance.rules.traits import Trait

NOT_STATED = "not stated"
DECISION_RULE = (
    "Simple acceptance: a value conforms if it is within its limit, with no guard band for measurement uncertainty. "
    "An emission result is first deteriorated and rounded as the rule asks. A check that lacks evidence never passes."
)
SAMPLINGS = {
    "raw-fuel": "raw, by fuel flow",
    "raw-air": "raw, by air flow",
    "raw-exhaust": "raw, by exhaust flow",
    "raw-air-fuel": "raw, by air and fuel flow",
    "dilute": "dilute (CVS)",
}
LABELS = {"pm_reference_media": "PM reference media", "lines": "Transfer lines", "cool_down": "Cool-down"}
GAS_WORDS = {"no": "NO", "co2": "CO2"}

HC_CORRECTIONS = {
    batch_samples.without_methanol: "the FID's response to methanol is subtracted",
    raw_exhaust.non_methane: "methane is subtracted for NMHC",
    corrections.without_contamination: "initial contamination is subtracted",
    corrections.without_gas: "methane is subtracted for NMHC",
    **dict.fromkeys([corrections.nmhc_by_cutter, corrections.nmhc_by_propane_cutter], "NMHC is found by a cutter"),
    assumed_non_methane: "NMHC is a fixed share of THC",
}
BRAKE_SPECIFIC_METHODS = {"mode": "weighted mass rate over weighted power", "phase": "weighted mass over weighted work"}

Row = tuple[str, object]


@dataclass(frozen=True)
class Topic:
    """`asked_by` is the paragraph or clause that asks for it."""

    title: str
    asked_by: str
    rows: tuple[tuple[str, str], ...]


def _topic(title: str, asked_by: str, rows: Iterable[Row]) -> Topic:
    stated = ((label, NOT_STATED if given in (None, "") else str(given)) for label, given in rows)
    return Topic(title, asked_by, tuple(stated))


def _cfr(paragraphs: str) -> str:
    return f"40 CFR 1065.695(c){paragraphs}"


def _rows(stated: BaseModel, *left_out: str) -> list[Row]:
    return [(LABELS.get(key, capital(key.replace("_", " "))), text) for key, text in stated if key not in left_out]


def stated_rows(stated: BaseModel) -> list[Row]:
    """A table of readings, without the keys that it leaves out."""
    rows: list[Row] = []
    for key, typed in stated:
        words = " ".join(GAS_WORDS.get(word, word) for word in key.split("_"))
        shown = ", ".join(map(str, typed)) if isinstance(typed, tuple) else "yes" if typed is True else typed
        rows += [(capital(words), shown)] * (key in stated.model_fields_set)
    return rows


def _joined(*parts: object) -> str:
    return ", ".join(str(part) for part in parts if part)


def topics(evaluation: Evaluation) -> list[Topic]:
    case = evaluation.case
    assert case is not None
    found = [_topic("Lab, customer and item", "ISO/IEC 17025, 7.8", _general(evaluation, case))]
    if isinstance(case.record, EmissionTest) and isinstance(case.calculation, EmissionCalculation):
        found += _of_a_test(evaluation, case, case.record, case.calculation)
    return found


def _general(evaluation: Evaluation, case: AnyCase) -> Iterator[Row]:
    record, lab = case.record, case.lab
    waived = evaluation.with_status(Status.WAIVED)
    yield from (("Lab", lab.name), ("Lab address", lab.address), ("Accreditation", lab.accreditation))
    yield (
        "Place of the work",
        _joined(record.location, record.cell if isinstance(record, EmissionTest | Calibration) else None),
    )
    yield from (("Customer", record.customer.name), ("Customer contact", record.customer.contact))
    yield from (("Item received", record.item.received), ("Condition of the item", record.item.condition))
    yield from (("Selection of the item", record.item.selection), ("Date of the work", record.date))
    yield from (("Method and edition", case.procedure.label), ("Operator", record.operator))
    yield "Deviations", " · ".join(_deviations(case.record, waived)) or "none recorded"
    yield "Measurement uncertainty", record.measurement_uncertainty
    if not isinstance(record, EmissionTest):
        yield "Ambient conditions", _air(case, "barometer", "ambient_temperature", "intake_temperature", "intake_rh")
    yield "Authorized by", record.authorized_by


def _deviations(record: Record, waived: list[Finding]) -> Iterator[str]:
    """A waiver that the record does not hold came with a calibration."""
    left = {(finding.id, folded(finding.subject)): finding for finding in waived}
    for one in record.deviations:
        effect = "" if left.pop((one.finding, folded(one.subject)), None) else " (no effect)"
        yield f"{one.finding}, {one.subject}{effect}, approved by {one.approvers}: {one.reason}"
    if left:
        yield f"In a calibration: {naming(left.values())}"


def _of_a_test(
    evaluation: Evaluation, case: AnyCase, test: EmissionTest, calculation: EmissionCalculation
) -> list[Topic]:
    engine, fuel, mapped = test.engine, test.fuel, test.engine_map
    equipment = case.lab.cell(test.cell).equipment
    facts = (
        calculation.engine.facts if isinstance(calculation, Part1065Calculation) and calculation.engine.curve else {}
    )
    from_map = {key: f"{amount(one.number, one.unit)}, from the map" for key, one in facts.items() if one.known}
    high_idle = from_map.get("high_idle_speed")
    return [
        _topic(
            "Procedures and equipment",
            _cfr("(1), (2)"),
            [("Alternate procedures", test.conduct.alternate_procedures), *_rows(equipment)],
        ),
        _topic(
            "Checks that the lab declares, not judged here",
            _cfr("(4)"),
            _rows(test.verifications, "pm_reference_media"),
        ),
        _topic(
            "Engine",
            _cfr("(5)"),
            [
                ("Manufacturer", engine.manufacturer),
                ("Family", engine.family),
                ("Model", engine.model),
                ("Model year", engine.model_year),
                ("Identification number", engine.serial),
                ("Hours", engine.hours),
            ],
        ),
        _topic("Preparation", _cfr("(6)"), _rows(test.preparation)),
        _topic("Conduct", _cfr("(7)"), _conduct(case, test, calculation)),
        _topic("Validation", _cfr("(8)"), _validation(evaluation, test, calculation)),
        _topic("Calculation", _cfr("(9)"), _calculation(test, calculation)),
        _topic(
            "Engine performance",
            _cfr("(10)"),
            [
                ("Maximum power", from_map.get("max_power", engine.max_power)),
                ("Speed at maximum power", mapped.max_power_speed),
                ("Maximum torque", from_map.get("max_torque", engine.max_torque)),
                ("Speed at maximum torque", mapped.max_torque_speed),
                ("No-load governed speed", mapped.governed_speed or engine.high_idle_speed or high_idle),
                ("Rated speed", engine.rated_speed or from_map.get("rated_speed")),
                ("Test torque", mapped.test_torque or engine.test_torque),
                ("Torque and power maps", _joined(mapped.file, mapped.maps)),
            ],
        ),
        _topic(
            "Fuel, and field testing",
            _cfr("(11), (12)"),
            [
                ("Fuel", fuel.type),
                ("Conformity of the fuel", fuel.conformity),
                ("H/C", fuel.h_c),
                ("O/C", fuel.o_c),
                ("Oil ratio", fuel.oil_ratio),
                ("Field test and vehicle", test.conduct.field_test),
            ],
        ),
    ]


def _spread(values: Iterable[Value]) -> str:
    known = [value for value in values if value.known]
    ends = (amount(end(value.number for value in known), known[0].unit) for end in (min, max) if known)
    return " to ".join(dict.fromkeys(ends))


def _air(case: AnyCase, *channels: str) -> str:
    """The least and the greatest of the intervals' means, for each of these channels that the record has."""
    spreads = (
        (name, _spread(one.interval.value(name) for one in case.calculation.intervals if one.interval.has(name)))
        for name in channels
    )
    return "; ".join(f"{CHANNELS[name].label} {spread}" for name, spread in spreads if spread)


def _conduct(case: AnyCase, test: EmissionTest, calculation: EmissionCalculation) -> Iterator[Row]:
    gases = [name for name in calculation.channels if name.removesuffix("_background") in GASES]
    forms: dict[str, list[str]] = {}
    for gas in gases:
        table = calculation.measurements.table_of(gas)
        form = "declared" if table is None else "continuous" if table.is_log else f"one reading a {calculation.noun}"
        forms.setdefault(form, []).append(CHANNELS[gas].label)
    cycle = calculation.cycle
    yield (
        "Cycle",
        f"{cycle.name}, {counted(len(cycle.interval_names), calculation.noun)}" if cycle else "none (development run)",
    )
    yield "Sampling", SAMPLINGS.get(test.sampling, test.sampling)
    yield "Continuous or batch", "; ".join(f"{form}: {listed(labels)}" for form, labels in forms.items())
    yield "Idle speed", test.engine.idle_speed
    for stream in ("intake", "dilution"):
        measured = _air(case, *(name for name in CHANNELS if name.startswith(f"{stream}_")))
        unused = stream == "dilution" and Trait.CVS not in calculation.traits
        yield f"{capital(stream)} air", "none: raw sampling" if unused else measured.replace(f"{stream} air ", "")
    yield "Cell air", _air(case, "barometer", "ambient_temperature")
    temperatures = test.conduct.engine_temperatures or _air(case, "coolant_temperature", "oil_temperature")
    yield "Engine temperatures", temperatures
    yield from _rows(test.conduct, "alternate_procedures", "engine_temperatures", "field_test")


def _tally(findings: Iterable[Finding], *prefixes: str) -> str:
    chosen = [finding for finding in findings if any(map(finding.is_under, prefixes))]
    found = (prefix for prefix in prefixes if any(finding.is_under(prefix) for finding in chosen))
    return f"{finding_groups.tally(chosen)} ({', '.join(found)})" if chosen else ""


def _validation(evaluation: Evaluation, test: EmissionTest, calculation: EmissionCalculation) -> Iterator[Row]:
    findings, raw = evaluation.findings, Trait.CVS not in calculation.traits
    held = _tally(findings, "mode.speed", "mode.load")
    regressed = _tally(findings, "cycle.regression", "cycle.work")
    of_modes = (
        f"{'' if isinstance(calculation, Part1065Calculation) else 'no regression in this part; '}tolerances: {held}"
    )
    yield "Cycle statistics", "; ".join(filter(None, (regressed, of_modes * bool(held))))
    proportional = _tally(findings, "sampling.sample_flow", "sampling.flow", "sampling.proportional")
    unneeded = "none: raw sampling" if raw else "none: no batch sample" * isinstance(calculation, Part1065Calculation)
    yield "Proportional sampling", proportional or unneeded
    yield "Drift", _tally(findings, "analyzer.drift")
    yield "Carbon balance", _tally(findings, "data.carbon_balance", "carbon.error") or "not run"
    yield "PM reference media", test.verifications.pm_reference_media or _tally(findings, "method.weighing")


def _formulas(values: Iterable[Value]) -> str:
    """The equations that gave these values or, for a value that was set, what it was."""
    known = (value for value in values if value.known)
    texts = (v.equation.formula.partition(";")[0] if v.equation else f"{v.name} = {v.number:g}" for v in known)
    return "; ".join(dict.fromkeys(texts))


def _applied(here: str, before: Iterable[str], calculation: EmissionCalculation) -> str:
    by_the_cell = listed(CHANNELS[gas].label for gas in before if gas in calculation.channels)
    said = {f"applied to {here}": here, f"declared as applied to {by_the_cell} before the export": by_the_cell}
    return "; ".join(text for text, gases in said.items() if gases)


def _calculation(test: EmissionTest, calculation: EmissionCalculation) -> Iterator[Row]:
    modes, results = calculation.intervals, calculation.results
    dry = [CHANNELS[gas].label for gas in GASES if gas in test.dry and gas in calculation.channels]
    ran = {value.equation for value in calculation.values}
    drifted = (
        value.name.partition(" ")[0] for value in calculation.values if value.equation is corrections.drift_corrected
    )
    corrected = listed(dict.fromkeys(CHANNELS[name.removesuffix("_background")].label for name in drifted))
    yield "Drift correction", _applied(corrected, test.corrected.drift, calculation) or "none applied"
    yield "Noise correction", "none applied"
    yield (
        "Dry-to-wet correction",
        _applied(listed(dry), test.corrected.dry_to_wet, calculation) or "none: all gases are read wet",
    )
    yield (
        "HC corrections",
        "; ".join(text for equation, text in HC_CORRECTIONS.items() if equation in ran) or "none applied",
    )
    by_the_cell = _applied("", test.corrected.gases("humidity"), calculation)
    yield "NOx humidity correction", by_the_cell or _formulas(mode["kh"] for mode in modes)
    of_older_parts = "carbon balance" if test.sampling == "raw-fuel" else "none: exhaust flow is from meters"
    by_1065 = isinstance(calculation, Part1065Calculation)
    yield "Balance method", "chemical balance, iterated to convergence" if by_1065 else of_older_parts
    yield "Brake-specific method", BRAKE_SPECIFIC_METHODS[calculation.noun] if results else "none: no cycle"
    yield (
        "Rounding",
        f"once, after deterioration, by {'1065.20(e)' if by_1065 else 'ASTM E29'}"
        if calculation.comparisons
        else "none applied",
    )
