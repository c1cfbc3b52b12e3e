"""The cost for each sample of humidity, the chemical balance and the mass rates, on dilute diesel exhaust.

Run `.venv/bin/python -m benchmarks.balance`. It times the function that `check` calls, on a log that is already read.
"""

import platform
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from compliance.calculations.part1065.masses import mass_rates
from compliance.checking.discovery import installed_checks
from compliance.evaluation.evaluator import Evaluator
from compliance.store.bundles import Folders
from compliance.tables.sampled import SampledInterval
from fixtures import simulate_molar as model

SIZES = (12_000, 288_000)
RATE = 10
# Each size is run for this long, so that a moment of load on the machine does not set the median.
SECONDS = 5
TARGET = 0.6
RECORD = """
kind = "emission-test"
id = "benchmark"
procedure = "part1039"
date = 2026-03-11
cycle = "transient"
sampling = "dilute"
fuel = { type = "diesel-2" }
data = { file = "log.csv", dry = ["co", "co2"] }
method = { dryer_dewpoint = "4 degC" }

[constants]
dilution_dewpoint = "8.6 degC"
hc_background = "0 ppmC"
co_background = "0 ppm"
co2_background = "372 ppm"
nox_background = "0 ppm"
"""


def write_record(folder: Path, samples: int) -> tuple[Path, float]:
    """Writes a test in which every reading moves and fuel is sometimes cut. Returns it and its true CO in g/h."""
    random = np.random.default_rng(samples)
    engine = model.Combustion()
    fuel = np.maximum(random.uniform(-2400, 22_000, samples), 0)
    flow = random.uniform(19, 21, samples)
    exhaust = engine.exhaust(fuel, model.humid_air(1 + fuel / 5000, model.CELL_WATER))
    gases = model.readings(model.diluted(exhaust, flow, model.CELL_WATER), ("co", "co2"), model.CHILLED_WATER)
    columns = {
        "time [s]": np.arange(samples) / RATE,
        "phase": "hot",
        "cvs_flow [mol/s]": flow,
        "barometer [kPa]": random.uniform(100.05, 100.15, samples),
        "intake_dewpoint [degC]": random.uniform(8.4, 8.8, samples),
        "hc [ppmC]": gases["hc"],
        **{f"{gas} [ppm]": gases[gas] for gas in ("co", "co2", "nox")},
    }
    pd.DataFrame(columns).to_csv(folder / "log.csv", index=False)
    (folder / "record.toml").write_text(RECORD)
    return folder / "record.toml", float(engine.grams(fuel)["co"].mean())


def microseconds_a_sample(samples: int) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        record, true_co = write_record(Path(folder), samples)
        (evaluation,) = Evaluator(installed_checks().only([])).evaluate([Folders().load(record)[0]])
    assert evaluation.case is not None, evaluation.errors
    phase = evaluation.case.calculation.measurements.intervals["hot"]
    costs = []
    end = time.perf_counter() + SECONDS
    while (start := time.perf_counter()) < end:
        exhaust = mass_rates(evaluation.case, SampledInterval.of(phase))
        costs.append(1e6 * (time.perf_counter() - start) / samples)
    assert abs(exhaust.emitted["co"].number / true_co - 1) < 1e-4
    return costs


def main() -> int:
    print(f"Python {platform.python_version()}, NumPy {np.__version__}, {platform.machine()}; {SECONDS} s for each")
    medians = []
    for samples in SIZES:
        costs = microseconds_a_sample(samples)
        medians.append(statistics.median(costs))
        print(f"{samples:>7} samples: median {medians[-1]:.2f} µs a sample, from {min(costs):.2f} to {max(costs):.2f}")
    print(f"The target of {TARGET} µs is {'met' if max(medians) <= TARGET else 'missed'}.")
    return int(max(medians) > TARGET)


if __name__ == "__main__":
    sys.exit(main())
