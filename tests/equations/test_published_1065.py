"""Every worked example in published-1065.json, which says where each is printed, through the product's equations."""

import json
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from compliance.calculations.part1065.fuels import composition_of
from compliance.equations import (
    balance,
    carbon,
    corrections,
    cvs,
    duty_cycles,
    flows,
    humidity,
    instruments,
    molar,
    results,
    statistics,
    transient,
    venturis,
    verifications,
)
from compliance.parts.part1065.procedure import PROCEDURE
from compliance.records.fuels import Fuel

VECTORS = json.loads((Path(__file__).parent / "published-1065.json").read_text(encoding="utf-8"))
# The outputs whose printed value is wrong. That of 642-cfv-kv does not follow from its inputs, for no known reason.
MISPRINTED = {
    "642-ssv": {"r", "n"},
    "642-cfv-kv": {"n"},
    "650-proportional-ratio": {"e"},
    "655-default-fuels": {"E15"},
    "667-background-rate": {"m_dexh", "m_bkgnd"},
}
KELVIN, HOUR = 273.15, 3600


def rounded(g):
    pairs = enumerate(zip(g.quantity, g.increment, strict=True), start=1)
    return {f"case_{n}": float(results.round_to_increment(float(x), Decimal(str(step)))) for n, (x, step) in pairs}


def expected_nox(g):
    engine = (g.p_max / 1000, 1e6 * g.V_disp, 60 * g.f_nmax, g.N_stroke, g.eta_V, g.T_max - KELVIN)
    mean = molar.expected_raw_exhaust_flow(*engine, g.P_ref, g.P_frict, g.P_max)
    return {
        "n_exhmax": molar.expected_raw_exhaust_flow(*engine, g.P_max, 0, g.P_max),
        "x_exp": molar.expected_concentration(g.e, molar.mean_power(g.W_ref, g.t), g.M, mean),
    }


def standard_per_actual(pascals, kelvin):
    return pascals / 101_325 * 293.15 / kelvin


def pump_in_use(g):
    speed = 60 * g.f_nPDP
    volume = cvs.pump_line(g.a0, -60 * g.a1, cvs.pump_correlation(speed, g.p_in, g.p_out))
    exact, cut = (
        cvs.pump_flow(displacement, speed, standard_per_actual(g.p_in, g.T_in)) for displacement in (volume, 0.06383)
    )
    moles = molar.flow_of_standard_flow
    return {"V_rev": volume, "n": moles(exact), "n_with_Vrev_0_06383": moles(cut)}


def choked(g):
    ratios = venturis.critical_ratio(g.beta, g.gamma)
    found = zip(g.beta, venturis.flow_coefficient(ratios, g.beta, g.gamma), strict=True)
    return {f"Cf_beta_{beta:.3f}": coefficient for beta, coefficient in found}


def ideal(g, coefficient):
    return venturis.ideal_flow(coefficient, g.A_t, g.p_in / 1000, g.T_in - KELVIN, 1000 * g.M_mix)


def subsonic(g):
    ratio = venturis.pressure_ratio(g.dp, g.p_in)
    found = {"r": ratio, "C_f": venturis.flow_coefficient(ratio, g.beta, g.gamma)}
    for ending, coefficient in (("", found["C_f"]), ("_with_Cf_0_274", 0.274)):
        if hasattr(g, "n_ref"):
            found[f"C_d{ending}"] = venturis.discharge_coefficient(g.n_ref, ideal(g, coefficient))
        else:
            found[f"n{ending}"] = venturis.flow(g.C_d, ideal(g, coefficient))
    return found


def by_kv(g):
    kv = cvs.venturi_coefficient(60 * g.V_stdref, g.T_in_cal - KELVIN, g.p_in_cal / 1000)
    plain = molar.flow_of_standard_flow(cvs.venturi_flow(kv, g.T_in - KELVIN, g.p_in / 1000))
    corrected = venturis.for_molar_mass(plain, g.M_mix_cal, g.M_mix)
    return {"K_v": kv / 60_000, "n": corrected, "n_without_molar_mass_term": plain}


def carbon_of_air(moles):
    return lambda g: {"m_Cair": carbon.in_air(moles(g) / HOUR, g.x_CO2int)}


def composite_carbon(g):
    errors = carbon.absolute_error(g.m_Cexh, g.m_Cfluid, g.m_Cair)
    return {"e_rCcomp": carbon.composite_error(errors, g.m_Cfluid, g.m_Cair, g.t, g.WF) / 100}


def water(g, celsius, percent=100):
    saturated = humidity.saturation_pressure(celsius)
    vapor = humidity.vapor_pressure_from_rh(saturated, percent)
    return {"p_H2O": saturated, "x_H2O": humidity.water_fraction(vapor, g.p_abs)}


