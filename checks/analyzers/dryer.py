"""The water that a sample dryer leaves in the gases, against the cell's air and the dryer's own check."""

from collections.abc import Iterator
from dataclasses import replace

from checks.calibration_status.required_checks import named
from checks.cases import EmissionCase
from checks.physics.quantities import find_ignition
from compliance.base.wording import amount, listed
from compliance.calculations.common.gas_readings import water_behind_dryer
from compliance.calculations.common.measured_factors import dryer_checks, water_at_the_dryers_check
from compliance.checking import check
from compliance.equations import instruments
from compliance.findings import Finding
from compliance.findings.compare import judge_value
from compliance.findings.finding import failed, lacking, passed
from compliance.findings.limit import Limit, as_product_default, at_most, within
from compliance.quantities.channels import GASES
from compliance.quantities.steps import step
from compliance.quantities.units import MOLE_FRACTION, PRESSURE, TEMPERATURE
from compliance.quantities.values import Need, Value
from compliance.rules.traits import Trait
from compliance.rules.verification_schedule import DRYERS

ID = "method.dryer"
# The tolerance that 1065.342(d)(7) gives the check itself.
AGREES_WITH_ITS_CHECK = as_product_default(within(ID, "", 0.002, MOLE_FRACTION, "1065.342(d)(7)"))
LIKELY_DEWPOINT = as_product_default(at_most(ID, "", 10, TEMPERATURE))
LIKELY_PRESSURE = as_product_default(Limit(ID, "", PRESSURE, 50, 400))
SMALL_ENGINE_KW = 19  # 1065.145(e)(2)(ii)


@check(ID, "emission-test")
def check_dryer(case: EmissionCase) -> Iterator[Finding]:
    """A test with a dryer lists its dry gases, and a dew point that it states fits the cell and the dryer's check."""
    test, dryers = case.record, named(case, *DRYERS)
    if not test.measured_dry.intersection(GASES):
        if dryers or test.method.dryer_dewpoint:
            sign = f"The test names the dryer {listed(dryers)}" if dryers else "The record has a dryer_dewpoint"
            action = "List the gases that were read behind it; or, if none was, take the dryer out of the record."
            need = Need("dry", f"{sign}, but no gas is listed as dry.", action, '[data]\ndry = ["…"]')
            yield lacking(ID, "dry gases", [need])
        return
    if not test.dry.intersection(GASES).intersection(case.calculation.channels):
        return
    if test.method.dryer_dewpoint:
        dewpoint = test.method.dryer_dewpoint.named("dew point after the dryer", "method", "dryer_dewpoint")
        for finding in _judge_stated_dewpoint(case, dewpoint, dryers):
            yield replace(finding, source=case.source_of(dewpoint))
    elif Trait.PART_1065 in case.calculation.traits:
        yield _report_measured_water(case)


def _report_measured_water(case: EmissionCase) -> Finding:
    if water := water_at_the_dryers_check(case):
        message = f"The dry gases hold {amount(water.number, water.unit)} of water, as the dryer's check measured."
        return passed(ID, "dew point", message, "1065.659", water.source, basis=(water,))
    problem = "No dew point is stated or measured for the dryer, so the dry gases are taken to hold no water at all."
    action = "Add it to the record, or keep a check of the dryer with its readings."
    return lacking(ID, "dew point", [Need("dryer", problem, action, '[method]\ndryer_dewpoint = "… degC"')], "1065.659")


def _judge_stated_dewpoint(case: EmissionCase, dewpoint: Value, dryers: list[str]) -> Iterator[Finding]:
    interval = case.calculation.intervals[0].interval
    room = interval.value("ambient_temperature" if interval.has("ambient_temperature") else "intake_temperature")
    if room.known:
        limit = replace(LIKELY_DEWPOINT, high=room.number, strict=True)
        what = "the dryer's dew point, beside the cell's temperature,"
        action = "Check the number and its unit: such a sample would condense in the cell."
        yield judge_value(limit, ID, "against the cell", what, dewpoint, action)
    if typed := case.record.method.dryer_pressure:
        pressure = typed.named("pressure in the dryer", "method", "dryer_pressure")
        yield judge_value(LIKELY_PRESSURE, ID, "pressure", "the dryer's pressure", pressure, "Give it as absolute.")

    checked_waters = [
        dryer_check.results[key]
        for dryer_check in dryer_checks(case)
        for key in ("outlet_water", "specified_water")
        if key in dryer_check.results
    ]
    if checked_waters:
        stated = replace(water_behind_dryer(case.record, interval), samples=None)
        errors = (step("difference", instruments.error, reading=stated, reference=water) for water in checked_waters)
        nearest = min(errors, key=lambda error: abs(error.number))
        what = "the water at the stated dew point, less that of the dryer's check,"
        action = "Correct it, or check the dryer again."
        yield judge_value(AGREES_WITH_ITS_CHECK, ID, "dew point", what, nearest, action)
    else:
        # A chiller below freezing would ice up.
        limit = replace(LIKELY_DEWPOINT, low=0) if dryers and dryers == named(case, "chiller") else LIKELY_DEWPOINT
        action = "Check the number and its unit. If they are right, keep a dryer check with its readings."
        yield judge_value(limit, ID, "dew point", "the dryer's dew point", dewpoint, action)


@check("method.dryer.hc", "emission-test", when=Trait.PART_1065)
def check_hc_is_not_chilled(case: EmissionCase) -> Iterator[Finding]:
    """The HC of a diesel, a two-stroke or a small engine is not read behind a chiller, where it would condense."""
    engine, chillers = case.record.engine, named(case, "chiller")
    is_large = engine.rated_power is not None and engine.rated_power.value > SMALL_ENGINE_KW
    may_be_chilled = find_ignition(case) == "spark" and engine.strokes == 4 and is_large
    if "hc" in case.record.dry and chillers and chillers == named(case, *DRYERS) and not may_be_chilled:
        message = f"HC is listed as dry, but this engine's may not be read behind a chiller such as {listed(chillers)}."
        action = "If the FID is heated, take hc out of [data] dry. If it is behind a membrane dryer, name that."
        yield failed("method.dryer.hc", "hc", message, "1065.145(e)(2)(ii)", action, case.in_record("data", "dry"))
