"""The channel that a column seems to hold, by the words in its name. No column of a log is read by this."""

import re

from compliance.quantities.channels import CHANNELS, GASES
from compliance.records.exports import POINT_COLUMNS
from compliance.tables.headers import Column, simplified
from compliance.tables.names import unit_at_the_end

_TEMPERATURE = "temp temperature t"
_PRESSURE = "press pressure pres p"
_GAS_WORDS = {"hc_cutter": "nmc cutter"} | {gas: gas for gas in GASES if gas != "hc_cutter"}
_GAS_WORDS |= {"hc": "hc thc fid", "ch4": "ch4 methane", "c2h6": "c2h6 ethane"}
_REFERENCE = "ref reference cmd command demand setpoint target"
_BACKGROUND = "background bg bkg bkgd amb ambient"

# A column is offered for a channel if its name has one word of every group, and its unit fits.
# The first channel that matches wins, so the more particular come first.
HINTS: dict[str, tuple[str, ...]] = {
    **{f"{gas}_background": (words, _BACKGROUND) for gas, words in _GAS_WORDS.items()},
    **{gas: (words,) for gas, words in _GAS_WORDS.items()},
    "sample_time": ("sample sampling", "time duration"),
    "time": ("time timestamp elapsed clock t",),
    "mode": ("mode",),
    "speed_ref": ("speed rpm spd", _REFERENCE),
    "torque_ref": ("torque tq trq", _REFERENCE),
    "work": ("work",),
    "throttle": ("throttle pedal",),
    "pump_speed": ("pump pdp blower", "speed rpm n"),
    "speed": ("speed rpm revolution revolutions revs n spd",),
    "torque": ("torque tq trq load",),
    "power": ("power pwr",),
    "fuel_flow": ("fuel",),
    "cvs_flow": ("cvs", "flow q rate"),
    "cvs_volume": ("cvs vmix", "volume vol vmix"),
    "exhaust_flow": ("exh exhaust", "flow q rate"),
    "air_flow": ("air maf", "flow q rate maf"),
    "cvs_temperature": ("cvs venturi", _TEMPERATURE),
    "cvs_depression": ("cvs venturi", "depression dp"),
    "cvs_pressure": ("cvs venturi", _PRESSURE),
    "exhaust_temperature": ("exh exhaust egt", f"{_TEMPERATURE} egt"),
    "exhaust_back_pressure": ("back backpressure",),
    "coolant_temperature": ("coolant water", _TEMPERATURE),
    "oil_temperature": ("oil", _TEMPERATURE),
    "fuel_temperature": ("fuel", _TEMPERATURE),
    "dilution_dewpoint": ("dil dilution", "dew dewpoint"),
    "dilution_rh": ("dil dilution", "rh humidity"),
    "intake_dewpoint": ("dew dewpoint",),
    "intake_rh": ("rh humidity hum",),
    "intake_humidity": ("humidity hum",),
    "ambient_temperature": ("amb ambient cell room", _TEMPERATURE),
    "intake_temperature": ("intake inlet air", _TEMPERATURE),
    "barometer": ("baro barometer barometric amb ambient atm atmospheric",),
}


def suggested(column: Column) -> str | None:
    """Suggests the channel that a column holds, if its name hints at one."""
    simple_name = simplified(column.name)
    if simple_name in (*CHANNELS, *POINT_COLUMNS):
        return simple_name
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", column.name)
    words = set(re.split(r"[^a-z0-9]+", spaced.lower()))
    for name, groups in HINTS.items():
        if all(words & set(group.split()) for group in groups):
            unit = column.unit or unit_at_the_end(column, CHANNELS[name]) or ""
            fits = CHANNELS[name].for_unit(unit).dimension.accepts(unit)
            # Without a unit to confirm it, a one-letter hint such as "t" or "n" is too weak.
            plain = not column.unit and all(
                any(len(word) > 1 for word in words & set(group.split())) for group in groups
            )
            if (simple_name.endswith(("_pct", "_percent")) or "density" in words) and not fits:
                continue
            if fits or plain or name == "mode" or (name == "time" and ":" in column.unit):
                return name
    return None
