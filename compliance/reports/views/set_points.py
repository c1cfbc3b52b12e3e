"""How closely each discrete mode held its speed and its load."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

from compliance.base.wording import capital
from compliance.calculations.common.steady_state import ModalCalculation, ModeResult
from compliance.findings import Finding, Status
from compliance.findings.compare import find_spread
from compliance.quantities.channels import CHANNELS
from compliance.reports.charts.set_points import Held
from compliance.reports.views.elements import (
    BREAK,
    DASH,
    badge,
    cell,
    heading,
    number_cell,
    section,
    separated,
    shorten,
    subhead,
    table,
    traced,
)
from compliance.reports.views.intervals import LONGEST_NAME, choose_decimals, write_number
from compliance.reports.views.model import Cell, Section
from compliance.reports.views.outcomes import findings_under, note_under_table, state_limit

OF_SPEED, OF_LOAD = ("mode.speed", "mode.mean_speed"), ("mode.load", "mode.idle_load")
# The limits that are not on each sample.
QUALIFIED = {
    "mode.mean_speed": "mean {}",
    "mode.load.mean": "mean {}",
    "mode.idle_load": "{} of full load",
    "mode.load.allowance": "if waived, {}",
}


def list_held(calculation: ModalCalculation, findings: Sequence[Finding]) -> list[list[Held]]:
    """The speed of each mode, and then the load of each."""
    load = calculation.cycle.load_channel if calculation.cycle else "torque"
    return [
        [
            _find_held(mode, channel, findings_under(findings, *ids, subject=mode.label))
            for mode in calculation.intervals
        ]
        for channel, ids in (("speed", OF_SPEED), (load, OF_LOAD))
    ]


def _find_held(mode: ModeResult, channel: str, findings: Sequence[Finding]) -> Held:
    mean = mode.get(channel) or mode.interval.value(channel)
    samples = mode.interval.sample_by_sample(mean) if mean.known else None
    extremes = find_spread(samples.present)[::2] if samples and samples.logged and len(samples.present) else None
    return Held(mode.interval.name, channel, mode.get(f"{channel}_target"), mean, extremes, findings)


def describe_set_points(held: Sequence[Sequence[Held]]) -> Iterator[Section]:
    """A table with a row for each mode, unless it would only repeat the means."""
    every = list(chain(*held))
    if not any(one.extremes or one.findings for one in every):
        return
    names = (heading(shorten(one.mode, LONGEST_NAME)) for one in held[0])
    titles = [f"{capital(column[0].channel)}, {CHANNELS[column[0].channel].unit}" for column in held]
    subtitles = [subhead(title, css_class="number") for title in ("Set", "Min.", "Mean", "Max.", "Limit", "Outcome")]
    rows = ([name, *speed, *load] for name, speed, load in zip(names, *map(_fill_column, held), strict=True))
    headings: list[str | Cell] = [
        "",
        *(heading(title, "centre", span=6) for title in titles),
    ]
    findings = [finding for one in every for finding in one.findings]
    spared = (f"{capital(finding.subject)}: {finding.message}" for finding in findings if _is_spared(finding))
    notes = note_under_table(
        findings, "" if any(one.extremes for one in every) else "The data hold only means.", *spared
    )
    yield section(
        "", table(headings, [[subhead("Mode"), *2 * subtitles], *rows], "small"), *notes, css_class="together"
    )


def _is_spared(finding: Finding) -> bool:
    """Whether it passes although a reading is outside, which its message explains."""
    (low, high), spread = finding.bounds, finding.spread
    return finding.status is Status.PASS and spread is not None and (spread[0] < low or spread[2] > high)


def _fill_column(column: Sequence[Held]) -> Iterator[list[Cell]]:
    decimals = choose_decimals([one.mean.number for one in column], finer=0)

    write = partial(write_number, decimals=decimals)
    for one in column:
        lowest, highest = map(write, one.extremes or (math.nan, math.nan))
        unit = f" {one.mean.unit}"
        limits = (
            QUALIFIED.get(finding.id, "{}").format(state_limit(finding).replace(unit, ""))
            if finding.limit_text
            else DASH
            for finding in one.findings
        )
        outcomes = (badge(finding.status) for finding in one.findings)
        yield [
            cell(traced(write(one.target.number), one.target) if one.target else DASH, css_class="number apart"),
            *(number_cell(lowest), number_cell(traced(write(one.mean.number), one.mean)), number_cell(highest)),
            *(number_cell(*separated(lines, BREAK) or [DASH]) for lines in (limits, outcomes)),
        ]
