"""What was chosen in reading a test's files: its columns, and the corrections that were made beforehand."""

import re
from collections.abc import Iterator

import numpy as np

from checks.cases import EmissionCase
from checks.physics.doubts import survives_error
from compliance.base.wording import listed, quoted
from compliance.calculations.common.emission_results import key_of_correction
from compliance.checking import check
from compliance.checking.model import AnyCase
from compliance.findings import Finding, Status
from compliance.findings.finding import lacking
from compliance.quantities.channels import GAS_LABELS, GASES
from compliance.quantities.values import Floats, Need, Origin, declared
from compliance.records.exports import CORRECTIONS
from compliance.rules.traits import Trait
from compliance.tables.column_mapping import Naming

# Two columns agree if their means do, to this share.
SAME_READINGS = 0.005
# In percent of a result: the most that making two corrections in the wrong order comes to.
WRONG_ORDER = 1


@check("data.columns")
def check_rival_columns(case: AnyCase) -> Iterator[Finding]:
    """A column that could also be a channel in use, such as speed_rpm beside speed, has the same readings."""
    for table in case.calculation.measurements.tables:
        unread = [claim for claim in table.passed_over if claim.channel in case.calculation.channels]
        for claim in unread:
            channel, header = claim.channel, quoted(claim.column.header)
            message = f"Column {header} of {table.file} could also be {channel}, and is not read."
            action = f"If it is the right one, map it in [columns] {channel}; if not, list it under [data] ignore."
            finding = Finding("data.columns", Status.WARN, f"{channel}, column {header}", message, action=action)
            rival = table.rivals.get(claim.column.header)
            if rival is not None and _differs(rival, _read_all(case, channel)):
                finding = finding.as_missing("Its readings differ from those that are used.", action)
            yield finding


def _read_all(case: AnyCase, channel: str) -> Floats:
    measurements = case.calculation.measurements
    tables = measurements.tables_of(channel)
    return np.concatenate([table.columns[channel] for table in tables] or [[measurements.constants[channel].value]])


def _differs(rival: Floats, chosen: Floats) -> bool:
    """Whether two columns disagree. One that never moves, beside one that does, is an unused input or a set point."""
    rival, chosen = rival[np.isfinite(rival)], chosen[np.isfinite(chosen)]
    if not (len(rival) and len(chosen)) or (len(rival) > 1 and np.ptp(rival) == 0 < np.ptp(chosen)):
        return False
    return bool(abs(rival.mean() - chosen.mean()) > SAME_READINGS * np.abs(chosen).mean())


@check("data.columns.name", "emission-test")
def check_column_names(case: EmissionCase) -> Iterator[Finding]:
    """Nothing in a column's name, such as "(setpoint)" or "dry", contradicts how the record reads that column."""
    for table in case.calculation.measurements.tables:
        used = {channel: claim for channel, claim in table.claims.items() if channel in case.calculation.channels}
        for channel, claim in used.items():
            column, header, gas = claim.column, quoted(claim.column.header), channel.removesuffix("_background")
            named_bases = {"dry", "wet"}.intersection(re.split("[^a-z]+", f"{column.header} {column.row_unit}".lower()))
            basis = "dry" if gas in case.record.dry else "wet"
            if named_bases and basis not in named_bases and gas in GASES:
                problem = f"Column {header} of {table.file} is read as {basis}, though it says otherwise."
                need = Need(channel, problem, "Correct [data] dry, or the name.")
                yield lacking("data.columns.name", channel, [need])
            elif column.qualifier and not named_bases and claim.naming >= Naming.OWN:
                problem = f"Column {header} of {table.file} is read as {channel}, and may be something else."
                need = Need(channel, problem, "Map the column that is meant.", f"[columns]\n{channel} = {header}")
                yield lacking("data.columns.name", channel, [need])


@check("method.corrected", "emission-test")
def check_earlier_corrections(case: EmissionCase) -> Iterator[Finding]:
    """A correction that the cell made before its export is one that the rule has, and is not made again."""
    for correction, done in CORRECTIONS.items():
        cells = [quoted(name) for name, cell in case.lab.cells.items() if cell.corrected.gases(correction)]
        is_stated = correction in case.record.corrected.model_fields_set or case.lab.cell_called(case.record.cell)
        if cells and not is_stated:
            problem = f"The exports of {listed(cells)} are {done} already, and the record names no cell of the lab."
            need = Need("cell", problem, "Name the cell that made this export.", 'cell = "…"')
            yield lacking("method.corrected", correction, [need])
        if gases := [gas for gas in case.record.corrected.gases(correction) if gas in case.calculation.channels]:
            status, remark = _judge_correction(case, correction, gases)
            yield Finding(
                "method.corrected",
                status,
                correction,
                f"The export has {listed(GAS_LABELS[gas] for gas in gases)} {done} already, as declared. {remark}",
                source=case.source_of(declared(correction, 1, key=key_of_correction(case, correction))),
                action="" if status is Status.PASS else "Export the readings without that correction.",
                declared=True,
            )


def _judge_correction(case: EmissionCase, correction: str, gases: list[str]) -> tuple[Status, str]:
    corrects_drift, intervals = Trait.PART_1065 in case.calculation.traits, case.calculation.intervals
    if correction == "drift" and not corrects_drift:
        return Status.MISSING, f"Part {case.procedure.part} calculates with the readings as they were."
    if correction == "humidity" and any(result["kh"].origin is not Origin.DECLARED for result in intervals):
        return Status.MISSING, "The rule makes no such correction for this engine."
    if correction in ("humidity", "dry_to_wet") and corrects_drift and set(gases) - set(case.record.corrected.drift):
        status = Status.WARN if survives_error(case, WRONG_ORDER) else Status.MISSING
        return status, "The correction for drift, which 1065.650(c)(1) puts first, is made after it."
    return Status.PASS, "That is not done again."
