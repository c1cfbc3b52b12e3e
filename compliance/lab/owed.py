"""Which instruments a test needs, and which checks each owes. Tests, the status and a new cell all ask here."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from compliance.calculations.common.cvs_flow import FLOW_CHANNELS
from compliance.calculations.part1065.flows import AIR_FLOWS, EXHAUST_FLOWS
from compliance.findings.limit import Limits
from compliance.instruments.validity import Schedule
from compliance.lab.check_keys import ANALYZER, FLOW, INSTRUMENT, PROPANE, CheckKey
from compliance.quantities import units
from compliance.quantities.channels import CHANNELS, FILTER_MASSES, GASES
from compliance.records.lab import Cell, Instrument, Lab
from compliance.records.names import find_listed_name
from compliance.records.principles import USUAL_PRINCIPLES
from compliance.rules.rules import Rules
from compliance.rules.traits import Trait

TEMPERATURES = "1065.307(e)(7)(i)"
PRESSURES = "1065.307(e)(8)(i)"
# The section on the calibration, at its installation, of each channel's instrument.
_SECTIONS = {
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


@dataclass(frozen=True)
class Use:
    """How a test uses its instruments, as far as that decides what they owe. By default, nothing is known."""

    traits: Collection[Trait] = ()
    channels: Collection[str] = ()
    dried: Collection[str] = ()
    """The gases that are measured dry."""
    continuous: Collection[str] = ()
    """The gases that are logged throughout a transient or a ramped cycle."""

    @classmethod
    def in_cell(cls, lab: Lab, cell: Cell) -> "Use":
        """What every test in a cell has in common."""
        instruments = [lab.instrument(name) for name in cell.instruments]
        channels = {channel for instrument in instruments for channel in instrument.channels}
        traits = {Trait.DILUTE if cell.sampling == "dilute" else Trait.RAW} if cell.sampling else set()
        if any(instrument.is_a_cvs for instrument in instruments):
            traits.add(Trait.CVS)
        return cls(traits, channels, {*cell.dry, *cell.corrected.dry_to_wet})


@dataclass(frozen=True)
class Requirement:
    citation: str
    otherwise: str = ""
    """How it can be met other than by a verified instrument."""


def find_cells_of(lab: Lab, instrument: str) -> list[Cell]:
    return [cell for cell in lab.cells.values() if find_listed_name(instrument, cell.instruments)]


def principle_of(instrument: Instrument, gas: str) -> str:
    return instrument.principle_for(gas) or USUAL_PRINCIPLES.get(gas, "")


def list_analyzer_checks(procedure: Rules, gas: str, principle: str, use: Use) -> list[str]:
    required = list(procedure.schedule.checks_for(gas, principle))
    if Trait.PART_1065 not in procedure.traits:
        is_undiluted = Trait.RAW in use.traits and Trait.CVS not in use.traits
        return [*required, *(procedure.schedule.of_raw_exhaust if is_undiluted and gas == "hc" else ())]
    if principle == "fid" and Trait.RAW in use.traits:
        required.append("oxygen-interference")
    if (gas, principle) == ("hc", "fid") and "c2h6" in use.channels:
        required.append("ethane-response")
    if gas in use.continuous:
        required.append("response")
    return required


def may_lose_no2(dryer: Instrument, use: Use) -> bool:
    return dryer.type == "chiller" and "nox" in use.dried and not dryer.converter_upstream


def find_installation_section(channel: str, principle: str) -> str | None:
    """The section of Part 1065 by which an instrument is calibrated when it is installed, if it must be."""
    return "1065.360(a)" if principle == "fid" else _SECTIONS.get(channel)


def list_auxiliary_channels(
    use: Use, cell: Cell, dryers: Iterable[Instrument], has_aftertreatment: bool
) -> Iterator[tuple[str, Requirement]]:
    """List the channels whose instruments Part 1065 wants verified, though no result is calculated from them."""
    traits = use.traits
    applies = {
        "intake_temperature": (True, TEMPERATURES),
        "aftertreatment_temperature": (Trait.COLD_START in traits and has_aftertreatment, TEMPERATURES),
        "dilution_temperature": (Trait.CVS in traits or Trait.PM in traits, TEMPERATURES),
        "pm_temperature": (Trait.PM in traits, TEMPERATURES),
        "weighing_dewpoint": (Trait.PM in traits, "1065.307 Table 1"),
        "barometer": (True, PRESSURES),
        "inlet_depression": (True, PRESSURES),
        "exhaust_back_pressure": (True, PRESSURES),
        "tunnel_gauge_pressure": (Trait.CVS in traits, PRESSURES),
    }
    yield from ((channel, Requirement(citation)) for channel, (is_required, citation) in applies.items() if is_required)
    if cell.gas_divider is not False:
        otherwise = "If the cell uses none, say gas_divider = false in lab.toml."
        yield "gas_divider", Requirement("1065.303, 1065.307", otherwise)
    for dryer in dryers:
        citations = {"dryer_outlet_pressure": PRESSURES}
        # The chiller's temperature gives the dew point only where no sensor measures that.
        if dryer.type == "chiller" and "dryer_outlet_dewpoint" not in use.channels:
            citations["chiller_temperature"] = TEMPERATURES
        for channel, citation in citations.items():
            if channel not in dryer.verified_alarms:
                otherwise = f"If its alarm's set point was verified, add \"{channel}\" to the dryer's verified_alarms."
                yield channel, Requirement(citation, otherwise)


def list_owed_checks(registered: Instrument, procedure: Rules, use: Use) -> Iterator[CheckKey]:
    """List an instrument's calibrations and checks, apart from those of a CVS's flow."""
    schedule = procedure.schedule
    gases = [channel for channel in registered.channels if channel in GASES]
    for channel in registered.channels:
        if channel in FLOW_CHANNELS:
            continue
        if procedure.accuracy_rules(channel) or registered.interval:
            ranges = [full_scale.value for full_scale in registered.ranges(channel)]
            for scale in ranges if len(ranges) > 1 else [None]:
                yield CheckKey(INSTRUMENT, None, channel, scale)
        if channel in GASES:
            for check in list_analyzer_checks(procedure, channel, principle_of(registered, channel), use):
                yield CheckKey(ANALYZER, check, channel if len(gases) > 1 else None)
        if channel in FILTER_MASSES and "pm-balance" in schedule.checks:
            yield CheckKey(ANALYZER, "pm-balance")
    for check in schedule.by_type.get(registered.type or "", ()):
        yield CheckKey(ANALYZER, check)
    if "no2-penetration" in schedule.checks and may_lose_no2(registered, use):
        yield CheckKey(ANALYZER, "no2-penetration")


def find_schedule(key: CheckKey, registered: Instrument, procedure: Rules, limits: Limits) -> Schedule:
    if key.kind == FLOW:
        return Schedule(interval=registered.interval)
    if key.kind == PROPANE:
        return Schedule.of(procedure, limits, "propane", registered.verification_interval)
    if key.check:
        subject = (registered.type or "") if key.check == "dryer" else key.check
        return Schedule.of(procedure, limits, subject, registered.check_interval(key.check))
    return Schedule.of_a_calibration(procedure, limits, registered, key.channel or "")
