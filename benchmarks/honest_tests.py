"""Simulated tests with no mistake in them: the example lab's cells, each time with another engine, air and logger."""

import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from benchmarks.logs import EXAMPLE_LAB
from fixtures import simulate, simulate_heavy, simulate_molar
from fixtures.simulate_molar import CELL_WATER, CHILLED_WATER, MOLES_PER_CUBIC_METRE, Combustion, humid_air, readings

PPM = {"%": 1e4, "ppm": 1, "ppmC": 1}
# In g/h: a little under the range of the small engines' meter.
FUEL_METER = 2930
# Moles for a mole of the fuel's carbon, before any aftertreatment: the least and the most.
PETROL = {"hc": (0.005, 0.014), "co": (0.12, 0.38), "nox": (0.001, 0.005)}
DIESEL = {"hc": (0.0001, 0.001), "co": (0.0005, 0.005), "nox": (0.002, 0.005)}
# In ppm of dry air. "hc" is what air holds beside its methane.
AIR = {"hc": (0.1, 2), "ch4": (1.85, 2.4), "co": (0.05, 1.5), "co2": (400, 700), "nox": (0, 0.2), "n2o": (0.32, 0.35)}


@dataclass(frozen=True)
class Cell:
    """A simulated test cell."""

    run: Callable[[int], tuple[pd.DataFrame, ...]]
    """Gives the tables of an example test with fresh noise."""
    kv: float = 0
    """The coefficient of its critical-flow venturi, if it has one."""
    pm_in_air: float = 0  # mg/m³


CELLS = {
    "T-101": Cell(lambda seed: (simulate.dilute_log(seed),), kv=1.621),
    "T-201": Cell(simulate_heavy.eight_modes, kv=15.93, pm_in_air=0.0105),
    "T-301": Cell(simulate_heavy.cold_and_hot, kv=15.93, pm_in_air=0.01),
    "T-401": Cell(lambda seed: (simulate_molar.six_modes(seed),)),
    "T-402": Cell(simulate_molar.cold_and_hot, pm_in_air=0.002),
}


def _ppm(quantity: str) -> float:
    number, unit = quantity.split()
    return float(number) * PPM[unit]


