"""Small labs and records for tests. Engine data come from the atom balance in fixtures/simulate.py."""

import math
import tomllib
from contextlib import suppress
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import tomli_w

import compliance
from compliance.base.errors import InputError
from compliance.checking.discovery import installed_checks
from compliance.evaluation.evaluator import Evaluator
from compliance.store.bundles import Folders
from fixtures import simulate
from tests.support.outcomes import EmissionOutcome, Outcome, calculate, check_with, require_no_crash

SIX_MODES = simulate.SIX_MODES
TWO_MODES = (SIX_MODES[0], SIX_MODES[-1])
MARINE_MODES = (
    *(
        replace(point, speed=3600 * speed, torque=21.2 * load)
        for point, speed, load in zip(SIX_MODES, (1, 0.8, 0.6, 0.4), (1, 0.716, 0.465, 0.253), strict=False)
    ),
    SIX_MODES[-1],
)
SPEED, TORQUE, FUEL, AIR = "speed [rpm]", "torque [N*m]", "fuel_flow [g/h]", "air_flow [g/h]"
HC, CO, CO2, NOX, TIME = "hc [ppmC]", "co [ppm]", "co2 [ppm]", "nox [ppm]", "time [s]"
HEADERS = {"hc": HC, "co": CO, "co2": CO2, "nox": NOX, "o2": "o2 [ppm]", "air_flow": AIR}

REFERENCE = {"name": "Standard", "certificate": "SIM-1", "expires": date(2099, 1, 1), "uncertainty": "0.01 %"}


def merged(keys, changes):
    """Tables merge, and None removes a key."""
    result = dict(keys)
    for key, change in changes.items():
        if change is None:
            result.pop(key, None)
        elif isinstance(change, dict):
            result[key] = merged(result[key] if isinstance(result.get(key), dict) else {}, change)
        else:
            result[key] = change
    return result


class Draft:
    """A TOML file on disk, and the table beside it."""

    def __init__(self, path):
        self.path = path

    @property
    def keys(self):
        return tomllib.loads(self.path.read_text(encoding="utf-8")) if self.path.exists() else {}

    def set(self, **changes):
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self.path.write_text(tomli_w.dumps(merged(self.keys, changes)), encoding="utf-8")
        return self

    @property
    def table_path(self):
        """Of several, the first."""
        data = self.keys["data"]
        return self.path.parent / (data[0] if isinstance(data, list) else data)["file"]

    @property
    def table(self):
        return pd.read_csv(self.table_path)

    def save(self, table):
        table.to_csv(self.table_path, index=False)
        return self

    def put(self, column, value, rows=slice(None)):
        table = self.table
        table[column] = table[column].astype(object) if column in table else None
        table.loc[rows, column] = value
        return self.save(table)

    def scale(self, column, factor):
        table = self.table
        return self.save(table.assign(**{column: table[column] * factor}))

    def drop(self, *columns, rows=()):
        return self.save(self.table.drop(columns=list(columns), index=list(rows)))

    def evaluate(self):
        if self._is_an_emission_test:
            with suppress(InputError):
                return EmissionOutcome(calculate(self.path))
        return Outcome(require_no_crash(compliance.evaluate(self.path)))

    @property
    def _is_an_emission_test(self):
        return self.path.is_file() and b'"emission-test"' in self.path.read_bytes()

    def checked_by(self, *ids):
        """Of an emission test's own checks, only these. The calibrations that it relies on still get theirs."""
        checks = installed_checks().checks
        assert set(ids) <= {check.id for check in checks}
        others = (check.id for check in checks if "emission-test" not in check.kinds and not check.batch)
        return Outcome(require_no_crash(check_with(installed_checks().only([*ids, *others]), calculate(self.path))))

    def evaluation_by(self, *ids):
        return Evaluator(installed_checks().only(ids)).evaluate([Folders().load(self.path)[0]])[0]

    def status(self, prefix, subject=None):
        return self.evaluate().status(prefix, subject)

    def error(self):
        outcome = self.evaluate()
        assert outcome.verdict == "unreadable"
        return " ".join(outcome.json["errors"])


