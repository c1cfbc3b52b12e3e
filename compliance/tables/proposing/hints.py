"""How well a column's name and unit fit each channel."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from compliance.quantities import units
from compliance.quantities.channels import CHANNELS, GASES, LABEL_CHANNELS, Channel
from compliance.tables.column_mapping import is_of_another_quantity
from compliance.tables.headers import LONGEST_NAME, Column
from compliance.tables.names import as_unit, endings
from compliance.tables.proposing.words import KNOWN, SUBJECTS, words_of

# The points of a name. Under GUESS, a column is offered only in a comment.
SURE, LIKELY, GUESS, FAINT = 10.0, 7.5, 4.5, 2.0
_STRANGE_WORD, _LETTER_OR_NUMBER, NOT_MEASURED, _WELCOME_WORD = -1.5, -0.25, -4.5, 0.5
# What a unit says, so that the name need not. Without a unit, a letter may say it.
_QUANTITIES = {"temperature": "t", "pressure": "p", "flow": "q", "mass": "m", "volume": "v"}
# Where the unit begins in TorqueNm, CO2pct and THCppmC.
_CHANGE_OF_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=\d)(?=[^\W\d]|%)|(?=ppm)")
_NO_UNIT = re.compile(r"(?i)|none|n/?a|-+|#|1|integer|int|real|float|number|text|string|logical|h|l")


@dataclass(frozen=True)
class Hint:
    """The names that a channel goes by. Each is some words of `words.py`, and commas part the names."""

    sure: str
    likely: str = ""
    guess: str = ""
    welcome: str = ""
    """Words that speak for a column, the best first."""
    allowed: str = ""
    """Words that speak neither for it nor against it."""
    usual: tuple[float, float] = (-math.inf, math.inf)
    """Where its readings mostly lie, in the channel's own unit."""

    @cached_property
    def names(self) -> list[tuple[float, frozenset[str]]]:
        return [
            (points, frozenset(name.split()))
            for points, names in ((SURE, self.sure), (LIKELY, self.likely), (GUESS - 0.5, self.guess))
            for name in names.split(",")
            if name
        ]


BENCH_WORDS = "dilute cvs tunnel bag raw tailpipe feedgas engine before after mid catalyst inlet outlet exhaust"
_OF_AIR = "air intake inlet ambient cell engine"
_OF_CVS = "dilute exhaust tunnel"
_ROOM = (-10, 55)
# The unit says enough, as long as the name is not of something else.
_ANY_NAME = " "


def _gas(gas: str, names: str, welcome: str = "wet") -> dict[str, Hint]:
    allowed = "hc ch4 high low heated dry wet" if gas == "hc_cutter" else "high low heated dry wet"
    of_the_air = ",".join(
        f"{name} {air}" for name in names.split(",") for air in ("background", "ambient", "dilute air")
    )
    return {
        gas: Hint(names, welcome=welcome, allowed=f"{allowed} sample {BENCH_WORDS}"),
        f"{gas}_background": Hint(of_the_air, allowed=f"{allowed} bag dilute cvs air"),
    }


def _humidity(stream: str, where: str, allowed: str) -> dict[str, Hint]:
    return {
        f"{stream}_dewpoint": Hint(
            f"{where} dewpoint", f"{where} dp temperature, {where} dt air", "", "intake", f"{allowed} step", (-40, 35)
        ),
        f"{stream}_rh": Hint(f"{where} rh, {where} humidity", "", "", "intake", f"{allowed} humidity relative percent"),
        f"{stream}_humidity": Hint("", f"{where} humidity", "", "intake", f"{allowed} water"),
        f"{stream}_water": Hint("", f"{where} humidity, {where} water air", "", "intake", f"{allowed} water"),
    }


