"""What a Part 1065 verification that passed still leaves to each test: it holds only for the gases that it had."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from checks.analyzers.contamination import at_the_standard
from checks.calibration_status.instrument_use import ID
from checks.calibration_status.required_checks import highest
from checks.cases import Part1065Case
from compliance.base.wording import amount
from compliance.calculations.calibrations.analyzer.checks_1065 import recording
from compliance.calculations.common.gas_readings import water_behind_dryer
from compliance.calculations.part1065.gases import no_share
from compliance.equations import instruments, results
from compliance.findings import Finding, Status, lacking
from compliance.findings.compare import judge_value
from compliance.findings.limit import Limit
from compliance.instruments.prior import PriorCalibration
from compliance.quantities.channels import GAS_LABELS
from compliance.quantities.steps import step
from compliance.quantities.units import CONCENTRATION, MOLE_FRACTION
from compliance.quantities.values import Need, Origin, Source, Value
from compliance.records.analyzer_checks import AnalyzerCheck, ConverterReadings, Interference, Quench, Response
from compliance.records.fields import Quantity
from compliance.records.part1065_checks import Nduv

# 1065.378(d)(3): oxygen takes the NO down to 90 %, and the ozone need take it no further than to 20 %.
MOST_OZONATED = 0.7
# 1065.309(h): behind a dryer that leaves no more water than this, the span gas need not be humidified.
DRY_ENOUGH = 0.010


@dataclass(frozen=True)
class Use:
    """A check that passed, and a test that relies on it for `gas`. `standing` is the test's finding on that check."""

    case: Part1065Case
    instrument: str
    gas: str
    prior: PriorCalibration
    standing: Finding

    @cached_property
    def found(self) -> dict[str, Value]:
        assert self.prior.calculation
        return {key: value.carried(self.prior.entry.name) for key, value in self.prior.calculation.results.items()}

    def stated(self, key: str, typed: Quantity) -> Value:
        return typed.named(key).carried(self.prior.entry.name)

    def judge(self, limit: Limit, ending: str, what: str, value: Value, action: str) -> Finding:
        finding_id, source = f"{self.standing.id}.{ending}", Source(self.prior.entry.name)
        return judge_value(limit, finding_id, self.standing.subject, what, value, action, source)

    def reaches(
        self, table: str, key: str, checked: Value | None, needed: Value | None, rule: str
    ) -> Iterator[Finding]:
        """Whether the check's gas held as much CO2 or water as the test's."""
        dimension = CONCENTRATION if key == "co2" else MOLE_FRACTION
        if checked is None:
            problem = f"{self.prior.label} does not say how much {GAS_LABELS.get(key, key)} its gas held."
            action = "Add the gas's content to the check's record."
            need = Need(key, problem, action, f'[{table}]\n{key} = "… {dimension.unit}"')
            finding = lacking(f"{self.standing.id}.{key}", self.standing.subject, [need], rule)
            yield replace(finding, add_to=self.prior.entry.name)
        elif needed and needed.known:
            limit = Limit("", "", dimension, low=needed.number, citation=rule, outside=Status.MISSING)
            what = f"the {GAS_LABELS.get(key, key)} in the gas of {self.prior.label}"
            yield self.judge(limit, key, what, checked, "Repeat the check with as much as this test's sample has.")

    @property
    def is_dry(self) -> bool:
        return self.gas in self.case.record.measured_dry

    @cached_property
    def water(self) -> Value:
        """The most that reaches the instrument in any interval."""
        test, intervals = self.case.record, self.case.calculation.intervals
        each = (water_behind_dryer(test, one.interval) if self.is_dry else one["exhaust_water"] for one in intervals)
        return max(each, key=lambda water: water.number if water.known else -np.inf)


def in_use(
    case: Part1065Case, instrument: str, gas: str, prior: PriorCalibration | None, standing: Finding
) -> Iterator[Finding]:
    """`gas` is empty for a dryer, which the wet exhaust reaches."""
    if not (prior and prior.passed and isinstance(record := prior.record, AnalyzerCheck)):
        return
    use = Use(case, instrument, gas, prior, standing)
    if record.response:
        yield from _recorded_as_checked(use)
        yield from _compensated(use, record.response)
    elif record.quench:
        yield from _quench_in_this_exhaust(use, record.quench)
    elif record.converter:
        yield from _converter_at_the_peak(use, record.converter)
    elif record.interference:
        yield from _interference_gases(use, record.interference)
        yield from _of_the_standard(use, use.stated("response", record.interference.response))
    elif record.nduv:
        yield from _of_the_standard(use, _at_this_tests_hc(use, record.nduv))
    elif record.dryer:
        yield from use.reaches("dryer", "water", use.found["inlet_water"], use.water, "1065.342(d)(2)")
    elif record.penetration:
        yield from _with_enough_no2(use, use.stated("no2_gas", record.penetration.no2_gas), "1065.376(d)(2)(ii)")


def _of_the_standard(use: Use, response: Value) -> Iterator[Finding]:
    if use.gas in ("co", "nox") and (expected := at_the_standard(use.case, use.gas)):
        share = step("interference", instruments.share, part=response, whole=expected)
        what = f"the interference, of this test's {GAS_LABELS[use.gas]} at the standard,"
        limit = use.case.limits[f"analyzer.interference.{use.gas}"]
        yield use.judge(limit, "use", what, share, "Use an analyzer with less interference.")


def _at_this_tests_hc(use: Use, table: Nduv) -> Value:
    """The check scaled its response to the HC that it expected (1065.372(d))."""
    response, hc = use.found["response"], at_the_standard(use.case, "hc")
    if hc is None or hc.number <= table.hc_expected.value:
        return response
    factor = step(
        "HC, of that expected", instruments.ratio, part=hc, whole=use.stated("HC expected", table.hc_expected)
    )
    return step("response in this test", instruments.product, amount=response, factor=factor)


