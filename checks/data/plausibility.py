"""Values that physics does not allow, which usually come from a wrong unit or a failed sensor."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from checks.cases import EmissionCase
from checks.data.suite import Validated, possible, summary, validate_logs
from checks.physics.doubts import is_sizable, still_meets_standards, survives_error, weigh_doubt
from checks.physics.quantities import find_least_fuel, number_of, power_or_work, weight_amounts
from compliance.base.wording import amount, listed
from compliance.calculations.common.departures import departure
from compliance.calculations.common.emission_results import EngineInterval
from compliance.checking import check
from compliance.checking.model import AnyCase
from compliance.equations.humidity import saturation_pressure
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_samples, judge_value
from compliance.findings.finding import failed, passed, worst
from compliance.findings.limit import Limit, Owner
from compliance.quantities.channels import POSITIVE, RESULT_LABELS, USUAL_SENTINELS, Channel
from compliance.records.base import Group
from compliance.records.kinds import TEST
from compliance.rules.traits import Trait

ID = "data.plausible"
ACTION = "Check the unit and the sensor."
# A dew point may read this far above the air's temperature, as the rule lets a thermometer be 2 °C off.
THERMOMETER_ERROR = 2
# The rule limits the air that the engine breathes, so these count even where no equation takes them.
CELL_AIR = ("barometer", "intake_temperature", "ambient_temperature", "dilution_temperature")
POSITIVE_WHILE_RUNNING = ("air_flow", "cvs_flow", "cvs_volume", "molar_flow", "total_carbon", "work", "fuel_air")
EMISSIONS = ("hc", "nmhc", "co", "co2", "nox", "pm", "methanol", "formaldehyde")
# In percent of a result.
NEGLIGIBLE = 2
_OURS = str(Owner.DEFAULT)


@check(ID, "emission-test", Group.FLOW_METER, "propane-check", batch=validate_logs)
def check_values_are_possible(case: AnyCase, validated: list[Validated]) -> Iterable[Finding]:
    """The state of the air, every value that the calculation uses, and what follows from them, are possible."""
    channels = dict.fromkeys((*case.calculation.channels, *filter(case.calculation.measurements.has, CELL_AIR)))
    findings = [finding for channel in channels if (finding := _report_impossible_readings(case, channel, validated))]
    if case.record.kind == TEST:
        for result in case.calculation.intervals:
            findings += _report_impossible_results(result)
            findings += _report_impossible_bsfc(case, result)
        findings += _report_negative_emissions(case)
    if findings:
        return findings
    evidence = summary(validated, "impossible")
    return [passed(ID, "all channels", "Every value is physically possible.", _OURS, evidence=evidence)]


def _report_impossible_readings(case: AnyCase, name: str, validated: list[Validated]) -> Finding | None:
    channel = case.procedure.channel(name)
    limit = Limit(ID, "", channel.dimension, *possible(case, name), owner=Owner.DEFAULT)
    # The column rules have judged the logs of the channels in use. All other readings are judged here.
    in_logs = [(log, rule, rows) for log in validated for rule, rows in log.broken("impossible") if rule.column == name]
    series = [samples.subset(rows) for log, _, rows in in_logs if (samples := log.interval.interval.samples(name))]
    is_used = name in case.calculation.channels
    for result in case.calculation.intervals:
        if (samples := result.interval.samples(name)) and not (samples.logged and is_used):
            series.append(samples.subset(np.isfinite(samples.values) & ~limit.holds(samples.values)))
    if not any(len(samples.values) for samples in series):
        return None
    finding = judge_samples(limit, ID, name, name, series, ACTION)
    value = finding.value or 0.0
    bounds = "above zero" if limit.low == POSITIVE and value < POSITIVE else limit.text
    message = f"{name} is {amount(value, channel.unit)}, which is impossible; it must be {bounds}."
    if unit := case.calculation.measurements.stated_unit(name):
        message += _suggest_cause(channel, unit, value)
    evidence = tuple(log.evidence(rule) for log, rule, _ in in_logs)
    source = finding.source or case.in_record("constants", name)
    return replace(finding, source=source, message=message, limit_text=bounds, declared=False, evidence=evidence)


def _suggest_cause(channel: Channel, unit: str, value: float) -> str:
    number = float(f"{channel.dimension.conversion(unit).undo(value):.7g}")
    if number in USUAL_SENTINELS:
        return f" If {number:g} stands for no reading, list it in [data] sentinels."
    likely = channel.likely_unit(number) if number > 0 else None
    return f" It would be possible in {likely}, rather than {unit}." if likely else ""


def _report_impossible_results(result: EngineInterval) -> Iterator[Finding]:
    interval, problems = result.interval, {}
    for name in (result.fuel_key, *POSITIVE_WHILE_RUNNING):
        if (value := result.get(name)) and value.number <= 0:
            problems[name] = f"{name} is {amount(value.number, value.unit)}, though the engine is running."
    if (dilution := result.get("dilution_factor")) and dilution.number < 1:
        problems["dilution factor"] = f"The dilution factor is {amount(dilution.number, '')}; it cannot be below 1."
    if interval.value("co").number + interval.value("co2").number <= 0:
        problems["carbon"] = "The exhaust has neither CO nor CO2, though the engine is running."
    warmest = interval.value("intake_temperature").number + THERMOMETER_ERROR
    if result["vapor_pressure"].number > saturation_pressure(np.float64(warmest)):
        problems["intake humidity"] = "The intake air holds more water than it can at its temperature."
    for name, problem in problems.items():
        yield failed(ID, f"{name}, {result.label}", problem, _OURS, ACTION)


def _report_impossible_bsfc(case: EmissionCase, result: EngineInterval) -> Iterator[Finding]:
    bsfc = find_least_fuel(result) / np.float64(power_or_work(result))
    if bsfc > 0 and np.isfinite(bsfc):
        what = f"the fuel consumption that follows from the data of {result.label}"
        action = "No engine is that efficient. Check the units of the flows and of torque."
        limits = (case.limits[key] for key in ("data.bsfc", "data.bsfc.likely") if key in case.limits)
        finding = worst(limit.judge(ID, f"bsfc, {result.label}", what, bsfc, action) for limit in limits)
        if finding.status is not Status.PASS:
            yield finding


def _report_negative_emissions(case: EmissionCase) -> Iterator[Finding]:
    """Report negative masses, unless they hardly lower the result. Noise about zero can make a clean mode negative."""
    calculation, limit = case.calculation, case.limits["data.negative"]
    may_be_clean = case.record.has_aftertreatment or Trait.PART_1065 in calculation.traits
    gases = [gas for gas in EMISSIONS if gas in calculation.results]
    for gas in gases:
        measured = [result for result in calculation.intervals if gas in result.results]
        masses = np.array([result[gas].number * result["weight"].number for result in measured])
        if not (masses < 0).any():
            continue
        share = 100 * -masses[masses < 0].sum() / np.nansum(np.abs(masses))
        if not limit.holds(share):
            names = listed(result.interval.name for result in measured if result[gas].number < 0)
            what = f"the share of the weighted {RESULT_LABELS[gas]} that is negative ({calculation.noun} {names})"
            finding = limit.judge(ID, f"negative {gas}", what, share, "Check the analyzer's zero, and the background.")
            if may_be_clean and gas != "co2":
                finding = weigh_doubt(finding, is_harmless=_is_negative_part_small(case, gas))
            yield finding


def _is_negative_part_small(case: EmissionCase, gas: str) -> bool:
    """Whether a zero that is off by the negative part matters little, beside the standard and to the verdict."""
    negative = -weight_amounts(case, (min(number_of(result, gas), 0) for result in case.calculation.intervals))
    return not is_sizable(case, gas, negative) and still_meets_standards(case, **{gas: 2 * negative})


@check("data.carbon_balance", "emission-test")
def check_carbon_balance(case: EmissionCase) -> Iterator[Finding]:
    """Where fuel and exhaust flow are both measured, the carbon in the one agrees with that in the other."""
    subject = f"all {case.calculation.noun}s"
    action = "Look for a leak, and check the flow meters and their units."
    # A CO2 that is estimated from the fuel would agree with it whatever had happened.
    with_co2 = [result for result in case.calculation.intervals if result.interval.has("co2")]
    findings = []
    for result in with_co2:
        measured, balanced = result[result.fuel_key], result.balanced_fuel
        if balanced and balanced is not measured and balanced.known and measured.number > 0:
            what = f"the difference of fuel by carbon balance from measured fuel in {result.label}"
            difference = departure("difference", balanced, measured)
            for key in ("data.carbon_balance", "data.carbon_balance.gross"):
                findings.append(judge_value(case.limits[key], "data.carbon_balance", subject, what, difference, action))
    if findings:
        finding = worst(findings)
        if finding.status is Status.WARN:
            finding = weigh_doubt(finding, is_harmless=_is_imbalance_small(case))
        yield finding


def _is_imbalance_small(case: EmissionCase) -> bool:
    """Whether the intervals whose carbon is out of balance burn so little of the fuel that the results stand."""
    intervals, limit = case.calculation.intervals, case.limits["data.carbon_balance"]
    measured = np.array([result[result.fuel_key].number for result in intervals])
    balanced = np.array([number_of(result, f"{result.fuel_key}_carbon_balance") for result in intervals])
    apart = np.abs(balanced - measured)
    out_of_balance = np.where(limit.holds(100 * apart / measured), 0, apart)
    error = 100 * weight_amounts(case, out_of_balance) / weight_amounts(case, measured)
    return error <= NEGLIGIBLE and survives_error(case, error)
