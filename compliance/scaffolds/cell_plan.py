"""The instruments that a new cell needs, and the calibrations and checks that a cell owes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, get_args

from compliance.base.errors import InputError, suggest
from compliance.base.wording import capital, listed
from compliance.findings.limit import Limits, in_full
from compliance.lab.check_keys import FLOW, PROPANE, CheckKey
from compliance.lab.owed import Use, find_schedule, list_auxiliary_channels, list_owed_checks
from compliance.parts.procedure import Procedure
from compliance.quantities.channels import CHANNELS, GASES
from compliance.records.fields import as_list
from compliance.records.kinds import CVS_CALIBRATIONS, FLOW_METER_KINDS, TEST
from compliance.records.lab import LAB_FILE, Cell, Instrument, Lab, Principle
from compliance.records.names import find_listed_name, name_for_a_file
from compliance.records.principles import READ_BY
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait
from compliance.rules.verification_schedule import DRYERS, SAMPLING_SYSTEM
from compliance.scaffolds.outline import sheets_in
from compliance.scaffolds.outline_of_tests import PM, list_traits
from compliance.scaffolds.outlines import make_outline
from compliance.scaffolds.request import PROPANE_CHECK, Choice, Request, choose

NO_DRYER = "none"
_SECONDS_IN_AN_HOUR = 3600


@dataclass(frozen=True)
class CellRequest:
    """What a user says of a new cell, as typed. What is left out is as usual for its part."""

    procedure: str | None = None
    sampling: str | None = None
    analyzers: Sequence[str] = ()
    """The gases, each optionally with its principle, as in "ch4:laser"; and "pm"."""
    cvs: str | None = None
    dryer: str | None = None
    gas_divider: bool | None = None
    instruments: Sequence[str] = ()
    """The ids of the lab's instruments that it shares. It gets no others for what they do."""


@dataclass(frozen=True)
class Owed:
    """One calibration or check that a cell owes."""

    instrument: str
    key: CheckKey
    how_often: str
    why: str

    def kind_in(self, lab: Lab) -> str | None:
        """The kind of its record."""
        meter = lab.instrument(self.instrument).type or ""
        return FLOW_METER_KINDS.get(meter, CVS_CALIBRATIONS[0]) if self.key.kind == FLOW else self.key.kind

    def full_scale_in(self, lab: Lab) -> str | None:
        """The range that it is of, as the register has it, if the instrument has several."""
        ranges = lab.instrument(self.instrument).ranges(self.key.channel) if self.key.channel else ()
        return next((str(typed) for typed in ranges if typed.value == self.key.scale), None)


def plan_cell(
    name: str, request: CellRequest, lab: Lab, ids: Mapping[str, str]
) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    """The keys of a new cell, and those of its new instruments by their ids.

    `ids` replaces proposed ids. Those that get the same one are one instrument, and one that gets "" is left out.
    """
    principles = dict(_read_analyzer(typed) for typed in request.analyzers)
    choice = replace(choose(Request(TEST, request.procedure, sampling=request.sampling)), analyzers=tuple(principles))
    procedure = choice.procedure
    if foreign := [gas for gas in principles if gas not in (PM, *procedure.accepts.channels)]:
        raise InputError(f"{procedure.name} does not use {listed(foreign)}. Leave it out.", fields=("analyzers",))
    if Trait.CVS in list_traits(choice):
        choice = replace(choice, cvs=choose(Request(PROPANE_CHECK, procedure.name, cvs=request.cvs)).cvs)
    elif request.cvs:
        raise InputError("With this sampling, the cell has no CVS. Leave it out.", fields=("cvs", "sampling"))
    keys: dict[str, Any] = {"procedure": procedure.name, "sampling": choice.sampling}
    if request.gas_divider is not None:
        keys["gas_divider"] = request.gas_divider

    shared = [_find_shared(typed, lab) for typed in request.instruments]
    present = [lab.instrument(known) for known in shared]
    wanted: dict[str, dict[str, Any]] = {}
    for device in _list_devices(choice, request):
        if not any(_is_same_device(device, instrument) for instrument in present):
            wanted[device] = {"type": device} | ({"measures": "cvs_flow"} if device == choice.cvs else {})
            present.append(Instrument.model_validate(wanted[device]))
    served = {
        name
        for instrument in present
        for channel in instrument.channels
        for name in (channel, *CHANNELS[channel].alternatives)
    }
    meters = {
        channel: {"measures": channel} | ({"principle": principles[channel]} if principles.get(channel) else {})
        for channel in _list_channels(choice, Cell.model_validate(keys), present)
        if procedure.accuracy_rules(channel) and channel not in served
    }
    ending = name_for_a_file(name).removeprefix("CELL-")
    instruments = _rename({name_for_a_file(what, ending): entry for what, entry in (meters | wanted).items()}, ids)
    if taken := [known for new in instruments if (known := find_listed_name(new, lab.instruments))]:
        cure = "Name it among the cell's instruments to use it, or give the cell another name."
        raise InputError(f"The register has {listed(taken)} already. {cure}", fields=("instruments",))
    return keys | {"instruments": [*dict.fromkeys(shared), *instruments]}, instruments


