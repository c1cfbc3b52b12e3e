"""Simulated labs whose errors are known. Nothing here comes from the product: it works forwards from true values.

Each reference standard and cylinder is off by a draw from what its certificate claims. Each instrument was adjusted to
its standard, imperfectly, and reads its calibration and the test with the same errors and fresh noise.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from fixtures import simulate_molar as model
from fixtures.simulate_heavy import denormalized, fuel_flow, kilowatts, published

CALIBRATED, TESTED, EXPIRES = date(2026, 3, 2), datetime(2026, 3, 10, 9), date(2027, 1, 1)
GASES = ("hc", "co", "co2", "nox")
# Expanded uncertainties at k = 2, in percent: of a span gas, of the reference flow meter, and of the fuel's H/C.
SPAN_GAS, FLOW_STANDARD, HYDROGEN = 1.0, 0.5, 1.0
# Standard deviations, as shares: of a point of a venturi's calibration, and of an analyzer's drift over one test.
FLOW_SCATTER, ZERO_DRIFT, SPAN_DRIFT = 0.001, 0.001, 0.004
# In g: the expanded uncertainty of one weighing of the propane. Its purity is in percent.
BALANCE, PURITY = 0.01, 99.7
# In mg: the standard deviation of what a filter gains or loses by itself between its weighings.
FILTER_CHANGE = 0.002
CYCLE_B = (0.09, 0.20, 0.29, 0.30, 0.07, 0.05)


@dataclass(frozen=True)
class Make:
    """A type of instrument. Its errors are standard deviations: `gain` as a share, the rest as shares of its range."""

    unit: str
    high: float
    standard: float
    """The expanded uncertainty of what it is calibrated against: in K for a temperature, and else in percent."""
    gain: float
    offset: float
    bow: float
    noise: float
    low: float = 0


def _analyzer(unit: str, high: float) -> Make:
    return Make(unit, high, SPAN_GAS, gain=0, offset=0, bow=0.002, noise=0.0003)


def _meter(unit: str, high: float) -> Make:
    return Make(unit, high, 0.25, gain=0.001, offset=0.0003, bow=0.0003, noise=0.0002)


_PRESSURE = Make("kPa", 110, 0.1, gain=0.0003, offset=0.001, bow=0.0005, noise=0.0005, low=80)
_HYGROMETER = Make("degC", 25, 0.3, gain=0, offset=0.004, bow=0.002, noise=0.002)
_ANY_CELL = {
    "speed": Make("rpm", 4000, 0.05, gain=0.0001, offset=0, bow=0, noise=0.0001),
    "barometer": _PRESSURE,
    "intake_dewpoint": _HYGROMETER,
}
_CVS = {"cvs_pressure": _PRESSURE, "cvs_temperature": Make("degC", 80, 0.2, 0, offset=0.002, bow=0.001, noise=0.0005)}


def _analyzers(hc: float, co: float, co2: float, nox: float) -> dict[str, Make]:
    return {
        gas: _analyzer("ppmC" if gas == "hc" else "ppm", top)
        for gas, top in zip(GASES, (hc, co, co2, nox), strict=True)
    }


RAW_CELL = (
    _ANY_CELL | {"torque": _meter("N*m", 25), "fuel_flow": _meter("g/h", 3000)} | _analyzers(2500, 70e3, 130e3, 400)
)
DILUTE_CELL = _ANY_CELL | _CVS | {"torque": _meter("N*m", 25)} | _analyzers(60, 2500, 8000, 25)
_FILTERS = {"pm_mass": Make("mg", 1, 0.1, gain=0.0003, offset=0, bow=0, noise=0.0007), "pm_volume": _meter("m3", 2)}
HEAVY_CELL = _FILTERS | (
    _ANY_CELL | _CVS | {"torque": _meter("N*m", 600), "dilution_dewpoint": _HYGROMETER} | _analyzers(30, 60, 25e3, 100)
)


class Instrument:
    """One instrument, with its true errors. With an outside lab's certificate, that states all there is."""

    def __init__(self, make: Make, random: np.random.Generator, certified: bool) -> None:
        self.make, self._random, width = make, random, make.high - make.low
        error: float = random.normal(0, make.standard / 2)
        is_temperature = make.unit == "degC"
        self._scale: float = 1 if is_temperature else 1 + error / 100
        self._shift: float = error if is_temperature else 0
        sizes = np.array([make.gain, make.offset * width, make.bow * width]) * (not certified)
        self._gain, self._offset, self._bow = random.normal(0, sizes)
        self._noise = make.noise * width * (not certified)

    def realize(self, nominal: Any) -> Any:
        """What its standard or its span gas really is, when that is said to be `nominal`."""
        return nominal * self._scale + self._shift

    def read(self, true: Any) -> Any:
        shown, make = (true - self._shift) / self._scale, self.make
        share = (shown - make.low) / (make.high - make.low)
        noise = self._random.normal(0, self._noise, np.shape(true))
        return shown * (1 + self._gain) + self._offset + 4 * self._bow * share * (1 - share) + noise