def dewpoint(g):
    vapor = humidity.vapor_pressure_from_rh(humidity.saturation_pressure(g.T_amb - KELVIN), g.RH)
    return {"p_H2Oscaled": 1000 * vapor, "T_dew": humidity.dewpoint(vapor) + KELVIN}


def steady_state(g):
    rate, power = molar.mass_rate(1e6 * g.x, g.M, g.n), results.power(g.f_n, g.T)
    return {"m_g_s": rate / HOUR, "m_g_hr": rate, "P": power, "e": results.brake_specific(rate, power)}


def atomic_ratios(g):
    fractions = {"c": g.w_C, "h": g.w_H, "o": g.w_O, "s": g.w_S, "n": g.w_N}
    ratios = composition_of(Fuel(mass_fractions=fractions)).ratios.values()
    return dict(zip(("alpha", "beta", "gamma", "delta"), (ratio.number for ratio in ratios), strict=True))


def background(seconds):
    def masses(g):
        whole = flows.mass_of_rate(molar.mass_rate(g.x_bkgnd, g.M, g.n_dexh), seconds)
        return {"m_dexh": whole, "m_bkgnd": instruments.product(whole, g.x_dil_exh)}

    return masses


def quench(g):
    by_water = verifications.water_quench(g.x_NOdry, g.x_NOwet, g.x_H2Omeas, g.x_H2Oexp)
    by_co2 = verifications.co2_quench(g.x_NOmeas, g.x_NOspan, g.x_CO2act, g.x_CO2span, g.x_CO2exp)
    actual = g.x_NOmeas / (1 + by_co2 / 100 * g.x_CO2act / g.x_CO2exp)
    return {"water_term": by_water / 100, "CO2_term": by_co2 / 100, "quench": by_water + by_co2, "x_NOact": actual}


def only(name, calculate):
    return lambda g: {name: calculate(g)}


def limit(key):
    return PROCEDURE.limits[key].high


