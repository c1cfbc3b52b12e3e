"""The sessions in which a test's PM filters were weighed (1065.190(e), 1065.390)."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cases import Part1065Case
from checks.conditions.readings import read_windows
from checks.standards.at_the_standard import find_standard, weight_over_cycle
from compliance.calculations.part1065 import filters
from compliance.checking import check
from compliance.equations import instruments, molar
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_samples
from compliance.findings.finding import failed, lacking, passed, worst
from compliance.findings.limit import Limit
from compliance.quantities.channels import CHANNELS
from compliance.quantities.steps import step
from compliance.quantities.units import FILTER_MASS
from compliance.quantities.values import Need, Value
from compliance.records.dates import When
from compliance.records.sampling import Weighing
from compliance.rules.traits import Trait

ID = "method.weighing"
# In the order in which they happen. The balance may be zeroed and spanned again within a session.
TIMES = ("room_in_range_since", "references_before_at", "weighed_at", "references_after_at")
EXAMPLES = {**dict.fromkeys(("zero_and_span_at", *TIMES), "… # date and time"), "reference_changes": '["… ug", "… ug"]'}
ACTIONS = {"tare": "Repeat the test with other filters.", "gross": "Weigh the filters again, in another session."}
MICROGRAMS_IN_A_GRAM = 1e6


@check(ID, "emission-test", when=Trait.PART_1065)
def check_weighing_sessions(case: Part1065Case) -> Iterator[Finding]:
    """Filters were weighed in a stabilized room, on a balance just spanned, between steady reference filters."""
    if Trait.PM not in case.calculation.traits:
        return
    for name in ("tare", "gross"):
        session: Weighing = getattr(case.record.particulate, name)
        if absent := [f"{key} = {example}" for key, example in EXAMPLES.items() if not getattr(session, key)]:
            problem = f"[particulate.{name}] does not say in full when and how the filters were weighed."
            lines = "\n".join([f"[particulate.{name}]", *absent])
            need = Need(name, problem, "Complete the weighing from the balance's log.", lines)
            yield lacking(ID, name, [need], "1065.190(e)(1), 1065.390")
            continue
        for finding in (*_judge_times(case, name, session), *_judge_reference_filters(case, name, session)):
            yield replace(finding, source=case.in_record("particulate", name))


def _seconds_between(first: When, last: When) -> float:
    return (last.on_clock_of(last) - first.on_clock_of(last)).total_seconds()


def _judge_times(case: Part1065Case, name: str, session: Weighing) -> Iterator[Finding]:
    stabilized, opened, weighed, closed, spanned = (getattr(session, key) for key in (*TIMES, "zero_and_span_at"))
    start = case.record.date
    after_the_start = _seconds_between(start, weighed) if start.timed else (weighed.day - start.day).days
    is_on_the_wrong_side = after_the_start > 0 if name == "tare" else after_the_start < 0
    in_order = ((opened, weighed), (weighed, closed), (spanned, weighed))
    if is_on_the_wrong_side or any(_seconds_between(first, last) < 0 for first, last in in_order):
        problem = (
            f"The times in [particulate.{name}] are out of order. Filters are weighed after the zero and span, "
            "between two weighings of the references, and once before and once after the test."
        )
        yield lacking(f"{ID}.order", name, [Need(name, problem, "Correct the times, or the test's date.")], "1065.390")
        return
    for key, what, seconds in (
        ("room", "the time that the rooms were in range before the session", _seconds_between(stabilized, opened)),
        ("zero_and_span", "the age of the balance's zero and span", _seconds_between(spanned, weighed)),
        ("session", "the length of the session", _seconds_between(opened, closed)),
    ):
        yield case.limits[f"weighing.{key}"].judge(f"{ID}.{key}", name, what, seconds, ACTIONS[name])


def _judge_reference_filters(case: Part1065Case, name: str, session: Weighing) -> Iterator[Finding]:
    changes, action = [change.value for change in session.reference_changes], ACTIONS[name]
    what = "the number of reference filters"
    yield case.limits["weighing.references"].judge(f"{ID}.references", name, what, len(changes), action)
    limit = _compute_allowed_change(case)
    findings = [limit.judge(f"{ID}.change", name, "a reference filter's change", change, action) for change in changes]
    steady = [finding for finding in findings if finding.status is Status.PASS]
    # 1065.390(d)(9): one filter may be set aside, for a cause that could not touch the others.
    if session.discarded_reference and steady and len(steady) == len(findings) - 1:
        yield replace(worst(steady), declared=True).with_remark(f"Another was discarded: {session.discarded_reference}")
    else:
        yield worst(findings)


def _compute_allowed_change(case: Part1065Case) -> Limit:
    least = case.limits["weighing.change.at_least"]
    if (expected := case.remembered(_compute_pm_at_standard)) is None:
        return least
    relative = case.limits["weighing.change"].scaled(MICROGRAMS_IN_A_GRAM * expected.number / 100, FILTER_MASS)
    return max(least, relative, key=lambda limit: limit.high)


def _compute_pm_at_standard(case: Part1065Case) -> Value | None:
    """Compute the least net PM on any of the test's filters, were the engine at its standard."""
    if (standard := find_standard(case, "pm")) is None:
        return None
    cycle = {"power": weight_over_cycle(case, "mean_power"), "flow": weight_over_cycle(case, "molar_flow")}
    masses = []
    for result in case.calculation.intervals:
        sampled = filters.filtered_moles(case.record, result.interval)
        if dilution := filters.sampler_dilution(case.record, result.interval):
            undiluted = step("gas from the probe", instruments.ratio, part=sampled, whole=dilution)
            sampled = replace(undiluted, unit=sampled.unit)
        mass = step("PM at the standard", molar.expected_particulate, sampled=sampled, standard=standard.limit, **cycle)
        masses.append(mass)
    return min(masses, key=lambda mass: mass.number) if all(mass.known for mass in masses) else None


@check("conditions.weighing.tare", "emission-test", when=Trait.PART_1065)
def check_room_at_tare(case: Part1065Case) -> Iterator[Finding]:
    """Where the room's temperature and dew point at the tare are given separately, they are in range too."""
    for channel, key in (
        ("tare_temperature", "conditions.weighing"),
        ("tare_dewpoint", "conditions.weighing.dewpoint"),
    ):
        if series := read_windows(case, channel):
            label = CHANNELS[channel].label
            yield judge_samples(case.limits[key], key, label, f"the {label}", series, ACTIONS["tare"])


@check("calibration.current.weighing", "emission-test", when=Trait.PART_1065)
def check_declared_balance_result(case: Part1065Case) -> Iterator[Finding]:
    """The lab's own verdict on the balance's zero, span and reference filters, where it gives one, is a pass."""
    if (stated := case.record.particulate.reference_check) is None:
        return
    finding_id, citation = "calibration.current.weighing", "1065.303, 1065.390"
    message = f'The balance\'s zero, span and reference filters are declared a "{stated}".'
    source = case.in_record("particulate", "reference_check")
    if stated == "pass":
        yield passed(finding_id, "pm", message, citation, source, declared=True)
    else:
        action = "Correct the cause, and repeat the test."
        yield failed(finding_id, "pm", message, citation, action, source, declared=True)
