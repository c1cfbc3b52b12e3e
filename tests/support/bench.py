"""A lab with one analyzer bench, and the records of its checks and its maintenance."""

from datetime import date, datetime

from tests.support import heavy, molar

CHECKED, BEGUN = date(2008, 3, 5), datetime(2008, 3, 11, 9, 30)
ID = "calibration.current"
REGISTER = {
    "HC-1": {"measures": "hc"},
    "CO-1": {"measures": "co"},
    "NOX-1": {"measures": "nox"},
    "BENCH-1": {"type": "sampling-system"},
}


def emission_test(lab, procedure, *instruments, **changes):
    """Of 2008-03-11 at 09:30. Parts 86 and 89 sample dilute exhaust; the others raw, with over 8 % of CO2."""
    lab.register.set(instruments=REGISTER | lab.register.keys.get("instruments", {}))
    changes = {"date": BEGUN, "instruments": list(instruments)} | changes
    if procedure in ("part90", "part91"):
        return lab.test(procedure, **changes)
    return {"part86": heavy.highway, "part89": heavy.nonroad, "part1054": molar.steady}[procedure](lab, **changes)


def checked(lab, check, instrument, name=None, **changes):
    keys = {"instrument": instrument, "check": check, "date": CHECKED}
    return lab.new(name or check, "analyzer-check", None, keys, changes)


def leak(lab, percent=0.1, instrument="BENCH-1", **changes):
    readings = {"flow": f"{percent / 10} L/min", "normal_flow": "10 L/min"}
    return checked(lab, "leak", instrument, low_flow=readings, **changes)


def interference(lab, ppm=1, scale=1000, **changes):
    readings = {"response": f"{ppm} ppm", "range": scale and f"{scale} ppm"}
    return checked(lab, "interference", "CO-1", measures="co", interference=readings, **changes)


def quench(lab, by_co2=1, by_water=1, co2=15, expected=15, **changes):
    """Half dilution shows half of the quench. Steam tables give 2.339 kPa at 20 °C, so the bubbler adds 2.339 %."""
    diluted = {"co2_undiluted": f"{co2} %", "co2_diluted": f"{co2 / 2} %", "no_undiluted": "400 ppm"}
    changes["co2_quench"] = diluted | {"no_diluted": f"{200 - by_co2} ppm"}
    if by_water is not None:
        wet = 400 * 0.97661 * (1 - by_water / 100 * 2.339 / (0.9 * expected))
        bubbler = {"bubbler_temperature": "20 degC", "pressure": "100 kPa", "co2_expected": f"{expected} %"}
        changes["water_quench"] = bubbler | {"no_dry": "400 ppm", "no_wet": f"{wet} ppm"}
    return checked(lab, "quench", "NOX-1", **changes)


def oxygen(lab, percent=1, **changes):
    readings = {"check_gas": "100 ppmC", "reading": f"{100 - percent} ppmC"}
    return checked(lab, "oxygen-interference", "HC-1", oxygen=readings, **changes)


def hang_up(lab, ppm=1, method="overflow", instrument="HC-1", **changes):
    """On a range of 500 ppmC."""
    readings = {"method": method, "range": "500 ppmC", "direct": "3 ppmC", "through_probe": f"{3 + ppm} ppmC"}
    return checked(lab, "hang-up", instrument, hang_up=readings, **changes)


def curve(lab, errors=None, scale=1000, shares=(0, 15, 30, 45, 60, 75, 90), order=1, gas="co", **changes):
    """Gases and their `errors` are in percent of the range. A higher order's term is too small to matter."""
    readings = {
        "range": f"{scale} ppm",
        "input": "V",
        "output": "ppm",
        "coefficients": [0, scale / 10, *[0] * (order - 2), *[1e-15] * (order > 1)],
        "gases": [share * scale / 100 for share in shares],
        "responses": [(share + (errors or {}).get(share, 0)) / 10 for share in shares],
    }
    return checked(lab, "curve", f"{gas.upper()}-1", measures=gas, curve=readings, **changes)


def work(lab, instrument, extent, when=date(2008, 3, 8), name="work", **changes):
    keys = {"instrument": instrument, "extent": extent, "date": when, "work": "Repaired"}
    return lab.new(name, "maintenance", None, keys, changes)


def current(draft, check="", subject=None):
    return draft.evaluate().status(f"{ID}.{check}".rstrip("."), subject)
