"""The checks that Parts 86, 89, 90 and 91 ask of a test's analyzers and sampling system, on the day of the test."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from checks.calibration_status.current import ID, find_schedule, start_record
from checks.calibration_status.required_checks import (
    analyzers_used,
    describe_use,
    find_highest,
    find_principle,
    judge_latest_check,
    report_no_sampling_system,
    sampling_systems,
)
from checks.cases import EmissionCase
from compliance.calculations.calibrations.analyzer.checks_pre1065 import calculate_interference
from compliance.checking import check
from compliance.checking.instrument_use import InstrumentUse, is_among, list_instrument_uses
from compliance.equations import instruments
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_value
from compliance.findings.finding import lacking
from compliance.findings.limit import Owner
from compliance.instruments.prior import PriorCalibration
from compliance.instruments.validity import judge_validity
from compliance.lab.owed import list_analyzer_checks
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Source, declared, default
from compliance.records.kinds.analyzer_check import AnalyzerCheck
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait
from compliance.rules.verification_schedule import SAMPLING_SYSTEM

# The gas whose analyzer each check is of. Each counts if the lab made it, even where the part does not ask for it.
OF_GAS = {"quench": "nox", "interference": "co", "oxygen-interference": "hc", "hang-up": "hc"}
# The limit on each check that can also be declared.
LIMIT_ON = {"interference": "analyzer.interference.co.low", "oxygen-interference": "analyzer.oxygen"}
# 90.325(c) takes a CO2 gas from 80 % of the highest range, and 0.9 parts of water for each part of CO2.
LEAST_QUENCH_GAS = 0.8
WATER_PER_PPM_OF_CO2 = 0.9e-6


@check(f"{ID}.checks", "emission-test", unless=Trait.PART_1065)
def check_analyzers(case: EmissionCase) -> Iterator[Finding]:
    """Each analyzer's quench, interference, hang-up and curve checks passed, are in date, and suit this test."""
    for instrument, gas in analyzers_used(case):
        uses = [use for use in list_instrument_uses(case) if (use.instrument, use.channel) == (instrument, gas)]
        yield from _judge_gas_checks(case, instrument, gas, uses)
        if _was_made(case, instrument, "curve"):
            yield from _judge_curves(case, instrument, gas, uses)


def _judge_gas_checks(case: EmissionCase, instrument: str, gas: str, uses: list[InstrumentUse]) -> Iterator[Finding]:
    required = list_analyzer_checks(case.procedure, gas, find_principle(case, instrument, gas), describe_use(case))
    for name, checked_gas in OF_GAS.items():
        if checked_gas != gas or not (name in required or _was_made(case, instrument, name)):
            continue
        finding, prior = judge_latest_check(case, instrument, name, gas)
        if prior or name in required:
            yield finding
        if prior and prior.passed and isinstance(prior.record, AnalyzerCheck):
            yield from _judge_for_test(case, finding, prior, prior.record, uses)


def _judge_curves(case: EmissionCase, instrument: str, gas: str, uses: list[InstrumentUse]) -> Iterator[Finding]:
    known = [scale.value for scale in case.lab.instrument(instrument).ranges(gas)]
    known += [use.full_scale for use in uses if use.full_scale]
    for use in uses:
        finding, prior = judge_latest_check(case, instrument, "curve", gas, applies=partial(_is_curve_of, use, known))
        if prior:
            yield replace(finding, subject=use.subject)


def _was_made(case: EmissionCase, instrument: str, name: str) -> bool:
    """Whether the lab has such a check. A record whose check cannot be made out could be one, and could have failed."""
    entries = case.calibration_history.entries_of(instrument)
    return any(entry.check == name or (entry.kind == "analyzer-check" and entry.check is None) for entry in entries)


def _is_curve_of(use: InstrumentUse, known: list[float], prior: PriorCalibration) -> bool:
    """Each range has a curve of its own. A fault on a range that the analyzer is not known to have counts for all."""
    curve = prior.record.curve if isinstance(prior.record, AnalyzerCheck) else None
    if not curve or not use.full_scale or is_among(curve.range.value, [use.full_scale]):
        return True
    return not prior.passed and not is_among(curve.range.value, known)