CALCULATIONS = {
    **dict.fromkeys(
        ["20-rounding-text", "20-rounding-table-powers-of-ten", "20-rounding-table-other-increments"], rounded
    ),
    "20-percent-limit": lambda g: {
        "absolute_limit": results.set_point(g.x_max, g.limit),
        "repeatability_pct": instruments.share(g.repeatability, g.x_max),
    },
    "360-ch4-response-change": only("change", lambda g: instruments.percent_error(g.RF_new, *[g.RF_previous] * 2)),
    "543-limits": lambda g: {
        "L_aC": carbon.error_limit(limit("carbon.absolute"), g.P_max),
        "L_aCrate": carbon.error_limit(limit("carbon.rate"), g.P_max),
    },
    "602-mean": only("mean", lambda g: instruments.mean(g.y)),
    "602-stdev": only("sigma", lambda g: statistics.standard_deviation(g.y)),
    "602-rms": only("rms", lambda g: statistics.root_mean_square(g.y)),
    "602-accuracy": only("accuracy", lambda g: statistics.accuracy(g.y, g.y_ref)),
    "602-t-unpaired": lambda g: {
        "t": statistics.unpaired_t(g.mean_y, g.sigma_y, g.N, g.mean_ref, g.sigma_ref, g.N_ref),
        "v": statistics.unpaired_freedom(g.sigma_y, g.N, g.sigma_ref, g.N_ref),
    },
    "602-t-paired": lambda g: {
        "t": statistics.paired_t(g.mean_error, g.sigma_error, g.N),
        "v": statistics.paired_freedom(g.N),
    },
    "602-F": only("F", lambda g: statistics.f_statistic(g.sigma_y, g.sigma_ref)),
    "602-intercept": only("a0", lambda g: transient.intercept(g.mean_y, g.mean_ref, g.a1)),
    "602-expected-nox": expected_nox,
    "602-expected-nmhc": only(
        "x_NMHC", lambda g: molar.expected_concentration(g.e, molar.mean_power(g.W_ref, g.t), g.M, g.n_dexh)
    ),
    "610-reference-speed": only("f_nref", lambda g: duty_cycles.reference_speed(g.speed, g.f_nidle, g.f_ntest)),
    "610-abcd-speeds": lambda g: {
        name: duty_cycles.reference_speed(share, g.n_lo, g.n_hi)
        for name, share in {"A": 25, "B": 50, "C": 75, "D": 15}.items()
    },
    "610-sum-of-squares": lambda g: {
        f"s{n}": squares for n, squares in enumerate(duty_cycles.sum_of_squares(g.f_norm, g.P_norm), start=1)
    },
    "640-ref-from-std-volume": only("n_ref", lambda g: molar.flow_of_standard_flow(60 * g.V_stdref)),
    "640-ref-from-mass": only("n_ref", lambda g: molar.flow_of_mass_flow(HOUR * g.m_ref, g.M_mix)),
    "640-pdp-vrev": only(
        "V_rev",
        lambda g: cvs.pump_displacement(
            molar.standard_flow(g.n_ref), 60 * g.f_nPDP, standard_per_actual(g.p_in, g.T_in)
        ),
    ),
    "640-pdp-slip": only("K_s", lambda g: 60 * cvs.pump_correlation(60 * g.f_nPDP, g.p_in, g.p_out)),
    "640-cfv-flow-coefficient-gamma-1.385": choked,
    "640-cfv-flow-coefficient-gamma-1.399": choked,
    "640-mmix": only("M_mix", lambda g: molar.humid_air_molar_mass(g.x_H2O)),
    "640-ssv-cd": subsonic,
    "640-viscosity": only("mu", lambda g: cvs.air_viscosity(g.T_in - KELVIN)),
    "640-reynolds": only(
        "Re", lambda g: venturis.reynolds_number(g.n_ref, 1000 * g.M_mix, g.d_t, cvs.air_viscosity(g.T_in - KELVIN))
    ),
    "642-pdp": pump_in_use,
    "642-ssv": subsonic,
    "642-cfv-cd": only("n", lambda g: venturis.flow(g.C_d, ideal(g, g.C_f))),
    "642-cfv-kv": by_kv,
    "643-fluid": only("m_Cfluid", lambda g: carbon.in_fluids(g.m, g.w_C)),
    "643-air-intake": carbon_of_air(lambda g: g.n_int),
    "643-air-balance": carbon_of_air(
        lambda g: balance.air_of_exhaust(g.n_exh, g.x_H2Oexh, g.x_dil_exhdry, g.x_int_exhdry)
    ),
    "643-air-exhaust": carbon_of_air(lambda g: g.n_exh),
    "643-air-dilute": carbon_of_air(lambda g: corrections.without_background(g.n_dexh, g.n_dil)),
    "643-exhaust": only("m_Cexh", lambda g: carbon.in_exhaust(g.m_CO2, g.m_CO, g.m_THC)),
    "643-absolute": only("e_aC", lambda g: carbon.absolute_error(g.m_Cexh, g.m_Cfluid, g.m_Cair)),
    "643-rate": lambda g: {
        "e_aCrate": g.e_aC / flows.mass_of_rate(1, g.t),
        "with_t_0_3339_hr": g.e_aC / flows.mass_of_rate(1, 0.3339 * HOUR),
    },
    "643-relative": only("e_rC", lambda g: carbon.relative_error(g.e_aC, g.m_Cfluid, g.m_Cair) / 100),
    "643-composite-transient": composite_carbon,
    "643-composite-modal": composite_carbon,
    "644-leak": only(
        "n_leak",
        lambda g: verifications.leak_rate(g.V_vac, g.p1 / 1000, g.T1 - KELVIN, g.p2 / 1000, g.T2 - KELVIN, g.elapsed),
    ),
    "645-dewpoint": lambda g: water(g, g.T_dew),
    "645-relative-humidity": lambda g: water(g, g.T_amb, g.RH),
    "645-dewpoint-from-rh": dewpoint,
    "750-humid-gas": lambda g: water(g, g.T_dew - KELVIN),
    "650-brake-specific": only("e", lambda g: results.brake_specific(g.m, g.W)),
    "650-proportional-ratio": only("e", lambda g: results.brake_specific(g.m, g.W)),
    "650-pm-batch": only("m_PM", lambda g: flows.mass_of_rate(molar.particulate_rate(g.M_PM, g.n_dexh), g.t)),
    "650-secondary-dilution": only("m_PM", lambda g: g.m_PMdil * molar.dilution_ratio(g.DR, g.DR - 1)),
    "650-shaft-power": lambda g: dict(zip(("P1", "P2"), results.power(g.f_n, g.T), strict=True)),
    "650-steady-state": steady_state,
    "650-composite-prescribed": only("e", lambda g: results.composite(g.m, g.W, g.WF)),
    "650-composite-mass-work": only("e", lambda g: results.composite(g.m / g.t, g.W / g.t, g.WF)),
    "650-composite-rate-power": only("e", lambda g: results.composite(g.m, g.P, g.WF)),
    "655-carbon-fraction": only("w_C", lambda g: molar.carbon_mass_fraction(g.alpha, g.beta, g.gamma, g.delta)),
    "655-atomic-ratios": atomic_ratios,
    "655-default-fuels": lambda g: {name: composition_of(Fuel(type=name)).carbon_fraction.number for name in vars(g)},
    "655-exhaust-from-intake": only(
        "n_exh", lambda g: balance.exhaust_of_air(g.n_int, g.x_int_exhdry, g.x_raw_exhdry, g.x_H2Oexhdry)
    ),
    "655-exhaust-from-fuel": only(
        "n_exh", lambda g: balance.exhaust_of_fuel(HOUR * g.m_fuel, g.w_C, g.x_Ccombdry, g.x_H2Oexhdry)
    ),
    "655-exhaust-from-dilute": only(
        "n_exh", lambda g: balance.exhaust_of_dilute(g.n_int, g.n_dexh, g.x_int_exhdry, g.x_raw_exhdry, g.x_H2Oexh)
    ),
    "660-contamination": only("x_cor", lambda g: corrections.without_contamination(g.x_uncor, g.x_init)),
    "660-nmhc-cutter-d": only(
        "x_NMHC", lambda g: corrections.nmhc_by_cutter(g.x_THC, g.x_NMC, g.RF_CH4, g.RFPF_CH4, g.RFPF_C2H6)
    ),
    "660-nmhc-cutter-e": only(
        "x_NMHC", lambda g: corrections.nmhc_by_propane_cutter(g.x_THC, g.x_NMC, g.PF_CH4, g.PF_C2H6)
    ),
    "660-nmhc-cutter-f": only(
        "x_NMHC", lambda g: corrections.nmhc_by_cutter(g.x_THC, g.x_NMC, g.RF_CH4, g.PF_CH4, g.RFPF_C2H6)
    ),
    "660-nmhc-gc": only("x_NMHC", lambda g: corrections.without_gas(g.x_THC, g.x_CH4, g.RF_CH4)),
    "660-nmhc-ftir": only("x_NMHC", lambda g: corrections.sum_of_species(g.x_species)),
    "660-nmnehc-gc": only(
        "x_NMNEHC",
        lambda g: corrections.without_gas(corrections.without_gas(g.x_THC, g.x_CH4, g.RF_CH4), g.x_C2H6, g.RF_C2H6),
    ),
    "660-nmnehc-ftir": only("x_NMNEHC", lambda g: corrections.sum_of_species(g.x_species)),
    "660-ch4-cutter-d": only(
        "x_CH4", lambda g: corrections.methane_by_cutter(g.x_THC, g.x_NMC, g.RF_CH4, g.RFPF_CH4, g.RFPF_C2H6)
    ),
    "660-ch4-cutter-e": only(
        "x_CH4", lambda g: corrections.methane_by_propane_cutter(g.x_THC, g.x_NMC, g.RF_CH4, g.PF_CH4, g.PF_C2H6)
    ),
    "660-ch4-cutter-f": only(
        "x_CH4", lambda g: corrections.methane_by_cutter(g.x_THC, g.x_NMC, g.RF_CH4, g.PF_CH4, g.RFPF_C2H6)
    ),
    "667-background-mass": background(seconds=1),
    "667-background-rate": background(seconds=HOUR),
    "670-nox-ci": only("x_NOxcor", lambda g: g.x_NOx * humidity.nox_factor_linear(g.x_H2O)),
    "670-nox-si": only("x_NOxcor", lambda g: g.x_NOx * humidity.nox_factor_spark_ignition(g.x_H2O)),
    "672-drift": only(
        "x_cor",
        lambda g: corrections.drift_corrected(g.x, g.refzero, g.refspan, g.prezero, g.prespan, g.postzero, g.postspan),
    ),
    "675-quench": quench,
    "1005-effective-hc-molar-mass": only("M_THC", lambda g: molar.MOLAR_MASSES["hc"]),
}


