"""Condensation in the sample: the dew point of the exhaust against the coldest place on its way."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from checks.cases import EmissionCase
from checks.conditions.readings import blank_impossible, describe_range, read_windows
from checks.data.inputs import select_used
from checks.data.plausibility import THERMOMETER_ERROR
from checks.sampling.cell import ask_for_declaration, find_cell, judge_declaration, locate_in_cell
from compliance.calculations.common.emission_results import EngineInterval
from compliance.calculations.common.exhaust_water import find_exhaust_water
from compliance.calculations.common.integration import find_log, series_of
from compliance.checking import check
from compliance.equations import humidity
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_samples
from compliance.findings.finding import passed, worst
from compliance.findings.limit import Limit, as_product_default
from compliance.quantities.channels import CHANNELS, GASES
from compliance.quantities.values import Source, Value
from compliance.records.lab import LAB_FILE
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait
from compliance.tables.cells import Floats
from compliance.tables.intervals import Interval, Samples
from compliance.tables.sampled import SampledInterval
from compliance.tables.windows import Window

ID = "sampling.condensation"
TUNNEL, WALL = f"{ID}.tunnel", "tunnel_wall_temperature"
ACTION = "Heat it, or dilute the exhaust more, and repeat the test."
DRIEST = 1e-6  # mol/mol; noise can take the water of dry air below zero, which has no dew point
SMALL_ENGINE_KW = 19  # 1065.145(d)(1)(ii)


@dataclass(frozen=True)
class Exposure:
    """The sample and one place on its way, in one mode or phase. All have a value for each row, or one in all."""

    place: Samples
    """The place's temperature."""
    water: Floats
    barometer: float
    flow: Floats
    basis: Value
    """The water at the mean readings, for `explain`."""

    @property
    def dewpoint(self) -> Floats:
        return np.asarray(humidity.dewpoint(np.maximum(self.water, DRIEST) * self.barometer))

    @property
    def lost(self) -> Floats:
        """The mole fraction of the exhaust that could condense there (1065.140(c)(6)(ii)(C))."""
        saturated = humidity.saturation_pressure(self.place.values) / self.barometer
        return np.asarray(np.maximum(self.water - saturated, 0))


@check(ID, "emission-test", when=Trait.CVS)
def check_tunnel_condensation(case: EmissionCase) -> Iterator[Finding]:
    """No water condenses in the tunnel or, under Part 1065, little enough. Temperatures go before a declaration."""
    declared, citation = find_cell(case).no_condensation, case.cite(Topic.CONDENSATION)
    none_is_allowed = bool(citation) and Trait.PART_1065 not in case.calculation.traits
    measured = _measure_tunnel(case) if Trait.DILUTE in case.calculation.traits else None
    if measured and declared and measured.status is Status.FAIL:
        yield measured.with_remark(f"{LAB_FILE} declares that none condenses; the readings count.")
    elif measured:
        yield measured
    if (none_is_allowed and declared is False) or (not measured and (declared or none_is_allowed)):
        yield judge_declaration(case, ID, "no_condensation", "no water condenses in the tunnel", citation)
    elif declared is False and not measured:
        yield ask_for_declaration(case, TUNNEL, "tunnel", f'{WALL} = "… degC" # or log it', citation)


@check(f"{ID}.bags", "emission-test", when=Trait.DILUTE)
def check_bag_condensation(case: EmissionCase) -> Iterator[Finding]:
    """Sample bags whose temperature is given stay above the dew point of what they hold."""
    finding_id, citation = f"{ID}.bags", "1065.170(b)" if Trait.PART_1065 in case.calculation.traits else ""
    gases = select_used(case, GASES)
    if all(result.interval.is_logged(gas) for result in case.calculation.intervals for gas in gases):
        yield passed(finding_id, "bags", "Every gas is logged, so no bag holds exhaust.", citation)
    elif exposures := _expose(case, "bag_temperature"):
        mixed = [replace(one, water=np.full(len(one.water), _weight_by_flow(one.water, one.flow))) for one in exposures]
        limit = replace(as_product_default(case.limits[ID]), citation=citation)
        yield _judge_margin(case, limit, finding_id, "bags", "bag_temperature", mixed)


@check("sampling.transfer_lines", "emission-test", when=Trait.PART_1065)
def check_transfer_lines(case: EmissionCase) -> Iterator[Finding]:
    """Where their temperatures are given, the NOx line is above the dew point, and the HC line is at 191 °C."""
    if exposures := _expose(case, "nox_line_temperature"):
        limit = replace(case.limits[ID], citation="1065.145(d)(1)(i)")
        yield _judge_margin(case, limit, f"{ID}.nox_line", "NOx line", "nox_line_temperature", exposures)
    engine, channel, limit = case.record.engine, "hc_line_temperature", case.limits["sampling.hc_line"]
    power = max((result["mean_power"].number for result in case.calculation.intervals), default=0)
    is_small = (engine.rated_power.value if engine.rated_power else power) <= SMALL_ENGINE_KW
    must_be_hot = case.procedure.ignition == "compression" or engine.strokes == 2 or is_small
    series, stated = read_windows(case, channel), find_cell(case).hc_line_temperature
    if must_be_hot and find_cell(case).hc_line_heated is False:
        yield judge_declaration(case, limit.key, "hc_line_heated", "the HC line is heated", limit.authority)
    elif must_be_hot and (series := series or ([Samples(np.array([stated.value]))] if stated else [])):
        label = CHANNELS[channel].label
        finding = judge_samples(limit, limit.key, label, f"the {label}", series, "Correct it, and repeat the test.")
        yield replace(finding, source=finding.source or _locate(case, channel))


