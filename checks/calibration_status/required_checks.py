"""Finding the analyzer check that decides for a test, under any part."""

from collections.abc import Callable

import numpy as np

from checks.calibration_status.current import ID, find_schedule, start_record
from checks.cases import EmissionCase
from compliance.checking.instrument_use import list_instrument_uses
from compliance.findings import Finding
from compliance.findings.compare import extreme
from compliance.findings.finding import lacking
from compliance.instruments.prior import PriorCalibration
from compliance.instruments.validity import judge_validity
from compliance.lab.owed import Use, principle_of
from compliance.quantities.channels import GAS_LABELS, GASES
from compliance.quantities.values import Need, Value
from compliance.records.lab import LAB_FILE
from compliance.rules.verification_schedule import CHECK_TITLES, DRYERS, SAMPLING_SYSTEM


def name_finding(name: str) -> str:
    return f"{ID}.{name.replace('-', '_')}"


def analyzers_used(case: EmissionCase) -> list[tuple[str, str]]:
    """List each instrument with the gas that the result took from it."""
    used = (
        use for use in list_instrument_uses(case) if use.channel in GASES and use.channel in case.calculation.channels
    )
    return list(dict.fromkeys((use.instrument, use.channel) for use in used))


def find_highest(case: EmissionCase, gas: str) -> Value | None:
    """Find a test's highest reading of a gas."""
    intervals = case.calculation.intervals
    read = [samples for result in intervals if (samples := result.interval.samples(gas)) and len(samples.present)]
    return extreme(f"highest {GAS_LABELS[gas]}", "ppm", read, np.positive) if read else None


def judge_latest_check(
    case: EmissionCase,
    instrument: str,
    name: str,
    gas: str | None = None,
    scheduled_as: str = "",
    applies: Callable[[PriorCalibration], bool] = lambda prior: True,
) -> tuple[Finding, PriorCalibration | None]:
    """Judge an instrument's latest check of this name, and also give that check.

    `scheduled_as` is the subject under which the part has the check's interval, if that is not its name.
    """
    registered = case.lab.instrument(instrument)
    prior = case.calibration_history.governing(
        instrument, ["analyzer-check"], lambda prior: prior.entry.is_check(name, gas) and applies(prior)
    )
    subject = f"{instrument}, {gas}" if gas and len(set(registered.measures) & set(GASES)) > 1 else instrument
    finding = judge_validity(
        name_finding(name),
        subject=subject,
        title=CHECK_TITLES[name],
        calibration=prior,
        on=case.record.date.day,
        schedule=find_schedule(case, scheduled_as or name, registered.check_interval(name)),
        citation=case.procedure.schedule.checks[name],
        start=start_record(case, "analyzer-check", instrument, check=name, measures=gas),
    )
    return finding, prior


def find_principle(case: EmissionCase, instrument: str, gas: str) -> str:
    return principle_of(case.lab.instrument(instrument), gas)


def list_dried_gases(case: EmissionCase) -> frozenset[str]:
    return case.record.measured_dry.intersection(case.calculation.channels, GASES)


def describe_use(case: EmissionCase) -> Use:
    calculation = case.calculation
    phases = [result.interval for result in calculation.intervals if result.interval.whole]
    continuous = [gas for gas in GASES if any(phase.is_logged(gas) for phase in phases)]
    return Use(calculation.traits, calculation.channels, list_dried_gases(case), continuous)


def list_dryers(case: EmissionCase) -> list[str]:
    return named(case, *DRYERS) if list_dried_gases(case) else []


def named(case: EmissionCase, *types: str) -> list[str]:
    """List the test's instruments that have one of these types in `lab.toml`."""
    return [name for name in case.record.relies_on if case.lab.instrument(name).type in types]


def sampling_systems(case: EmissionCase) -> list[str]:
    """List the test's sampling systems: by `lab.toml`, or else its instruments that have had a leak check."""
    return named(case, SAMPLING_SYSTEM) or [name for name in case.record.relies_on if _has_a_leak_check(case, name)]


def _has_a_leak_check(case: EmissionCase, name: str) -> bool:
    return any(entry.check == "leak" for entry in case.calibration_history.entries_of(name))


def report_no_sampling_system(case: EmissionCase) -> Finding:
    return report_unnamed(case, "leak", "sampling system", "BENCH-1", f'"{SAMPLING_SYSTEM}"')


def report_unnamed(case: EmissionCase, name: str, what: str, entry: str, types: str) -> Finding:
    """Report that a check is missing because the test names no instrument to make it on."""
    action = f"Register it in {LAB_FILE}, name it under instruments in the record, and keep its {CHECK_TITLES[name]}."
    need = Need(what, f"The record names no {what}.", action, f"[instruments.{entry}]\ntype = {types}")
    return lacking(name_finding(name), what, [need], case.procedure.schedule.checks[name], add_to=LAB_FILE)
