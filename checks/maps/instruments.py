"""The instruments that measured a map's speed and torque."""

from collections.abc import Iterator
from typing import cast

from checks.calibration_status.current import ID
from checks.calibration_status.meters import REGISTER, judge_calibration
from checks.cases import EmissionCase, MapCase
from compliance.base.wording import listed
from compliance.checking import check
from compliance.checking.instrument_use import list_instrument_uses
from compliance.findings import Finding
from compliance.findings.finding import lacking
from compliance.quantities.values import Need
from compliance.rules.citations import Topic


@check(f"{ID}.map", "engine-map")
def check_instruments(case: MapCase) -> Iterator[Finding]:
    """Speed and torque each have an instrument, whose latest calibration passed, is in date and spans the sweep."""
    # A sweep is read as one phase of a test is.
    as_a_test = cast(EmissionCase, case)
    for channel in ("speed", "torque"):
        uses = [use for use in list_instrument_uses(as_a_test) if use.channel == channel]
        for use in uses:
            yield from judge_calibration(as_a_test, use)
        if not uses:
            known = [name for name, instrument in case.lab.instruments.items() if channel in instrument.channels]
            problem = f"The record names no instrument that measures {channel}."
            if known:
                problem += f" The lab has {listed(known)}."
            need = Need(channel, problem, REGISTER, 'instruments = ["…", "…"]')
            yield lacking(ID, channel, [need], case.cite(Topic.CALIBRATION_SCHEDULE))
