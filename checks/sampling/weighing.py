"""The sessions in which a test's PM filters were weighed (1065.190(e), 1065.390)."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from checks.analyzers.drift_1065 import standard_for, weighted
from checks.cases import TEST, Part1065Case
from checks.conditions.air_pre1065 import in_the_windows
from compliance.calculations.part1065 import filters
from compliance.checking import check
from compliance.equations import instruments, molar
from compliance.findings import Finding, Status, lacking, worst
from compliance.findings.compare import failed, judge_samples, passed
from compliance.findings.limit import Limit
from compliance.quantities.channels import CHANNELS
from compliance.quantities.steps import step
from compliance.quantities.units import FILTER_MASS
from compliance.quantities.values import Need, Value
from compliance.records.fields import When
from compliance.records.sampling import Weighing
from compliance.rules.traits import Trait

ID = "method.weighing"
# In the order in which they happen. The balance may be zeroed and spanned again within a session.
TIMES = ("room_in_range_since", "references_before_at", "weighed_at", "references_after_at")
ACTIONS = {"tare": "Repeat the test with other filters.", "gross": "Weigh the filters again, in another session."}
MICROGRAMS_IN_A_GRAM = 1e6


@check(ID, TEST, when=Trait.PART_1065)
def sessions(case: Part1065Case) -> Iterator[Finding]:
    """Filters were weighed in a settled room, on a balance just spanned, between reference filters that held still."""
    if Trait.PM not in case.calculation.traits:
        return
    for name in ACTIONS:
        session: Weighing = getattr(case.record.particulate, name)
        examples = dict.fromkeys(("zero_and_span_at", *TIMES), "… # date and time")
        examples["reference_changes"] = '["… ug", "… ug"]'
        if absent := [f"{key} = {example}" for key, example in examples.items() if not getattr(session, key)]:
            problem = f"[particulate.{name}] does not say in full when and how the filters were weighed."
            need = Need(
                name,
                problem,
                "Complete the weighing from the balance's log.",
                "\n".join([f"[particulate.{name}]", *absent]),
            )
            yield lacking(ID, name, [need], "1065.190(e)(1), 1065.390")
            continue
        for finding in (*_times(case, name, session), *_references(case, name, session)):
            yield replace(finding, source=case.in_record("particulate", name))


def _seconds(first: When, last: When) -> float:
    return (last.on_clock_of(last) - first.on_clock_of(last)).total_seconds()


def _times(case: Part1065Case, name: str, session: Weighing) -> Iterator[Finding]:
    settled, opened, weighed, closed, spanned = (getattr(session, key) for key in (*TIMES, "zero_and_span_at"))
    start = case.record.date
    after_the_start = _seconds(start, weighed) if start.timed else (weighed.day - start.day).days
    steps = [*pairwise((opened, weighed, closed)), (spanned, weighed)]
    if any(_seconds(*pair) < 0 for pair in steps) or (after_the_start > 0 if name == "tare" else after_the_start < 0):
        problem = (
            f"The times in [particulate.{name}] are out of order. Filters are weighed after the zero and span, "
            "between two weighings of the references, and once before and once after the test."
        )
        yield lacking(f"{ID}.order", name, [Need(name, problem, "Correct the times, or the test's date.")], "1065.390")
        return
    for key, what, seconds in (
        ("room", "the time that the rooms were in range before the session", _seconds(settled, opened)),
        ("zero_and_span", "the age of the balance's zero and span", _seconds(spanned, weighed)),
        ("session", "the length of the session", _seconds(opened, closed)),
    ):
        yield case.limits[f"weighing.{key}"].judge(f"{ID}.{key}", name, what, seconds, ACTIONS[name])


def _at_the_standard(case: Part1065Case) -> Value | None:
    """The least net PM on any of the test's filters, were the engine at its standard."""
    if (standard := standard_for(case, "pm")) is None:
        return None
    given = {"standard": standard[1], "power": weighted(case, "mean_power"), "flow": weighted(case, "molar_flow")}
    masses = []
    for interval in (result.interval for result in case.calculation.intervals):
        sampled = filters.through_the_filter(case.record, interval)
        if dilution := filters.sampler_dilution(case.record, interval):
            undiluted = step("gas from the probe", instruments.ratio, part=sampled, whole=dilution)
            sampled = replace(undiluted, unit=sampled.unit)
        masses.append(step("PM at the standard", molar.expected_particulate, sampled=sampled, **given))
    return min(masses, key=lambda mass: mass.number) if all(mass.known for mass in masses) else None


def _allowed_change(case: Part1065Case) -> Limit:
    least = case.limits["weighing.change.at_least"]
    if (expected := case.remembered(_at_the_standard)) is None:
        return least
    relative = case.limits["weighing.change"].scaled(MICROGRAMS_IN_A_GRAM * expected.number / 100, FILTER_MASS)
    return max(least, relative, key=lambda limit: limit.high)


def _references(case: Part1065Case, name: str, session: Weighing) -> Iterator[Finding]:
    changes, action = [change.value for change in session.reference_changes], ACTIONS[name]
    yield case.limits["weighing.references"].judge(
        f"{ID}.references", name, "the number of reference filters", len(changes), action
    )
    limit = _allowed_change(case)
    findings = [limit.judge(f"{ID}.change", name, "a reference filter's change", change, action) for change in changes]
    kept = [finding for finding in findings if finding.status is Status.PASS]
    # 1065.390(d)(9): one filter may be set aside, for a cause that could not touch the others.
    if session.discarded_reference and kept and len(kept) == len(findings) - 1:
        message = f"{worst(kept).message} Another was discarded: {session.discarded_reference}"
        yield replace(worst(kept), message=message, declared=True)
    else:
        yield worst(findings)


@check("conditions.weighing.tare", TEST, when=Trait.PART_1065)
def room_at_the_tare(case: Part1065Case) -> Iterator[Finding]:
    """Where the room's temperature and dew point at the tare are given apart, they are in range too."""
    for channel, key in (
        ("tare_temperature", "conditions.weighing"),
        ("tare_dewpoint", "conditions.weighing.dewpoint"),
    ):
        if series := in_the_windows(case, channel):
            label = CHANNELS[channel].label
            yield judge_samples(case.limits[key], key, label, f"the {label}", series, ACTIONS["tare"])


@check("calibration.current.weighing", TEST, when=Trait.PART_1065)
def declared_verdict(case: Part1065Case) -> Iterator[Finding]:
    """The lab's own verdict on the balance's zero, span and reference filters, where it gives one, is a pass."""
    if (stated := case.record.particulate.reference_check) is None:
        return
    finding_id, citation = "calibration.current.weighing", "1065.303, 1065.390"
    message = f'The balance\'s zero, span and reference filters are declared a "{stated}".'
    source = case.in_record("particulate", "reference_check")
    if stated == "pass":
        finding = passed(finding_id, "pm", message, citation, source)
    else:
        finding = failed(finding_id, "pm", message, citation, "Correct the cause, and repeat the test.", source)
    yield replace(finding, declared=True)
