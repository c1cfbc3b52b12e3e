"""How large one unit is in another, by pint.

Pint takes as long to load as a calibration takes to check, so its answers for the usual units are kept here. A test
asks it for each of them again.
"""

from functools import cache
from typing import Any

# For each unit, the size in it of some others. None is for one of another dimension.
USUAL: dict[str, dict[str, float | None]] = {
    "second": {"second": 1.0, "minute": 60.0, "hour": 3600.0, "day": 86400.0},
    "day": {"day": 1.0},
    "gram": {"gram": 1.0, "milligram": 0.001, "kilogram": 1000.0, "pound": 453.5923700000001},
    "microgram": {"microgram": 1.0, "milligram": 1000.0},
    "gram/hour": {"gram/hour": 1.0, "gram/second": 3600.0, "kilogram/hour": 1000.0, "pound/hour": 453.5923700000001},
    "gram/liter": {"kilogram/liter": 1000.0, "kilogram/meter**3": 1.0000000000000002},
    "kilopascal": {
        "pascal": 0.001,
        "hectopascal": 0.1,
        "kilopascal": 1.0,
        "millibar": 0.1,
        "bar": 100.0,
        "psi": 6.894757293168363,
        "millimeter_Hg": 0.13332238741500002,
        "inch_Hg": 3.386388640341,
        "inch_H2O": 0.24908890999999997,
    },
    "meter": {"millimeter": 0.001, "inch": 0.0254},
    "milliliter": {"milliliter": 1.0, "liter": 1000.0},
    "meter**3": {"meter**3": 1.0, "liter": 0.0010000000000000002, "foot**3": 0.028316846591999994},
    "meter**3/minute": {
        "meter**3/minute": 1.0,
        "meter**3/second": 60.0,
        "liter/minute": 0.0010000000000000002,
        "foot**3/minute": 0.028316846591999994,
    },
    "mole/minute": {"mole/second": 60.0, "meter**3/minute": None, "liter/minute": None, "foot**3/minute": None},
    "newton*meter": {
        "newton*meter": 1.0,
        "force_pound*foot": 1.3558179483314006,
        "foot*force_pound": 1.3558179483314006,
    },
    "kilowatt": {"kilowatt": 1.0, "horsepower": 0.7456998715822701},
    "volt": {"volt": 1.0},
    "gram/(kilowatt*hour)": {"gram/(kilowatt*hour)": 1.0},
}
# The size of a degree and the zero of the scale, in degC.
TEMPERATURE_SCALES = {
    "degC": (1.0, 0.0),
    "degF": (0.55555555555556, -17.777777777777743),
    "degR": (0.55555555555556, -273.15),
    "kelvin": (1.0, -273.15),
}


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def size_of(expression: str, unit: str) -> float | None:
    """None if the two measure different things."""
    if expression in USUAL.get(unit, ()):
        return USUAL[unit][expression]
    quantity = _registry().Quantity(f"1.0*{expression}")
    return float(quantity.to(unit).magnitude) if quantity.is_compatible_with(unit) else None
