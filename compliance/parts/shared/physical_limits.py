"""What engines, fuels and air are like. Data outside these bounds are in doubt. `lab.toml` may change each."""

import math

from compliance.findings import Status
from compliance.findings.limit import Limit, Owner
from compliance.quantities.units import (
    BRAKE_SPECIFIC,
    CONCENTRATION,
    FILTER_MASS,
    HYDROCARBONS,
    NUMBER,
    PERCENT,
    PRESSURE_DIFFERENCE,
    STANDARD_FLOW,
    TIME,
    Dimension,
)


def _usual(key: str, title: str, dimension: Dimension, low: float = -math.inf, high: float = math.inf) -> Limit:
    return Limit(key, title, dimension, low, high, owner=Owner.DEFAULT, outside=Status.MISSING)


def _engine_out(engine: str, gas: str, title: str, least: float) -> Limit:
    return _usual(f"data.engine_out.{engine}.{gas}", f"{title}, with no aftertreatment", BRAKE_SPECIFIC, least)


OF_ENGINES = [
    # The best diesels turn about 48 % of their fuel's heat into work, gas engines 44 %, and small engines 35 %.
    _usual("data.efficiency.compression", "Brake efficiency of a diesel", PERCENT, high=50),
    _usual("data.efficiency.spark", "Brake efficiency of a spark-ignition engine", PERCENT, high=45),
    _usual("data.efficiency.small", "Brake efficiency of a spark-ignition engine up to 30 kW", PERCENT, high=40),
    _usual("data.efficiency.least", "Brake efficiency of the best mode or phase", PERCENT, low=8),
    _usual("data.mean_pressure", "Highest brake mean effective pressure", PRESSURE_DIFFERENCE, 150, 3500),
    _usual("data.power", "Logged power against speed times torque", PERCENT, -2, 2),
    _usual("data.torque", "A mode's torque, of the declared maximum", PERCENT, high=110),
    _usual("mode.idle_load", "Torque at idle, of full load, where the rule sets no limit", PERCENT, -5, 5),
    _usual("data.combustion", "Excess air in raw exhaust, by an atom balance", PERCENT, low=-6),
    # Each is a fifth or less of what engines of the kind usually emit.
    _engine_out("spark", "hc", "HC of a spark-ignition engine", 0.5),
    _engine_out("spark", "co", "CO of a spark-ignition engine", 1),
    _engine_out("spark", "nox", "NOx of a four-stroke spark-ignition engine", 0.2),
    _engine_out("two_stroke", "nox", "NOx of a two-stroke spark-ignition engine", 0.05),
    _engine_out("compression", "hc", "HC of a diesel", 0.005),
    _engine_out("compression", "co", "CO of a diesel", 0.03),
    _engine_out("compression", "nox", "NOx of a diesel", 0.5),
    _engine_out("compression", "pm", "PM of a diesel", 0.003),
    _usual("data.cold_nox", "NOx of a cold start, with aftertreatment", BRAKE_SPECIFIC, low=0.003),
    _usual("data.dip", "A mode's emission for its fuel, of that of the modes beside it", PERCENT, low=20),
    _usual("data.flat", "Spread of a gas over the cycle or half a phase, of its usual reading", PERCENT, low=2),
    _usual("data.flat.modes", "Spread of a gas over three modes in a row, of its usual reading", PERCENT, low=0.1),
    _usual("data.follows_load", "Correlation of a reading with power, in 30 s means", NUMBER, low=0.4),
    _usual("data.phases.fuel", "Fuel for the work done: the cold phase's, of the hot's", PERCENT, 92, 130),
    _usual("data.phases.gas", "A pollutant for the work done: the cold phase's, of the hot's", PERCENT, low=33),
    _usual(
        "data.phases.nox",
        "NOx for the work done, with no aftertreatment: the cold phase's, of the hot's",
        PERCENT,
        50,
        200,
    ),
]
OF_AIR = [
    # Outdoor air has held 1.7 to 2.0 ppm of methane and 350 to 430 ppm of CO2 since 1990; a building's holds more.
    _usual("data.background.ch4", "Methane in dilution air that is not cleaned", HYDROCARBONS, 1.5, 4),
    _usual("data.background.co2", "CO2 in dilution air that is not cleaned", CONCENTRATION, 300, 1500),
    _usual("data.background.hc", "HC in dilution air", HYDROCARBONS, high=10),
    _usual("data.background.co", "CO in dilution air", CONCENTRATION, high=5),
    _usual("data.background.nox", "NOx in dilution air", CONCENTRATION, high=1),
    _usual("data.background.n2o", "N2O in dilution air", CONCENTRATION, high=1),
    _usual("data.background.pm", "PM in a cubic metre of dilution air", FILTER_MASS, high=80),
    _usual("data.background.pm_volume", "Air through the background's filter, of the sample's", PERCENT, low=25),
]
OF_READINGS = [
    _usual("data.below_background", "A gas under its background, or under zero, of full scale", PERCENT, high=2),
    _usual(
        "data.below_background.dilute",
        "A dilute gas other than HC under its background, beyond the zero's drift",
        PERCENT,
        high=0.5,
    ),
    _usual("data.methane", "Methane, of the total HC", PERCENT, high=115),
    _usual(
        "data.methane.gasoline",
        "Methane, of the total HC by mass, on gasoline with no aftertreatment",
        PERCENT,
        high=40,
    ),
    _usual("data.zero_and_span", "Error of a zero or span response, of the span gas", PERCENT, -15, 15),
    # An analyzer's own noise is more than this, so only a wrong unit gives less.
    _usual("data.signal", "Largest logged reading of a gas, of its span gas", PERCENT, low=0.02),
    _usual("data.signal.tenth", "Highest reading of a gas, of its span gas", PERCENT, low=11),
    _usual("data.filter_flow", "Mean flow through a PM filter", STANDARD_FLOW, high=0.4),
    _usual("data.frozen.flow", "Share of a log in which a noisy sensor of flow holds one value", PERCENT, high=25),
    _usual("data.copied", "Changing samples that equal those of another mode, phase or channel", PERCENT, high=80),
    # No time zone is further from UTC.
    _usual("data.clock", "A log's dated start against its record's date", TIME, -14 * 3600, 14 * 3600),
    _usual("data.clock.logs", "Two dated logs of one mode or phase against each other", TIME, high=300),
]
PHYSICAL_LIMITS = [*OF_ENGINES, *OF_AIR, *OF_READINGS]
