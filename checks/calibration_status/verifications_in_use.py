"""Whether a Part 1065 verification that passed suits a test: it holds only for the gases that it was made with."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from checks.analyzers.contamination import at_the_standard
from checks.calibration_status.current import ID
from checks.calibration_status.required_checks import find_highest
from checks.cases import Part1065Case
from compliance.base.wording import amount
from compliance.calculations.calibrations.analyzer.checks_1065 import calculate_recording
from compliance.calculations.common.gas_readings import water_behind_dryer
from compliance.calculations.part1065.gases import assume_no_fraction
from compliance.equations import instruments, results
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_value
from compliance.findings.finding import lacking
from compliance.findings.limit import Limit
from compliance.instruments.prior import PriorCalibration
from compliance.quantities.channels import GAS_LABELS
from compliance.quantities.steps import step
from compliance.quantities.units import CONCENTRATION, MOLE_FRACTION
from compliance.quantities.values import Need, Origin, Source, Value
from compliance.records.fields import Quantity
from compliance.records.kinds.analyzer_check import AnalyzerCheck, ConverterReadings, Interference, Quench, Response
from compliance.records.part1065_checks import Nduv

# 1065.378(d)(3): oxygen takes the NO down to 90 %, and the ozone need take it no further than to 20 %.
MOST_OZONATED = 0.7
# 1065.309(h): behind a dryer that leaves no more water than this, the span gas need not be humidified.
DRY_ENOUGH = 0.010


@dataclass(frozen=True)
class CheckUse:
    """A check that passed, and a test that relies on it."""

    case: Part1065Case
    instrument: str
    gas: str
    """The gas that the test takes from the instrument. It is empty for a dryer, which the wet exhaust reaches."""
    prior: PriorCalibration
    validity: Finding
    """The test's finding on the check itself. Further findings extend its id."""

    @cached_property
    def results(self) -> dict[str, Value]:
        """The check's results, with its record as their source."""
        return {key: value.carried(self.prior.entry.name) for key, value in self.prior.results.items()}

    def read(self, key: str, typed: Quantity) -> Value:
        return typed.named(key).carried(self.prior.entry.name)

    def judge(self, limit: Limit, ending: str, what: str, value: Value, action: str) -> Finding:
        finding_id, source = f"{self.validity.id}.{ending}", Source(self.prior.entry.name)
        return judge_value(limit, finding_id, self.validity.subject, what, value, action, source)

    def judge_level(
        self, table: str, key: str, checked: Value | None, needed: Value | None, rule: str
    ) -> Iterator[Finding]:
        """Judge whether the check's gas held as much CO2 or water as the test's."""
        dimension = CONCENTRATION if key == "co2" else MOLE_FRACTION
        if checked is None:
            problem = f"{self.prior.label} does not say how much {GAS_LABELS.get(key, key)} its gas held."
            action = "Add the gas's content to the check's record."
            need = Need(key, problem, action, f'[{table}]\n{key} = "… {dimension.unit}"')
            yield lacking(
                f"{self.validity.id}.{key}", self.validity.subject, [need], rule, add_to=self.prior.entry.name
            )
        elif needed and needed.known:
            limit = Limit("", "", dimension, low=needed.number, citation=rule, outside=Status.MISSING)
            what = f"the {GAS_LABELS.get(key, key)} in the gas of {self.prior.label}"
            yield self.judge(limit, key, what, checked, "Repeat the check with as much as this test's sample has.")

    @property
    def is_dry(self) -> bool:
        return self.gas in self.case.record.measured_dry

    @cached_property
    def water(self) -> Value:
        """The most water that reaches the instrument in any interval."""
        test, intervals = self.case.record, self.case.calculation.intervals
        waters = (
            water_behind_dryer(test, result.interval) if self.is_dry else result["exhaust_water"]
            for result in intervals
        )
        return max(waters, key=lambda water: water.number if water.known else -np.inf)