def _measure_tunnel(case: EmissionCase) -> Finding | None:
    """Judge the wall. The gas's own temperature can show that water condenses, but never that none does."""
    by_part_1065 = Trait.PART_1065 in case.calculation.traits
    findings: list[Finding] = []
    # Part 1065 limits condensation only as far as the last probe.
    for channel in (WALL, "tunnel_temperature", *([] if by_part_1065 else ["cvs_temperature"])):
        if not (exposures := _expose(case, channel)):
            continue
        finding = _judge_margin(case, case.limits[ID], TUNNEL, "tunnel", channel, exposures)
        if by_part_1065 and finding.status is Status.FAIL:
            limited = _judge_loss(case, exposures).with_remark(finding.message.partition("; the limit")[0] + ".")
            finding = replace(limited, source=finding.source)
            if channel != WALL and finding.status is Status.PASS and not findings:
                finding = finding.as_missing("The wall may be colder.", f"Log {WALL}.")
        if channel == WALL or (finding.status is not Status.PASS and _shows_condensation(exposures)):
            findings.append(finding)
    return worst(findings) if findings else None


def _shows_condensation(exposures: list[Exposure]) -> bool:
    return any((exposure.dewpoint - exposure.place.values > THERMOMETER_ERROR).any() for exposure in exposures)


def _judge_margin(
    case: EmissionCase, limit: Limit, finding_id: str, subject: str, channel: str, exposures: list[Exposure]
) -> Finding:
    margins = [exposure.place.with_values(exposure.place.values - exposure.dewpoint) for exposure in exposures]
    what = f"the margin of the {CHANNELS[channel].label} over the sample's dew point"
    dewpoints = np.concatenate([exposure.dewpoint for exposure in exposures])
    dewpoints, remark = dewpoints[np.isfinite(dewpoints)], ""
    if len(dewpoints):
        remark = f"The dew point is {describe_range(dewpoints)}."
    action = ACTION if len(dewpoints) else "Supply the other missing evidence, from which the dew point follows."
    wettest = max((exposure.basis for exposure in exposures), key=lambda water: water.number)
    finding = judge_samples(limit, finding_id, subject, what, margins, action, [wettest], remark=remark)
    if any(case.calculation.measurements.tables_of(channel)):
        return finding
    return replace(finding, declared=True, source=finding.source or _locate(case, channel))


def _judge_loss(case: EmissionCase, exposures: list[Exposure]) -> Finding:
    """Judge by 1065.140(c)(6)(ii), which allows a little condensation."""
    what = "the share of the dilute exhaust that could condense"
    at_once = [exposure.place.with_values(exposure.lost) for exposure in exposures]
    in_all = max(_weight_by_flow(exposure.lost, exposure.flow) for exposure in exposures)
    return worst(
        [
            judge_samples(case.limits[f"{ID}.peak"], TUNNEL, "tunnel", what, at_once, ACTION),
            case.limits[f"{ID}.total"].judge(TUNNEL, "tunnel", f"{what} over a test interval", in_all, ACTION),
        ]
    )


def _weight_by_flow(values: Floats, flow: Floats) -> float:
    known = np.isfinite(values * flow)
    return float((values * flow)[known].sum() / flow[known].sum())


def _locate(case: EmissionCase, channel: str) -> Source | None:
    is_constant = channel in case.calculation.measurements.constants
    return case.in_record("constants", channel) if is_constant else locate_in_cell(case, channel)


def _expose(case: EmissionCase, channel: str) -> list[Exposure]:
    """Set each interval's water beside a temperature as the test records it, or else as its cell states it."""
    stated = getattr(find_cell(case), channel, None)
    if not (stated or case.calculation.measurements.has(channel)):
        return []
    return [
        _expose_in(case, result, channel, stated.value if stated else np.nan) for result in case.calculation.intervals
    ]


def _expose_in(case: EmissionCase, result: EngineInterval, channel: str, stated: float) -> Exposure:
    interval, water = result.interval, find_exhaust_water(case, result)
    log = interval.clock if isinstance(interval, SampledInterval) else find_log(interval, water)
    own = blank_impossible(channel, interval.samples(channel) or Samples(np.array([stated])))
    barometer = interval.value("barometer").number
    if log is None:
        level = np.ones(len(own.values))
        return Exposure(own, water.number * level, barometer, level, water)
    values = own.values
    if interval.window_of(channel) is not log:
        # Another table has its own clock, so its coldest reading is taken throughout.
        values = np.full(len(log.rows), own.present.min() if len(own.present) else np.nan)
    place, waters = Samples(values, log.table.file, log.lines, logged=True), _follow(interval, log, water)
    flows = log.durations * (_follow(interval, log, flow) if (flow := result.get("flow")) else 1)
    # Other checks judge a row whose gases are blank.
    kept = np.isfinite(waters) | ~np.isfinite(waters).any()
    return Exposure(place.subset(kept), waters[kept], barometer, flows[kept], water)


def _follow(interval: Interval, log: Window, value: Value) -> Floats:
    is_steady = isinstance(interval, SampledInterval) and value.samples is None
    return np.full(len(log.rows), value.number) if is_steady else series_of(interval, log, value)
