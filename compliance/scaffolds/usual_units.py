"""The units that a form offers in a list. Any other unit of the same kind is read too."""

from itertools import chain

from compliance.quantities.channels import CHANNELS

_ALIKE = tuple(
    tuple(units.split())
    for units in (
        "%",
        "ppm % ppb mmol/mol",
        "ppmC ppmC3 ppmC6",
        "mol/mol mmol/mol",
        "s min h",
        "d",
        "rpm",
        "N*m lbf*ft lbf*in",
        "N lbf",
        "kW bhp W",
        "kWh bhp-hr",
        "g kg mg ug lb oz",
        "kg/h g/h g/min g/s lb/hr",
        "kPa Pa mbar bar psi inHg mmHg inH2O",
        "degC degF K",
        "m3/min scfm L/min mL/min",
        "L/h gal/hr",
        "mol/s mol/min",
        "m3 ft3 L",
        "L mL cc in3",
        "g/kg gr/lb",
        "g/kWh g/bhp-hr",
        "kg/L g/L kg/m3 lb/gal",
        "mm m in ft",
        "m/s2 ft/s2",
        "V mV",
        "A mA",
        "Hz",
    )
)
EVERY_UNIT = tuple(dict.fromkeys(chain.from_iterable(_ALIKE)))


def list_units_like(unit: str, channel: str = "") -> tuple[str, ...]:
    """A unit, and the usual others of its kind. `channel` is what it measures, if that is known."""
    if not unit:
        return ("", *EVERY_UNIT)
    if channel in CHANNELS and CHANNELS[channel].for_unit(unit).dimension.accepts(unit):
        others = tuple(other for other in EVERY_UNIT if CHANNELS[channel].for_unit(other).dimension.accepts(other))
    else:
        others = next((units for units in _ALIKE if unit in units), ())
    return others if unit in others else (unit, *others)