def _interference_gases(use: Use, table: Interference) -> Iterator[Finding]:
    co2, water = (use.stated(key, typed) if (typed := getattr(table, key)) else None for key in ("co2", "water"))
    if use.gas == "co":
        yield from use.reaches("interference", "co2", co2, highest(use.case, "co2"), "1065.355(d)(2)")
    if rule := {"co": "1065.355(d)(2)", "co2": "1065.350(d)(2)"}.get(use.gas):
        yield from use.reaches("interference", "water", water, use.water, rule)


def _converter_at_the_peak(use: Use, table: ConverterReadings) -> Iterator[Finding]:
    if table.no_reference and (peak := highest(use.case, "nox")) and peak.number > 0:
        share = step("NO, of the peak", instruments.share, part=use.stated("NO", table.no_reference), whole=peak)
        what = f"the NO of {use.prior.label}, of this test's peak NOx of {amount(peak.number, 'ppm')},"
        action = "Check the converter again, with a gas near that peak."
        yield use.judge(use.case.limits["analyzer.converter.level"], "level", what, share, action)
    before, after = use.stated("NO", table.no_with_oxygen), use.stated("NO with ozone", table.no_with_ozone)
    made = step("NO2 made", instruments.change, first=after, last=before)
    yield from _with_enough_no2(use, made, "1065.378(d)(3)(iv)", MOST_OZONATED)


def _with_enough_no2(use: Use, checked: Value, rule: str, most: float = 1) -> Iterator[Finding]:
    """The test's NO2 is its peak NOx, less the share of NO that its chemical balance takes."""
    case, peak = use.case, highest(use.case, "nox")
    expected = peak.number * min(1 - no_share(case.record, case.procedure.ignition).number, most) if peak else 0
    if expected > 0:
        share = step(
            "NO2, of the peak", instruments.share, part=checked, whole=Value("NO2", expected, "ppm", Origin.DEFAULT)
        )
        what = f"the NO2 of {use.prior.label}, of the {amount(expected, 'ppm')} that this test calls for,"
        limit = replace(case.limits["analyzer.converter.level"], citation=rule)
        yield use.judge(limit, "no2", what, share, "Repeat the check with more NO2.")


def _quench_in_this_exhaust(use: Use, table: Quench) -> Iterator[Finding]:
    """Quench is in proportion to water and to CO2, so a check made for dilute exhaust may not hold for raw."""
    parts = {key: use.found[f"{key}_quench"] for key in ("water", "co2")}
    levels = {"water": use.water, "co2": highest(use.case, "co2")}
    if use.is_dry:
        # Behind a dryer, the quench by water counts as it was measured.
        levels["water"] = use.stated("water_measured", table.water_measured)
        yield from use.reaches("quench", "water", levels["water"], use.water, "1065.370(e)(5)")
    for key, level in levels.items():
        expected = use.stated(f"{key}_expected", getattr(table, f"{key}_expected"))
        if level and (level.number > expected.number or (key == "water" and use.is_dry)):
            factor = step(f"{key}, of that expected", instruments.ratio, part=level, whole=expected)
            parts[key] = step(f"{parts[key].name} in this test", instruments.product, amount=parts[key], factor=factor)
    quench = step("quench in this test", results.total, first=parts["water"], second=parts["co2"])
    limit = replace(use.case.limits["analyzer.quench"], outside=Status.MISSING)
    action = "Check the quench again, with the water and the CO2 that this exhaust has."
    yield use.judge(limit, "use", "the quench, at this test's water and CO2,", quench, action)


def _compensated(use: Use, table: Response) -> Iterator[Finding]:
    compensates = use.case.lab.instrument(use.instrument).compensated_for
    is_excused = use.is_dry and use.water.number <= DRY_ENOUGH
    needed = [gas for gas in compensates if gas != "water" or not is_excused]
    if needed and not table.compensated:
        problem = f"{use.instrument} is compensated for other gases, and {use.prior.label} does not include that."
        need = Need("compensated", problem, "Check its response with those gases, and its compensation turned on.")
        yield lacking(f"{use.standing.id}.compensated", use.standing.subject, [need], "1065.309(a)")
    elif "water" in needed:
        water = use.stated("water", table.water) if table.water else None
        yield from use.reaches("response", "water", water, use.water, "1065.309(d)(2)")


def _recorded_as_checked(use: Use) -> Iterator[Finding]:
    case, gas, found = use.case, use.gas, use.found
    logs = [log for one in case.calculation.intervals if (log := one.interval.window_of(gas)) and log.period > 0]
    if logs:
        slowest = max(logs, key=lambda log: log.period)
        rate = Value("recording rate", round(1 / slowest.period, 2), "Hz", Origin.MEASURED, slowest.source)
        outcome = recording(rate, found["rise"], found["fall"])
        what, action = (
            f"the {outcome.value.name}, as {gas} was logged,",
            "Log it at 5 Hz or faster, and repeat the test.",
        )
        yield use.judge(case.limits[outcome.limit], "use", what, outcome.value, action)
    delay = next((one.delay for one in case.record.analyzers.of(gas) if one.delay), None)
    if delay and delay.value and "delay" in found:
        stated = delay.named("delay", "analyzers", gas, "delay")
        difference = step("difference", instruments.error, reading=stated, reference=found["delay"])
        what, action = (
            f"the delay of {gas} less the t50 of its response check",
            "Correct the delay, or say why it differs.",
        )
        yield replace(use.judge(case.limits["analyzer.alignment"], "", what, difference, action), id=f"{ID}.alignment")
