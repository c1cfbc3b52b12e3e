"""Names that the lab does not list: in a record itself, and in the records that could bear on a test."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from checks.calibration_status.required_checks import analyzers_used, sampling_systems
from checks.cases import EmissionCase
from compliance.calculations.common.cvs_flow import samplers
from compliance.checking import check
from compliance.checking.model import AnyCase
from compliance.findings import Finding, Status
from compliance.instruments.prior import PriorCalibration
from compliance.lab.check_keys import CheckKey
from compliance.quantities.values import Source
from compliance.records.calibration import Calibration
from compliance.records.dates import precedes
from compliance.records.kinds import CVS_CALIBRATIONS
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.kinds.engine_map import MapRecord
from compliance.records.lab import LAB_FILE
from compliance.records.names import (
    did_you_mean,
    differ_only_in_dashes,
    find_listed_name,
    find_nearest_names,
    is_same_name,
)
from compliance.records.summary import RecordSummary

ID = "lab.name"


@check(ID)
def check_names(case: AnyCase) -> Iterator[Finding]:
    """Where the lab lists its instruments, cells or venturis, the record names only those."""
    record, lab = case.record, case.lab
    if not isinstance(record, EmissionTest | MapRecord | Calibration):
        return
    key = "instrument" if isinstance(record, Calibration) else "instruments"
    names = (record.instrument,) if isinstance(record, Calibration) else record.relies_on
    for name in filter(lab.lacks, names):
        problem = f'{LAB_FILE} has no instrument "{name}".'
        yield _report_unlisted(name, problem, lab.meant_by(name, record.date.day), case.in_record(key))
    if record.cell and lab.cells and not lab.cell_called(record.cell):
        problem = f'{LAB_FILE} has no cell "{record.cell}".'
        yield _report_unlisted(record.cell, problem, find_nearest_names(record.cell, lab.cells), case.in_record("cell"))
    if venturi := record.method.venturi:
        known = [label for name in names for label in _list_venturis(case, name)]
        if known and not find_listed_name(venturi, known):
            problem, source = f'The CVS has no venturi "{venturi}".', case.in_record("method", "venturi")
            yield _report_unlisted(venturi, problem, find_nearest_names(venturi, known) or known, source)


def _report_unlisted(name: str, problem: str, suggestions: Iterable[str], source: Source | None) -> Finding:
    message = f"{problem} {did_you_mean(suggestions)}".strip()
    action = f"Correct the name, or list it in {LAB_FILE}."
    return Finding(ID, Status.MISSING, name, message, source=source, action=action)


def _list_venturis(case: AnyCase, cvs: str) -> list[str]:
    """List the venturis of a CVS as `lab.toml` has them, or else as its calibrations name them."""
    calibrated = (entry.venturi for entry in case.calibration_history.entries_of(cvs) if entry.kind in CVS_CALIBRATIONS)
    return list(case.lab.instrument(cvs).venturis or dict.fromkeys(filter(None, calibrated)))


@check(f"{ID}.records", "emission-test")
def check_names_in_calibrations(case: EmissionCase) -> Iterator[Finding]:
    """No calibration or check that would govern this test, were it named correctly, has an unlisted name."""
    for stray in case.calibration_history.find_misnamed():
        entry, suggestions = stray.entry, stray.entry.meant(case.lab)
        in_this_test = [name for name in case.record.relies_on if find_listed_name(name, suggestions)]
        if any(not _is_superseded(case, stray, name, CheckKey.of(stray)) for name in in_this_test):
            problem = f'{stray.label} names "{entry.instrument}", which {LAB_FILE} does not list.'
            yield _report_unlisted(str(entry.instrument), problem, suggestions, Source(entry.name))
    if venturi := case.record.method.venturi:
        for cvs in samplers(case):
            yield from _report_misnamed_venturis(case, cvs, venturi)


def _report_misnamed_venturis(case: EmissionCase, cvs: str, venturi: str) -> Iterator[Finding]:
    known = _list_venturis(case, cvs)

    def could_mean_this_venturi(entry: RecordSummary) -> bool:
        if not entry.venturi or entry.is_of_venturi(venturi) or precedes(case.record.date, entry.when):
            return False
        if find_listed_name(entry.venturi, known):
            return differ_only_in_dashes(entry.venturi, venturi)
        return find_listed_name(venturi, find_nearest_names(entry.venturi, known) or known) is not None

    for entry in filter(could_mean_this_venturi, case.calibration_history.entries_of(cvs)):
        stray = case.calibration_history.prior(entry)
        if not _is_superseded(case, stray, cvs, replace(CheckKey.of(stray), venturi=venturi)):
            problem = f'{stray.label} names a venturi "{entry.venturi}".'
            yield _report_unlisted(str(entry.venturi), problem, [venturi], Source(entry.name))


def _is_superseded(case: EmissionCase, stray: PriorCalibration, instrument: str, key: CheckKey) -> bool:
    latest = case.calibration_history.governing(instrument, key.kinds, lambda prior: CheckKey.of(prior).could_be(key))
    return bool(latest and precedes(stray.entry.when, latest.entry.when))


@check(f"{ID}.cylinders", "emission-test")
def check_names_in_cylinders(case: EmissionCase) -> Iterator[Finding]:
    """No cylinder in use serves an unlisted name that could be one of this test's analyzers."""
    day = case.record.date.day
    supplied = [*(analyzer for analyzer, _ in analyzers_used(case)), *sampling_systems(case)]
    in_use = {name: cylinder for name, cylinder in case.lab.cylinders.items() if cylinder.in_use_on(day)}
    for name, cylinder in in_use.items():
        for served in cylinder.serves:
            suggestions = case.lab.meant_by(served, day)
            is_the_cell = is_same_name(served, case.record.cell) and case.lab.lacks(served)
            if is_the_cell or any(find_listed_name(instrument, suggestions) for instrument in supplied):
                problem = f'The cylinder {name} serves "{served}", which is no instrument of {LAB_FILE}.'
                yield _report_unlisted(served, problem, suggestions, case.in_lab("cylinders", name, "serves"))
