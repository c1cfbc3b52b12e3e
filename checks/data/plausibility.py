"""Values that physics does not allow, which usually come from a wrong unit or a failed sensor."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import PROPANE, PUMP, SUBSONIC, TEST, VENTURI, EmissionCase
from checks.data.suite import Validated, possible, summary, validate_logs
from checks.physics.doubts import is_sizable, number_of, still_meets_standards, survives_error, weighed, weighted
from compliance.base.wording import amount, listed
from compliance.calculations.common.departures import departure
from compliance.checking import AnyCase, check
from compliance.equations.humidity import saturation_pressure
from compliance.findings import Finding, Status, worst
from compliance.findings.compare import failed, judge_samples, judge_value, passed
from compliance.findings.limit import Limit, Owner
from compliance.quantities.channels import POSITIVE, RESULT_LABELS, USUAL_SENTINELS, Channel
from compliance.rules.traits import Trait

ACTION = "Check the unit and the sensor."
# A dew point may read this far above the air's temperature, as the rule lets a thermometer be 2 °C off.
THERMOMETER_ERROR = 2
# The rule limits the air that the engine breathes, so these count even where no equation takes them.
CELL_AIR = ("barometer", "intake_temperature", "ambient_temperature", "dilution_temperature")
# In percent of a result.
NEGLIGIBLE = 2
_OURS = str(Owner.DEFAULT)


@check("data.plausible", TEST, VENTURI, PUMP, SUBSONIC, PROPANE, batch=validate_logs)
def plausible(case: AnyCase, validated: list[Validated]) -> Iterator[Finding]:
    """Every value that the calculation uses, and the air's state, is physically possible; so is what follows."""
    channels = dict.fromkeys((*case.calculation.channels, *filter(case.calculation.measurements.has, CELL_AIR)))
    findings = [found for channel in channels if (found := _impossible(case, channel, validated))]
    if case.record.kind == TEST:
        findings += [*_impossible_modes(case), *_negative_results(case)]
    if not findings:
        finding = passed("data.plausible", "all channels", "Every value is physically possible.", _OURS)
        findings.append(replace(finding, evidence=summary(validated, "impossible")))
    yield from findings


def _impossible(case: AnyCase, name: str, validated: list[Validated]) -> Finding | None:
    channel = case.procedure.channel(name)
    limit = Limit("data.plausible", "", channel.dimension, *possible(case, name), owner=Owner.DEFAULT)
    in_logs = [(one, rule, rows) for one in validated for rule, rows in one.broken("impossible") if rule.column == name]
    series = [samples.subset(rows) for one, _, rows in in_logs if (samples := one.interval.interval.samples(name))]
    is_used = name in case.calculation.channels
    for interval in case.calculation.intervals:
        if (samples := interval.interval.samples(name)) and not (samples.logged and is_used):
            series.append(samples.subset(np.isfinite(samples.values) & ~limit.holds(samples.values)))
    if not any(len(samples.values) for samples in series):
        return None
    finding = judge_samples(limit, "data.plausible", name, name, series, ACTION)
    value = finding.value or 0.0
    bounds = "above zero" if limit.low == POSITIVE and value < POSITIVE else limit.text
    message = f"{name} is {amount(value, channel.unit)}, which is impossible; it can be {bounds}."
    if typed := case.calculation.measurements.stated_unit(name):
        message += _likely_cause(channel, typed, value)
    evidence = tuple(one.evidence(rule) for one, rule, _ in in_logs)
    source = finding.source or case.in_record("constants", name)
    return replace(finding, source=source, message=message, limit_text=bounds, declared=False, evidence=evidence)


def _likely_cause(channel: Channel, unit: str, value: float) -> str:
    number = float(f"{channel.dimension.conversion(unit).undo(value):.7g}")
    if number in USUAL_SENTINELS:
        return f" If {number:g} stands for no reading, list it in [data] sentinels."
    likely = channel.likely_unit(number) if number > 0 else None
    return f" It would be possible in {likely}, rather than {unit}." if likely else ""


