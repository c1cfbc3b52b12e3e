"""Finding the analyzer check that decides for a test, under any part."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from checks.calibration_status.instrument_use import ID, instrument_uses, schedule
from checks.cases import ANALYZER, EmissionCase
from compliance.findings import Finding, Status, lacking
from compliance.findings.compare import extreme
from compliance.instruments.prior import PriorCalibration
from compliance.instruments.validity import standing
from compliance.quantities.channels import GAS_LABELS, GASES
from compliance.quantities.values import Need, Value
from compliance.records.lab import LAB_FILE
from compliance.records.principles import USUAL_PRINCIPLES
from compliance.rules.verification_schedule import CHECK_TITLES, DRYERS, SAMPLING_SYSTEM


def finding_id_of(name: str) -> str:
    return f"{ID}.{name.replace('-', '_')}"


def analyzers_used(case: EmissionCase) -> list[tuple[str, str]]:
    """Each instrument with the gas that the result took from it."""
    used = (use for use in instrument_uses(case) if use.channel in GASES and use.channel in case.calculation.channels)
    return list(dict.fromkeys((use.instrument, use.channel) for use in used))


def highest(case: EmissionCase, gas: str) -> Value | None:
    intervals = case.calculation.intervals
    read = [samples for one in intervals if (samples := one.interval.samples(gas)) and len(samples.present)]
    return extreme(f"highest {GAS_LABELS[gas]}", "ppm", read, np.positive) if read else None


def latest_check(
    case: EmissionCase,
    instrument: str,
    name: str,
    gas: str | None = None,
    due: str = "",
    applies: Callable[[PriorCalibration], bool] = lambda prior: True,
) -> tuple[Finding, PriorCalibration | None]:
    """`due` is the subject under which the procedure has its interval, if that is not the check's name."""
    registered = case.lab.instrument(instrument)
    prior = case.calibration_history.governing(
        instrument, [ANALYZER], lambda prior: prior.entry.is_check(name, gas) and applies(prior)
    )
    subject = f"{instrument}, {gas}" if gas and len(set(registered.measures) & set(GASES)) > 1 else instrument
    blank = Finding(finding_id_of(name), Status.MISSING, subject, "", case.procedure.schedule.checks[name])
    holds = schedule(case, due or name, registered.check_interval(name))
    return standing(blank, CHECK_TITLES[name], prior, case.record.date.day, holds), prior


def principle_of(case: EmissionCase, instrument: str, gas: str) -> str:
    return case.lab.instrument(instrument).principle_for(gas) or USUAL_PRINCIPLES.get(gas, "")


def dried_gases(case: EmissionCase) -> frozenset[str]:
    return case.record.measured_dry.intersection(case.calculation.channels, GASES)


def dryers_used(case: EmissionCase) -> list[str]:
    return named(case, *DRYERS) if dried_gases(case) else []


def named(case: EmissionCase, *types: str) -> list[str]:
    return [name for name in case.record.relies_on if case.lab.instrument(name).type in types]


def sampling_systems(case: EmissionCase) -> list[str]:
    """By `lab.toml`, or else those of the test's instruments that have had a leak check."""
    return named(case, SAMPLING_SYSTEM) or [name for name in case.record.relies_on if had_a_leak_check(case, name)]


def had_a_leak_check(case: EmissionCase, name: str) -> bool:
    return any(entry.check == "leak" for entry in case.calibration_history.entries_of(name))


def no_sampling_system(case: EmissionCase) -> Finding:
    return unnamed(case, "leak", "sampling system", "BENCH-1", f'"{SAMPLING_SYSTEM}"')


def unnamed(case: EmissionCase, name: str, what: str, entry: str, types: str) -> Finding:
    action = f"Register it in {LAB_FILE}, name it under instruments in the record, and keep its {CHECK_TITLES[name]}."
    need = Need(what, f"The record names no {what}.", action, f"[instruments.{entry}]\ntype = {types}")
    return replace(lacking(finding_id_of(name), what, [need], case.procedure.schedule.checks[name]), add_to=LAB_FILE)
