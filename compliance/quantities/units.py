"""Units as labs spell them, converted once, at the edge, to the one unit that each dimension has inside."""

import re
import threading
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from typing import Any

import platformdirs

ZERO_CELSIUS = 273.15
STANDARD_CELSIUS = 20.0
LONGEST_UNIT = 60
# Pint fills its tables as it is used, and not safely for two threads.
_PINT_LOCK = threading.Lock()


class UnitError(ValueError):
    """A unit that is missing, or is not one of the dimension."""


@dataclass(frozen=True)
class Conversion:
    """The conversion from a unit as it was written to its dimension's own."""

    scale: float
    offset: float = 0.0
    reference: float | None = None
    """For a unit of standard volumes, their temperature in °C. `scale` then gives them at 20 °C."""

    def to_standard(self, celsius: float) -> "Conversion":
        """The conversion that gives standard volumes at another temperature."""
        if self.reference is None:
            return self
        return replace(self, scale=self.scale * (celsius + ZERO_CELSIUS) / (STANDARD_CELSIUS + ZERO_CELSIUS))

    def apply(self, number: Any) -> Any:
        return number * self.scale + self.offset

    def undo(self, number: Any) -> Any:
        return (number - self.offset) / self.scale


@dataclass(frozen=True, eq=False)
class Dimension:
    """A kind of quantity. Physical units go through pint; ratios, which pint cannot tell apart, through `spellings`."""

    name: str
    unit: str
    """The unit that it has inside the product."""
    examples: str
    """Units to offer in an error message."""
    pint_unit: str | None = None
    spellings: Mapping[str, float] = field(default_factory=dict)
    """The size of each unit that does not go through pint."""
    atoms: Mapping[str, str] = field(default_factory=dict)
    """Pint's names for words that are units only of this dimension."""
    takes_reference: bool = False
    """Whether a unit may state the temperature of its standard volume, as "Nm3" does."""

    def conversion(self, unit: str) -> Conversion:
        conversion = _conversion(self, unit) if self.accepts(unit) else None
        if conversion is None:
            problem = f'"{unit}" is not a unit of {self.name}' if unit.strip() else "the unit is missing"
            raise UnitError(f"{problem}; use one such as {self.examples}")
        return conversion

    def accepts(self, unit: str) -> bool:
        return len(unit) <= LONGEST_UNIT and _conversion(self, unit) is not None


def _map_spellings(**groups: str) -> dict[str, str]:
    return {spelling: pint_name for pint_name, spellings in groups.items() for spelling in spellings.split()}