class SimulatedLab:
    """A lab's files, which start with its register and its calibrations."""

    def __init__(self, seed: int, makes: Mapping[str, Make], procedure: str, certified: bool = False) -> None:
        self.random, self.procedure = np.random.default_rng(seed), procedure
        self.files: dict[str, bytes] = {}
        self.instruments = {channel: Instrument(make, self.random, certified) for channel, make in makes.items()}
        cylinder = {"expires": EXPIRES, "uncertainty": f"{SPAN_GAS} %"}
        register = {
            "instruments": {name: {"measures": name, "interval": "365 d"} for name in makes}
            | {"CVS": {"measures": "cvs_flow", "type": "cfv"}},
            "cylinders": {f"{gas} gas": cylinder | {"serves": gas} for gas in GASES if gas in makes},
            "cells": {"Cell": {"gas_divider": False}},
        }
        self.files["lab.toml"] = tomli_w.dumps(register).encode()
        for channel, instrument in self.instruments.items():
            self._calibrate(channel, instrument, certified)

    def write(self, name: str, kind: str, keys: Mapping[str, Any], table: pd.DataFrame | None = None) -> str:
        record = {"kind": kind, "id": name, "procedure": self.procedure, "date": CALIBRATED, **keys}
        if table is not None:
            record.setdefault("data", {"file": "data.csv"})
            self.files[f"{name}/data.csv"] = table.to_csv(index=False, float_format="%.7g").encode()
        self.files[f"{name}/record.toml"] = tomli_w.dumps(record).encode()
        return f"{name}/record.toml"

    def _calibrate(self, channel: str, instrument: Instrument, certified: bool) -> None:
        make, table = instrument.make, None
        uncertainty = f"{make.standard} {'K' if make.unit == 'degC' else '%'}"
        keys: dict[str, Any] = {"instrument": channel, "measures": channel, "procedure": "part1065"}
        keys["full_scale"] = f"{make.high} {make.unit}"
        if certified:
            self.files[f"{channel}/certificate.txt"] = b"Simulated"
            covers = [f"{end} {make.unit}" for end in (make.low, make.high)]
            keys["certificate"] = {"file": "certificate.txt", "result": "pass", "due": EXPIRES, "covers": covers}
            keys["certificate"]["uncertainty"] = uncertainty
        else:
            keys["reference"] = _describe_standard(uncertainty)
            nominal = np.linspace(make.low, make.high, 11)
            shown = instrument.read(instrument.realize(nominal))
            shown -= shown[0] * (channel in GASES)  # An analyzer is zeroed first.
            table = pd.DataFrame({f"reference [{make.unit}]": nominal, f"reading [{make.unit}]": shown})
        self.write(channel, "instrument-calibration", keys, table)

    def read(self, **true: Any) -> dict[str, Any]:
        """Columns of readings, by their headers."""
        meters = {name: self.instruments[name.removesuffix("_background")] for name in true}
        return {f"{name} [{meter.make.unit}]": meter.read(true[name]) for name, meter in meters.items()}

    def analyze(
        self, samples: Mapping[str, Any], backgrounds: Mapping[str, float]
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """Zero and span each analyzer, and read a test while both wander. Gives its columns, and `[analyzers]`."""
        columns, settings = {}, {}
        for gas in GASES:
            analyzer, count = self.instruments[gas], len(samples[gas])
            top, unit, span = analyzer.make.high, analyzer.make.unit, 0.9 * analyzer.make.high
            ends = analyzer.realize(np.array([0, span]))
            set_zero, set_span = analyzer.read(ends)
            steps = self.random.normal(0, (ZERO_DRIFT * top, SPAN_DRIFT), (2 * count, 2)) / math.sqrt(2 * count)
            zero, gain = steps.cumsum(axis=0).T
            gain = (1 + gain) * span / (set_span - set_zero)
            trues = {gas: samples[gas]} | (
                {f"{gas}_background": np.full(count, backgrounds[gas])} if backgrounds else {}
            )
            for name, true in trues.items():
                columns[f"{name} [{unit}]"] = (analyzer.read(true) - set_zero) * gain[::2] + zero[::2]
            after = (analyzer.read(ends) - set_zero) * gain[-1] + zero[-1]
            readings = {"range": top, "span_gas": span, "zero_before": 0, "span_before": span}
            readings |= {"zero_after": after[0], "span_after": after[1]}
            settings[gas] = {key: f"{value:.7g} {unit}" for key, value in readings.items()}
        return columns, settings

    def calibrate_venturi(self, kv: float) -> str:
        """`kv` is true, in m³/min·√K/kPa at 20 °C."""
        pressure, celsius = np.linspace(98, 89, 10), self.random.uniform(23, 26, 10)
        standard = 1 + self.random.normal(0, FLOW_STANDARD / 200) + self.random.normal(0, FLOW_SCATTER, 10)
        columns = {"reference_flow [m3/min]": _choked_flow(kv, pressure, celsius) * standard}
        columns |= self.read(cvs_pressure=pressure, cvs_temperature=celsius)
        keys = {"instrument": "CVS", "sensors": list(_CVS), "reference": _describe_standard(f"{FLOW_STANDARD} %")}
        keys["procedure"] = "part90" if self.procedure == "part90" else "part1065"
        return self.write("venturi", "cfv-calibration", keys, pd.DataFrame(columns))

    def write_test(self, name: str, keys: Mapping[str, Any], columns: Mapping[str, Any], day: int = 0) -> str:
        instruments = [*self.instruments, *(["CVS"] if keys["sampling"] == "dilute" else [])]
        common = {"date": TESTED + timedelta(days=day), "cell": "Cell", "instruments": instruments}
        table = pd.DataFrame({**columns, "intake_temperature [degC]": 25.0})
        return self.write(name, "emission-test", common | dict(keys), table)


def _describe_standard(uncertainty: str) -> dict[str, Any]:
    return {"name": "Simulated", "certificate": "SIM-1", "expires": EXPIRES, "uncertainty": uncertainty}


def _choked_flow(kv: float, pressure: Any, celsius: Any) -> Any:
    return kv * pressure / np.sqrt(celsius + 273.15)


@dataclass(frozen=True)
class Trial:
    """A lab's files, the record to evaluate, and the true values of its results."""

    files: Mapping[str, bytes]
    record: str
    truth: Mapping[str, float]


@dataclass(frozen=True)
class _Air:
    barometer: float
    dewpoint: float

    @classmethod
    def draw(cls, random: np.random.Generator) -> "_Air":
        return cls(random.uniform(98, 102), random.uniform(7, 16))

    @property
    def water(self) -> float:
        """In mol/mol, by Buck's equation of 1996."""
        celsius = self.dewpoint
        return 0.61121 * math.exp((18.678 - celsius / 234.5) * celsius / (257.14 + celsius)) / self.barometer

    def read_by(self, lab: SimulatedLab, rows: int) -> dict[str, Any]:
        dewpoints = {name: np.full(rows, self.dewpoint) for name in lab.instruments if name.endswith("dewpoint")}
        return lab.read(barometer=np.full(rows, self.barometer), **dewpoints)


def _draw_fuel(lab: SimulatedLab, kind: str, h_c: float) -> tuple[float, dict[str, Any]]:
    """Its true H/C, and what its certificate says."""
    stated = {"type": kind, "h_c": h_c, "o_c": 0.0, "h_c_uncertainty": f"{HYDROGEN} %"}
    return h_c * (1 + lab.random.normal(0, HYDROGEN / 200)), stated


def _weigh_exhaust(exhaust: model.Moles) -> dict[str, Any]:
    """In g/h. An emission is what leaves the tailpipe, with what the engine breathed in."""
    return {gas: 3600 * exhaust[gas] * model.MOLAR_MASSES[gas] for gas in GASES}


def _weigh(grams: Mapping[str, Any], weights: Any, power: Any, humidity_factor: float) -> dict[str, float]:
    """Brake-specific results. The rule's humidity factor, at the true humidity, is part of what NOx means."""
    results = {name: float(np.dot(weights, rates) / np.dot(weights, power)) for name, rates in grams.items()}
    return results | {"nox": results["nox"] * humidity_factor}


_SMALL_ENGINE = {"serial": "1", "hours": "8 h", "model_year": 2026, "strokes": 4, "handheld": False}
_SMALL_ENGINE |= {"displacement": "390 cc", "rated_power": "8 kW", "rated_speed": "3600 rpm", "idle_speed": "1800 rpm"}
_SPEED, _TORQUE, _FUEL, *_SLIP = np.array(model.SMALL_ENGINE).T


def _draw_small_engine(lab: SimulatedLab) -> Any:
    """For HC, CO and NOx, the moles in each mode for a mole of the fuel's carbon."""
    return np.array(_SLIP) * lab.random.uniform(0.7, 1.1, (3, 1))


def _burn(slip: Any, h_c: float) -> model.Combustion:
    return model.Combustion(dict(zip(("hc", "co", "nox"), slip, strict=True)), h_c=h_c, no_share=1)


def simulate_raw(seed: int, certified: bool = False, repeats: int = 0) -> Trial:
    """Six modes under Part 1054. With repeats, the engine varies, and the truth is its mean over many runs."""
    lab = SimulatedLab(seed, RAW_CELL, "part1054", certified)
    air, slip, (h_c, fuel) = _Air.draw(lab.random), _draw_small_engine(lab), _draw_fuel(lab, "gasoline", 1.85)
    for day in range(repeats + 1):
        *of_gases, of_fuel = 1 + lab.random.normal(0, (0.02, 0.02, 0.02, 0.005)) * bool(repeats)
        engine, burnt = _burn(slip * np.c_[of_gases], h_c), _FUEL * of_fuel
        exhaust = engine.exhaust(burnt, engine.air_for(burnt, air.water, spare=0.015))
        gases, analyzers = lab.analyze(model.readings(exhaust, dry=("co", "co2")), {})
        columns = {"mode": range(1, 7)} | lab.read(speed=_SPEED, torque=_TORQUE, fuel_flow=burnt) | gases
        keys = {"cycle": "B", "sampling": "raw-fuel", "engine": _SMALL_ENGINE, "fuel": fuel, "analyzers": analyzers}
        record = lab.write_test(
            f"test-{day}",
            keys | {"data": {"file": "data.csv", "dry": ["co", "co2"]}},
            columns | air.read_by(lab, 6),
            day,
        )
    usual = _burn(slip, h_c)
    grams = _weigh_exhaust(usual.exhaust(_FUEL, usual.air_for(_FUEL, air.water, spare=0.015))) | {"bsfc": _FUEL}
    return Trial(lab.files, record, _weigh(grams, CYCLE_B, kilowatts(_SPEED, _TORQUE), 18.840 * air.water + 0.68094))


def _sample_tunnel(
    lab: SimulatedLab, exhaust: model.Moles, air: _Air, kv: float, celsius: Any
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Dilute exhaust in a CVS, which is calibrated first. Gives the columns, and `[analyzers]`."""
    lab.calibrate_venturi(kv)
    pressure = np.full(len(celsius), air.barometer - 6)
    moles = _choked_flow(kv, pressure, celsius) * model.MOLES_PER_CUBIC_METRE / 60
    backgrounds = model.readings(model.humid_air(1, air.water, model.CELL_AIR))
    gases, analyzers = lab.analyze(
        model.readings(model.diluted(exhaust, moles, air.water, model.CELL_AIR)), backgrounds
    )
    return gases | lab.read(cvs_pressure=pressure, cvs_temperature=celsius) | air.read_by(lab, len(celsius)), analyzers


def simulate_dilute(seed: int, certified: bool = False) -> Trial:
    """Six modes under Part 90, on a critical-flow venturi."""
    lab = SimulatedLab(seed, DILUTE_CELL, "part90", certified)
    air, slip, (h_c, fuel) = _Air.draw(lab.random), _draw_small_engine(lab), _draw_fuel(lab, "gasoline", 1.85)
    engine = _burn(slip, h_c)
    exhaust = engine.exhaust(_FUEL, engine.air_for(_FUEL, air.water, 0.015, model.CELL_AIR))
    columns, analyzers = _sample_tunnel(lab, exhaust, air, 1.62, 27 + _FUEL / 300)
    columns |= {"mode": range(1, 7)} | lab.read(speed=_SPEED, torque=_TORQUE)
    keys = {"cycle": "B", "sampling": "dilute", "engine": _SMALL_ENGINE | {"model_year": 2008}, "fuel": fuel}
    record = lab.write_test("test", keys | {"analyzers": analyzers}, columns)
    grams, factor = _weigh_exhaust(exhaust) | {"bsfc": _FUEL}, 9.953 * air.water + 0.832
    return Trial(lab.files, record, _weigh(grams, CYCLE_B, kilowatts(_SPEED, _TORQUE), factor))


_DIESEL = {"model_year": 2026, "rated_power": "100 kW", "rated_speed": "2200 rpm", "idle_speed": "800 rpm"}
_DIESEL |= {"max_torque": "540 N*m", "max_power": "100 kW"}
# Every twentieth second of the nonroad transient cycle, cold and then hot.
_TRACE = [np.tile(one[::20], 2) for one in denormalized(published("nonroad"))]


def simulate_transient(seed: int, certified: bool = False) -> Trial:
    """A short cold and hot run under Part 1039, on a critical-flow venturi."""
    lab = SimulatedLab(seed, HEAVY_CELL, "part1039", certified)
    air, (h_c, fuel), (speed, torque) = _Air.draw(lab.random), _draw_fuel(lab, "diesel-2", 1.80), _TRACE
    second, burnt = np.arange(len(speed)), fuel_flow(speed, torque)
    is_cold = second < len(second) / 2
    dirtier = lab.random.uniform(0.7, 1.1, (3, 1)) * np.where(is_cold, 1.2, 1)
    engine = model.Combustion(dict(zip(("hc", "co", "nox"), dirtier * [[0.0008], [0.002], [0.003]], strict=True)), h_c)
    exhaust = engine.exhaust(burnt, model.humid_air(speed * (150 + 0.25 * torque) / 104_000, air.water, model.CELL_AIR))
    columns, analyzers = _sample_tunnel(lab, exhaust, air, 6.0, 27 + burnt / 500)
    columns |= {"time [s]": second + 1200 * ~is_cold, "phase": np.where(is_cold, "cold", "hot")}
    columns |= {"speed_ref [rpm]": speed, "torque_ref [N*m]": torque} | lab.read(speed=speed, torque=torque)
    keys: dict[str, Any] = {
        "cycle": "transient",
        "sampling": "dilute",
        "engine": _DIESEL,
        "fuel": fuel,
        "analyzers": analyzers,
    }
    weights, power = np.where(is_cold, 0.05, 0.95), kilowatts(speed, torque)
    # The rule takes a diesel's excess air for dilution air, and subtracts what that brings in.
    grams = _weigh_exhaust(engine.exhaust(burnt, engine.air_for(burnt, air.water, 0, model.CELL_AIR)))
    truth = _weigh(grams, weights, power, 9.953 * air.water + 0.832)
    soot = 0.00004 * dirtier[0] * burnt
    truth["pm"] = np.dot(weights, soot) / np.dot(weights, power)
    tunnel = _choked_flow(6.0, air.barometer - 6, 27 + burnt / 500) * 60
    caught = np.array([1000 * 1.2 * soot[rows].sum() / tunnel[rows].sum() for rows in (is_cold, ~is_cold)])
    *changes, cold, hot = lab.random.normal(0, FILTER_CHANGE, 4)
    filters = {"phase": ["cold", "hot"]} | lab.read(pm_mass=caught + np.array([cold, hot]), pm_volume=np.full(2, 1.2))
    lab.files["test/filters.csv"] = pd.DataFrame(filters).to_csv(index=False).encode()
    keys["particulate"] = {"gross": {"reference_changes": [f"{change:.4f} mg" for change in changes]}}
    keys["data"] = [{"file": "data.csv"}, {"file": "filters.csv"}]
    return Trial(lab.files, lab.write_test("test", keys, columns), truth)


def simulate_venturi(seed: int, certified: bool = False) -> Trial:
    lab = SimulatedLab(seed, _CVS, "part90", certified)
    return Trial(lab.files, lab.calibrate_venturi(1.62), {"kv": 1.62})


def simulate_propane(seed: int, certified: bool = False) -> Trial:
    """A CVS that loses up to 3 % of the gas. The FID reads some of the impurities as propane, and not the rest."""
    lab = SimulatedLab(seed, _CVS | {"hc": _analyzer("ppmC", 100)}, "part90", certified)
    lab.calibrate_venturi(1.62)
    random, pressure, celsius, seconds = lab.random, 94.0, 24.5, 300
    kept, released = random.uniform(0.97, 1), random.uniform(1.9, 2.2)
    carbon = kept * released * (1 - random.uniform(0, 1 - PURITY / 100)) * 3 / 44.0956
    moles = _choked_flow(1.62, pressure, celsius) * model.MOLES_PER_CUBIC_METRE * seconds / 60
    readings = lab.read(
        cvs_pressure=pressure, cvs_temperature=celsius, hc=2.4 + 1e6 * carbon / moles, hc_background=2.4
    )
    before, after = 1250 + random.uniform() - np.array([0, released]) + random.normal(0, BALANCE / 2, 2)
    tracer = {
        "gas": "propane",
        "purity": f"{PURITY} %",
        "cylinder_before": f"{before:.2f} g",
        "cylinder_after": f"{after:.2f} g",
    }
    keys = {"date": TESTED, "instrument": "CVS", "sensors": list(lab.instruments), "tracer": tracer}
    keys["reference"] = _describe_standard(f"{BALANCE} g")
    record = lab.write("propane", "propane-check", keys, pd.DataFrame([readings | {"sample_time [s]": seconds}]))
    return Trial(lab.files, record, {"recovery": 100 * kept})


KINDS: dict[str, Callable[[int], Trial]] = {
    "raw": simulate_raw,
    "dilute": simulate_dilute,
    "transient": simulate_transient,
    "repeated": lambda seed: simulate_raw(seed, repeats=3),
    "venturi": simulate_venturi,
    "propane": simulate_propane,
}