def mode_table(points, sampling, dry, h_c=1.85, o_c=0.0):
    rows = []
    for number, point in enumerate(points, start=1):
        row = {"mode": number, SPEED: float(point.speed), TORQUE: point.torque}
        if sampling == "dilute":
            readings = simulate.dilute_readings(point, 9.0, h_c, o_c)
            row["cvs_flow [m3/min]"] = 9.0
        else:
            readings = simulate.raw_readings(point, dry, h_c, o_c)
            row[FUEL] = float(point.fuel_flow)
        unused = () if sampling == "raw-air-fuel" else ("o2", "air_flow")
        rows.append(row | {HEADERS[name]: value for name, value in readings.items() if name not in unused})
    return pd.DataFrame(rows)


def as_log(modes, seconds, period=1.0):
    """Each row held for `seconds`, with a ripple too small to matter that keeps channels from looking stuck."""
    log = modes.loc[modes.index.repeat(round(seconds / period))].reset_index(drop=True)
    for column in log.columns.drop("mode"):
        log[column] = log[column] * (1 + 1e-12 * (-1.0) ** log.index)
    log.insert(0, TIME, np.round(log.index * period, 6))
    return log


class Lab:
    def __init__(self, folder):
        self.folder = folder
        self.register = Draft(folder / "lab.toml")
        if not self.register.path.exists():
            self.register.set(kind="lab")

    def record(self, name):
        return Draft(next(self.folder.glob(f"*/{name}/record.toml"), self.folder / "records" / name / "record.toml"))

    def new(self, name, kind, table, keys, changes):
        common = {"kind": kind, "id": name, "procedure": "part90", "date": date(2008, 3, 5)}
        if kind.endswith(("-calibration", "-check")) and "certificate" not in keys | changes:
            common["reference"] = REFERENCE
        draft = Draft(self.folder / "records" / name / "record.toml")
        draft.path.unlink(missing_ok=True)
        draft.set(**merged(merged(common | ({} if table is None else {"data": {"file": "data.csv"}}), keys), changes))
        return draft if table is None else draft.save(table)

    def test(self, procedure="part90", sampling="raw-fuel", seconds=None, points=None, dry=None, **changes):
        """An 8 kW Class II engine of 2008: a table of averages or, with `seconds` a mode, a log."""
        marine = procedure == "part91"
        fuel = merged({"type": "gasoline", "h_c": 1.85, "o_c": 0.0}, changes.get("fuel", {}))
        if dry is None:
            dry = {"raw-fuel": ["co", "co2"], "raw-air-fuel": ["co", "co2", "o2", "air_flow"], "dilute": []}[sampling]
        points = points or (MARINE_MODES if marine else SIX_MODES)
        modes = mode_table(points, sampling, dry, fuel.get("h_c", 1.85), fuel.get("o_c", 0.0))
        backgrounds = {
            f"{gas}_background": f"{ppm} ppm{'C' * (gas == 'hc')}" for gas, ppm in simulate.BACKGROUND_PPM.items()
        }
        keys = {
            "procedure": procedure,
            "date": date(2008, 3, 11),
            "cell": "Cell 1",
            "cycle": "5-mode" if marine else "B",
            "sampling": sampling,
            "data": {"dry": dry},
            "fuel": fuel,
            "engine": {
                "model_year": 2008,
                "strokes": 4,
                "handheld": False,
                "displacement": "390 cc",
                "rated_power": "8 kW",
                "rated_speed": "3600 rpm",
                "idle_speed": "1800 rpm",
            },
            "constants": {"barometer": "100 kPa", "intake_temperature": "25 degC", "intake_humidity": "10.71 g/kg"}
            | (backgrounds if sampling == "dilute" else {}),
            "deterioration": {"hc_nox": 1.0} if marine else {"hc_nox": 1.0, "co": 1.0},
        }
        return self.new("test", "emission-test", as_log(modes, seconds) if seconds else modes, keys, changes)

    def short_test(self, **changes):
        """The same engine at full load and at idle only."""
        return self.test(points=TWO_MODES, cycle="C", **changes)

    def instrument(self, measures, unit, full_scale, points, name="calibration", **changes):
        """`points` are (reference, reading) or (reference, reading, "yes") for idle."""
        # A reading that equals its reference to the last digit would look copied.
        rows = [
            (reference, reading * (1 + 1e-12) if reading and reading == reference else reading, (*idle, "no")[0])
            for reference, reading, *idle in points
        ]
        table = pd.DataFrame(rows, columns=[f"reference [{unit}]", f"reading [{unit}]", "idle"])
        keys = {"instrument": "M-1", "measures": measures, "full_scale": full_scale and f"{full_scale} {unit}"}
        return self.new(name, "instrument-calibration", table, keys, changes)

    def venturi(self, coefficients, name="venturi", **changes):
        """One point for each Kv, from 98 kPa downward in steps of 1 kPa, at 300 K."""
        pressures = 98.0 - np.arange(len(coefficients))
        flows = np.array(coefficients) * pressures / math.sqrt(300)
        table = pd.DataFrame(
            {"reference_flow [m3/min]": flows, "cvs_pressure [kPa]": pressures, "cvs_temperature [K]": 300.0}
        )
        return self.new(name, "cfv-calibration", table, {"instrument": "CVS-1"}, changes)

    def pump(self, factors, speeds=1500.0, name="pump", **changes):
        """Points on Vo = 0.008 − 2·Xo, each times its factor, evenly spaced in Xo, at 20 °C and 100 kPa."""
        root = 0.15 + 0.02 * np.arange(len(factors))
        pressures = 100 * (1 - root**2)
        displacements = (0.008 - 2 * root / np.array(speeds)) * np.array(factors)
        table = pd.DataFrame(
            {
                "reference_flow [m3/min]": displacements * speeds * pressures / 101.3,
                "pump_speed [rpm]": speeds,
                "cvs_depression [kPa]": 100 - pressures,
            }
        )
        constants = {"barometer": "100 kPa", "cvs_outlet_head": "0 kPa", "cvs_temperature": "20 degC"}
        return self.new(name, "pdp-calibration", table, {"instrument": "CVS-1", "constants": constants}, changes)

    def propane(self, recovery=100.0, name="propane", **changes):
        """6.109 g in 50 m³ is 200 ppmC."""
        tracer = {"gas": "propane", "purity": "99.7 %", "cylinder_before": "1006.109 g", "cylinder_after": "1000.000 g"}
        constants = {
            "cvs_volume": "50 m3",
            "sample_time": "300 s",
            "hc": f"{2 * recovery + 3} ppmC",
            "hc_background": "3 ppmC",
        }
        keys = {"instrument": "CVS-1", "tracer": tracer, "constants": constants}
        return self.new(name, "propane-check", None, keys, changes)

    def converter(self, efficiency, name="converter", **changes):
        """The ozone turns 100 ppm of NO into NO2."""
        readings = {
            "no_with_oxygen": "120 ppm",
            "no_with_ozone": "20 ppm",
            "nox_with_ozone": f"{20 + efficiency} ppm",
            "nox_without_ozone": "120 ppm",
        }
        keys = {"instrument": "NOX-1", "check": "converter", "converter": readings}
        return self.new(name, "analyzer-check", None, keys, changes)

    def cell(self, **declared):
        self.register.set(cells={"Cell 1": declared})
        return self

    def policy(self, key, **policy):
        self.register.set(policy={"limits": {key: policy}})
        return self


def analyzer(full_scale, unit="ppm", zero=0.0, span=0.0, **more):
    """Zero and span, with drifts in percent of the range."""
    gas = 0.9 * full_scale
    readings = {
        "range": full_scale,
        "span_gas": gas,
        "zero_before": 0,
        "span_before": gas,
        "zero_after": zero * full_scale / 100,
        "span_after": gas + span * full_scale / 100,
    }
    return {key: f"{value} {unit}" for key, value in readings.items()} | more