# A closed list, because pint alone reads "Nm" as a yarn count and "rpm" through radians.
_ATOMS = _map_spellings(
    second="s sec secs second seconds secnds",
    millisecond="ms msec millisecond milliseconds",
    microsecond="us usec",
    minute="min mins minute minutes",
    hour="h hr hrs hour hours",
    day="d day days",
    microgram="ug mcg",
    milligram="mg",
    gram="g gram grams",
    kilogram="kg kgs kilogram kilograms",
    pound="lb lbs lbm pound pounds",
    ounce="oz",
    newton="n newton newtons",
    decanewton="dan",
    kilonewton="kn",
    force_pound="lbf",
    force_ounce="ozf",
    force_kilogram="kgf",
    meter="m meter meters metre metres",
    centimeter="cm",
    foot="ft foot feet",
    inch="in inch inches",
    liter="l ltr liter litre liters litres",
    milliliter="ml cc",
    gallon="gal gals gallon gallons",
    watt="w watt watts",
    kilowatt="kw kilowatt kilowatts",
    horsepower="hp bhp",
    metric_horsepower="ps cv",
    pascal="pa pascal pascals",
    hectopascal="hpa",
    kilopascal="kpa",
    megapascal="mpa",
    bar="bar",
    millibar="mbar",
    psi="psi",
    atmosphere="atm",
    torr="torr",
    millimeter_Hg="mmhg",
    inch_Hg="inhg",
    inch_H2O="inh2o inh20 inwc inwg",
    centimeter_H2O="cmh2o",
    mole="mol mols mole moles gmol gmole gmoles",
    millimole="mmol mmols mmole mmoles",
    kilomole="kmol kmols kmole kmoles kgmol kgmole kgmoles",
    volt="v vdc volt volts",
    millivolt="mv",
    dimensionless="rev",
) | {
    "m3": "meter**3",
    "cm3": "centimeter**3",
    "ft3": "foot**3",
    "cf": "foot**3",
    "in3": "inch**3",
    "cid": "inch**3",
    **dict.fromkeys(["mmh2o", "mmwc", "mmws"], "(centimeter_H2O/10)"),
    **dict.fromkeys(["lbmol", "lbmole", "lbmoles"], "(mole*pound/gram)"),
    "kwh": "kilowatt*hour",
    "kwhr": "kilowatt*hour",
    "hph": "horsepower*hour",
    "hphr": "horsepower*hour",
    "bhph": "horsepower*hour",
    "bhphr": "horsepower*hour",
    "cfm": "foot**3/minute",
    "ccps": "milliliter/second",
    "ccpm": "milliliter/minute",
    "lps": "liter/second",
    "lpm": "liter/minute",
    "lph": "liter/hour",
    "gph": "gallon/hour",
}
_STANDARD_VOLUMES = {
    "scf": "foot**3",
    "scfm": "foot**3/minute",
    "scfh": "foot**3/hour",
    "sm3": "meter**3",
    "scmm": "meter**3/minute",
    "sl": "liter",
    "slm": "liter/minute",
    "slpm": "liter/minute",
}
_NORMAL_VOLUME = re.compile(r"n(m3|l|lpm)(?![a-z])(.*)|(m3|l)[\s_]*\(?n\)?(?![a-z])(.*)")
_AT_REFERENCE = re.compile(
    r"(.+?)[\s_,]*(?:@|\bat\b|\()[\s_]*(?:at\b\s*)?(\d+(?:[.,]\d+)?)\s*([^\d,;)]+?)"
    r"(?:(?:\s*[,;]|\s+and)\s*(\d+(?:[.,]\d+)?)\s*([^)]+))?\)?"
)
_PRESSURE_WORDS = ("pa", "hpa", "kpa", "mbar", "bar", "psi", "inhg", "mmhg", "inh2o")
_TEMPERATURES = _map_spellings(degC="c oc celsius", degF="f of fahrenheit", degR="r rankine", kelvin="k kelvin kelvins")
_FRACTIONS = (
    {"ppb": 1e-3, "mmol/mol": 1e3, "mol/mol": 1e6}
    | dict.fromkeys(["ppm", "ppmv", "ppm(v)", "ppmvol", "volppm", "umol/mol"], 1.0)
    | dict.fromkeys(["%", "%vol", "vol%", "%v", "%v/v", "%(v/v)", "pct", "percent", "volpct", "pctvol"], 1e4)
)
_CARBON_FRACTIONS = (
    dict.fromkeys(["ppmc", "ppmc1", "ppmch4"], 1.0)
    | dict.fromkeys(["ppmc3", "ppmc3h8", "ppmpropane"], 3.0)
    | dict.fromkeys(["ppmc6", "ppmhexane"], 6.0)
    | {"%c": 1e4, "%c1": 1e4}
)


def _marked_pressures(*endings: str) -> dict[str, str]:
    """Spellings of pressures such as "kPa abs" or "psig"."""
    return {f"{word}{ending}": _ATOMS[word] for word in _PRESSURE_WORDS for ending in endings}


