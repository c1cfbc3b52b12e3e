"""The one vocabulary that calculations and checks see, whatever a test cell calls its columns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from compliance.quantities import units
from compliance.quantities.units import Dimension

POSITIVE = 1e-6
_OFTEN_MISTAKEN = (
    *("kPa", "mmHg", "hPa", "inHg", "psi", "bar", "Pa", "inH2O", "degC", "degF", "K"),
    *("ppm", "g/h", "gr/lb", "rpm", "W", "mg", "mL/h", "scfm", "m3/h", "L/min", "ms"),
)
_USUAL_PRESSURE = 98
# What loggers write for "no reading". None is taken as that unless a record or a cell says so.
USUAL_SENTINELS = (-999, -999.9, -999.99, -9999, -9999.9, -99_999, -999_999, -32_768, 99_999, 999_999, 9.91e37)


@dataclass(frozen=True)
class Channel:
    """A quantity that a table or `[constants]` can hold."""

    name: str
    label: str
    dimension: Dimension
    possible: tuple[float, float] = (-math.inf, math.inf)
    """What physics allows, with room for noise about zero. It is not a limit of any rule."""
    example: str = ""
    """A usual unit, for messages."""
    alternatives: tuple[str, ...] = ()
    """The channels that a column of this name becomes when its unit is of their dimension."""

    @property
    def unit(self) -> str:
        return self.dimension.unit

    def from_below(self, lowest: float) -> "Channel":
        return replace(self, possible=(lowest, self.possible[1]))

    def likely_unit(self, number: float) -> str | None:
        """The unit in which a number would be a usual reading, among those that labs mistake for each other."""
        low, high = self.possible
        values = {
            unit: self.dimension.conversion(unit).apply(number)
            for unit in _OFTEN_MISTAKEN
            if self.dimension.accepts(unit)
        }
        possible = [unit for unit, value in values.items() if low <= value <= high]
        if self.dimension is units.PRESSURE and low <= _USUAL_PRESSURE <= high:
            possible.sort(key=lambda unit: abs(values[unit] - _USUAL_PRESSURE))
        return next(iter(possible), None)

    def for_unit(self, unit: str) -> "Channel":
        """This channel, or the alternative to it that has the unit."""
        alternatives = (CHANNELS[name] for name in self.alternatives)
        return next((channel for channel in (self, *alternatives) if channel.dimension.accepts(unit)), self)


GAS_LABELS = {
    "hc": "HC",
    "co": "CO",
    "co2": "CO2",
    "nox": "NOx",
    "o2": "O2",
    "ch4": "CH4",
    "n2o": "N2O",
    "c2h6": "C2H6",
    "hc_cutter": "HC through the cutter",
}
GASES = tuple(GAS_LABELS)
FILTER_MASSES = ("pm_mass", "pm_gross")
RESULT_LABELS = GAS_LABELS | {
    "nmhc": "NMHC",
    "hc_nox": "HC+NOx",
    "nmhc_nox": "NMHC+NOx",
    "bsfc": "BSFC",
    "pm": "PM",
    "methanol": "Methanol",
    "formaldehyde": "Formaldehyde",
    "thce": "THCE",
    "nmhce": "NMHCE",
    "nmhce_nox": "NMHCE+NOx",
    "nmnehc": "NMNEHC",
    "nmnehc_nox": "NMNEHC+NOx",
}
# The ending of a result's name before its correction for drift.
UNCORRECTED = "_uncorrected"
# The columns that say which interval a row belongs to.
LABEL_CHANNELS = ("mode", "phase")
# The columns of yes or no.
FLAG_CHANNELS = ("idle", "cranking")
CVS_RATES, CVS_TOTALS = ("cvs_flow", "cvs_molar_flow"), ("cvs_volume", "cvs_moles")
# Amounts for an interval or, where they move in a log, totals that run through it.
FUEL_TOTALS = ("fuel_mass", "fuel_volume")
RUNNING_TOTALS = (*FUEL_TOTALS, *CVS_TOTALS, "pump_revolutions", "work")
HUMIDITY_FORMS = ("humidity", "dewpoint", "rh", "water")

_ANY_FLOW = (POSITIVE, math.inf)
_AIR = (-50.0, 100.0)
_HEATED = (-50.0, 400.0)


def _gas(name: str, dimension: Dimension, possible: tuple[float, float], example: str) -> list[Channel]:
    label = GAS_LABELS[name]
    return [
        Channel(name, label, dimension, possible, example, (f"{name}_signal",)),
        Channel(f"{name}_background", f"background {label}", dimension, possible, example),
        Channel(f"{name}_signal", f"{label} analyzer output", units.VOLTAGE, example="V"),
    ]


def _temperature(name: str, label: str, possible: tuple[float, float]) -> Channel:
    return Channel(name, label, units.TEMPERATURE, possible, "degC")


def _air(stream: str) -> list[Channel]:
    return [
        _temperature(f"{stream}_temperature", f"{stream} air temperature", _AIR),
        Channel(
            f"{stream}_humidity",
            f"{stream} air humidity",
            units.HUMIDITY,
            (0, 100),
            "g/kg",
            (f"{stream}_rh", f"{stream}_water"),
        ),
        Channel(f"{stream}_water", f"water in the {stream} air", units.MOLE_FRACTION, (0, 0.14), "mmol/mol"),
        Channel(f"{stream}_rh", f"{stream} air relative humidity", units.PERCENT, (0, 100), "%"),
        _temperature(f"{stream}_dewpoint", f"{stream} air dew point", (-80, 55)),
    ]


def _gauge(name: str, label: str, possible: tuple[float, float]) -> Channel:
    return Channel(name, label, units.PRESSURE_DIFFERENCE, possible, "kPa")


def _with_background(*channels: Channel) -> list[Channel]:
    of_the_air = (
        replace(channel, name=f"{channel.name}_background", label=f"background {channel.label}") for channel in channels
    )
    return [*channels, *of_the_air]


def _drawn_through_liquid(compound: str) -> list[Channel]:
    return [
        Channel(f"{compound}_volume", f"{compound} sample volume", units.GAS_VOLUME, _ANY_FLOW, "ft3"),
        _temperature(f"{compound}_temperature", f"{compound} sample temperature", _HEATED),
    ]


_COMMON = [
    Channel("time", "time", units.TIME, example="s"),
    Channel("mode", "mode", units.NUMBER),
    Channel("sample_time", "sampling time", units.TIME, (POSITIVE, 86_400), "s"),
    Channel("speed", "speed", units.SPEED, (0, 30_000), "rpm"),
    Channel("torque", "torque", units.TORQUE, (-50_000, 50_000), "N*m"),
    Channel("power", "power", units.POWER, (-10_000, 10_000), "kW"),
    Channel("fuel_flow", "fuel flow", units.MASS_FLOW, (0, 2e6), "kg/h", ("fuel_volume_flow",)),
    Channel("fuel_volume_flow", "fuel volume flow", units.LIQUID_FLOW, (0, 3000), "L/h"),
    Channel("fuel_mass", "fuel mass", units.MASS, example="g"),
    Channel("fuel_volume", "fuel volume", units.LIQUID_VOLUME, example="mL"),
    Channel("fuel_time", "time of the fuel measurement", units.TIME, (POSITIVE, 86_400), "s"),
    Channel("air_flow", "intake air flow", units.MASS_FLOW, (0, 5e7), "kg/h", ("air_volume_flow",)),
    Channel("air_volume_flow", "standard intake air volume flow", units.STANDARD_FLOW, (0, 700), "scfm"),
    Channel("bypass_air_flow", "air that bypasses the meter", units.MASS_FLOW, (0, 5e7), "kg/h"),
    Channel("barometer", "barometer", units.PRESSURE, (50, 115), "kPa"),
    _temperature("ambient_temperature", "ambient temperature", _AIR),
    Channel("saturation_pressure", "saturation pressure at the intake", units.PRESSURE, (0.003, 20), "kPa"),
    *_air("intake"),
    *_air("dilution"),
    *_gas("hc", units.HYDROCARBONS, (-20, 300_000), "ppmC"),
    *_gas("co", units.CONCENTRATION, (-200, 200_000), "ppm"),
    *_gas("co2", units.CONCENTRATION, (-200, 200_000), "%"),
    *_gas("nox", units.CONCENTRATION, (-10, 10_000), "ppm"),
    *_gas("o2", units.CONCENTRATION, (-2000, 220_000), "%"),
    *_gas("ch4", units.HYDROCARBONS, (-20, 300_000), "ppmC"),
    Channel("cvs_flow", "standard CVS flow", units.STANDARD_FLOW, _ANY_FLOW, "m3/min", ("cvs_molar_flow",)),
    Channel("cvs_molar_flow", "molar CVS flow", units.MOLAR_FLOW, _ANY_FLOW, "mol/s"),
    Channel("cvs_volume", "standard CVS volume", units.STANDARD_VOLUME, (0, math.inf), "m3", ("cvs_moles",)),
    Channel("cvs_moles", "amount of gas through the CVS", units.MOLES, (0, math.inf), "mol"),
    _temperature("cvs_temperature", "CVS inlet temperature", _HEATED),
    Channel("cvs_pressure", "CVS inlet pressure", units.PRESSURE, (20, 130), "kPa"),
    _gauge("cvs_depression", "CVS inlet depression", (-1, 70)),
    _gauge("cvs_outlet_head", "pump outlet head", (-5, 50)),
    Channel("pump_speed", "pump speed", units.SPEED, (POSITIVE, 20_000), "rpm"),
    Channel("pump_revolutions", "pump revolutions", units.NUMBER, (0, math.inf)),
    Channel("pump_displacement", "pump displacement per revolution", units.GAS_VOLUME, _ANY_FLOW, "m3"),
    Channel("reference_flow", "reference flow", units.STANDARD_FLOW, _ANY_FLOW, "m3/min", ("reference_molar_flow",)),
    Channel("reference_molar_flow", "molar reference flow", units.MOLAR_FLOW, _ANY_FLOW, "mol/s"),
    _gauge("lfe_pressure_drop", "laminar element pressure drop", (POSITIVE, 20)),
    Channel("lfe_pressure", "laminar element inlet pressure", units.PRESSURE, (20, 130), "kPa"),
    _gauge("lfe_depression", "laminar element inlet depression", (-1, 70)),
    _temperature("lfe_temperature", "laminar element inlet temperature", _AIR),
    _temperature("hc_line_temperature", "HC line temperature", _HEATED),
    _temperature("nox_line_temperature", "NOx line temperature", _HEATED),
    _temperature("filter_temperature", "heated filter temperature", _HEATED),
    _temperature("tunnel_temperature", "dilute exhaust temperature at the HC probe", (-50, 1200)),
    _temperature("tunnel_wall_temperature", "coldest wall temperature of the tunnel", _HEATED),
    _temperature("bag_temperature", "sample bag temperature", _HEATED),
    Channel("sample_flow", "sample probe flow", units.STANDARD_FLOW, (0, math.inf), "L/min"),
    Channel("background_flow", "background probe flow", units.STANDARD_FLOW, (0, math.inf), "L/min"),
    Channel("sample_venturi_inlet", "sample venturi inlet pressure", units.PRESSURE, (20, 130), "kPa"),
    Channel("sample_venturi_outlet", "sample venturi outlet pressure", units.PRESSURE, (0, 130), "kPa"),
    _temperature("coolant_temperature", "coolant temperature", _HEATED),
    _temperature("oil_temperature", "oil temperature", _HEATED),
    _temperature("block_temperature", "engine block temperature", _HEATED),
    _temperature("head_temperature", "cylinder head temperature", _HEATED),
    _temperature("charge_coolant_temperature", "coolant temperature into the charge-air cooler", _AIR),
    _temperature("charge_air_temperature", "charge air temperature after the cooler", _HEATED),
    _gauge("charge_air_pressure_drop", "pressure drop across the charge-air cooler", (-20, 100)),
    Channel("charge_air_inlet_pressure", "charge air pressure before the cooler", units.PRESSURE, (-50, 800), "kPa"),
    Channel("charge_air_outlet_pressure", "charge air pressure after the cooler", units.PRESSURE, (-50, 800), "kPa"),
    _temperature("fuel_temperature", "fuel temperature", _AIR),
    _temperature("exhaust_temperature", "exhaust temperature", (-50, 1300)),
    _gauge("exhaust_back_pressure", "exhaust back pressure", (-20, 300)),
    _gauge("inlet_depression", "engine inlet depression", (-20, 100)),
]
_PARTICULATE = [
    *_with_background(
        Channel("pm_mass", "mass on the PM filter", units.MASS, (-0.001, 10), "mg"),
        Channel("pm_volume", "PM filter's standard volume", units.STANDARD_VOLUME, _ANY_FLOW, "m3"),
        Channel("pm_secondary_volume", "standard volume of secondary air", units.STANDARD_VOLUME, (0, math.inf), "m3"),
    ),
    _temperature("weighing_temperature", "weighing room temperature", _AIR),
    _temperature("weighing_dewpoint", "weighing room dew point", (-80, 55)),
    Channel("weighing_rh", "weighing room relative humidity", units.PERCENT, (0, 100), "%"),
    Channel("reference_filter_change", "mean change of the reference filters", units.FILTER_MASS, example="ug"),
]
_CYCLE_REFERENCES = [
    Channel("speed_ref", "reference speed", units.SPEED, (0, 30_000), "rpm"),
    Channel("torque_ref", "reference torque", units.TORQUE, (-50_000, 50_000), "N*m"),
    Channel("throttle", "throttle", units.PERCENT, (-5, 105), "%"),
]
_TRANSIENT = [
    Channel("phase", "phase", units.NUMBER),
    Channel("work", "work", units.WORK, (0, 1000), "bhp-hr"),
    *_CYCLE_REFERENCES,
    *_with_background(
        *(
            channel
            for number in (1, 2)
            for channel in (
                Channel(
                    f"methanol_impinger_{number}", f"methanol in impinger {number}", units.SOLUTION, (0, 8e5), "ug/ml"
                ),
                Channel(
                    f"methanol_reagent_{number}", f"reagent in impinger {number}", units.REAGENT, (POSITIVE, 2000), "ml"
                ),
            )
        ),
        *_drawn_through_liquid("methanol"),
        Channel("formaldehyde_dnph", "DNPH derivative", units.SOLUTION, (0, 8e5), "ug/ml"),
        Channel("formaldehyde_solution", "DNPH solution", units.REAGENT, (POSITIVE, 2000), "ml"),
        *_drawn_through_liquid("formaldehyde"),
    ),
]
_PART_1065_ONLY = [
    *_gas("n2o", units.CONCENTRATION, (-10, 10_000), "ppm"),
    *_gas("c2h6", units.HYDROCARBONS, (-20, 300_000), "ppmC"),
    *_gas("hc_cutter", units.HYDROCARBONS, (-20, 300_000), "ppmC"),
    Channel("intake_co2", "CO2 in the dry intake air", units.CONCENTRATION, (200, 5000), "ppm"),
    Channel("air_flow", "intake air flow", units.MASS_FLOW, (0, 5e7), "kg/h", ("air_volume_flow", "air_molar_flow")),
    Channel("air_molar_flow", "molar intake air flow", units.MOLAR_FLOW, (0, 30_000), "mol/s"),
    Channel(
        "exhaust_flow",
        "standard exhaust flow",
        units.STANDARD_FLOW,
        (0, 700),
        "m3/min",
        ("exhaust_molar_flow", "exhaust_mass_flow"),
    ),
    Channel("exhaust_molar_flow", "molar exhaust flow", units.MOLAR_FLOW, (0, 30_000), "mol/s"),
    Channel("exhaust_mass_flow", "exhaust mass flow", units.MASS_FLOW, (0, 5e7), "kg/h"),
    Channel(
        "dilution_flow",
        "standard dilution air flow",
        units.STANDARD_FLOW,
        _ANY_FLOW,
        "m3/min",
        ("dilution_molar_flow",),
    ),
    Channel("dilution_molar_flow", "molar dilution air flow", units.MOLAR_FLOW, _ANY_FLOW, "mol/s"),
    Channel("reference_mass_flow", "reference mass flow", units.MASS_FLOW, _ANY_FLOW, "kg/h"),
    _gauge("cvs_pressure_drop", "venturi pressure drop", (POSITIVE, 90)),
    Channel("def_flow", "DEF flow", units.MASS_FLOW, (0, 2e5), "g/h"),
    Channel("def_mass", "DEF mass", units.MASS, example="g"),
    Channel("accessory_power", "power of simulated accessories", units.POWER, (0, 10_000), "kW"),
    _temperature("aftertreatment_temperature", "aftertreatment bed temperature", (-50, 1300)),
    _temperature("chiller_temperature", "sample chiller temperature", _AIR),
    _temperature("dryer_outlet_dewpoint", "dew point at the sample dryer's outlet", (-80, 55)),
    Channel("dryer_outlet_pressure", "sample dryer pressure", units.PRESSURE, (20, 400), "kPa"),
    _gauge("tunnel_gauge_pressure", "tunnel gauge pressure where the exhaust enters", (-20, 20)),
    Channel("cranking", "cranking", units.NUMBER, (0, 1)),
    Channel("pm_flow", "PM sample flow", units.STANDARD_FLOW, (0, math.inf), "L/min"),
    _temperature("pm_temperature", "PM sample temperature", _HEATED),
    *_with_background(
        Channel("pm_tare", "PM filter before the test", units.MASS, (POSITIVE, 10), "mg"),
        Channel("pm_gross", "PM filter after the test", units.MASS, (POSITIVE, 10), "mg"),
    ),
    Channel("weighing_pressure", "weighing room pressure", units.PRESSURE, (50, 115), "kPa"),
    Channel("tare_pressure", "weighing room pressure at the tare", units.PRESSURE, (50, 115), "kPa"),
    _temperature("tare_temperature", "weighing room temperature at the tare", _AIR),
    _temperature("tare_dewpoint", "weighing room dew point at the tare", (-80, 55)),
    Channel("electrical_power", "electrical power", units.POWER, example="kW"),
    Channel("current", "current", units.CURRENT, example="A"),
    Channel("voltage", "voltage", units.VOLTAGE, example="V"),
    Channel("gas_divider", "gas divider's share of span gas", units.PERCENT, (0, 100), "%"),
]
_ALL = [*_COMMON, *_PARTICULATE, *_TRANSIENT, *_PART_1065_ONLY]
CHANNELS = {channel.name: channel for channel in _ALL}

# A record reads only its own vocabulary, so that a column which it has no use for cannot make it unreadable.
Vocabulary = Mapping[str, Channel]
# In a phase these truly come to rest, so their noise reaches below zero.
_AT_REST = {"speed": -30.0, "fuel_flow": -500, "fuel_volume_flow": -0.6, "work": -0.01}
_FLOWS_AT_REST = {
    **dict.fromkeys(["air_flow", "exhaust_mass_flow"], -2e4),
    **dict.fromkeys(["air_volume_flow", "exhaust_flow"], -0.3),
    **dict.fromkeys(["air_molar_flow", "exhaust_molar_flow"], -12),
    "def_flow": -50,
}


def _vocabulary(*channels: Channel, without: str = "", lowest: Mapping[str, float] | None = None) -> dict[str, Channel]:
    return {
        channel.name: channel.from_below((lowest or {}).get(channel.name, channel.possible[0]))
        for channel in channels
        if channel.name != without
    }


COMMON_CHANNELS = _vocabulary(*_COMMON)
MODAL_CHANNELS = _vocabulary(*_COMMON, *_PARTICULATE)
TRANSIENT_CHANNELS = _vocabulary(*_COMMON, *_PARTICULATE, *_TRANSIENT, without="mode", lowest=_AT_REST)
_OF_PART_1065 = (*_COMMON, *_PARTICULATE, *_CYCLE_REFERENCES, *_PART_1065_ONLY)
PART_1065_MODE_CHANNELS = _vocabulary(*_OF_PART_1065)
PART_1065_PHASE_CHANNELS = _vocabulary(
    *_OF_PART_1065, CHANNELS["phase"], CHANNELS["work"], without="mode", lowest=_AT_REST | _FLOWS_AT_REST
)
STANDARD_VOLUMES = (
    "cvs_flow",
    "cvs_volume",
    "reference_flow",
    "air_volume_flow",
    *(channel.name for channel in _PARTICULATE if channel.dimension is units.STANDARD_VOLUME),
)


def is_unit(text: str) -> bool:
    """Whether this is a unit of any channel that has one."""
    return any(channel.unit and channel.dimension.accepts(text) for channel in _ALL)
