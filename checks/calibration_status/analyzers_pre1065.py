"""The checks that Parts 86, 89, 90 and 91 ask of a test's analyzers and sampling system, on the day of the test."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from checks.calibration_status.instrument_use import ID, InstrumentUse, among, instrument_uses
from checks.calibration_status.required_checks import (
    analyzers_used,
    highest,
    latest_check,
    no_sampling_system,
    sampling_systems,
)
from checks.cases import ANALYZER, TEST, EmissionCase
from compliance.calculations.calibrations.analyzer.checks_pre1065 import interference_on
from compliance.checking import check
from compliance.equations import instruments
from compliance.findings import Finding, Status, lacking
from compliance.findings.compare import judge_value
from compliance.findings.limit import Owner
from compliance.instruments.prior import PriorCalibration
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Source, declared, default
from compliance.records.analyzer_checks import AnalyzerCheck
from compliance.rules.traits import Trait
from compliance.rules.verification_schedule import SAMPLING_SYSTEM

# The gas whose analyzer each check is of. These count if the lab made them, though the part may not ask for them.
OF_GAS = {"quench": "nox", "interference": "co", "oxygen-interference": "hc", "hang-up": "hc"}
# The limit on each check that can also be declared.
LIMIT_ON = {"interference": "analyzer.interference.co.low", "oxygen-interference": "analyzer.oxygen"}
# 90.325(c) takes a CO2 gas from 80 % of the highest range, and 0.9 parts of water for each part of CO2.
LEAST_QUENCH_GAS, WATER_PER_PPM_OF_CO2 = 0.8, 0.9e-6


@check(f"{ID}.checks", TEST, unless=Trait.PART_1065)
def analyzers(case: EmissionCase) -> Iterator[Finding]:
    """Each analyzer's quench, interference, hang-up and curve checks passed, are in date, and suit this test."""
    for instrument, gas in analyzers_used(case):
        uses = [use for use in instrument_uses(case) if (use.instrument, use.channel) == (instrument, gas)]
        owed = case.procedure.schedule.checks_for(gas, case.lab.instrument(instrument).principle_for(gas))
        owed += case.procedure.schedule.of_raw_exhaust * (Trait.CVS not in case.calculation.traits)
        for name in (name for name, its_gas in OF_GAS.items() if its_gas == gas):
            if name not in owed and not _made(case, instrument, name):
                continue
            finding, prior = latest_check(case, instrument, name, gas)
            if prior or name in owed:
                yield finding
            if prior and prior.passed and isinstance(prior.record, AnalyzerCheck):
                blank = replace(finding, id=f"{finding.id}.use")
                yield from _in_use(case, blank, prior, prior.record, uses)
        known = [one.value for one in case.lab.instrument(instrument).ranges(gas)]
        known += [use.full_scale for use in uses if use.full_scale]
        for use in uses if _made(case, instrument, "curve") else ():
            finding, prior = latest_check(case, instrument, "curve", gas, applies=partial(_is_of, use, known))
            yield from [replace(finding, subject=use.subject)] * (prior is not None)


def _made(case: EmissionCase, instrument: str, name: str) -> bool:
    """A record whose check cannot be made out could be this one, and have failed."""
    entries = case.calibration_history.entries_of(instrument)
    return any(entry.check == name or (entry.kind == ANALYZER and entry.check is None) for entry in entries)


def _is_of(use: InstrumentUse, known: list[float], prior: PriorCalibration) -> bool:
    """Each range has a curve of its own. A fault on a range that the analyzer is not known to have counts for all."""
    curve = prior.record.curve if isinstance(prior.record, AnalyzerCheck) else None
    if not curve or not use.full_scale or among(curve.range.value, [use.full_scale]):
        return True
    return not prior.passed and not among(curve.range.value, known)


def _in_use(
    case: EmissionCase, blank: Finding, prior: PriorCalibration, record: AnalyzerCheck, uses: list[InstrumentUse]
) -> Iterator[Finding]:
    """What a check that passed still leaves to each test."""
    scales = [use.full_scale for use in uses if use.full_scale]
    if record.declared and case.procedure.limits[LIMIT_ON[record.check]].owner is Owner.RULE:
        need = Need(record.check, f"{prior.label} is only declared, but the rule has a limit.", "Give its readings.")
        yield lacking(blank.id, blank.subject, [need], blank.citation)
    elif record.co2_quench and not record.water_quench and "nox" not in case.record.measured_dry:
        need = Need("quench", f"NOx was measured wet, and {prior.label} has no [water_quench].", "Add those readings.")
        yield lacking(blank.id, blank.subject, [need], case.procedure.schedule.checks["quench"])
    elif record.check == "quench":
        yield from _quench_in_this_exhaust(case, blank, prior, record)
    elif record.interference and scales:
        response = record.interference.response.named("response").carried(prior.entry.name)
        outcome = interference_on(declared("lowest range used", min(scales), "ppm"), response, case.limits)
        limit = replace(case.limits[outcome.limit], outside=Status.MISSING)
        what, action = "the interference, on the lowest range used,", "Check the interference on that range."
        yield judge_value(limit, blank.id, blank.subject, what, outcome.value, action, Source(prior.entry.name))


def _quench_in_this_exhaust(
    case: EmissionCase, blank: Finding, prior: PriorCalibration, record: AnalyzerCheck
) -> Iterator[Finding]:
    """Quench is in proportion to CO2 and to water, so a check made for dilute exhaust may not hold for raw."""
    co2, file = highest(case, "co2"), prior.entry.name
    if not co2 or not prior.calculation:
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
        level, found = checked.named("level checked").carried(file), prior.calculation.results[f"{key}_quench"]
        factor = step(f"{most.name}, of that checked", instruments.ratio, part=most, whole=level)
        quench = step(f"{found.name} in this test", instruments.product, amount=found.carried(file), factor=factor)
        limit = replace(case.limits[f"analyzer.quench.{key}"], outside=Status.MISSING)
        what, action = f"the {found.name}, at this test's CO2,", "Check the quench again, at the CO2 of this exhaust."
        yield judge_value(limit, f"{blank.id}.{key}", blank.subject, what, quench, action, Source(file))


@check(f"{ID}.sampling_system", TEST, unless=Trait.PART_1065)
def leak(case: EmissionCase) -> Iterator[Finding]:
    """The sampling system passed its latest leak check, which is in date."""
    owed, names = "leak" in case.procedure.schedule.by_type.get(SAMPLING_SYSTEM, ()), sampling_systems(case)
    if owed and not names:
        yield no_sampling_system(case)
    for name in names:
        finding, prior = latest_check(case, name, "leak")
        yield from [finding] * bool(owed or prior)
        if _made(case, name, "hang-up") and "hc" not in case.lab.instrument(name).measures:
            finding, prior = latest_check(case, name, "hang-up")
            yield from [finding] * (prior is not None)
