"""What was chosen in reading a test's files: columns, runs, stated times, and corrections made beforehand."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import PART_1065, TEST, EmissionCase
from checks.continuity import CITATION
from compliance.channels import GAS_LABELS
from compliance.checking import AnyCase, check
from compliance.findings import Finding, Status, lacking
from compliance.judging import failed, passed
from compliance.procedures.emission import key_of_correction
from compliance.steps import Need, Origin, Source, declared
from compliance.tables.windows import TIME_NOISE
from compliance.wording import amount, counted, listed, quoted

CORRECTIONS = {
    "drift": "corrected for drift",
    "humidity": "corrected for humidity",
    "dry_to_wet": "made wet",
    "alignment": "aligned in time",
}


@check("data.columns")
def rival_columns(case: AnyCase) -> Iterator[Finding]:
    """A column that could also be a channel in use, such as speed_rpm beside speed, is pointed out."""
    for table in case.calculation.measurements.tables:
        for claim in (claim for claim in table.passed_over if claim.channel in case.calculation.channels):
            name, header = claim.channel, quoted(claim.column.header)
            message = f"Column {header} of {table.file} could also be {name}, and is not read."
            action = f"If it is the right one, map it in [columns] {name}; if not, list it under [data] ignore."
            yield Finding("data.columns", Status.WARN, f"{name}, column {header}", message, action=action)


@check("data.runs", TEST)
def runs(case: EmissionCase) -> Iterator[Finding]:
    """A test's tables agree on how often each mode was run, so that its readings are all of one run."""
    for one in case.calculation.intervals:
        windows = [w for w in one.interval.windows if w.runs > 1 or (w.table.is_log and not w.table.stated)]
        if len({window.runs for window in windows}) > 1:
            found = listed(f"{counted(window.runs, 'run')} in {window.table.file}" for window in windows)
            message = f"There are {found}, so the readings of {one.label} may be of different runs."
            action = "Export all tables for the same time, or remove the rows of the runs that do not count."
            yield Finding("data.runs", Status.MISSING, one.label, message, action=action)


@check("data.continuity.stated", TEST)
def stated_times(case: EmissionCase) -> Iterator[Finding]:
    """Where the record gives a mode's start and end, the log has data up to the end; a phase's, from its start too."""
    for one in case.calculation.intervals:
        for log in (log for log in one.interval.logs if one.interval.name in log.table.stated):
            start, end = log.table.stated[one.interval.name]
            edges = [(float(np.nanmax(log.times)), end, log.lines[-1])]
            edges += [(start, float(np.nanmin(log.times)), log.lines[0])] * one.interval.whole
            for first, last, line in edges:
                if last - first > case.limits["data.gap"].high * log.period + TIME_NOISE:
                    source, span = (
                        Source.at(log.table.file, [line]),
                        f"{amount(first, 's', 8)} to {amount(last, 's', 8)}",
                    )
                    message = f"No data from {span}, though the record has that time in {one.label} ({source})."
                    action = f"Correct its times in [modes], or rerun {one.label}."
                    yield failed("data.continuity.stated", one.label, message, CITATION, action, source)


@check("method.corrected", TEST)
def corrected_beforehand(case: EmissionCase) -> Iterator[Finding]:
    """A correction that the cell made before its export is one that the rule has, and is not made again."""
    for correction, done in CORRECTIONS.items():
        cells = [quoted(name) for name, cell in case.lab.cells.items() if cell.corrected.gases(correction)]
        is_said = correction in case.record.corrected.model_fields_set or case.lab.cell_called(case.record.cell)
        if cells and not is_said:
            problem = f"The exports of {listed(cells)} are {done} already, and the record names no cell of the lab."
            need = Need("cell", problem, "Name the cell that made this export.", 'cell = "…"')
            yield lacking("method.corrected", correction, [need])
        gases = [gas for gas in case.record.corrected.gases(correction) if gas in case.calculation.channels]
        if gases:
            source = case.source_of(declared(correction, 1, key=key_of_correction(case, correction)))
            message = f"The export has {listed(GAS_LABELS[gas] for gas in gases)} {done} already, as declared."
            finding = passed("method.corrected", correction, f"{message} That is not done again.", "", source)
            if objection := _objection(case, correction, gases):
                status, problem = objection
                action = "Export the readings without that correction."
                finding = replace(finding, status=status, message=f"{message} {problem}", action=action)
            yield replace(finding, declared=True)


def _objection(case: EmissionCase, correction: str, gases: list[str]) -> tuple[Status, str] | None:
    corrects_drift = PART_1065 in case.calculation.profile
    if correction == "drift" and not corrects_drift:
        return Status.MISSING, f"Part {case.procedure.part} calculates with the readings as they were."
    if correction == "humidity" and any(one["kh"].origin is not Origin.DECLARED for one in case.calculation.intervals):
        return Status.MISSING, "The rule makes no such correction for this engine."
    if correction in ("humidity", "dry_to_wet") and corrects_drift and set(gases) - set(case.record.corrected.drift):
        return Status.WARN, "The correction for drift, which 1065.650(c)(1) puts first, is made after it."
    return None