HINTS: dict[str, Hint] = {
    "time": Hint("time", "date, t", allowed="date relative cycle"),
    "mode": Hint("mode", guess="step", welcome="number", allowed="cycle emissions"),
    "phase": Hint("phase", "emissions cycle, cycle number", welcome="number", allowed="cycle emissions"),
    "sample_time": Hint("sample time, sample duration", guess="duration", allowed="mode phase bag"),
    "speed": Hint("speed", _ANY_NAME, welcome="dyno engine", allowed="raw n"),
    "torque": Hint("torque", _ANY_NAME, welcome="dyno engine", allowed="raw meter load cell m t"),
    "power": Hint("power", "p, load", welcome="dyno engine"),
    "work": Hint("work", allowed="dyno engine cycle total"),
    "speed_ref": Hint("speed setpoint", "setpoint", allowed="dyno engine cycle n"),
    "torque_ref": Hint("torque setpoint", "setpoint", allowed="dyno engine cycle load m t"),
    "throttle": Hint("throttle", allowed="position percent engine"),
    "fuel_flow": Hint("fuel flow", welcome="meter mass", allowed="volume engine raw total"),
    "fuel_mass": Hint("", "fuel mass", allowed="meter total"),
    "air_flow": Hint(
        "air flow, maf",
        "intake flow, ml flow, gah flow",
        "lfe flow",
        welcome="intake mass meter",
        allowed="air maf inlet engine volume molar lfe dry wet",
    ),
    "exhaust_flow": Hint("exhaust flow", welcome="meter", allowed="mass volume molar raw wet"),
    "def_flow": Hint("urea flow", allowed="mass meter"),
    "barometer": Hint(
        "barometer",
        "ambient pressure, cell pressure, air pressure, lap pressure",
        allowed="ambient air",
        usual=(60, 110),
    ),
    "ambient_temperature": Hint(
        "ambient temperature, cell temperature", "lat temperature", allowed="air ambient cell dry", usual=_ROOM
    ),
    "intake_temperature": Hint(
        "intake temperature, inlet air temperature, iat",
        "air temperature, maf temperature",
        "compressor inlet temperature, lfe temperature",
        welcome="air",
        allowed="engine inlet intake filter dry",
        usual=_ROOM,
    ),
    **_humidity("intake", "", _OF_AIR),
    "dilution_temperature": Hint("dilute air temperature", "dilute temperature", allowed="cvs inlet", usual=_ROOM),
    **_humidity("dilution", "dilute", "air cvs"),
    "dilution_flow": Hint("dilute air flow", allowed="cvs volume molar"),
    **_gas("hc", "hc, hhc", "hhc heated wet"),
    **_gas("co", "co, lco, hco", "dry"),
    **_gas("co2", "co2", "dry"),
    **_gas("nox", "nox"),
    **_gas("o2", "o2", "dry"),
    **_gas("ch4", "ch4"),
    **_gas("n2o", "n2o"),
    **_gas("c2h6", "c2h6"),
    **_gas("hc_cutter", "cutter"),
    "cvs_flow": Hint("cvs flow", "tunnel flow, dilute exhaust flow", allowed=f"{_OF_CVS} volume molar total"),
    "cvs_volume": Hint("cvs volume", allowed=f"{_OF_CVS} total"),
    "cvs_temperature": Hint(
        "cvs temperature", "pump inlet temperature", "tunnel temperature", "inlet", _OF_CVS, (0, 200)
    ),
    "cvs_pressure": Hint("cvs pressure", "pump inlet pressure", "tunnel pressure", "inlet", _OF_CVS, (55, 110)),
    "cvs_depression": Hint("cvs depression", "pump depression", "", "inlet", _OF_CVS),
    "cvs_pressure_drop": Hint("cvs dp, cvs drop", usual=(0.5, 90)),
    "pump_speed": Hint("", "pump speed, pump n", allowed="cvs"),
    "reference_flow": Hint("", "setpoint flow, standard flow", allowed="lfe meter volume molar"),
    "coolant_temperature": Hint(
        "coolant temperature", "water temperature, w outlet temperature", "", "outlet engine", "water", (-30, 130)
    ),
    "oil_temperature": Hint("oil temperature", welcome="sump engine", usual=(-30, 170)),
    "fuel_temperature": Hint("fuel temperature", welcome="inlet meter", allowed="engine pump"),
    "exhaust_temperature": Hint("exhaust temperature, egt", allowed="engine outlet tailpipe"),
    "exhaust_back_pressure": Hint(
        "back pressure, exhaust depression", "exhaust pressure", allowed="exhaust engine", usual=(-2, 50)
    ),
    "inlet_depression": Hint(
        "intake depression, inlet depression", "intake pressure", allowed="air engine inlet", usual=(0, 10)
    ),
    "block_temperature": Hint("block temperature", allowed="engine cylinder"),
    "head_temperature": Hint("head temperature", allowed="engine cylinder"),
    "charge_air_temperature": Hint(
        "cooler outlet temperature, cooler after temperature",
        "cooler air temperature",
        "manifold temperature",
        allowed="air intake engine",
        usual=(0, 120),
    ),
    "charge_coolant_temperature": Hint(
        "cooler coolant temperature, cooler water temperature, ca coolant temperature", welcome="inlet", allowed="air"
    ),
    "charge_air_pressure_drop": Hint("cooler dp, cooler drop", allowed="air"),
    "charge_air_inlet_pressure": Hint("cooler inlet pressure, cooler before pressure", allowed="air"),
    "charge_air_outlet_pressure": Hint("cooler outlet pressure, cooler after pressure", allowed="air"),
    "tunnel_wall_temperature": Hint("tunnel wall temperature, cvs wall temperature", allowed="cvs dilute"),
    "bag_temperature": Hint("bag temperature", allowed="sample"),
    "hc_line_temperature": Hint("hc line temperature, hhc line temperature", allowed="heated sample"),
    "nox_line_temperature": Hint("nox line temperature", allowed="heated sample"),
    "pm_temperature": Hint("", "pm temperature", allowed="filter face sample engine", usual=(10, 80)),
    "pm_flow": Hint("", "pm sample flow, pm filter flow", "pm flow", allowed="filter sample"),
    "pm_volume": Hint("pm volume, filter volume", guess="sample volume", allowed="pm filter sample total"),
    "pm_mass": Hint("net filter mass, net pm mass", "pm mass, filter mass, net mass", allowed="pm filter sample"),
    "pm_tare": Hint("tare mass", "before mass", allowed="pm filter sample before"),
    "pm_gross": Hint("gross mass", "after mass", allowed="pm filter sample after"),
}


