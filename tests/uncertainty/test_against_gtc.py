"""The product's budgets against GTC's, on measurement models that are written here from the chemistry.

Both read the same files of a simulated lab whose instruments have outside certificates.
"""

import io
import math
import tomllib

import GTC
import numpy as np
import pandas as pd
import pytest
from GTC import ureal

from benchmarks import simulated_labs as labs
from benchmarks.uncertainty import evaluate

MOLAR_MASSES = {"hc": 13.875, "co": 28.01, "co2": 44.01, "nox": 46.006}
MOLES_IN_A_CUBIC_METRE = 41.57


def number(typed):
    return float(typed.split()[0])


def within(percent):
    """A factor of one, with an expanded uncertainty at k = 2."""
    return ureal(1, percent / 200)


class Files:
    """A lab's readings as arrays of uncertain numbers. An instrument has one error, whatever it reads."""

    def __init__(self, trial):
        self.files, self.record = trial.files, tomllib.loads(trial.files[trial.record].decode())
        self.table = self.read_table(trial.record.replace("record.toml", "data.csv"))
        self.errors = {}

    def read_table(self, name):
        return pd.read_csv(io.BytesIO(self.files[name])).rename(columns=lambda header: header.split()[0])

    def read(self, column, table=None):
        channel, shown = column.removesuffix("_background"), (self.table if table is None else table)[column]
        if channel not in self.errors:
            self.errors[channel] = self.describe(channel)
        return np.array([self.errors[channel](float(one)) for one in shown])

    def describe(self, channel):
        typed = tomllib.loads(self.files[f"{channel}/record.toml"].decode())["certificate"]["uncertainty"]
        if typed.endswith("K"):
            error = ureal(0, number(typed) / 2)
            return lambda shown: shown + error
        gain = within(number(typed)) * (within(labs.SPAN_GAS) if channel in MOLAR_MASSES else 1)
        if not (checks := self.record.get("analyzers", {}).get(channel)):
            return lambda shown: shown * gain
        span = number(checks["span_gas"])
        drifts = number(checks["zero_after"]), number(checks["span_after"]) - span
        # Part 1065 corrects for half of each drift. Part 90 does not, and its error is between none and all of it.
        is_corrected = self.record["procedure"] != "part90"
        zero, top = (ureal(is_corrected * one / 2, abs(one) / math.sqrt(12 if is_corrected else 3)) for one in drifts)
        return lambda shown: gain * span * (shown - zero) / (span + top - zero)

    def power(self):
        return self.read("speed") * self.read("torque") * math.pi / 30_000

    def water(self):
        """By Magnus's formula, in mol/mol."""
        pressures = [0.6112 * GTC.exp(17.62 * one / (243.12 + one)) for one in self.read("intake_dewpoint")]
        return np.array(pressures) / self.read("barometer")

    def choked(self, table=None):
        return self.read("cvs_pressure", table) / (self.read("cvs_temperature", table) + 273.15) ** 0.5

    def kv(self, of_one_point):
        table = self.read_table("venturi/data.csv")
        points = table["reference_flow"].to_numpy() / self.choked(table)
        values = np.array([point.x for point in points])
        shares, count = values / values.mean(), len(values)
        scatter = ureal(1, shares.std(ddof=1) / math.sqrt(count), count - 1)
        if of_one_point:
            # At one pressure, Kv is off its mean by its trend. Only the noise about that trend averages out.
            trend = np.polyval(np.polyfit(table["cvs_pressure"], shares, 2), table["cvs_pressure"])
            scatter = ureal(1, trend.std()) * ureal(1, (shares - trend).std(ddof=3) / math.sqrt(count))
        return points.sum() / count * within(labs.FLOW_STANDARD) * scatter

    def tunnel(self):
        """In mol/h."""
        return self.choked() * self.kv(of_one_point=True) * 60 * MOLES_IN_A_CUBIC_METRE

    def dilute_rates(self):
        """In g/h. Stoichiometric exhaust has 13.4 % of carbon, and the rest of the sample is dilution air."""
        gases, moles = {gas: self.read(gas) for gas in MOLAR_MASSES}, self.tunnel()
        air = 1 - (gases["hc"] + gases["co"] + gases["co2"]) / 134_000
        net = {gas: ppm - air * self.read(f"{gas}_background") for gas, ppm in gases.items()}
        return {gas: ppm / 1e6 * moles * MOLAR_MASSES[gas] for gas, ppm in net.items()}

    def weigh(self, rates, weights):
        work = (self.power() * weights).sum()
        return {name: (rate * weights).sum() / work for name, rate in rates.items()}


