"""What `lab.toml` declares of a test's cell, and the requirements that a procedure lists as data."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import TEST, EmissionCase
from checks.conditions.air_pre1065 import in_the_windows
from compliance.base.wording import capital, quoted
from compliance.checking import check
from compliance.findings import Finding, lacking
from compliance.findings.compare import failed, judge_samples, passed
from compliance.quantities.channels import CHANNELS
from compliance.quantities.values import Need, Source
from compliance.records.lab import LAB_FILE, Cell
from compliance.rules.requirements import Condition
from compliance.tables.intervals import Samples, need_channel

REBUILD = "Correct the sampling system, and repeat the test."


def cell_of(case: EmissionCase) -> Cell:
    return case.lab.cell(case.record.cell)


def place_of(case: EmissionCase, key: str) -> Source | None:
    return case.in_lab("cells", case.lab.cell_called(case.record.cell) or "", key)


def undeclared(case: EmissionCase, finding_id: str, subject: str, line: str, citation: str) -> Finding:
    name = case.record.cell
    problem = (
        f"{LAB_FILE} does not declare {line.partition(' ')[0]} for {name}." if name else "The record names no cell."
    )
    action = "Declare how the cell's sampling system is built, once" + (
        "." if name else ', and add cell = "…" to the record.'
    )
    need = Need(subject, problem, action, f"[cells.{quoted(name or '…')}]\n{line}")
    return replace(lacking(finding_id, subject, [need], citation), add_to=LAB_FILE)


def as_declared(case: EmissionCase, finding_id: str, key: str, requirement: str, citation: str) -> Finding:
    subject, stated = key.replace("_", " "), getattr(cell_of(case), key)
    if stated is None:
        return undeclared(case, finding_id, subject, f"{key} = … # true if {requirement}", citation)
    source = place_of(case, key)
    if stated:
        return replace(passed(finding_id, subject, f"{capital(requirement)}.", citation, source), declared=True)
    message = f"The rule requires that {requirement}; {LAB_FILE} declares otherwise."
    return replace(failed(finding_id, subject, message, citation, REBUILD, source), declared=True)


@check("sampling.declared", TEST)
def declarations(case: EmissionCase) -> Iterator[Finding]:
    """Under Parts 89 and 1065, the cell is declared to be built as the part requires, where no data can show it."""
    for one in case.procedure.declarations:
        if set(one.when) <= set(case.calculation.traits):
            yield as_declared(case, one.finding, one.key, one.requirement, one.citation)


@check("conditions.limits", TEST)
def conditions(case: EmissionCase) -> Iterator[Finding]:
    """Where the part limits them, the fuel, dilution air, sample lines and weighing room are in range."""
    for one in case.procedure.conditions:
        if set(one.when) <= set(case.calculation.traits):
            yield _condition(case, one)


def _condition(case: EmissionCase, condition: Condition) -> Finding:
    name, cell, limit = condition.channel, cell_of(case), case.limits[condition.limit]
    label, heated = CHANNELS[name].label, name.replace("_temperature", "_heated")
    if getattr(cell, heated, None) is False:
        return as_declared(case, condition.limit, heated, "the line is heated", limit.authority)
    series, source = in_the_windows(case, name), case.in_record("constants", name)
    lacks_it = any(not one.interval.has(name) for one in case.calculation.intervals)
    if lacks_it and name in Cell.model_fields:
        if (stated := getattr(cell, name)) is None:
            return undeclared(case, condition.limit, label, f'{name} = "… degC"', limit.authority)
        series, source = [*series, Samples(np.array([stated.value]))], place_of(case, name) or source
    elif lacks_it:
        return lacking(condition.limit, label, [need_channel(CHANNELS[name])], limit.authority)
    finding = judge_samples(limit, condition.limit, label, f"the {label}", series, "Correct it, and repeat the test.")
    return replace(finding, source=finding.source or source)


@check("sampling.fuel_density", TEST)
def fuel_density(case: EmissionCase) -> Iterator[Finding]:
    """Fuel measured by volume is near the temperature of its stated density, or the density is corrected."""
    fuel, limit = case.record.fuel, case.limits["sampling.fuel_temperature"]
    if not {"fuel_volume", "fuel_volume_flow"} & set(case.calculation.channels):
        return
    finding_id = "sampling.fuel_density"
    series = in_the_windows(case, "fuel_temperature")
    if not series or fuel.density_temperature is None:
        needs = [] if series else [need_channel(CHANNELS["fuel_temperature"])]
        needs += [] if fuel.density_temperature else [Need.key("fuel", "density_temperature", '"… degC"')]
        yield lacking(finding_id, "fuel", needs, limit.authority)
    elif fuel.expansion:
        yield passed(finding_id, "fuel", "The density is corrected to the fuel's temperature.", limit.authority)
    else:
        departures = [samples.with_values(samples.values - fuel.density_temperature.value) for samples in series]
        what = "the fuel's departure from the temperature of its density"
        action = "Give [fuel] expansion, so that the density is corrected."
        yield judge_samples(limit, finding_id, "fuel", what, departures, action)