def _judge_for_test(
    case: EmissionCase, validity: Finding, prior: PriorCalibration, record: AnalyzerCheck, uses: list[InstrumentUse]
) -> Iterator[Finding]:
    """Judge whether a check that passed suits this test. `validity` is the test's finding on the check itself."""
    finding_id, subject = f"{validity.id}.use", validity.subject
    scales = [use.full_scale for use in uses if use.full_scale]
    if record.declared and case.procedure.limits[LIMIT_ON[record.check]].owner is Owner.RULE:
        need = Need(record.check, f"{prior.label} is only declared, but the rule has a limit.", "Give its readings.")
        yield lacking(finding_id, subject, [need], validity.citation)
    elif record.co2_quench and not record.water_quench and "nox" not in case.record.measured_dry:
        need = Need("quench", f"NOx was measured wet, and {prior.label} has no [water_quench].", "Add those readings.")
        yield lacking(finding_id, subject, [need], case.procedure.schedule.checks["quench"])
    elif record.check == "quench":
        yield from _judge_quench_for_test(case, finding_id, subject, prior, record)
    elif record.interference and scales:
        response = record.interference.response.named("response").carried(prior.entry.name)
        outcome = calculate_interference(declared("lowest range used", min(scales), "ppm"), response, case.limits)
        limit = replace(case.limits[outcome.limit], outside=Status.MISSING)
        what, action = "the interference, on the lowest range used,", "Check the interference on that range."
        yield judge_value(limit, finding_id, subject, what, outcome.value, action, Source(prior.entry.name))


def _judge_quench_for_test(
    case: EmissionCase, finding_id: str, subject: str, prior: PriorCalibration, record: AnalyzerCheck
) -> Iterator[Finding]:
    """Quench is in proportion to CO2 and to water, so a check made for dilute exhaust may not hold for raw."""
    co2, file = find_highest(case, "co2"), prior.entry.name
    if not co2:
        return
    levels = {}
    if record.co2_quench:
        levels["co2"] = (co2, record.co2_quench.co2_undiluted)
    if record.water_quench:
        levels["water"] = (co2, record.water_quench.co2_expected)
    if record.quench:
        factor = default("water for each ppm of CO2", WATER_PER_PPM_OF_CO2)
        water = replace(step("highest water", instruments.product, amount=co2, factor=factor), unit="mol/mol")
        levels = {"co2": (co2, record.quench.co2_expected), "water": (water, record.quench.water_expected)}
    for key, (most, checked) in levels.items():
        if checked.value >= LEAST_QUENCH_GAS * most.number or (key == "water" and "nox" in case.record.measured_dry):
            continue
        level = checked.named("level checked").carried(file)
        measured = prior.results[f"{key}_quench"]
        factor = step(f"{most.name}, of that checked", instruments.ratio, part=most, whole=level)
        quench = step(
            f"{measured.name} in this test", instruments.product, amount=measured.carried(file), factor=factor
        )
        limit = replace(case.limits[f"analyzer.quench.{key}"], outside=Status.MISSING)
        what, action = (
            f"the {measured.name}, at this test's CO2,",
            "Check the quench again, at the CO2 of this exhaust.",
        )
        yield judge_value(limit, f"{finding_id}.{key}", subject, what, quench, action, Source(file))


@check(f"{ID}.sampling_system", "emission-test", unless=Trait.PART_1065)
def check_leak_check(case: EmissionCase) -> Iterator[Finding]:
    """The sampling system passed its latest leak check, which is in date."""
    is_required = "leak" in case.procedure.schedule.by_type.get(SAMPLING_SYSTEM, ())
    names = sampling_systems(case)
    if is_required and not names:
        yield report_no_sampling_system(case)
    for name in names:
        finding, prior = judge_latest_check(case, name, "leak")
        if is_required or prior:
            yield finding
        if _was_made(case, name, "hang-up") and "hc" not in case.lab.instrument(name).measures:
            finding, prior = judge_latest_check(case, name, "hang-up")
            if prior:
                yield finding


@check(f"{ID}.converter", "emission-test", unless=Trait.PART_1065)
def check_converters(case: EmissionCase) -> Iterator[Finding]:
    """Each NOx analyzer's converter passed its latest check, which is in date."""
    for name in dict.fromkeys(use.instrument for use in list_instrument_uses(case) if use.channel == "nox"):
        yield judge_validity(
            f"{ID}.converter",
            subject=name,
            title="converter check",
            calibration=case.calibration_history.governing(
                name, ["analyzer-check"], lambda prior: prior.entry.is_check("converter", "nox")
            ),
            on=case.record.date.day,
            schedule=find_schedule(case, "converter", case.lab.instrument(name).check_interval("converter")),
            citation=case.cite(Topic.CALIBRATION_SCHEDULE),
            start=start_record(case, "analyzer-check", name, check="converter", measures="nox"),
        )