class HonestTest:
    """A simulated test. Half of the engines have aftertreatment, which leaves 0.1 to 30 % of each pollutant."""

    def __init__(self, example: str, seed: int) -> None:
        self.cell = CELLS[example]
        self.random = np.random.default_rng(seed)
        self.record: dict[str, Any] = tomllib.loads((EXAMPLE_LAB / "tests" / example / "record.toml").read_text())
        self.log, *self.filters = self.cell.run(seed)
        self.is_petrol = self.record["engine"]["ignition"] == "spark"
        self.is_treated = self.record["engine"].get("aftertreatment", False) or bool(self.random.random() < 0.5)
        self.record["engine"]["aftertreatment"] = self.is_treated
        if self.record["procedure"] == "part1054":
            # This cell has no analyzer for N2O, which a small-volume maker need not measure.
            self.record["engine"]["small_volume"] = True
        self.headers = {header.partition(" [")[0]: header for header in self.log.columns}
        if isinstance(ranges := self.record["analyzers"]["nox"], list):
            self.record["analyzers"]["nox"] = {key: value for key, value in ranges[0].items() if key != "modes"}
        self.air = {gas: self.random.uniform(*bounds) for gas, bounds in AIR.items()}
        self.air["hc"] += self.air["ch4"]
        # Each phase is a stretch of the log with no gap.
        self.stretch = (self.log.index.to_series().diff() > 60).cumsum()
        self.fuel = self._fuel()
        self.spare_air = 0.01

    def files(self) -> dict[str, bytes]:
        self._write_gases(self._gases_within_range())
        self._vary_the_logger()
        tables = {"log.csv": self.log} | ({"filters.csv": self._weighed(*self.filters)} if self.filters else {})
        files = {name: table.to_csv().encode() for name, table in tables.items()}
        return files | {"record.toml": tomli_w.dumps(self.record).encode()}

    def _column(self, channel: str) -> Any:
        return self.log[self.headers[channel]].to_numpy()

    def _between(self, low: float, high: float) -> float:
        return float(np.exp(self.random.uniform(np.log(low), np.log(high))))

    def _by_mode(self, spread: float) -> Any:
        """A factor that is the same throughout a mode, and that wanders through a phase."""
        if "mode" in self.log:
            return np.exp(self.random.normal(0, spread, 9))[self._column("mode")]
        knots = self.random.normal(0, spread, len(self.log) // 40 + 2)
        return np.exp(np.interp(np.arange(len(self.log)) / 40, np.arange(len(knots)), knots))

    def _cold(self) -> Any:
        """From 1 at a cold start down to 0."""
        if "mode" in self.log:
            return 0
        seconds = self.stretch.groupby(self.stretch).cumcount().to_numpy()
        return np.where(self.stretch == 0, 1, self.random.uniform(0.02, 0.5)) * np.exp(
            -seconds / self._between(60, 300)
        )

    def _fuel(self) -> Any:
        if self.is_petrol:
            usual = np.array([point.fuel_flow for point in simulate.SIX_MODES])[self._column("mode") - 1]
        else:
            usual = simulate_heavy.fuel_flow(self._column("speed"), self._column("torque"))
        return (
            usual
            * self.random.uniform(0.88, 1.06)
            * (1.1 if self.is_petrol else 1)
            * self._by_mode(0.015)
            * (1 + 0.08 * self._cold())
        )

    def _slip(self) -> dict[str, Any]:
        torque = self._column("torque")
        load = np.clip(torque / torque.max(), 0, 1)
        cold = self._cold()
        slip = {}
        for gas, bounds in (PETROL if self.is_petrol else DIESEL).items():
            # NOx forms under load; HC and CO are left at light load.
            by_load = np.exp(self.random.uniform(0, 0.9) * (load - 1 if gas == "nox" else 0.5 - load))
            left = self._between(0.001, 0.3) if self.is_treated else 1
            slip[gas] = self._between(*bounds) * by_load * self._by_mode(0.2) * (left + (1 - left) * cold)
        slip["co"] = np.minimum(slip["co"], 0.42)
        return slip | {
            "ch4": slip["hc"] * self.random.uniform(0.02, 0.6 if self.is_treated else 0.25),
            "n2o": self._between(1e-6, 5e-5),
        }

    def _gases(self, slip: dict[str, Any]) -> dict[str, Any]:
        fuel = self.record["fuel"]
        engine = Combustion(slip, fuel.get("h_c", 1.8), fuel.get("o_c", 0), no_share=1 if self.is_petrol else 0.75)
        if self.record["sampling"] != "dilute":
            exhaust = engine.exhaust(self.fuel, engine.air_for(self.fuel, CELL_WATER, self.spare_air))
            return readings(exhaust, self.record["data"]["dry"], CHILLED_WATER)
        pressure, celsius = self._column("cvs_pressure"), self._column("cvs_temperature")
        if self.cell.kv:
            flow = self.cell.kv * pressure / np.sqrt(celsius + 273.15) * MOLES_PER_CUBIC_METRE / 60
        else:
            flow = simulate_molar.subsonic_flow(pressure, self._column("cvs_pressure_drop"), celsius)
        tunnel = engine.exhaust(self.fuel, humid_air(flow, CELL_WATER, self.air))
        return readings(engine.exhaust(self.fuel, humid_air(2 * flow - tunnel["all"], CELL_WATER, self.air)))

    def _gases_within_range(self) -> dict[str, Any]:
        """An engine that would overrange this cell's instruments is made cleaner or leaner until it does not."""
        slip = self._slip()
        analyzers = self.record["analyzers"]
        while True:
            gases = self._gases(slip)
            over = [gas for gas in slip if gas in analyzers and gases[gas].max() > _ppm(analyzers[gas]["span_gas"])]
            is_thirsty = self.is_petrol and self.fuel.max() > FUEL_METER
            if is_thirsty or gases["co2"].max() > 0.98 * _ppm(analyzers["co2"]["span_gas"]):
                self.fuel = 0.98 * self.fuel
                self.spare_air += 0.01
            elif not over:
                return gases
            slip |= {gas: 0.9 * slip[gas] for gas in slip if gas in over or (gas == "ch4" and "hc" in over)}

    def _write_gases(self, gases: dict[str, Any]) -> None:
        backgrounds = readings(humid_air(1, CELL_WATER, self.air))
        lag = self.random.uniform(0.1, 2)
        if "mode" in self.log:
            lag = 0
        for gas, setting in self.record["analyzers"].items():
            full_scale = _ppm(setting["range"])
            unit = self.headers[gas].partition("[")[2][:-1]
            delay = int(setting.get("delay", "0 s").split()[0])
            delayed = pd.Series(gases[gas], self.log.index).groupby(self.stretch).shift(delay).bfill()
            true = delayed.ewm(com=lag).mean().to_numpy()
            # An analyzer is off by a little of its range, in sample and background alike, and has noise.
            offset = self.random.uniform(-5e-4, 1e-3) * full_scale
            noise = self._between(1e-4, 2e-3) * full_scale
            read = true * self.random.normal(1, 0.004, len(true)) + self.random.normal(offset, noise, len(true))
            # From decimals that barely show the noise, to two more.
            decimals = int(self.random.integers(3)) - int(np.floor(np.log10(3 * noise / PPM[unit])))
            self.log[self.headers[gas]] = np.round(read / PPM[unit], decimals)
            if f"{gas}_background" in self.record["constants"]:
                background = backgrounds[gas] + offset + self.random.normal(0, noise / 10)
                self.record["constants"][f"{gas}_background"] = f"{background:.3f} {unit.replace('%', 'ppm')}"
            # Only the earlier parts ask for this statement.
            if self.record["procedure"] in ("part86", "part89", "part90"):
                setting["low_end_calibrated"] = bool(true.min() < 0.16 * full_scale)
        if "fuel_flow" in self.headers:
            metered = self.fuel * self.random.normal(1, 0.004, len(self.log)) + self.random.normal(0, 1, len(self.log))
            self.log[self.headers["fuel_flow"]] = metered.round(1)

    def _weighed(self, filters: pd.DataFrame) -> pd.DataFrame:
        is_net = "pm_mass [mg]" in filters
        caught = filters["pm_mass [mg]"] if is_net else filters["pm_gross [mg]"] - filters["pm_tare [mg]"]
        from_air = self.cell.pm_in_air * filters["pm_volume [m3]"]
        level = self._between(0.002, 1) if self.is_treated else self._between(0.25, 1.2)
        soot = (caught - from_air) * level * np.exp(self.random.normal(0, 0.15, len(filters)))
        caught = from_air + soot + self.random.normal(0, 0.001, len(filters))
        weights = {"pm_mass [mg]": caught} if is_net else {"pm_gross [mg]": filters["pm_tare [mg]"] + caught}
        return filters.assign(**weights).round(4)

    def _vary_the_logger(self) -> None:
        if self.random.random() < 0.4:
            self.log["power [kW]"] = simulate_heavy.kilowatts(self._column("speed"), self._column("torque")).round(2)
        if self.random.random() < 0.4:
            start = pd.Timestamp(self.record["date"]) + pd.Timedelta(seconds=int(self.random.integers(-60, 900)))
            self.log.index = pd.Index(start + pd.to_timedelta(self.log.index.to_numpy(), "s"), name="time")
