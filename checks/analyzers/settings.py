"""The analyzer ranges that a test used, and what its record states of each under [analyzers]."""

from dataclasses import replace

from checks.cases import EmissionCase
from compliance.base.wording import listed
from compliance.calculations.common.ranges import RangeUse, gases_used, ranges_used
from compliance.equations import instruments
from compliance.findings import Finding
from compliance.findings.finding import lacking
from compliance.quantities.channels import CHANNELS
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Source, Value
from compliance.tables.intervals import need_channel

# In ppm. The rule has other limits for ranges up to this size.
LOW_RANGE = 155
ZERO_AND_SPAN = ("range", "span_gas", "zero_before", "span_before", "zero_after", "span_after")
SERVICE_THE_ANALYZER = "Warm up or service the analyzer, and repeat the test."


def zero_noise(case: EmissionCase, gas: str) -> float:
    """How far from zero, in ppm, an analyzer can read when there is none of its gas; 0 where no range is stated."""
    ranges = [setting.range.value for setting in case.record.analyzers.of(gas) if setting.range]
    return max(ranges, default=0) * case.limits["data.below_background"].high / 100


def list_ranges_used(case: EmissionCase) -> list[RangeUse]:
    return [use for gas in gases_used(case.calculation) for use in ranges_used(case.record, case.calculation, gas)]


def ask_for_settings(use: RangeUse, *keys: str) -> list[Need]:
    """Return no needs if a range has all these keys. Otherwise ask for all that it lacks at once."""
    if all(getattr(use.setting, key) is not None for key in keys):
        return []
    absent = [key for key in dict.fromkeys((*ZERO_AND_SPAN, *keys)) if getattr(use.setting, key) is None]
    lines = "\n".join(f'{key} = "… {CHANNELS[use.gas].example}"' for key in absent)
    problem = f"The record has no {listed(absent, 'or')} for {use.subject}."
    action = "Add each analyzer's range, and its zero and span responses before and after the test."
    return [Need(use.subject, problem, action, f"{use.section}\n{lines}")]


def name_section(case: EmissionCase, gas: str) -> str:
    """Write the TOML heading under which to add a key that holds for all the ranges of an analyzer."""
    has_several = len(case.record.analyzers.of(gas)) > 1
    return f"[[analyzers.{gas}]] # any one range" if has_several else f"[analyzers.{gas}]"


def read_setting(case: EmissionCase, use: RangeUse, key: str) -> Value:
    typed: Value = getattr(use.setting, key).named(key, "analyzers", use.gas, _find_entry(case, use), key)
    return replace(typed, unit=CHANNELS[use.gas].unit)


def locate_setting(case: EmissionCase, use: RangeUse, key: str) -> Source:
    return case.in_record("analyzers", use.gas, key, entry=_find_entry(case, use))


def _find_entry(case: EmissionCase, use: RangeUse) -> int:
    return case.record.analyzers.of(use.gas).index(use.setting)


def compare_settings(case: EmissionCase, use: RangeUse, name: str, key: str, reference_key: str) -> Value:
    """Compute the difference between two of a range's keys, in percent of its full scale."""
    return step(
        name,
        instruments.percent_error,
        reading=read_setting(case, use, key),
        reference=read_setting(case, use, reference_key),
        base=read_setting(case, use, "range"),
    )


def report_no_gases(finding_id: str) -> Finding:
    return lacking(finding_id, "all gases", [need_channel(CHANNELS["hc"])])


def is_sampled_continuously(case: EmissionCase, use: RangeUse) -> bool:
    """Whether a gas is not from a bag. In a raw test with no log, the readings are averages of a continuous record."""
    has_log = any(table.is_log for table in case.calculation.measurements.tables)
    return use.continuous or (case.record.sampling != "dilute" and not has_log)
