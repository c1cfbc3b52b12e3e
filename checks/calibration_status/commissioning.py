"""What Part 1065 has done at installation and after major maintenance, and sets no limit for. The lab gives the day."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from checks.calibration_status.auxiliary_measurements import measurements_owed
from checks.calibration_status.instrument_use import ID, InstrumentUse, instrument_uses
from checks.calibration_status.required_checks import latest_check, principle_of
from checks.cases import TEST, Part1065Case
from compliance.base.wording import quoted
from compliance.calculations.part1065.flows import AIR_FLOWS, EXHAUST_FLOWS
from compliance.checking import check
from compliance.findings import Finding, Status
from compliance.quantities import units
from compliance.quantities.channels import CHANNELS
from compliance.records.fields import When
from compliance.records.lab import LAB_FILE
from compliance.records.preview import precedes
from compliance.rules.traits import Trait

SECTIONS = {
    **{
        name: "1065.315"
        for name, channel in CHANNELS.items()
        if channel.dimension in (units.TEMPERATURE, units.PRESSURE, units.PRESSURE_DIFFERENCE)
    },
    "torque": "1065.310",
    **dict.fromkeys(["fuel_flow", "fuel_volume_flow"], "1065.320"),
    **dict.fromkeys(AIR_FLOWS, "1065.325"),
    **dict.fromkeys(EXHAUST_FLOWS, "1065.330"),
}


def _duties_in_use(case: Part1065Case) -> list[InstrumentUse]:
    owed = measurements_owed(case)
    return [use for use in instrument_uses(case) if use.readings or use.channel in owed]


def _is_a_fid(case: Part1065Case, use: InstrumentUse) -> bool:
    return principle_of(case, use.instrument, use.channel) == "fid"


@check(f"{ID}.installation", TEST, when=Trait.PART_1065)
def calibrated(case: Part1065Case) -> Iterator[Finding]:
    """Each torque, pressure, temperature, dew point and flow meter, and each FID, was calibrated when installed."""
    sections: dict[str, set[str]] = {}
    for use in _duties_in_use(case):
        section = "1065.360(a)" if _is_a_fid(case, use) else SECTIONS.get(use.channel)
        # An outside lab's certificate is itself a calibration, and maintenance voids it.
        if section and not (use.prior and use.prior.evaluation.is_declared):
            sections.setdefault(use.instrument, set()).add(section)
    for name, cited in sections.items():
        blank = Finding(f"{ID}.installation", Status.MISSING, name, "", ", ".join(["1065.303", *sorted(cited)]))
        yield _done(case, blank, "calibrated", case.lab.instrument(name).calibrated)


@check(f"{ID}.optimization", TEST, when=Trait.PART_1065)
def optimized(case: Part1065Case) -> Iterator[Finding]:
    """The FID's response was optimized, and its methane response and oxygen interference were checked after that."""
    fids = (use.instrument for use in _duties_in_use(case) if use.channel == "hc" and _is_a_fid(case, use))
    for name in dict.fromkeys(fids):
        blank = Finding(f"{ID}.optimization", Status.MISSING, name, "", "1065.303, 1065.360(c)")
        days = case.lab.instrument(name).optimized
        yield _done(case, blank, "optimized", days)
        raw = Trait.RAW in case.calculation.traits
        for repeated in ("methane-response", "oxygen-interference") if raw else ("methane-response",):
            finding, prior = latest_check(case, name, repeated, "hc")
            if prior and precedes(prior.entry.when, latest := _latest(case, days)):
                message = f"{prior.label} is older than the FID's optimization of {latest}."
                action = "Repeat that check, and then the test."
                yield replace(blank, id=f"{finding.id}.optimization", message=message, action=action)


def _latest(case: Part1065Case, days: Sequence[When]) -> When | None:
    now = case.record.date
    return max((day for day in days if not precedes(now, day)), key=lambda day: day.on_clock_of(now), default=None)


def _done(case: Part1065Case, blank: Finding, key: str, days: Sequence[When]) -> Finding:
    name, latest = blank.subject, _latest(case, days)
    to_add = replace(blank, add=f"[instruments.{quoted(name)}]\n{key} = […]", add_to=LAB_FILE)
    if latest is None:
        message = f"{LAB_FILE} does not say when {name} was {key}, which the rule asks for at its installation."
        return replace(to_add, message=message, action=f"Give each day on which the instrument was {key}.")
    for entry, work in case.calibration_history.maintenance:
        is_major = work and work.extent == "major" and case.lab.could_be_one(work.instrument, name)
        if work and is_major and not precedes(entry.when, latest) and not precedes(case.record.date, entry.when):
            message = f"{name} is not shown to have been {key} after the maintenance {work.id} of {work.date}."
            action = f"Add the day on which it was {key} again; on the day of the work, give both their times."
            return replace(to_add, message=message, action=action)
    source = case.in_lab("instruments", name, key)
    return replace(blank, status=Status.PASS, message=f"{name} was {key} on {latest}.", source=source, declared=True)