def _impossible_modes(case: EmissionCase) -> Iterator[Finding]:
    for mode in case.calculation.intervals:
        problems = {}
        for name in (
            mode.fuel_key,
            "air_flow",
            "cvs_flow",
            "cvs_volume",
            "molar_flow",
            "total_carbon",
            "work",
            "fuel_air",
        ):
            if (value := mode.get(name)) and value.number <= 0:
                problems[name] = f"{name} is {amount(value.number, value.unit)}, though the engine is running."
        if (dilution := mode.get("dilution_factor")) and dilution.number < 1:
            problems["dilution factor"] = f"The dilution factor is {amount(dilution.number, '')}; it cannot be below 1."
        if mode.interval.value("co").number + mode.interval.value("co2").number <= 0:
            problems["carbon"] = "The exhaust has neither CO nor CO2, though the engine is running."
        warmest = mode.interval.value("intake_temperature").number + THERMOMETER_ERROR
        if mode["vapor_pressure"].number > saturation_pressure(np.float64(warmest)):
            problems["intake humidity"] = "The intake air holds more water than it can at its temperature."
        for name, problem in problems.items():
            yield failed("data.plausible", f"{name}, {mode.label}", problem, _OURS, ACTION)
        fuels = [value.number for value in (mode[mode.fuel_key], mode.balanced_fuel) if value]
        least = min((fuel for fuel in fuels if fuel > 0), default=np.nan) / np.float64(mode[mode.output_key].number)
        if least > 0 and np.isfinite(least):
            what = f"the fuel consumption that follows from the data of {mode.label}"
            action = "No engine is that efficient. Check the units of the flows and of torque."
            limits = (case.limits[key] for key in ("data.bsfc", "data.bsfc.likely") if key in case.limits)
            finding = worst(
                limit.judge("data.plausible", f"bsfc, {mode.label}", what, least, action) for limit in limits
            )
            if finding.status is not Status.PASS:
                yield finding


def _negative_results(case: EmissionCase) -> Iterator[Finding]:
    """Noise about zero can make a clean mode slightly negative, which is kept if it hardly lowers the result."""
    modes = case.calculation.intervals
    for gas in (
        gas
        for gas in ("hc", "nmhc", "co", "co2", "nox", "pm", "methanol", "formaldehyde")
        if gas in case.calculation.results
    ):
        masses = np.array([mode[gas].number * mode["weight"].number for mode in modes if gas in mode.results])
        if (masses < 0).any():
            names = listed(mode.interval.name for mode in modes if gas in mode.results and mode[gas].number < 0)
            share = 100 * -masses[masses < 0].sum() / np.nansum(np.abs(masses))
            what = f"the share of the weighted {RESULT_LABELS[gas]} that is negative ({case.calculation.noun} {names})"
            action = "Check the analyzer's zero, and the background."
            finding = case.limits["data.negative"].judge("data.plausible", f"negative {gas}", what, share, action)
            may_be_clean = gas != "co2" and (
                case.record.has_aftertreatment or Trait.PART_1065 in case.calculation.traits
            )
            if finding.status is not Status.PASS:
                yield weighed(finding, _is_small(case, gas)) if may_be_clean else finding


def _is_small(case: EmissionCase, gas: str) -> bool:
    """Whether a zero that is off by the negative part matters little, beside the standard and to the verdict."""
    negative = -weighted(case, (min(number_of(interval, gas), 0) for interval in case.calculation.intervals))
    return not is_sizable(case, gas, negative) and still_meets_standards(case, **{gas: 2 * negative})


@check("data.carbon_balance", TEST)
def carbon_balance(case: EmissionCase) -> Iterator[Finding]:
    """Where fuel and exhaust flow are both measured, the carbon in the one agrees with that in the other."""
    findings = []
    action, subject = "Look for a leak, and check the flow meters and their units.", f"all {case.calculation.noun}s"
    # A CO2 that is estimated from the fuel would agree with it whatever had happened.
    for mode in (mode for mode in case.calculation.intervals if mode.interval.has("co2")):
        measured, balanced = mode[mode.fuel_key], mode.balanced_fuel
        if balanced and balanced is not measured and balanced.known and measured.number > 0:
            what = f"the difference of fuel by carbon balance from measured fuel in {mode.label}"
            difference = departure("difference", balanced, measured)
            findings += [
                judge_value(case.limits[key], "data.carbon_balance", subject, what, difference, action)
                for key in ("data.carbon_balance", "data.carbon_balance.gross")
            ]
    if findings:
        finding = worst(findings)
        yield weighed(finding, _hardly_counts(case)) if finding.status is Status.WARN else finding


def _hardly_counts(case: EmissionCase) -> bool:
    """Whether the intervals whose carbon is out of balance burn so little of the fuel that the results stand."""
    intervals, limit = case.calculation.intervals, case.limits["data.carbon_balance"]
    fuels = np.array([interval[interval.fuel_key].number for interval in intervals])
    apart = np.abs(np.array([number_of(one, f"{one.fuel_key}_carbon_balance") for one in intervals]) - fuels)
    error = 100 * weighted(case, np.where(limit.holds(100 * apart / fuels), 0, apart)) / weighted(case, fuels)
    return error <= NEGLIGIBLE and survives_error(case, error)