def model_raw(lab):
    """The carbon of the fuel leaves as CO2, CO and HC. All amounts are for a mole of dry exhaust."""
    h_c, fuel, humidity = within(labs.HYDROGEN) * 1.85, lab.read("fuel_flow"), lab.water()
    hc, co, co2, nox = (lab.read(gas) / 1e6 for gas in MOLAR_MASSES)
    burnt = co + co2 - 0.00035
    h2 = burnt * h_c / 2 * co / (co + 3.5 * co2)
    air = (1 - co - co2 - h2 - hc) / 0.79
    wet = 1 + burnt * h_c / 2 - h2 + air * humidity / (1 - humidity)
    moles = fuel / (12.011 + 1.008 * h_c) / (burnt + hc * wet)
    shares = {"hc": hc * wet, "co": co, "co2": co2, "nox": nox * wet * (18.840 * humidity + 0.68094)}
    return lab.weigh({gas: shares[gas] * moles * MOLAR_MASSES[gas] for gas in shares} | {"bsfc": fuel}, labs.CYCLE_B)


def model_dilute(lab):
    rates = lab.dilute_rates()
    carbon = sum(rates[gas] / MOLAR_MASSES[gas] for gas in ("hc", "co", "co2"))
    rates["bsfc"] = carbon * (12.011 + 1.008 * 1.85 * within(labs.HYDROGEN))
    return lab.weigh(rates | {"nox": rates["nox"] * (9.953 * lab.water() + 0.832)}, labs.CYCLE_B)


def model_transient(lab):
    rates, filters, is_hot = lab.dilute_rates(), lab.read_table("test/filters.csv"), lab.table["phase"] == "hot"
    changes = [number(one) for one in lab.record["particulate"]["gross"]["reference_changes"]]
    change = ureal(0, math.hypot(*changes) / math.sqrt(2), 2)
    soot = (lab.read("pm_mass", filters) + change) / 1000 / lab.read("pm_volume", filters)
    rates["pm"] = soot[is_hot.to_numpy(int)] * lab.tunnel() / MOLES_IN_A_CUBIC_METRE
    return lab.weigh(rates | {"nox": rates["nox"] * (9.953 * lab.water() + 0.832)}, np.where(is_hot, 0.95, 0.05))


def model_propane(lab):
    def weigh(key):
        return ureal(number(lab.record["tracer"][key]), labs.BALANCE / 2) + ureal(0, 0.01 / math.sqrt(12))

    purity = ureal(1, (1 - labs.PURITY / 100) / math.sqrt(3))
    carbon = (lab.read("hc") - lab.read("hc_background")) / 1e6 * lab.tunnel() * 300 / 3600
    return {"recovery": 100 * carbon[0] * 44.096 / 3 / (weigh("cylinder_before") - weigh("cylinder_after")) / purity}


MODELS = {
    labs.simulate_raw: model_raw,
    labs.simulate_dilute: model_dilute,
    labs.simulate_transient: model_transient,
    labs.simulate_venturi: lambda lab: {"kv": lab.kv(of_one_point=False)},
    labs.simulate_propane: model_propane,
}


@pytest.mark.parametrize("simulate", MODELS)
def test_the_expanded_uncertainty_is_within_5_percent_of_gtcs(simulate):
    trial = simulate(seed=1, certified=True)
    evaluation, modelled = evaluate(trial), MODELS[simulate](Files(trial))
    assert modelled.keys() == trial.truth.keys()
    for name, expected in modelled.items():
        uncertainty = evaluation.uncertainties.results[name]
        assert uncertainty.complete
        assert evaluation.calculation.results[name].number == pytest.approx(expected.x, rel=0.01), name
        assert uncertainty.expanded == pytest.approx(expected.u * GTC.reporting.k_factor(expected.df, 95.45), rel=0.05)
