"""The engine-map record that a test names is sound, and is this engine's latest before the test."""

from collections.abc import Iterator

from checks.cases import EmissionCase
from checks.conditions.readings import find_first_reading, is_typed, read_whole_test
from compliance.base.wording import listed
from compliance.calculations.common.named_map import NamedMap
from compliance.checking import check
from compliance.equations import instruments
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_value
from compliance.findings.finding import failed, lacking, passed, worst
from compliance.instruments.prior import Evaluated
from compliance.instruments.starting import write_command_for_map
from compliance.quantities.channels import CHANNELS
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Source, Value
from compliance.records.dates import precedes
from compliance.records.kinds.engine_map import MapRecord
from compliance.records.lab import LAB_FILE
from compliance.records.names import is_same_name
from compliance.records.related import fold_serial
from compliance.rules.traits import Trait
from compliance.tables.intervals import need_channel

ID = "cycle.map.record"
SUBJECT = "map"
# The last two shape only a transient cycle.
IDLE_LOADS = ("idle_torque", "minimum_torque", "curb_idle_torque", "neutral_when_stationary")
AGAIN = "Map the engine again, and repeat the test."


@check(ID, "emission-test")
def check_named_map(case: EmissionCase) -> Iterator[Finding]:
    """The map's record is found and passes. It is of this engine, and is its latest before the test."""
    named = case.named_map
    if named is None:
        return
    if named.evaluation is None:
        yield _report_unfound(case, named)
        return
    record, source = named.evaluation.record, Source(named.found[0].name)
    if named.evaluation.errors or not isinstance(record, MapRecord):
        message = f"The map {named.found[0].label} cannot be read: {' '.join(named.evaluation.errors)}"
        yield Finding(ID, Status.MISSING, SUBJECT, message, source=source, action="Correct that record.")
        return
    label = f"The map {record.id} of {record.date}"
    yield _take_over_verdict(named.evaluation, label, source)
    yield _judge_engine(case, record, label, source)
    yield from _judge_fitness(case, named, record, label, source)
    if precedes(case.record.date, record.date):
        action = "Name the map from which the test's cycle was made, or correct the dates."
        yield failed(f"{ID}.date", SUBJECT, f"{label} was made after the test.", "", action, source)
    elif named.later:
        others = listed(other.label for other in named.later)
        message = f"{label} is not this engine's latest: it was mapped again in {others}."
        action = "Name the latest map, or declare void a map that is not to be used."
        if not any(precedes(record.date, other.when) for other in named.later):
            message = f"{label} may not be this engine's latest: nothing shows that {others} came before it."
            action = "Give each map's date with its time of day, or declare void a map that is not to be used."
        yield Finding(f"{ID}.date", Status.MISSING, SUBJECT, message, source=source, action=action)


def _report_unfound(case: EmissionCase, named: NamedMap) -> Finding:
    typed, command = case.record.engine_map.record, ""
    if named.found:
        problem = f'"{typed}" is more than one record: {listed(found.name for found in named.found)}.'
        action = "Give each map an id of its own."
    else:
        problem = f'No engine-map record has the id or the path "{typed}".'
        action = "Correct the name, or add the map's record to the lab."
        command = write_command_for_map(case.procedure.name, str(typed))
        if case.bundle.lab is None:
            action = f"With no {LAB_FILE} above the test, write the path from the test's folder to the map's."
    return lacking(
        ID, SUBJECT, [Need("map", problem, action, command=command)], source=case.in_record("engine_map", "record")
    )


def _take_over_verdict(evaluation: Evaluated, label: str, source: Source) -> Finding:
    gravest = worst(evaluation.findings)
    why = f"({gravest.id}): {gravest.message}"
    if gravest.status is Status.FAIL:
        return failed(ID, SUBJECT, f"{label} failed {why}", gravest.citation, AGAIN, source)
    if gravest.status in (Status.MISSING, Status.ERROR):
        action = f"Check {source.file}, and supply what it lacks."
        return Finding(ID, Status.MISSING, SUBJECT, f"{label} is incomplete {why}", source=source, action=action)
    if gravest.status is Status.WAIVED:
        return Finding(ID, Status.WAIVED, SUBJECT, f"{label} passed only by a deviation {why}", source=source)
    return passed(ID, SUBJECT, f"{label} passed.", source=source)


