"""The temperatures that a part limits in its `conditions`: of fuel, dilution air, sample lines and weighing room."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import EmissionCase
from checks.conditions.readings import read_windows
from checks.sampling.cell import ask_for_declaration, find_cell, judge_declaration, locate_in_cell
from compliance.checking import check
from compliance.findings import Finding
from compliance.findings.compare import judge_samples
from compliance.findings.finding import lacking
from compliance.quantities.channels import CHANNELS
from compliance.records.lab import Cell
from compliance.rules.requirements import Condition
from compliance.tables.intervals import Samples, need_channel


@check("conditions.limits", "emission-test")
def check_listed_conditions(case: EmissionCase) -> Iterator[Finding]:
    """Where the part limits them, the fuel, dilution air, sample lines and weighing room are in range."""
    for condition in case.procedure.conditions:
        if set(condition.when) <= set(case.calculation.traits):
            yield _judge_condition(case, condition)


def _judge_condition(case: EmissionCase, condition: Condition) -> Finding:
    """Judge a channel or, where the test does not record it, the value that is declared for the cell."""
    channel, cell, limit = condition.channel, find_cell(case), case.limits[condition.limit]
    label, heated_key = CHANNELS[channel].label, channel.replace("_temperature", "_heated")
    if getattr(cell, heated_key, None) is False:
        return judge_declaration(case, condition.limit, heated_key, "the line is heated", limit.authority)
    series, source = read_windows(case, channel), case.in_record("constants", channel)
    if not all(result.interval.has(channel) for result in case.calculation.intervals):
        if channel not in Cell.model_fields:
            return lacking(condition.limit, label, [need_channel(CHANNELS[channel])], limit.authority)
        if (stated := getattr(cell, channel)) is None:
            return ask_for_declaration(case, condition.limit, label, f'{channel} = "… degC"', limit.authority)
        series.append(Samples(np.array([stated.value])))
        source = locate_in_cell(case, channel) or source
    finding = judge_samples(limit, condition.limit, label, f"the {label}", series, "Correct it, and repeat the test.")
    return replace(finding, source=finding.source or source)
