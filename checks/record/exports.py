"""What was chosen in reading a test's files: its columns, and the corrections that were made beforehand."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import TEST, EmissionCase
from checks.physics.doubts import survives_error
from compliance.base.wording import listed, quoted
from compliance.calculations.common.emission_results import key_of_correction
from compliance.checking import AnyCase, check
from compliance.findings import Finding, Status, lacking
from compliance.findings.compare import passed
from compliance.quantities.channels import GAS_LABELS, GASES
from compliance.quantities.values import Floats, Need, Origin, declared
from compliance.records.exports import CORRECTIONS
from compliance.rules.traits import Trait
from compliance.tables.column_mapping import Naming

# Two columns agree if their means do, to this share.
SAME_READINGS = 0.005
# In percent of a result: the most that making two corrections in the wrong order comes to.
WRONG_ORDER = 1


def _readings(case: AnyCase, channel: str) -> Floats:
    measurements = case.calculation.measurements
    tables = measurements.tables_of(channel)
    return np.concatenate([table.columns[channel] for table in tables] or [[measurements.constants[channel].value]])


def _differs(rival: Floats, chosen: Floats) -> bool:
    """A column that holds one value throughout, beside one that moves, is an unused input or a set point."""
    rival, chosen = rival[np.isfinite(rival)], chosen[np.isfinite(chosen)]
    if not (len(rival) and len(chosen)) or (len(rival) > 1 and np.ptp(rival) == 0 < np.ptp(chosen)):
        return False
    return bool(abs(rival.mean() - chosen.mean()) > SAME_READINGS * np.abs(chosen).mean())


@check("data.columns")
def rival_columns(case: AnyCase) -> Iterator[Finding]:
    """A column that could also be a channel in use, such as speed_rpm beside speed, has the same readings."""
    for table in case.calculation.measurements.tables:
        for claim in (claim for claim in table.passed_over if claim.channel in case.calculation.channels):
            name, header = claim.channel, quoted(claim.column.header)
            message = f"Column {header} of {table.file} could also be {name}, and is not read."
            action = f"If it is the right one, map it in [columns] {name}; if not, list it under [data] ignore."
            status, rival = Status.WARN, table.rivals.get(claim.column.header)
            if rival is not None and _differs(rival, _readings(case, name)):
                status, message = Status.MISSING, f"{message} Its readings differ from those that are used."
            yield Finding("data.columns", status, f"{name}, column {header}", message, action=action)


@check("data.columns.name", TEST)
def qualified_names(case: EmissionCase) -> Iterator[Finding]:
    """Nothing in a column's name, such as "(setpoint)" or "dry", says that it is other than the record takes it for."""
    for table in case.calculation.measurements.tables:
        for name, claim in (pair for pair in table.claims.items() if pair[0] in case.calculation.channels):
            column, header = claim.column, quoted(claim.column.header)
            said = {"dry", "wet"}.intersection(re.split("[^a-z]+", f"{column.header} {column.row_unit}".lower()))
            basis = "dry" if name.removesuffix("_background") in case.record.dry else "wet"
            if said and basis not in said and name.removesuffix("_background") in GASES:
                problem = f"Column {header} of {table.file} is read as {basis}, though it says otherwise."
                yield lacking("data.columns.name", name, [Need(name, problem, "Correct [data] dry, or the name.")])
            elif column.qualifier and not said and claim.naming >= Naming.OWN:
                problem = f"Column {header} of {table.file} is read as {name}, and may be something else."
                need = Need(name, problem, "Map the column that is meant.", f"[columns]\n{name} = {header}")
                yield lacking("data.columns.name", name, [need])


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
    corrects_drift = Trait.PART_1065 in case.calculation.traits
    if correction == "drift" and not corrects_drift:
        return Status.MISSING, f"Part {case.procedure.part} calculates with the readings as they were."
    if correction == "humidity" and any(one["kh"].origin is not Origin.DECLARED for one in case.calculation.intervals):
        return Status.MISSING, "The rule makes no such correction for this engine."
    if correction in ("humidity", "dry_to_wet") and corrects_drift and set(gases) - set(case.record.corrected.drift):
        status = Status.WARN if survives_error(case, WRONG_ORDER) else Status.MISSING
        return status, "The correction for drift, which 1065.650(c)(1) puts first, is made after it."
    return None
