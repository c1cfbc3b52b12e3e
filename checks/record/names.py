"""Names that the lab does not list: in a record itself, and in the records that could bear on a test."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from checks.calibration_status.required_checks import analyzers_used, sampling_systems
from checks.cases import TEST, EmissionCase
from compliance.calculations.common.cvs_flow import samplers
from compliance.checking import AnyCase, check
from compliance.findings import Finding, Status
from compliance.instruments.prior import PriorCalibration
from compliance.lab.check_keys import CheckKey
from compliance.quantities.values import Source
from compliance.records.calibrations import Calibration
from compliance.records.emission_test import EmissionTest
from compliance.records.lab import LAB_FILE
from compliance.records.names import did_you_mean, differ_in_dashes, listed_as, nearest, same
from compliance.records.preview import CVS_CALIBRATIONS, Entry, precedes

ID = "lab.name"


def _unlisted(name: str, problem: str, meant: Iterable[str], source: Source | None) -> Finding:
    message, action = f"{problem} {did_you_mean(meant)}".strip(), f"Correct the name, or list it in {LAB_FILE}."
    return Finding(ID, Status.MISSING, name, message, source=source, action=action)


@check(ID)
def own_names(case: AnyCase) -> Iterator[Finding]:
    """Where the lab lists its instruments, cells or venturis, the record names only those."""
    record, lab = case.record, case.lab
    if not isinstance(record, EmissionTest | Calibration):
        return
    key, names = (
        ("instrument", (record.instrument,)) if isinstance(record, Calibration) else ("instruments", record.relies_on)
    )
    for name in filter(lab.lacks, names):
        problem = f'{LAB_FILE} has no instrument "{name}".'
        yield _unlisted(name, problem, lab.meant_by(name, record.date.day), case.in_record(key))
    if record.cell and lab.cells and not lab.cell_called(record.cell):
        problem = f'{LAB_FILE} has no cell "{record.cell}".'
        yield _unlisted(record.cell, problem, nearest(record.cell, lab.cells), case.in_record("cell"))
    if venturi := record.method.venturi:
        known = [known for name in names for known in _venturis(case, name)]
        if known and not listed_as(venturi, known):
            problem = f'The CVS has no venturi "{venturi}".'
            yield _unlisted(venturi, problem, nearest(venturi, known) or known, case.in_record("method", "venturi"))


def _venturis(case: AnyCase, sampler: str) -> list[str]:
    """By `lab.toml`, or else by the calibrations of the CVS."""
    calibrated = (
        entry.venturi for entry in case.calibration_history.entries_of(sampler) if entry.kind in CVS_CALIBRATIONS
    )
    return list(case.lab.instrument(sampler).venturis or dict.fromkeys(filter(None, calibrated)))


@check(f"{ID}.records", TEST)
def in_other_records(case: EmissionCase) -> Iterator[Finding]:
    """No calibration or check that would decide for this test, were it named rightly, has an unlisted name."""
    for stray in case.calibration_history.strays():
        entry, meant = stray.entry, stray.entry.meant(case.lab)
        ours = [name for name in case.record.relies_on if listed_as(name, meant)]
        if any(not _is_superseded(case, stray, name, CheckKey.of(stray)) for name in ours):
            problem = f'{stray.label} names "{entry.instrument}", which {LAB_FILE} does not list.'
            yield _unlisted(str(entry.instrument), problem, meant, Source(entry.name))
    if venturi := case.record.method.venturi:
        for sampler in samplers(case):
            yield from _of_other_venturis(case, sampler, venturi)


def _of_other_venturis(case: EmissionCase, sampler: str, venturi: str) -> Iterator[Finding]:
    known = _venturis(case, sampler)

    def could_be_ours(entry: Entry) -> bool:
        if not entry.venturi or entry.is_of_venturi(venturi) or precedes(case.record.date, entry.when):
            return False
        if listed_as(entry.venturi, known):
            return differ_in_dashes(entry.venturi, venturi)
        return listed_as(venturi, nearest(entry.venturi, known) or known) is not None

    for entry in filter(could_be_ours, case.calibration_history.entries_of(sampler)):
        stray = case.calibration_history.prior(entry)
        if not _is_superseded(case, stray, sampler, replace(CheckKey.of(stray), venturi=venturi)):
            problem = f'{stray.label} names a venturi "{entry.venturi}".'
            yield _unlisted(str(entry.venturi), problem, [venturi], Source(entry.name))


def _is_superseded(case: EmissionCase, stray: PriorCalibration, instrument: str, topic: CheckKey) -> bool:
    latest = case.calibration_history.governing(
        instrument, topic.kinds, lambda prior: CheckKey.of(prior).could_be(topic)
    )
    return bool(latest and precedes(stray.entry.when, latest.entry.when))


@check(f"{ID}.cylinders", TEST)
def in_cylinders(case: EmissionCase) -> Iterator[Finding]:
    """No cylinder in use serves an unlisted name that could be one of this test's analyzers."""
    day, piped = case.record.date.day, [*(name for name, _ in analyzers_used(case)), *sampling_systems(case)]
    for name, cylinder in case.lab.cylinders.items():
        for served in cylinder.serves if cylinder.in_use_on(day) else ():
            meant = case.lab.meant_by(served, day)
            is_the_cell = same(served, case.record.cell) and case.lab.lacks(served)
            if is_the_cell or any(listed_as(instrument, meant) for instrument in piped):
                problem = f'The cylinder {name} serves "{served}", which is no instrument of {LAB_FILE}.'
                yield _unlisted(served, problem, meant, case.in_lab("cylinders", name, "serves"))
