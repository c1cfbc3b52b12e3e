"""The analyzer ranges that a test used, and what its record states of each."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cases import EmissionCase
from compliance.base.wording import listed
from compliance.calculations.common.ranges import RangeUse, gases_used, ranges_used
from compliance.findings import Finding, lacking
from compliance.quantities.channels import CHANNELS
from compliance.quantities.values import Need, Source, Value
from compliance.tables.intervals import need_channel

# The rule treats ranges up to this many ppm apart.
LOW_RANGE = 155
ZERO_AND_SPAN = ("range", "span_gas", "zero_before", "span_before", "zero_after", "span_after")


def zero_noise(case: EmissionCase, gas: str) -> float:
    """How far from zero, in ppm, an analyzer can read when there is none of its gas; 0 where no range is stated."""
    ranges = [setting.range.value for setting in case.record.analyzers.of(gas) if setting.range]
    return max(ranges, default=0) * case.limits["data.below_background"].high / 100


def ranges_in_use(case: EmissionCase) -> list[RangeUse]:
    return [use for gas in gases_used(case.calculation) for use in ranges_used(case.record, case.calculation, gas)]


def lacks(use: RangeUse, *keys: str) -> list[Need]:
    """If any of these keys is absent, all that the range lacks is asked for at once."""
    if all(getattr(use.setting, key) is not None for key in keys):
        return []
    wanted = dict.fromkeys((*ZERO_AND_SPAN, *keys))
    absent = [key for key in wanted if getattr(use.setting, key) is None]
    lines = "\n".join(f'{key} = "… {CHANNELS[use.gas].example}"' for key in absent)
    problem = f"The record has no {listed(absent, 'or')} for {use.subject}."
    action = "Add each analyzer's range, and its zero and span responses before and after the test."
    return [Need(use.subject, problem, action, f"{use.section}\n{lines}")]


def _entry(case: EmissionCase, use: RangeUse) -> int:
    return case.record.analyzers.of(use.gas).index(use.setting)


def stated(case: EmissionCase, use: RangeUse, key: str) -> Value:
    typed: Value = getattr(use.setting, key).named(key, "analyzers", use.gas, _entry(case, use), key)
    return replace(typed, unit=CHANNELS[use.gas].unit)


def place(case: EmissionCase, use: RangeUse, key: str) -> Source:
    return case.in_record("analyzers", use.gas, key, entry=_entry(case, use))


def no_gases(case: EmissionCase, finding_id: str) -> Iterator[Finding]:
    if not ranges_in_use(case):
        yield lacking(finding_id, "all gases", [need_channel(CHANNELS["hc"])])


def sampled_continuously(case: EmissionCase, use: RangeUse) -> bool:
    """Raw gases without a log are averages of a continuous record; otherwise, gases that are not logged are bags."""
    has_log = any(table.is_log for table in case.calculation.measurements.tables)
    return use.continuous or (case.record.sampling != "dilute" and not has_log)
