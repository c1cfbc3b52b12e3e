"""The warm-up, the cool-down, the charge air, and condensation."""

import numpy as np

from tests.checks.probes import probe
from tests.support import heavy
from tests.support.builders import as_log
from tests.support.conditions import any_test, dew_point, swinging, wet_tunnel, with_lead_in

WARM_UP, TUNNEL, TODAY = "conditions.warm_up", "sampling.condensation.tunnel", ("part1054",)
WARM = "conditions.warm_engine"


def stated_time(key, limit, method, procedure, inside, outside):
    def build(lab, procedure, x):
        return any_test(lab, procedure, warm_up={"method": method, key: f"{x} min"})

    build.__name__ = key
    probe(f"warm_up.{limit}", (WARM_UP, key.replace("_", " ")), inside, outside, (procedure,))(build)


for part in ("part89", "part91"):
    stated_time("idle", "idle", "timed", part, [2, 3], [1.99, 3.01])
    stated_time("half_power", "half_power", "timed", part, [5, 7], [4.99, 7.01])
    stated_time("full_power", "full_power", "timed", part, [25, 30], [24.9, 30.1])
    stated_time("full_power", "full_power.stable", "stable", part, [10], [9.99])
stated_time("half_power", "half_power", "timed", "part90", [20], [19.9])
for part, minutes in {"part89": 20, "part90": 5, "part91": 10}.items():
    stated_time("service", "service", "service", part, [40], [39.9])
    stated_time("wait", "wait", "service", part, [minutes], [minutes + 0.01])
stated_time("wait", "wait", "stable", "part1054", [10], [10.01])


@probe("warm_up.stable", (WARM_UP, "stable"), [1.9], [2.1], ("part89", "part91", "part1054"))
def stable_temperatures(lab, procedure, x):
    draft = any_test(lab, procedure, seconds=10, warm_up={"method": "stable"})
    return with_lead_in(draft, (1400, 1), oil=swinging(x), coolant=swinging(x))


def warm_engine(lab, procedure, x):
    return any_test(lab, procedure, constants={"coolant_temperature": f"{x} degC"})


probe("warm_up.temperature", WARM, [50], [49.9], ("part89", "part90", "part1054"), "missing")(warm_engine)
probe("warm_up.temperature.marine", WARM, [35], [34.9], ("part91", "part1045"), "missing")(warm_engine)


@probe("conditions.cold_start", ("conditions.cold_start", "oil"), [20, 30], [19.9, 30.1], ("part86",))
def cold_oil(lab, procedure, x):
    return heavy.highway(lab, cold_start={"oil_temperature": f"{x} degC"})


@probe("conditions.cool_down", "conditions.cool_down", [15], [14.9], ("part86",))
def time_in_range(lab, procedure, x):
    return heavy.highway(lab, cold_start={"in_range_for": f"{x} min"})


for parts, status in ((("part1039",), "fail"), (("part86", "part89"), "missing")):

    @probe("conditions.charge_air.coolant", "conditions.charge_air.coolant", [20], [19.9], parts, status)
    def cooler_coolant(lab, procedure, x):
        return any_test(lab, procedure, charge_air={"lowest_coolant_temperature": f"{x} degC"})

    @probe("conditions.charge_air.outlet", "conditions.charge_air.outlet", [40, 50], [39.9, 50.1], parts, status)
    def cooler_outlet(lab, procedure, x):
        return any_test(lab, procedure, charge_air={"outlet_target": "45 degC", "outlet_temperature": f"{x} degC"})


for parts, status in ((("part89", "part90", "part91"), "fail"), (("part86",), "missing")):

    @probe("sampling.condensation", TUNNEL, [0.2], [-0.2], parts, status)
    def wall_over_the_dew_point(lab, procedure, x):
        """A fuel of H/C 1.85 makes 0.925 mol of water for each of CO2, and 10 g/kg is 0.01583 mol/mol."""
        constants = {"tunnel_wall_temperature": f"{dew_point(0.01583 + 0.00925) + x} degC"}
        draft = any_test(lab, procedure, dilute=True, fuel={"h_c": 1.85})
        table = draft.table
        for column in table.columns[table.columns.str.match("co2? ")]:
            table[column] = {"co2 [ppm]": 1e4, "co2 [%]": 1}.get(column, 0)
        return draft.save(table).set(constants=constants | {"dilution_humidity": "10 g/kg"})


@probe("sampling.condensation", "sampling.condensation.nox_line", [0.1], [-0.1], TODAY)
def nox_line_over_the_dew_point(lab, procedure, x):
    return wet_tunnel(lab, None).set(constants={"nox_line_temperature": f"{dew_point(0.03) + x} degC"})


@probe("sampling.condensation.total", TUNNEL, [0.0049], [0.0051], TODAY)
def lost_in_all(lab, procedure, x):
    return wet_tunnel(lab, dew_point(0.03 - x))


@probe("sampling.condensation.peak", TUNNEL, [0.0199], [0.0201], TODAY)
def lost_at_once(lab, procedure, x):
    draft = wet_tunnel(lab, 40.0)
    log = as_log(draft.table, 10)
    log["tunnel_wall_temperature [degC]"] = np.where(log.index == 5, dew_point(0.03 - x), 40)
    return draft.save(log)


@probe("sampling.hc_line", "sampling.hc_line", [180, 202], [179.9, 202.1], TODAY)
def hot_hc_line(lab, procedure, x):
    return any_test(lab, procedure, constants={"hc_line_temperature": f"{x} degC"})