@dataclass(frozen=True)
class Match:
    """A channel that a column's name and unit allow."""

    channel: str
    points: float
    unit: str
    """The unit that the column has or ends in, if any."""
    words: tuple[str, ...]


def stated_unit(column: Column) -> str:
    """A column's unit, unless that is a word such as "none" or "Integer"."""
    return "" if _NO_UNIT.fullmatch(column.unit) and column.unit not in ("h", "L") else column.unit


def words_in(column: Column) -> tuple[str, ...]:
    return words_of(f"{column.name} {column.qualifier}")


def matches(column: Column) -> list[Match]:
    """The channels that a column could hold, the likeliest first."""
    # A name such as "AI 3" says nothing, but a row of descriptions may.
    named = next((each for each in (column, *column.also_called) if SUBJECTS & {*words_in(each)}), column)
    found = (match for channel, hint in HINTS.items() if (match := _match(named, channel, hint)))
    return sorted(found, key=lambda match: -match.points)


def suggested(column: Column) -> str | None:
    """The channel that a column most likely holds, by its name and unit alone."""
    return next((match.channel for match in matches(column) if match.points >= GUESS), None)


def _match(column: Column, channel: str, hint: Hint) -> Match | None:
    words = words_in(column)
    if not any(name - _QUANTITIES.keys() <= {*words} for _, name in hint.names):
        return None
    unit, stem = _find_unit(column, CHANNELS[channel])
    if unit is None:
        return None
    if stem != column.name:
        words = words_of(stem)
    points = max(_score_names(hint, channel, words, bool(unit)), default=0)
    return Match(channel, points, unit, words) if points >= FAINT else None


def _score_names(hint: Hint, channel: str, words: tuple[str, ...], has_unit: bool) -> Iterator[float]:
    own = _quantities_of(CHANNELS[channel])
    said = {*words, *(quantity for quantity in own if has_unit or _QUANTITIES[quantity] in words)}
    welcome = hint.welcome.split()
    for points, name in hint.names:
        # Without a unit to confirm it, a name such as "n" or "Engine" is too weak.
        if not name <= said or not (has_unit or name & SUBJECTS or channel in ("time", *LABEL_CHANNELS)):
            continue
        # A gas is read with an analyzer. Its "sensor" is the engine's.
        strange = {*words} - name - own - {*welcome, *hint.allowed.split(), "" if channel in GASES else "sensor"}
        if not strange & SUBJECTS and not (channel in GASES and "mass" in strange):
            bonus = sum(_WELCOME_WORD - place / 10 for place, word in enumerate(welcome) if word in words)
            cost = sum(map(_cost, strange - {"derived", *(_QUANTITIES[quantity] for quantity in own)}))
            # A maker's name and a model, however long, do not put a measurement below an estimate.
            cost = max(cost, 2 * _STRANGE_WORD) if has_unit else cost
            yield points + bonus + cost + (NOT_MEASURED if "derived" in strange else 0)


def _cost(word: str) -> float:
    return _LETTER_OR_NUMBER if word not in KNOWN and (len(word) == 1 or word.isdigit()) else _STRANGE_WORD


def _quantities_of(channel: Channel) -> set[str]:
    return {quantity for quantity in _QUANTITIES if channel.dimension.name.endswith(quantity)}


def _find_unit(column: Column, channel: Channel) -> tuple[str | None, str]:
    """A column's unit as that channel ("" for none, None for another quantity's), and its name without it."""
    unit = stated_unit(column)
    if channel.name == "time" and re.search("(?i):|date|time", unit):
        return "", column.name
    if unit and channel.dimension is not units.NUMBER:
        # As in "ppmC3 wet".
        first = re.split(r"[\s,(]+", unit)[0]
        is_whole = is_of_another_quantity(unit, channel) or "@" in unit
        return next((text for text in (unit, first)[: 2 - is_whole] if _fits(text, channel)), None), column.name
    for stem, ending in endings(column.name):
        if (at_the_end := as_unit(ending, channel)) and _fits(at_the_end, channel):
            return at_the_end, stem
        spelled = re.sub(r"(?i)[\s_]per[\s_]|_", "/", ending)
        if is_of_another_quantity(spelled, channel) or is_of_another_quantity(ending, channel):
            return None, stem
    for cut in () if unit else _CHANGE_OF_CASE.finditer(column.name[:LONGEST_NAME]):
        stem, ending = column.name[: cut.start()], column.name[cut.start() :]
        if channel.unit and _fits(ending, channel):
            return ending, stem
        if len(ending) > 2 and is_of_another_quantity(ending, channel):
            return None, stem
    return None if unit else "", column.name


def _fits(unit: str, channel: Channel) -> bool:
    # A gas in volts needs a curve, and each form of humidity has its own hint.
    is_exact = channel.name in GASES or channel.dimension is units.HUMIDITY
    return (channel if is_exact else channel.for_unit(unit)).dimension.accepts(unit)
