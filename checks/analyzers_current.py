"""The checks that Parts 86, 89, 90 and 91 ask of a test's analyzers and sampling system, on the day of the test."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from checks.cases import PART_1065, TEST, EmissionCase
from checks.duties import Duty, among, duties_of
from checks.owed import ID, analyzers_used, latest_check, sampling_systems, unnamed
from compliance.checking import check
from compliance.findings import Finding, Status, lacking
from compliance.judging import judge_value
from compliance.lab.history import Past
from compliance.procedures.analyzer_checks import interference_on
from compliance.records.analyzer_checks import AnalyzerCheck
from compliance.steps import Need, Source, declared
from compliance.upkeep import SAMPLING_SYSTEM

# The gas whose analyzer each check is of. These count if the lab made them, though the part may not ask for them.
OF_GAS = {"quench": "nox", "interference": "co", "oxygen-interference": "hc", "hang-up": "hc"}


@check(f"{ID}.checks", TEST, unless=PART_1065)
def analyzers(case: EmissionCase) -> Iterator[Finding]:
    """Each analyzer's quench, interference, hang-up and curve checks passed, are in date, and suit this test."""
    for instrument, gas in analyzers_used(case):
        duties = [duty for duty in duties_of(case) if (duty.instrument, duty.channel) == (instrument, gas)]
        owed = case.procedure.upkeep.owed(gas, case.lab.instrument(instrument).principle)
        made = {entry.check for entry in case.history.entries_of(instrument)}
        for name in (name for name, its_gas in OF_GAS.items() if name in owed or (its_gas == gas and name in made)):
            finding, past = latest_check(case, instrument, name, gas)
            if past or name in owed:
                yield finding
            if past and past.passed and isinstance(past.record, AnalyzerCheck):
                blank = replace(finding, id=f"{finding.id}.use")
                yield from _in_use(case, blank, past, past.record, duties)
        for duty in duties if "curve" in made else ():
            finding, past = latest_check(case, instrument, "curve", gas, applies=partial(_is_of, duty))
            yield from [replace(finding, subject=duty.subject)] * (past is not None)


def _is_of(duty: Duty, past: Past) -> bool:
    """Each range has a curve of its own."""
    curve = past.record.curve if isinstance(past.record, AnalyzerCheck) else None
    return not (curve and duty.has_other_ranges and duty.full_scale) or among(curve.range.value, [duty.full_scale])


def _in_use(
    case: EmissionCase, blank: Finding, past: Past, record: AnalyzerCheck, duties: list[Duty]
) -> Iterator[Finding]:
    """What a check that passed still leaves to each test."""
    scales = [duty.full_scale for duty in duties if duty.full_scale]
    if record.declared:
        need = Need(record.check, f"{past.label} is only declared, but the rule has a limit.", "Give its readings.")
        yield lacking(blank.id, blank.subject, [need], blank.citation)
    elif record.co2_quench and not record.water_quench and "nox" not in case.record.dry:
        need = Need("quench", f"NOx was measured wet, and {past.label} has no [water_quench].", "Add those readings.")
        yield lacking(blank.id, blank.subject, [need], case.procedure.upkeep.checks["quench"])
    elif record.interference and scales:
        response = record.interference.response.named("response").carried(past.entry.name)
        outcome = interference_on(declared("lowest range used", min(scales), "ppm"), response, case.limits)
        limit = replace(case.limits[outcome.limit], outside=Status.MISSING)
        what, action = "the interference, on the lowest range used,", "Check the interference on that range."
        yield judge_value(limit, blank.id, blank.subject, what, outcome.value, action, Source(past.entry.name))


@check(f"{ID}.sampling_system", TEST, unless=PART_1065)
def leak(case: EmissionCase) -> Iterator[Finding]:
    """The sampling system passed its latest leak check, which is in date."""
    owed, names = "leak" in case.procedure.upkeep.by_type.get(SAMPLING_SYSTEM, ()), sampling_systems(case)
    if owed and not names:
        yield unnamed(case, "leak", "sampling system", "BENCH-1", f'"{SAMPLING_SYSTEM}"')
    for name in names:
        finding, past = latest_check(case, name, "leak")
        yield from [finding] * bool(owed or past)
        if (
            any(entry.check == "hang-up" for entry in case.history.entries_of(name))
            and not case.lab.instrument(name).measures
        ):
            finding, past = latest_check(case, name, "hang-up")
            yield from [finding] * (past is not None)
