"""What is done to an analyzer's logged readings before any averaging: its curve, and its delay."""

from dataclasses import replace

import numpy as np

from compliance.base.errors import InputError
from compliance.base.wording import amount, listed
from compliance.equations.instruments import calibration_curve
from compliance.equations.notation import numeral
from compliance.quantities.channels import GASES
from compliance.quantities.units import HYDROCARBONS, VOLTAGE
from compliance.records.analyzers import AnalyzerRange
from compliance.records.emission_test import EmissionTest
from compliance.tables.cells import phase_name
from compliance.tables.reader import Table
from compliance.tables.windows import shifted_earlier


def through_analyzers(record_name: str, test: EmissionTest, table: Table, gap: float) -> Table:
    for gas in GASES:
        table = _through_curves(record_name, table, gas, test.analyzers.of(gas))
        table = _delayed(table, gas, test.shift_of(gas), gap)
    return table


def longest_shift(test: EmissionTest, table: Table) -> float:
    return max((test.shift_of(gas) for gas in GASES if {gas, f"{gas}_signal"} & table.columns.keys()), default=0)


def _through_curves(record_name: str, table: Table, gas: str, ranges: tuple[AnalyzerRange, ...]) -> Table:
    """Each sample goes through its range's curve before any averaging, as 90.421(b)(4)(iii) requires."""
    signal = f"{gas}_signal"
    in_volts = signal in table.columns
    curved = [(one, one.curve) for one in ranges if one.curve]
    if not curved or table.modes is None or in_volts == (gas in table.columns):
        return table
    logged = table.columns[signal if in_volts else gas]
    converted = np.full(len(logged), np.nan) if in_volts else logged.copy()
    modes = _carried_forward(table.modes)
    treatments = [*table.readings[signal if in_volts else gas]]
    for one, curve in curved:
        if VOLTAGE.accepts(curve.input) != in_volts:
            raise InputError(
                f'{record_name}: [analyzers.{gas}] curve takes "{curve.input}", but {table.file} has {gas} in '
                f'"{table.units[signal if in_volts else gas]}". Correct the curve\'s input.'
            )
        rows = np.isin(modes, [phase_name(mode) for mode in one.modes]) if one.modes else np.full(len(logged), True)
        readings = (VOLTAGE if in_volts else HYDROCARBONS).conversion(curve.input).undo(logged[rows])
        concentration = calibration_curve(readings, np.array(curve.coefficients))
        converted[rows] = HYDROCARBONS.conversion(curve.output).apply(concentration)
        of_modes = f" in mode {listed(one.modes)}" if one.modes else ""
        terms = " + ".join(f"{numeral(a)}·y^{power}" for power, a in enumerate(curve.coefficients))
        treatments.append(f"each reading y [{curve.input}]{of_modes} taken as {terms} [{curve.output}]")
    columns = {name: values for name, values in table.columns.items() if name != signal} | {gas: converted}
    units = {**table.units, gas: curved[0][1].output}
    return replace(table, columns=columns, units=units, readings={**table.readings, gas: tuple(treatments)})


def _carried_forward(modes: np.ndarray) -> np.ndarray:
    """Rows between modes keep the range of the mode before them, since a delayed channel reaches into them."""
    return modes[np.maximum.accumulate(np.where(modes != "", np.arange(len(modes)), 0))]


def _delayed(table: Table, gas: str, delay: float, gap: float) -> Table:
    if not delay or not table.is_log or gas not in table.columns:
        return table
    shifted, rows = shifted_earlier(table.columns["time"], table.columns[gas], delay, gap)
    treatments = (*table.readings[gas], f"taken {amount(delay, 's')} later for the analyzer's delay")
    return replace(
        table,
        columns={**table.columns, gas: shifted},
        readings={**table.readings, gas: treatments},
        delayed_lines={**table.delayed_lines, gas: table.lines[rows]},
    )