def _judge_engine(case: EmissionCase, record: MapRecord, label: str, source: Source) -> Finding:
    finding_id, tested, mapped = f"{ID}.engine", case.record.engine, record.engine
    pairs = {key: (getattr(mapped, key), getattr(tested, key)) for key in ("serial", "family", "model", "ignition")}
    for key, (of_map, of_test) in pairs.items():
        if of_map and of_test:
            is_same = fold_serial(of_map) == fold_serial(of_test) if key == "serial" else is_same_name(of_map, of_test)
            if not is_same:
                message = f'{label} is of another engine: its {key} is "{of_map}", and the test\'s is "{of_test}".'
                return failed(
                    finding_id, SUBJECT, message, "", "Name this engine's map, or correct the record.", source
                )
    if not (mapped.serial and tested.serial):
        problem = (
            f"{label} and the test do not both give a serial number, so nothing shows that they are of one engine."
        )
        need = Need("serial", problem, "Give it in both records.", '[engine]\nserial = "…"')
        return lacking(finding_id, SUBJECT, [need], source=source)
    return passed(finding_id, SUBJECT, f"{label} is of this engine, {tested.serial}.", source=source)


def _judge_fitness(
    case: EmissionCase, named: NamedMap, record: MapRecord, label: str, source: Source
) -> Iterator[Finding]:
    """Judge whether a map that may be sound in itself can give this test's cycle."""
    finding_id, cycle, mapped = f"{ID}.cycle", case.calculation.cycle, record.engine
    if cycle is None or not (cycle.is_transient or Trait.REGRESSED in case.calculation.traits):
        return
    if cycle.constant_speed != bool(mapped.constant_speed):
        message = f"{label} and cycle {cycle.name} are not both for a constant-speed engine, or both for another."
        action = "Correct the cycle, or constant_speed in the map's [engine]."
        yield Finding(finding_id, Status.MISSING, SUBJECT, message, source=source, action=action)
    elif cycle.is_transient and named.sweep and named.sweep.in_steps:
        message = f"{label} was made in steps, but a transient cycle needs a sweep."
        yield failed(finding_id, SUBJECT, message, "1065.510(b)(5)", AGAIN, source)
    for key in IDLE_LOADS if cycle.is_transient else IDLE_LOADS[:2]:
        if (typed := getattr(mapped, key)) and typed.value and getattr(case.record.engine, key) is None:
            problem = f"{label} declares {key}, which shapes its cycle, and the test does not."
            need = Need(key, problem, "Declare it in the test too.", f'[engine]\n{key} = "{typed}"')
            yield lacking(finding_id, key, [need], source=source)


def judge_pressure_against_map(case: EmissionCase) -> Finding:
    """Judge the atmospheric pressure at the start of a test against that in its map's record, or in [engine_map]."""
    first = find_first_reading("barometer", read_whole_test(case, "barometer"))
    first = first or Value.absent("barometer", "kPa", need_channel(CHANNELS["barometer"]))
    mapped = Value.absent("barometer", "kPa", Need.key("engine_map", "barometer", '"… kPa"'))
    if case.named_map:
        need = Need("map", "The map's record gives no barometric pressure.", "Complete the map's record.")
        mapped = case.named_map.barometer or Value.absent("barometer", "kPa", need)
    if not mapped.known and (stated := case.record.engine_map.barometer):
        mapped = stated.named("barometer of the map", "engine_map", "barometer")
    finding_id, what = "conditions.pressure.map", "the atmospheric pressure at the start, less that of the map,"
    difference = step("difference", instruments.error, reading=first, reference=mapped)
    limit, source = case.limits[finding_id], case.source_of(mapped)
    declared = difference.known and (is_typed(first) or is_typed(mapped.original or mapped))
    return judge_value(limit, finding_id, "against the map", what, difference, AGAIN, source, declared=declared)


@check(f"{ID}.pressure", "emission-test", unless=Trait.PART_1065)
def check_pressure_against_named_map(case: EmissionCase) -> Iterator[Finding]:
    """Under Part 86, the atmospheric pressure at the start is near that in the map's record."""
    if case.named_map and "conditions.pressure.map" in case.limits:
        yield judge_pressure_against_map(case)