TIME = Dimension("time", "s", "s, min or h", "second")
DAYS = Dimension("time", "days", "d", "day")
SPEED = Dimension(
    "rotational speed",
    "rpm",
    "rpm or 1/min",
    spellings=dict.fromkeys(["rpm", "1/min", "/min", "rev/min", "revs/min", "r/min", "min-1", "u/min", "tr/min"], 1.0)
    | dict.fromkeys(["rev/s", "rev/sec", "r/s", "rps"], 60.0)
    | {"rad/s": 9.549296585513721},
)
TORQUE = Dimension(
    "torque",
    "N·m",
    "N*m or lbf*ft",
    "newton*meter",
    atoms={"nm": "newton*meter", "knm": "kilonewton*meter", "danm": "decanewton*meter"}
    | dict.fromkeys(["lb", "lbs", "pound", "pounds"], "force_pound")
    | dict.fromkeys(["ftlb", "ftlbs", "lbft", "ftlbf", "lbfft"], "force_pound*foot"),
)
FORCE = Dimension("force", "N", "N or lbf", "newton")
POWER = Dimension("power", "kW", "kW or bhp", "kilowatt")
WORK = Dimension("work", "kWh", "kWh or bhp-hr", "kilowatt*hour", atoms={"kj": "kilojoule", "mj": "megajoule"})
FILTER_MASS = Dimension("mass", "µg", "ug or mg", "microgram")
MASS = Dimension("mass", "g", "g, kg or lb", "gram")
MASS_FLOW = Dimension(
    "mass flow",
    "g/h",
    "kg/h, g/s or lb/hr",
    "gram/hour",
    atoms={"gps": "gram/second"}
    | dict.fromkeys(["kgph", "kgh"], "kilogram/hour")
    | dict.fromkeys(["pph", "lbhr"], "pound/hour"),
)
DENSITY = Dimension("density", "g/L", "kg/L, kg/m3 or lb/gal", "gram/liter")
SOLUTION = Dimension("concentration in a liquid", "µg/mL", "ug/ml or mg/L", "microgram/milliliter")
REAGENT = Dimension("volume", "mL", "mL", "milliliter")
LIQUID_VOLUME = Dimension("volume", "L", "L, mL or gal", "liter")
LIQUID_FLOW = Dimension("volume flow", "L/h", "L/h or gal/hr", "liter/hour", spellings={"l/m": 60.0})
DISPLACEMENT = Dimension("volume", "cc", "cc, L or in3", "milliliter")
GAS_VOLUME = Dimension("volume", "m³", "m3 or ft3", "meter**3", atoms=_STANDARD_VOLUMES)
GAS_FLOW = Dimension(
    "volume flow",
    "m³/min",
    "m3/min or scfm",
    "meter**3/minute",
    spellings={"scf/m": 0.028316846592, "l/m": 0.001},
    atoms=_STANDARD_VOLUMES,
)
STANDARD_VOLUME = replace(GAS_VOLUME, takes_reference=True)
STANDARD_FLOW = replace(GAS_FLOW, takes_reference=True)
MOLES = Dimension("amount of gas", "mol", "mol", "mole")
MOLAR_FLOW = Dimension("molar flow", "mol/min", "mol/s", "mole/minute")
PRESSURE = Dimension("pressure", "kPa", "kPa, mmHg, inHg or psi", "kilopascal", atoms=_marked_pressures("a", "abs"))
PRESSURE_DIFFERENCE = Dimension(
    "pressure", "kPa", "kPa, inH2O or mmHg", "kilopascal", atoms=_marked_pressures("g", "gauge", "d")
)
TEMPERATURE = Dimension("temperature", "°C", "degC, degF or K")
TEMPERATURE_DIFFERENCE = Dimension("temperature difference", "°C", "degC, degF or K")
PERCENT = Dimension("percentage", "%", "%", spellings=dict.fromkeys(["%", "pct", "percent", "%rh", "rh%"], 1.0))
CONCENTRATION = Dimension("concentration", "ppm", "ppm or %", spellings=_FRACTIONS)
HYDROCARBONS = Dimension("concentration", "ppmC", "ppmC, ppmC3 or ppmC6", spellings=_FRACTIONS | _CARBON_FRACTIONS)
HUMIDITY = Dimension(
    "humidity",
    "g/kg",
    "g/kg or gr/lb",
    spellings={"g/kg": 1.0, "g/kgdryair": 1.0, "mg/kg": 1e-3, "kg/kg": 1e3, "lb/lb": 1e3}
    | dict.fromkeys(["gr/lb", "grain/lb", "grains/lb"], 1 / 7),
)
MOLE_FRACTION = Dimension("mole fraction", "mol/mol", "mmol/mol", spellings={"mol/mol": 1.0, "mmol/mol": 1e-3})
BRAKE_SPECIFIC = Dimension("mass per work", "g/kWh", "g/kWh or g/bhp-hr", "gram/(kilowatt*hour)")
PER_HORSEPOWER_HOUR = Dimension("mass per work", "g/bhp-hr", "g/bhp-hr or g/kWh", "gram/(horsepower*hour)")
VOLTAGE = Dimension("voltage", "V", "V or mV", "volt")
CURRENT = Dimension("current", "A", "A or mA", spellings={"a": 1.0, "ma": 1e-3, "ka": 1e3})
FREQUENCY = Dimension("frequency", "Hz", "Hz", spellings={"hz": 1.0, "1/s": 1.0})
LENGTH = Dimension("length", "m", "mm or in", "meter", atoms={"mm": "millimeter"})
ACCELERATION = Dimension("acceleration", "m/s²", "m/s2", spellings={"m/s2": 1.0, "ft/s2": 0.3048})
EXPANSION = Dimension(
    "thermal expansion", "1/K", "1/K or 1/degF", spellings={"1/k": 1.0, "1/degc": 1.0, "1/degf": 1.8, "%/k": 0.01}
)
# Of a fuel's analysis.
_PERCENT_BY_MASS = ("%", "wt%", "%wt", "weight%", "mass%", "%mass", "%m/m", "%(m/m)", "%w/w")
_PERCENT_BY_VOLUME = ("%", "vol%", "%vol", "volume%", "lv%", "%v/v", "%(v/v)")
SHARE = Dimension(
    "a share by volume or by mole",
    "%",
    "%, m3/m3 or mol/mol",
    spellings=dict.fromkeys([*_PERCENT_BY_VOLUME, "mol%", "mole%", "%mol"], 1.0)
    | dict.fromkeys(["m3/m3", "mol/mol"], 100.0),
)
SHARE_BY_MASS = Dimension(
    "a share by mass", "g/kg", "g/kg or %", spellings={"g/kg": 1.0} | dict.fromkeys(_PERCENT_BY_MASS, 10.0)
)
TRACE_BY_MASS = Dimension(
    "a share by mass",
    "mg/kg",
    "mg/kg, ppm or %",
    spellings=dict.fromkeys(["mg/kg", "ug/g", "ppm", "ppmw", "ppmwt", "wtppm", "ppm(m/m)"], 1.0)
    | dict.fromkeys(_PERCENT_BY_MASS, 1e4),
)
RESIDUE = Dimension("a residue", "mL", "mL or %", spellings=dict.fromkeys(["ml", *_PERCENT_BY_VOLUME], 1.0))
VISCOSITY = Dimension(
    "viscosity", "mm²/s", "mm2/s or cSt", spellings=dict.fromkeys(["mm2/s", "cst", "centistokes"], 1.0)
)
GUM = Dimension("gum content", "mg/100 mL", "mg/100 mL", spellings={"mg/100ml": 1.0, "mg/100mls": 1.0})
MINUTES = Dimension("time", "min", "min or h", "minute")