def judge_for_test(
    case: Part1065Case, instrument: str, gas: str, prior: PriorCalibration | None, validity: Finding
) -> Iterator[Finding]:
    """Judge whether a check, if it passed, suits this test. `CheckUse` describes the arguments."""
    if not (prior and prior.passed and isinstance(record := prior.record, AnalyzerCheck)):
        return
    use = CheckUse(case, instrument, gas, prior, validity)
    if record.response:
        yield from _judge_recording(use)
        yield from _judge_compensation(use, record.response)
    elif record.quench:
        yield from _judge_quench(use, record.quench)
    elif record.converter:
        yield from _judge_converter_at_peak(use, record.converter)
    elif record.interference:
        yield from _judge_interference_gases(use, record.interference)
        yield from _judge_at_standard(use, use.read("response", record.interference.response))
    elif record.nduv:
        yield from _judge_at_standard(use, _scale_to_test_hc(use, record.nduv))
    elif record.dryer:
        yield from use.judge_level("dryer", "water", use.results["inlet_water"], use.water, "1065.342(d)(2)")
    elif record.penetration:
        yield from _judge_no2(use, use.read("no2_gas", record.penetration.no2_gas), "1065.376(d)(2)(ii)")


def _judge_at_standard(use: CheckUse, response: Value) -> Iterator[Finding]:
    if use.gas in ("co", "nox") and (expected := at_the_standard(use.case, use.gas)):
        share = step("interference", instruments.share, part=response, whole=expected)
        what = f"the interference, of this test's {GAS_LABELS[use.gas]} at the standard,"
        limit = use.case.limits[f"analyzer.interference.{use.gas}"]
        yield use.judge(limit, "use", what, share, "Use an analyzer with less interference.")


def _scale_to_test_hc(use: CheckUse, table: Nduv) -> Value:
    """The check scaled its response to the HC that it expected (1065.372(d))."""
    response, hc = use.results["response"], at_the_standard(use.case, "hc")
    if hc is None or hc.number <= table.hc_expected.value:
        return response
    factor = step("HC, of that expected", instruments.ratio, part=hc, whole=use.read("HC expected", table.hc_expected))
    return step("response in this test", instruments.product, amount=response, factor=factor)


def _judge_interference_gases(use: CheckUse, table: Interference) -> Iterator[Finding]:
    co2, water = (use.read(key, typed) if (typed := getattr(table, key)) else None for key in ("co2", "water"))
    if use.gas == "co":
        yield from use.judge_level("interference", "co2", co2, find_highest(use.case, "co2"), "1065.355(d)(2)")
    if rule := {"co": "1065.355(d)(2)", "co2": "1065.350(d)(2)"}.get(use.gas):
        yield from use.judge_level("interference", "water", water, use.water, rule)


def _judge_converter_at_peak(use: CheckUse, table: ConverterReadings) -> Iterator[Finding]:
    if table.no_reference and (peak := find_highest(use.case, "nox")) and peak.number > 0:
        share = step("NO, of the peak", instruments.share, part=use.read("NO", table.no_reference), whole=peak)
        what = f"the NO of {use.prior.label}, of this test's peak NOx of {amount(peak.number, 'ppm')},"
        action = "Check the converter again, with a gas near that peak."
        yield use.judge(use.case.limits["analyzer.converter.level"], "level", what, share, action)
    before, after = use.read("NO", table.no_with_oxygen), use.read("NO with ozone", table.no_with_ozone)
    made = step("NO2 made", instruments.change, first=after, last=before)
    yield from _judge_no2(use, made, "1065.378(d)(3)(iv)", MOST_OZONATED)