def name_of(vector):
    return vector["id"] + "-MISPRINTED" * (vector["id"] in MISPRINTED)


@pytest.mark.parametrize("vector", VECTORS, ids=name_of)
def test_worked_example(vector):
    given = {name: entry["value"] for name, entry in vector["inputs"].items()}
    arrays = {name: np.array(value) for name, value in given.items() if isinstance(value, list)}
    found = CALCULATIONS[vector["id"]](SimpleNamespace(**given | arrays))
    assert (vector["id"] in MISPRINTED) == (vector["status"] in ("misprint", "unresolved"))
    for name, recomputed in vector["recomputed"].items():
        assert found[name] == pytest.approx(recomputed["value"], rel=1e-8), name
    for name, published in vector["published"].items():
        half_a_digit = float(Decimal(1).scaleb(Decimal(published["printed"]).as_tuple().exponent)) / 2
        as_printed = pytest.approx(published["value"], abs=half_a_digit)
        if name in MISPRINTED.get(vector["id"], ()):
            assert found[name] != as_printed, f"{name} is misprinted"
        elif vector["recomputed"][name]["rounds_to_published"]:
            assert found[name] == as_printed, name
        else:
            assert found[name] == pytest.approx(published["value"], rel=1.5e-3), f"{name} was rounded on its way"
