"""Which record is wanted: the command's options, checked, with defaults for those left out."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, fields

from pydantic import BaseModel

from compliance.base.errors import InputError, suggest
from compliance.base.wording import listed, quoted
from compliance.parts import PROCEDURES, editions_of
from compliance.parts.procedure import Procedure
from compliance.quantities.channels import CHANNELS, GASES, LABEL_CHANNELS
from compliance.records.kinds import FLOW_METER_KINDS, KINDS
from compliance.records.lab import Lab
from compliance.records.words import procedure_name
from compliance.rules.cycle import NO_CYCLE, Cycle
from compliance.rules.record_keys import NewRecord
from compliance.rules.traits import Trait

LAB, TEST, FAMILY, MAINTENANCE = "lab", "emission-test", "family", "maintenance"
INSTRUMENT, ANALYZER, PROPANE = "instrument-calibration", "analyzer-check", "propane-check"
MODELS: dict[str, type[BaseModel]] = {**KINDS, LAB: Lab}

_FOR_ENGINES, _FOR_INSTRUMENTS = "part1054", "part1065"
_USUAL_CHECK = "converter"


@dataclass(frozen=True)
class Wishes:
    """As typed. Each but `kind` is an option and, but for `cvs`, the record's key of the same name."""

    kind: str | None = None
    procedure: str | None = None
    cycle: str | None = None
    sampling: str | None = None
    check: str | None = None
    measures: str | None = None
    cvs: str | None = None

    def stated(self) -> dict[str, str]:
        return {one.name: typed for one in fields(self) if (typed := getattr(self, one.name)) is not None}


@dataclass(frozen=True)
class Choice:
    """What a kind has no use for is empty."""

    kind: str
    procedure: Procedure
    cycle_name: str = ""
    sampling: str = ""
    check: str = ""
    measures: str = ""
    cvs: str = ""

    @property
    def cycle(self) -> Cycle | None:
        return self.procedure.cycle_called(self.cycle_name)

    @property
    def phases(self) -> tuple[str, ...]:
        """A development run has them only under a part that has no other kind of cycle."""
        cycles = [self.cycle] if self.cycle else self.procedure.cycles.values()
        return min((one.phases for one in cycles), default=())

    @property
    def is_part_1065(self) -> bool:
        """Whether it is calculated as Part 1065 does."""
        return Trait.PART_1065 in self.procedure.traits


def new_record_under(procedure: Procedure) -> NewRecord:
    assert procedure.new_record is not None, f"{procedure.name} has no tests"
    return procedure.new_record


def procedures_with(kind: str) -> list[str]:
    needed = TEST if kind == FAMILY else kind
    return _names(lambda procedure: kind in (LAB, MAINTENANCE) or needed in procedure.kinds)


def _names(has: Callable[[Procedure], bool]) -> list[str]:
    return list(dict.fromkeys(procedure.name for procedure in PROCEDURES if has(procedure)))


def known_kind(typed: str | None, otherwise: str) -> str:
    if typed is None:
        raise InputError(f"Name a kind, or give {otherwise}. The kinds are {listed(MODELS)}.")
    if typed.lower() not in MODELS:
        containing = [quoted(kind) for kind in MODELS if typed.lower() in kind.split("-")]
        hint = f"Did you mean {listed(containing, 'or')}?" if containing else suggest(typed, MODELS)
        raise InputError(f'"{typed}" is not a known kind. {hint}')
    return typed.lower()


def choose(wishes: Wishes) -> Choice:
    kind = known_kind(wishes.kind, "--like RECORD")
    keys = MODELS[kind].model_fields
    for option in (option for option in wishes.stated() if option not in (*keys, "procedure", "cvs")):
        kinds = [name for name, model in MODELS.items() if option in model.model_fields]
        raise InputError(f"--{option} is for {listed(kinds)}, not for {kind}. Leave it out.")
    procedure = _procedure(kind, wishes.procedure)
    if wishes.cvs and kind != PROPANE:
        raise InputError(f"--cvs is for {PROPANE}, not for {kind}. Leave it out.")
    if kind == PROPANE:
        return Choice(kind, procedure, cvs=_own(procedure, "cvs", wishes.cvs, "cfv", _samplers))
    if kind == TEST:
        usual = new_record_under(procedure)
        cycle = _own(procedure, "cycle", wishes.cycle, usual.cycle, lambda one: (*one.cycles, NO_CYCLE))
        sampling = _own(procedure, "sampling", wishes.sampling, usual.sampling, lambda one: one.accepts.samplings)
        return Choice(kind, procedure, cycle, sampling)
    check = _own(procedure, "check", wishes.check, _USUAL_CHECK, _checks) if kind == ANALYZER else ""
    return Choice(kind, procedure, check=check, measures=_channel(kind, wishes.measures))


def _procedure(kind: str, typed: str | None) -> Procedure:
    usual = _FOR_ENGINES if kind in (TEST, FAMILY) else _FOR_INSTRUMENTS
    name = usual if typed is None else procedure_name(typed)
    try:
        procedure = editions_of(name)[-1]
    except ValueError as error:
        raise InputError(f"--procedure: {error}") from None
    if procedure.name not in procedures_with(kind):
        raise InputError(
            f"--procedure: {procedure.name} has no {kind}. Use one of: {', '.join(procedures_with(kind))}."
        )
    return procedure


def _own(
    procedure: Procedure, option: str, typed: str | None, usual: str, known: Callable[[Procedure], Collection[str]]
) -> str:
    """The procedure's own spelling of a word, in any letter case."""
    if typed is None:
        return usual
    spellings = {word.lower(): word for word in known(procedure)}
    if typed.lower() in spellings:
        return spellings[typed.lower()]
    hint = suggest(typed, known(procedure))
    if others := _names(lambda other: typed.lower() in map(str.lower, known(other))):
        hint = f"Use one of: {', '.join(known(procedure))}; or give --procedure {listed(others, 'or')}."
    raise InputError(f'--{option}: {procedure.name} has no {option} "{typed}". {hint}')


def _channel(kind: str, typed: str | None) -> str:
    if typed is None:
        return ""
    known = GASES if kind == ANALYZER else CHANNELS.keys() - {"time", *LABEL_CHANNELS}
    if typed.lower() not in known:
        noun = "gas" if kind == ANALYZER else "channel"
        raise InputError(f'--measures: "{typed}" is not a known {noun}. {suggest(typed, known)}')
    return typed.lower()


def _samplers(procedure: Procedure) -> Collection[str]:
    return [sampler for sampler, kind in FLOW_METER_KINDS.items() if kind in procedure.kinds]


def _checks(procedure: Procedure) -> Collection[str]:
    return procedure.schedule.checks
