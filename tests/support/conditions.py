"""Records that show a warm-up, a cool-down, or a place where the sample is cold."""

import numpy as np
import pandas as pd

from tests.support import heavy, molar
from tests.support.builders import SPEED, TIME, TORQUE


def any_test(lab, procedure, dilute=False, seconds=None, **changes):
    """A test in modes under any part, or under Part 86 in phases."""
    sampling = "dilute" if dilute else "raw-fuel"
    if procedure == "part86":
        return heavy.highway(lab, **changes)
    if procedure == "part89":
        return heavy.nonroad(lab, sampling, seconds=seconds, **changes)
    if procedure in ("part90", "part91"):
        return lab.test(procedure, sampling, seconds, **changes)
    return molar.steady(lab, procedure, sampling=sampling, seconds=seconds, **changes)


def with_lead_in(draft, *stages, step=5, **temperatures):
    """Put rows before the log's first. A stage is its seconds and its share of the first mode's torque, or None if off.

    A temperature is a function of the seconds before the log's first row, which are negative after it.
    """
    log = draft.table
    shares = np.concatenate([np.full(round(seconds / step), share, dtype=float) for seconds, share in stages])
    before = pd.DataFrame(
        {
            TIME: step * np.arange(-len(shares), 0),
            SPEED: np.where(np.isnan(shares), 0, log[SPEED][0]),
            TORQUE: np.nan_to_num(shares) * log[TORQUE][0],
        }
    )
    log = pd.concat([before, log], ignore_index=True)
    for name, celsius in temperatures.items():
        log[f"{name}_temperature [degC]"] = celsius(-log[TIME].to_numpy())
    log[TIME] -= log[TIME][0]
    return draft.save(log)


def swinging(percent):
    """About 350 K, so that any two minutes have readings this far from their mean."""
    return lambda ago: 350 * (1 + percent / 100 * np.sin(np.pi * ago / 10)) - 273.15


def dew_point(water, barometer=100):
    """By Antoine's equation, with the constants of Bridgeman and Aldrich for 273 to 303 K, and for 304 to 333 K."""
    a, b, c = (5.40221, 1838.675, -31.737) if water * barometer < 4.2 else (5.20389, 1733.926, -39.485)
    return b / (a - np.log10(water * barometer / 100)) - c - 273.15


def wet_tunnel(lab, wall, water=0.03, **changes):
    """A small engine under Part 1054 whose dilute exhaust is nearly all dilution air, with this much water."""
    modes = molar.engine_table("part1054", "dilute", *np.array(molar.MODES["B"], dtype=float).T)
    fuel = 1e-3 + 0 * modes[SPEED].to_numpy()
    air = molar.GASOLINE.air_for(fuel, molar.WATER, 0.02)
    modes = modes.assign(
        mode=modes.index + 1, **molar.exhaust_columns(molar.GASOLINE, fuel, air, "dilute", water=water)
    )
    constants = molar.backgrounds(("hc", "co", "co2", "nox"), water=water) | {"dilution_humidity": f"{water} mol/mol"}
    if wall is not None:
        modes["tunnel_wall_temperature [degC]"] = wall
    return molar.new_test(lab, "part1054", "B", "dilute", modes, changes).set(constants=constants)