NUMBER = Dimension("plain number", "", "none", spellings=dict.fromkeys(["", "1", "-", "n/a", "rev", "revs"], 1.0))


def states_carbon_basis(unit: str) -> bool:
    """Whether an HC unit says what it counts. A bare "ppm" or "%" may be of carbon atoms or of propane."""
    return _compact(unit) in _CARBON_FRACTIONS or _compact(unit).endswith("mol/mol")


def is_made_of_units(text: str) -> bool:
    """Whether it is a known unit, or several such as mg/m3, whatever it measures."""
    return len(text) <= LONGEST_UNIT and _pint_expression(text, _ATOMS) is not None


def is_road_speed(unit: str) -> bool:
    """Whether it is a vehicle's speed, which a cell may log under the name of the engine's."""
    return _compact(unit) in ("mph", "mi/h", "km/h", "km/hr", "kph", "kmh")


def _normalize(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit.replace("Â", "").replace("º", "°").replace("˚", "°")).strip().lower()
    return text.replace("μ", "u").replace("−", "-").replace("**", "").replace("^", "")


def _compact(unit: str) -> str:
    return re.sub(r"(?<=[a-z%])-(?=[a-z%])", "", re.sub(r"[\s._]", "", _normalize(unit)))


@lru_cache(maxsize=100_000)
def _conversion(dimension: Dimension, unit: str) -> Conversion | None:
    return _plain_conversion(dimension, unit) or (
        _referenced_conversion(dimension, unit) if dimension.takes_reference else None
    )