def _judge_no2(use: CheckUse, checked: Value, rule: str, most: float = 1) -> Iterator[Finding]:
    """The test's NO2 is its peak NOx, less the share of NO that its chemical balance takes."""
    case, peak = use.case, find_highest(use.case, "nox")
    expected = (
        peak.number * min(1 - assume_no_fraction(case.record, case.procedure.ignition).number, most) if peak else 0
    )
    if expected > 0:
        share = step(
            "NO2, of the peak", instruments.share, part=checked, whole=Value("NO2", expected, "ppm", Origin.DEFAULT)
        )
        what = f"the NO2 of {use.prior.label}, of the {amount(expected, 'ppm')} that this test calls for,"
        limit = replace(case.limits["analyzer.converter.level"], citation=rule)
        yield use.judge(limit, "no2", what, share, "Repeat the check with more NO2.")


def _judge_quench(use: CheckUse, table: Quench) -> Iterator[Finding]:
    """Quench is in proportion to water and to CO2, so a check made for dilute exhaust may not hold for raw."""
    parts = {key: use.results[f"{key}_quench"] for key in ("water", "co2")}
    levels = {"water": use.water, "co2": find_highest(use.case, "co2")}
    if use.is_dry:
        # Behind a dryer, the quench by water counts as it was measured.
        levels["water"] = use.read("water_measured", table.water_measured)
        yield from use.judge_level("quench", "water", levels["water"], use.water, "1065.370(e)(5)")
    for key, level in levels.items():
        expected = use.read(f"{key}_expected", getattr(table, f"{key}_expected"))
        if level and (level.number > expected.number or (key == "water" and use.is_dry)):
            factor = step(f"{key}, of that expected", instruments.ratio, part=level, whole=expected)
            parts[key] = step(f"{parts[key].name} in this test", instruments.product, amount=parts[key], factor=factor)
    quench = step("quench in this test", results.total, first=parts["water"], second=parts["co2"])
    limit = replace(use.case.limits["analyzer.quench"], outside=Status.MISSING)
    action = "Check the quench again, with the water and the CO2 that this exhaust has."
    yield use.judge(limit, "use", "the quench, at this test's water and CO2,", quench, action)


def _judge_compensation(use: CheckUse, table: Response) -> Iterator[Finding]:
    compensates = use.case.lab.instrument(use.instrument).compensated_for
    is_excused = use.is_dry and use.water.number <= DRY_ENOUGH
    needed = [gas for gas in compensates if gas != "water" or not is_excused]
    if needed and not table.compensated:
        problem = f"{use.instrument} is compensated for other gases, and {use.prior.label} does not include that."
        need = Need("compensated", problem, "Check its response with those gases, and its compensation turned on.")
        yield lacking(f"{use.validity.id}.compensated", use.validity.subject, [need], "1065.309(a)")
    elif "water" in needed:
        water = use.read("water", table.water) if table.water else None
        yield from use.judge_level("response", "water", water, use.water, "1065.309(d)(2)")


def _judge_recording(use: CheckUse) -> Iterator[Finding]:
    case, gas = use.case, use.gas
    logs = [log for result in case.calculation.intervals if (log := result.interval.window_of(gas)) and log.period > 0]
    if logs:
        slowest = max(logs, key=lambda log: log.period)
        rate = Value("recording rate", round(1 / slowest.period, 2), "Hz", Origin.MEASURED, slowest.source)
        outcome = calculate_recording(rate, use.results["rise"], use.results["fall"])
        what = f"the {outcome.value.name}, as {gas} was logged,"
        action = "Log it at 5 Hz or faster, and repeat the test."
        yield use.judge(case.limits[outcome.limit], "use", what, outcome.value, action)
    delay = next((setting.delay for setting in case.record.analyzers.of(gas) if setting.delay), None)
    if delay and delay.value and "delay" in use.results:
        stated = delay.named("delay", "analyzers", gas, "delay")
        difference = step("difference", instruments.error, reading=stated, reference=use.results["delay"])
        yield judge_value(
            case.limits["analyzer.alignment"],
            f"{ID}.alignment",
            use.validity.subject,
            f"the delay of {gas} less the t50 of its response check",
            difference,
            "Correct the delay, or say why it differs.",
            Source(use.prior.entry.name),
        )
