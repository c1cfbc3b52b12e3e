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
from compliance.records.kinds.emission_test import EmissionTest
from compliance.tables.cells import phase_name
from compliance.tables.reader import Table
from compliance.tables.windows import shift_earlier


def apply_analyzers(record_name: str, test: EmissionTest, table: Table, gap: float) -> Table:
    """Applies each analyzer's curve and delay to its gas in a table."""
    for gas in GASES:
        table = _apply_curves(record_name, table, gas, test.analyzers.of(gas))
        table = _apply_delay(table, gas, test.shift_of(gas), gap)
    return table


def longest_shift(test: EmissionTest, table: Table) -> float:
    """The longest delay in s among the analyzers that a table logs."""
    return max((test.shift_of(gas) for gas in GASES if {gas, f"{gas}_signal"} & table.columns.keys()), default=0)


def _apply_curves(record_name: str, table: Table, gas: str, ranges: tuple[AnalyzerRange, ...]) -> Table:
    """Puts each sample through its range's curve before any averaging, as 90.421(b)(4)(iii) requires."""
    signal = f"{gas}_signal"
    in_volts = signal in table.columns
    curved = [(gas_range, gas_range.curve) for gas_range in ranges if gas_range.curve]
    if not curved or table.modes is None or in_volts == (gas in table.columns):
        return table
    logged_as = signal if in_volts else gas
    logged = table.columns[logged_as]
    converted = np.full(len(logged), np.nan) if in_volts else logged.copy()
    modes = _carry_forward(table.modes)
    treatments = [*table.readings[logged_as]]
    for gas_range, curve in curved:
        if VOLTAGE.accepts(curve.input) != in_volts:
            raise InputError(
                f'{record_name}: [analyzers.{gas}] curve takes "{curve.input}", but {table.file} has {gas} in '
                f'"{table.units[logged_as]}". Correct the curve\'s input.'
            )
        rows = (
            np.isin(modes, [phase_name(mode) for mode in gas_range.modes])
            if gas_range.modes
            else np.full(len(logged), True)
        )
        readings = (VOLTAGE if in_volts else HYDROCARBONS).conversion(curve.input).undo(logged[rows])
        concentration = calibration_curve(readings, np.array(curve.coefficients))
        converted[rows] = HYDROCARBONS.conversion(curve.output).apply(concentration)
        of_modes = f" in mode {listed(gas_range.modes)}" if gas_range.modes else ""
        terms = " + ".join(f"{numeral(coefficient)}·y^{power}" for power, coefficient in enumerate(curve.coefficients))
        treatments.append(f"each reading y [{curve.input}]{of_modes} taken as {terms} [{curve.output}]")
    columns = {name: values for name, values in table.columns.items() if name != signal} | {gas: converted}
    units = {**table.units, gas: curved[0][1].output}
    return replace(table, columns=columns, units=units, readings={**table.readings, gas: tuple(treatments)})


def _carry_forward(modes: np.ndarray) -> np.ndarray:
    """Gives each row between modes the mode before it, since a delayed channel reaches into those rows."""
    return modes[np.maximum.accumulate(np.where(modes != "", np.arange(len(modes)), 0))]


def _apply_delay(table: Table, gas: str, delay: float, gap: float) -> Table:
    if not delay or not table.is_log or gas not in table.columns:
        return table
    shifted, rows = shift_earlier(table.columns["time"], table.columns[gas], delay, gap)
    treatments = (*table.readings[gas], f"taken {amount(delay, 's')} later for the analyzer's delay")
    return replace(
        table,
        columns={**table.columns, gas: shifted},
        readings={**table.readings, gas: treatments},
        delayed_lines={**table.delayed_lines, gas: table.lines[rows]},
    )