def _rename(proposed: Mapping[str, dict[str, Any]], ids: Mapping[str, str]) -> dict[str, dict[str, Any]]:
    instruments: dict[str, dict[str, Any]] = {}
    for usual, entry in proposed.items():
        name = ids.get(usual, usual)
        if same := find_listed_name(name, instruments):
            if (instruments[same] | entry).keys() != {"measures"}:
                raise InputError(f"This cannot be a part of {same}. Give it an id of its own.", fields=(usual,))
            instruments[same] = {"measures": [*as_list(instruments[same]["measures"]), entry["measures"]]}
        elif name:
            instruments[name] = entry
    return instruments


def _read_analyzer(typed: str) -> tuple[str, str]:
    gas, _, principle = (word.strip() for word in typed.lower().partition(":"))
    gas = "hc" if gas == "thc" else gas
    if gas not in (*GASES, PM):
        raise InputError(f'"{gas}" is not a known gas. {suggest(gas, (*GASES, PM))}', fields=("analyzers",))
    able = [known for known in get_args(Principle) if gas in READ_BY.get(known, GASES)]
    if principle and principle not in able:
        raise InputError(f'No "{principle}" analyzer reads {gas}. {suggest(principle, able)}', fields=("analyzers",))
    return gas, principle


def _find_shared(typed: str, lab: Lab) -> str:
    if name := find_listed_name(typed, lab.instruments):
        return name
    hint = suggest(typed, lab.instruments) if lab.instruments else "Leave it out."
    raise InputError(f'{LAB_FILE} has no instrument "{typed}". {hint}', fields=("instruments",))


def _list_devices(choice: Choice, request: CellRequest) -> Iterator[str]:
    """The types of the instruments that owe checks for what they are, and not for a channel."""
    checked = choice.procedure.schedule.by_type
    dryer = (request.dryer or (NO_DRYER if choice.sampling == "dilute" else DRYERS[0])).lower()
    if dryer not in (*DRYERS, NO_DRYER):
        raise InputError(f'"{dryer}" is not a known dryer. {suggest(dryer, (*DRYERS, NO_DRYER))}', fields=("dryer",))
    yield from (device for device in (SAMPLING_SYSTEM, dryer) if device in checked)
    if choice.cvs:
        yield choice.cvs


def _is_same_device(device: str, instrument: Instrument) -> bool:
    if device in FLOW_METER_KINDS:
        return instrument.is_a_cvs
    return instrument.type == device or (device in DRYERS and instrument.type in DRYERS)


def _list_channels(choice: Choice, cell: Cell, devices: Sequence[Instrument]) -> list[str]:
    """The channels that a new test asks for, and those whose instruments must be verified besides."""
    test = make_outline(choice).live
    channels = [str(header).split()[0] for table in sheets_in(test) for header in table.rows[0]]
    channels += test.get("constants", ())
    if choice.is_part_1065:
        traits = list_traits(choice)
        if any("cold" in cycle.phases for cycle in choice.procedure.cycles.values()):
            traits.add(Trait.COLD_START)
        dryers = [device for device in devices if device.type in DRYERS]
        channels += (
            channel for channel, _ in list_auxiliary_channels(Use(traits), cell, dryers, has_aftertreatment=True)
        )
    return list(dict.fromkeys(channels))


def list_owed(cell: Cell, lab: Lab, procedure: Procedure, limits: Limits) -> Iterator[Owed]:
    """What a cell's instruments owe, including what only some of its tests need."""
    always = Use.in_cell(lab, cell)
    has_phases = any(cycle.phases for cycle in procedure.cycles.values())
    uses = {
        "": always,
        "Only for a transient or a ramped cycle": replace(always, continuous=GASES if has_phases else ()),
        "Only if NOx is measured behind it": replace(always, dried=always.dried or GASES),
    }
    for name in cell.instruments:
        registered = lab.instrument(name)
        keys: dict[CheckKey, str] = {}
        if registered.is_a_cvs:
            venturis: Sequence[str | None] = registered.venturis or [None]
            keys = {CheckKey(kind, venturi=venturi): "" for venturi in venturis for kind in (FLOW, PROPANE)}
        for condition, use in uses.items():
            keys |= {key: condition for key in list_owed_checks(registered, procedure, use) if key not in keys}
        for key, condition in keys.items():
            why = ". ".join(filter(None, (_cite(key, procedure), condition)))
            yield Owed(name, key, _say_how_often(key, registered, procedure, limits), why)


def _cite(key: CheckKey, procedure: Procedure) -> str:
    topic = {FLOW: Topic.CVS_CALIBRATION, PROPANE: Topic.PROPANE_SCHEDULE}.get(
        key.kind or "", Topic.CALIBRATION_SCHEDULE
    )
    return in_full(procedure.schedule.checks.get(key.check or "") or procedure.cite(topic) or f"Part {procedure.part}")


def _say_how_often(key: CheckKey, registered: Instrument, procedure: Procedure, limits: Limits) -> str:
    schedule = find_schedule(key, registered, procedure, limits)
    periods = ["every month"] if schedule.monthly else []
    if schedule.days:
        periods.append(f"every {schedule.days.high:g} days{'' if schedule.days.confirmed else ' (unconfirmed)'}")
    elif before_each_test := limits.get(f"interval.{key.check}"):
        periods.append(f"within {before_each_test.high / _SECONDS_IN_AN_HOUR:g} h before each test")
    if schedule.interval:
        periods.append(f"every {schedule.interval} by the lab's own rule")
    return capital(listed(periods)) or "At first, and after maintenance"
