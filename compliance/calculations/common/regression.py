"""The regression of an engine's feedback on its reference, as Parts 86 and 1065 both define it."""

from compliance.calculations.common.fuel_and_air import total_over_time
from compliance.calculations.common.integration import over_series
from compliance.equations import transient
from compliance.quantities.values import Source, Value
from compliance.tables.cells import Floats
from compliance.tables.intervals import Interval

QUANTITIES = ("speed", "torque", "power")


STATISTICS = {"slope": "slope", "intercept": "intercept", "error": "standard error", "r2": "r²"}


NEAR_IDLE_SPEED, NEAR_ZERO_TORQUE, FULL_THROTTLE = 1.01, 0.02, 99.5


def given_work(interval: Interval) -> Value:
    return total_over_time(interval, "work", "sample_time")[0]


def regressed(
    name: str, source: Source, pair: dict[str, Value], series: dict[str, Floats], how: str
) -> dict[str, Value]:
    slope = over_series(f"slope of {name}", transient.slope, source, pair, series, how)
    intercept = over_series(f"intercept of {name}", transient.intercept, source, pair | {"slope": slope}, series, how)
    line = pair | {"slope": slope, "intercept": intercept}
    return {
        f"{name}_slope": slope,
        f"{name}_intercept": intercept,
        f"{name}_error": over_series(f"standard error of {name}", transient.standard_error, source, line, series, how),
        f"{name}_r2": over_series(f"r² of {name}", transient.determination, source, line, series, how),
    }
