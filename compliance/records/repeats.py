"""Choosing the records that could be repeats of a test or a propane check. Their evaluations settle which count."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress

from compliance.base.errors import InputError
from compliance.records.base import Record
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.kinds.propane_check import PropaneCheck
from compliance.records.names import is_same_name
from compliance.records.reading.parse import parse_record
from compliance.records.summary import RecordSummary
from compliance.records.words import fold_name

# A report embeds them all, and checks each.
MOST_REPEATS = 5
MOST_DAYS_BETWEEN_TESTS, MOST_DAYS_BETWEEN_CHECKS = 30, 180
# Where no hours are stated, only the calendar shows that the engine has not been aged in between.
MOST_DAYS_WITHOUT_HOURS = 7
# An engine may have run this many seconds more, or this share if that is longer.
MOST_SERVICE, MOST_SHARE_OF_SERVICE = 5 * 3600, 0.02


def find_repeats(record: Record, summaries: Iterable[RecordSummary], files: Mapping[str, bytes]) -> list[str]:
    """The files of the nearest in time, among `summaries` of the same engine or CVS."""
    taken, names = [record], list[str]()
    for name, other in _list_nearest_first(record, summaries, files):
        if _is_a_repeat(record, other) and not any(_is_a_copy(one, other) for one in taken):
            taken.append(other)
            names.append(name)
        if len(names) == MOST_REPEATS:
            break
    return names


def _list_nearest_first(
    record: Record, summaries: Iterable[RecordSummary], files: Mapping[str, bytes]
) -> Iterator[tuple[str, Record]]:
    days = MOST_DAYS_BETWEEN_CHECKS
    if isinstance(record, EmissionTest):
        days = MOST_DAYS_BETWEEN_TESTS if record.engine.hours else MOST_DAYS_WITHOUT_HOURS
    start = record.date.on_clock_of(record.date)
    near = [
        (abs(one.when.on_clock_of(record.date) - start), one.label, one.name)
        for one in summaries
        if one.when
        and abs(one.when.day - record.date.day).days <= days
        and one.kind == record.kind
        and not one.has_a_void
    ]
    for *_, name in sorted(near):
        with suppress(InputError):
            yield name, parse_record(name, files[name])


def _is_a_copy(one: Record, other: Record) -> bool:
    """Whether they have one id, or began at one moment. A copy of the readings shows only in the results."""
    return is_same_name(one.id, other.id) or (one.date.timed and one.date == other.date)


def _is_a_repeat(record: Record, other: Record) -> bool:
    if _describe_set_up(record) != _describe_set_up(other):
        return False
    if not (isinstance(record, EmissionTest) and isinstance(other, EmissionTest)):
        return True
    if record.regenerated or other.regenerated:
        return False  # Even two such tests may hold different parts of a regeneration, or different kinds.
    if record.engine.hours and other.engine.hours:
        less, more = sorted((record.engine.hours.value, other.engine.hours.value))
        return more - less <= max(MOST_SERVICE, MOST_SHARE_OF_SERVICE * more)
    stated = {fold_name(test.preparation.service_accumulation or "") for test in (record, other)}
    return not (record.engine.hours or other.engine.hours) and len(stated) == 1


def _describe_set_up(record: Record) -> list[object]:
    """What repeats have in common. The customer is among it, so that no report embeds the work for another."""
    names = [record.procedure, record.customer.name, record.method.venturi]
    facts: list[object] = []
    if isinstance(record, PropaneCheck):
        facts = [record.tracer.gas, record.tracer.orifice is None]
    if isinstance(record, EmissionTest):
        engine = record.engine
        names += [record.cycle, record.sampling, record.cell, record.fuel.batch or record.fuel.type]
        names += [engine.manufacturer, engine.family, engine.model, engine.configuration]
        sizes = (engine.displacement, engine.rated_power, engine.rated_speed)
        facts = [*(size and f"{size.value:.3g}" for size in sizes), engine.aftertreatment]
    return [*(fold_name(name or "") for name in names), *facts]
