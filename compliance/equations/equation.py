"""What an equation carries besides its arithmetic."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, Any, Generic, ParamSpec, TypeAlias, get_args, get_type_hints

from numpy.typing import NDArray

P = ParamSpec("P")

Numbers: TypeAlias = float | NDArray[Any]
Series: TypeAlias = NDArray[Any]

Ratio: TypeAlias = Annotated[Numbers, ""]
Percent: TypeAlias = Annotated[Numbers, "%"]
Ppm: TypeAlias = Annotated[Numbers, "ppm"]
Seconds: TypeAlias = Annotated[Numbers, "s"]
Rpm: TypeAlias = Annotated[Numbers, "rpm"]
Celsius: TypeAlias = Annotated[Numbers, "°C"]
Kilopascals: TypeAlias = Annotated[Numbers, "kPa"]
Kilowatts: TypeAlias = Annotated[Numbers, "kW"]
NewtonMetres: TypeAlias = Annotated[Numbers, "N·m"]
Grams: TypeAlias = Annotated[Numbers, "g"]
GramsPerHour: TypeAlias = Annotated[Numbers, "g/h"]
GramsPerKilogram: TypeAlias = Annotated[Numbers, "g/kg"]
GramsPerKilowattHour: TypeAlias = Annotated[Numbers, "g/kWh"]
GramsPerHorsepowerHour: TypeAlias = Annotated[Numbers, "g/bhp-hr"]
Kelvin: TypeAlias = Annotated[Numbers, "K"]
GramsPerLitre: TypeAlias = Annotated[Numbers, "g/L"]
GramsPerMole: TypeAlias = Annotated[Numbers, "g/mol"]
GramsPerCubicMetre: TypeAlias = Annotated[Numbers, "g/m³"]
CubicMetres: TypeAlias = Annotated[Numbers, "m³"]
CubicMetresPerMinute: TypeAlias = Annotated[Numbers, "m³/min"]
MoleFraction: TypeAlias = Annotated[Numbers, "mol/mol"]
Moles: TypeAlias = Annotated[Numbers, "mol"]
MolesPerSecond: TypeAlias = Annotated[Numbers, "mol/s"]
KilowattHours: TypeAlias = Annotated[Numbers, "kWh"]

ZERO_CELSIUS = 273.15
# In the place of a citation, for an equation that several parts share. Each part says where it prints it.
BY_PART = "by part"


class Confidence(StrEnum):
    """How sure a fact of the regulation is."""

    READ = "read"
    """It was read in the printed rule."""
    DERIVED = "derived"
    """It follows from what was read, or from physics."""
    RECALLED = "recalled"
    """It could not be confirmed against the printed rule."""


@dataclass(frozen=True)
class Printed:
    """Where one part has an equation that several share, how sure that is, and how a misprint there was read."""

    citation: str = ""
    confidence: Confidence = Confidence.READ
    reading: str = ""


@dataclass(frozen=True, eq=False)
class Equation(Generic[P]):
    """A function with its citation, formula and units. It is called like the function, and has its docstring."""

    function: Callable[P, Any]
    citation: str
    """Its paragraph; BY_PART if each part has its own; or "" for plain physics and arithmetic."""
    formula: str
    """What a report prints, in the notation that `notation.py` describes."""
    confidence: Confidence
    reading: str
    """How a misprint or a silence of the rule was resolved. A report shows it if the equation ran."""
    unit: str | None
    """The unit of its result, or None if that is the unit of its first input."""
    input_units: Mapping[str, str | None]
    symbols: Mapping[str, str]
    """Each input's symbol in the formula."""

    def __post_init__(self) -> None:
        # This is functools.update_wrapper for a frozen object, so that help() and doctest find the function.
        for name in ("__module__", "__name__", "__qualname__", "__doc__"):
            object.__setattr__(self, name, getattr(self.function, name))
        object.__setattr__(self, "__wrapped__", self.function)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> Any:
        return self.function(*args, **kwargs)

    def printed_at(self, citation: str) -> Printed:
        """The equation at this paragraph, with its own confidence and reading."""
        return Printed(citation, self.confidence, self.reading)

    def require_unit(self, name: str, unit: str) -> None:
        """Raise TypeError unless the input of this name may be in this unit."""
        wanted = self.input_units[name]
        if wanted is not None and wanted != unit.replace("ppmC", "ppm"):
            raise TypeError(f"{self.function.__name__} takes {name} in {wanted!r}, not {unit!r}")


def equation(
    *, citation: str = "", formula: str, symbols: str = "", confidence: Confidence = Confidence.READ, reading: str = ""
) -> Callable[[Callable[P, Any]], Equation[P]]:
    """Make a function an `Equation`, whose units are those of its annotations.

    `symbols` lists the inputs' symbols in order, unless the formula uses their names.
    """

    def describe(function: Callable[P, Any]) -> Equation[P]:
        units = {name: _unit_of(hint) for name, hint in get_type_hints(function, include_extras=True).items()}
        result_unit = units.pop("return")
        symbol_of = dict(zip(units, symbols.split() or units, strict=True))
        return Equation(function, citation, formula, confidence, reading, result_unit, units, symbol_of)

    return describe


def _unit_of(hint: object) -> str | None:
    return next((argument for argument in get_args(hint) if isinstance(argument, str)), None)