def _referenced_conversion(dimension: Dimension, unit: str) -> Conversion | None:
    """Reads a normal volume, which is at 0 °C, or any volume with its conditions, as in "scfm @ 60 degF"."""
    text = _normalize(unit)
    celsius = None
    if stated := _AT_REFERENCE.fullmatch(text):
        text = stated[1]
        celsius = _read_condition(TEMPERATURE, stated[2], stated[3])
        pressure = _read_condition(PRESSURE, stated[4], stated[5]) if stated[4] else 101.325
        if not (0 <= round(celsius, 6) <= 30 and 101.25 <= pressure <= 101.36):
            return None
    if normal := _NORMAL_VOLUME.fullmatch(text):
        text = "".join(filter(None, normal.groups()))
        celsius = celsius or 0.0
    plain = _plain_conversion(dimension, text)
    if plain is None or celsius is None:
        return None
    return Conversion(plain.scale * (STANDARD_CELSIUS + ZERO_CELSIUS) / (celsius + ZERO_CELSIUS), reference=celsius)


def _read_condition(dimension: Dimension, digits: str, unit: str) -> float:
    conversion = _conversion(dimension, unit)
    return float(conversion.apply(float(digits.replace(",", "."))) if conversion else "nan")


def _plain_conversion(dimension: Dimension, unit: str) -> Conversion | None:
    if _compact(unit) in dimension.spellings:
        return Conversion(dimension.spellings[_compact(unit)])
    if dimension in (TEMPERATURE, TEMPERATURE_DIFFERENCE):
        return _temperature_conversion(unit, absolute=dimension is TEMPERATURE)
    atoms = _ATOMS | dict(dimension.atoms)
    expression = _pint_expression(unit, atoms) or _pint_expression(re.sub("[ _]", "", unit), atoms)
    if dimension.pint_unit is None or expression is None:
        return None
    with _PINT_LOCK:
        size = _load_registry().Quantity(f"1.0*{expression}")
        return (
            Conversion(float(size.m_as(dimension.pint_unit))) if size.is_compatible_with(dimension.pint_unit) else None
        )


@cache
def _load_registry() -> Any:
    """Loads pint's units. Its cache saves a fifth of a calibration's check, but nothing depends on it."""
    import pint

    try:
        return pint.UnitRegistry(cache_folder=platformdirs.user_cache_path("engine-compliance", appauthor=False))
    except Exception:
        # The folder cannot be written, or holds a file that another process has not finished.
        return pint.UnitRegistry()


def _temperature_conversion(unit: str, absolute: bool) -> Conversion | None:
    name = _TEMPERATURES.get(re.sub(r"°|deg(rees?)?", "", _compact(unit)))
    if name is None:
        return None
    with _PINT_LOCK:
        zero, hundred = (float(_load_registry().Quantity(degrees, name).m_as("degC")) for degrees in (0.0, 100.0))
    return Conversion(round((hundred - zero) / 100, 14), zero if absolute else 0.0)


def _pint_expression(unit: str, atoms: Mapping[str, str]) -> str | None:
    """Rewrites a unit in pint's names. All after a slash divides, so that "g/kW-hr" is read as labs mean it."""
    text = re.sub(r"\b(mm|cm|in)[\s._]*(hg|h2o|wc)\b", r"\1\2", _normalize(unit).replace('"', "in"))
    text = re.sub(r"\b(k?g|lb)[\s._-]mol", r"\1mol", re.sub(r"\sper\s", "/", text))
    text = re.sub(r"[\s*·⋅.]+([a-z]+)-1\b", r"/\1", text)
    factors: list[str] = []
    for side in re.sub(r"[()]", "", text).split("/"):
        words = [word for word in re.split(r"[\s*·⋅._-]+", side) if word]
        if not words or any(word not in atoms for word in words):
            return None
        product = "*".join(atoms[word] for word in words)
        is_compound = re.search("[*/]", product.replace("**", ""))
        factors.append(f"({product})" if factors and is_compound else product)
    return "/".join(factors)
