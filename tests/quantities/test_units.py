"""Factors are those of NIST Special Publication 811, appendix B."""

import platformdirs
import pytest

from compliance.quantities import units

FACTORS = [
    (units.TIME, "min", 60),
    (units.TIME, "hr", 3600),
    (units.TIME, "ms", 0.001),
    (units.SPEED, "1/min", 1),
    (units.SPEED, "rev/min", 1),
    (units.SPEED, "min⁻¹", 1),
    (units.SPEED, "rad/s", 9.549297),
    *((units.TORQUE, unit, 1) for unit in ("Nm", "N*m", "N·m", "N m", "N-m", "N.m")),
    *((units.TORQUE, unit, 1.355818) for unit in ("ft-lb", "lbf.ft", "ft.lb", "lb-ft", "ftlb", "lbf*ft")),
    (units.TORQUE, "in-lb", 0.1129848),
    (units.POWER, "bhp", 0.7456999),
    (units.POWER, "PS", 0.7354988),
    (units.POWER, "W", 0.001),
    (units.POWER, "K W", 1),
    (units.MASS, "lb", 453.5924),
    (units.MASS_FLOW, "lb/hr", 453.5924),
    (units.MASS_FLOW, "KG/H", 1000),
    (units.MASS_FLOW, "g/s", 3600),
    (units.DENSITY, "lb/gal", 119.8264),
    (units.DENSITY, "g/cm³", 1000),
    (units.DISPLACEMENT, "in3", 16.38706),
    (units.GAS_VOLUME, "ft^3", 0.02831685),
    *((units.GAS_FLOW, unit, 0.02831685) for unit in ("scfm", "scf/m", "ft3/min")),
    (units.GAS_FLOW, "m³/h", 1 / 60),
    (units.MOLAR_FLOW, "mol/s", 60),
    *((units.PRESSURE, unit, 0.1333224) for unit in ("mmHg", "mm.Hg", "mm Hg", "torr")),
    (units.PRESSURE, "inHg", 3.386389),
    (units.PRESSURE, "psia", 6.894757),
    (units.PRESSURE, "mbar", 0.1),
    *((units.PRESSURE_DIFFERENCE, unit, 0.2490889) for unit in ("inH2O", "in H2O", "inWC")),
    (units.PRESSURE_DIFFERENCE, "mmH2O", 0.00980665),
    (units.TEMPERATURE_DIFFERENCE, "degF", 1 / 1.8),
    (units.CONCENTRATION, "%vol", 10_000),
    (units.CONCENTRATION, "µmol/mol", 1),
    (units.HYDROCARBONS, "ppmC3", 3),
    (units.HYDROCARBONS, "ppm C6", 6),
    (units.HUMIDITY, "gr/lb", 1 / 7),
    *((units.BRAKE_SPECIFIC, unit, 1) for unit in ("g/kWh", "g/kW-hr", "g/(kW*h)", "g/kW/h")),
    (units.BRAKE_SPECIFIC, "g/bhp-hr", 1 / 0.7456999),
    (units.TORQUE, "daN.m", 10),
    *((units.MASS_FLOW, unit, 1000) for unit in ("kg·h⁻¹", "kg h-1", "kgph")),
    *((units.PRESSURE, unit, 1) for unit in ("kPa abs", "kPa(a)")),
    (units.PRESSURE, '"Hg', 3.386389),
    (units.PRESSURE_DIFFERENCE, "barg", 100),
    *((units.CONCENTRATION, unit, 10_000) for unit in ("Vol.-%", "% v/v")),
    (units.HYDROCARBONS, "ppm C3H8", 3),
    *((units.STANDARD_FLOW, unit, 1.073220) for unit in ("Nm3/min", "Nm³/min", "m3(n)/min", "m3/min @ 0 °C")),
    (units.STANDARD_FLOW, "NL/min", 0.001073220),
    (units.STANDARD_FLOW, "m3/min (0 degC, 101.325 kPa)", 1.073220),
    (units.STANDARD_FLOW, "Nm3/min at 20 C", 1),
    (units.STANDARD_FLOW, "scfm @ 60 °F", 0.02831685 * 527.67 / 519.67),
]


@pytest.mark.parametrize(("dimension", "unit", "factor"), FACTORS, ids=[row[1] for row in FACTORS])
def test_factor(dimension, unit, factor):
    assert dimension.conversion(unit).apply(1) == pytest.approx(factor, rel=1e-6)


@pytest.mark.parametrize(
    ("number", "unit"), [(25, "°C"), (25, "C°"), (77, "deg F"), (77, "ºF"), (298.15, "K"), (536.67, "degR")]
)
def test_temperature(number, unit):
    assert units.TEMPERATURE.conversion(unit).apply(number) == pytest.approx(25)


@pytest.mark.parametrize(
    ("dimension", "unit"),
    [
        (units.MASS_FLOW, "kg"),
        (units.MASS_FLOW, ""),
        (units.GAS_FLOW, "Nm3/h"),
        (units.GAS_FLOW, "acfm"),
        (units.STANDARD_FLOW, "acfm"),
        (units.STANDARD_FLOW, "m3/min @ 0 °C, 100 kPa"),
        (units.STANDARD_FLOW, "m3/min @ 60 °C"),
        (units.STANDARD_VOLUME, "Nm"),
        (units.PRESSURE, "kPag"),
        (units.PRESSURE, "psig"),
        (units.CONCENTRATION, "ppmC3"),
        (units.SPEED, "km/h"),
        (units.MASS, "__import__('os')"),
    ],
)
def test_a_unit_that_is_wrong_or_in_doubt_is_refused(dimension, unit):
    with pytest.raises(units.UnitError, match="use one such as"):
        dimension.conversion(unit)


def test_no_spelling_is_unknown_to_pint():
    accepted = {spelling for spelling in units._ATOMS if units.MASS.accepts(spelling)}
    metric = {"ug", "mcg", "mg", "g", "gram", "grams", "kg", "kgs", "kilogram", "kilograms"}
    assert accepted == metric | {"lb", "lbs", "lbm", "pound", "pounds", "oz"}


@pytest.mark.parametrize("fault", ["cannot be made", "is cut short"])
def test_units_are_converted_whatever_the_state_of_pints_cache(fault, tmp_path, monkeypatch):
    folder = tmp_path / "home" / "cache"
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda *_, **__: folder)
    load_registry = units._load_registry.__wrapped__
    if fault == "cannot be made":
        folder.parent.touch()
    else:
        load_registry()
        assert [file.write_bytes(file.read_bytes()[:100]) for file in folder.glob("*.pickle")]
    assert load_registry().Quantity("1 pound").m_as("gram") == pytest.approx(453.59237)
