"""Which record is wanted: a user's request, checked, with defaults for what it leaves out."""

from collections.abc import Callable, Collection
from dataclasses import asdict, dataclass

from pydantic import BaseModel

from compliance.base.errors import InputError, suggest
from compliance.base.wording import listed, quoted
from compliance.parts import PROCEDURES, editions_of
from compliance.parts.procedure import Procedure
from compliance.quantities.channels import CHANNELS, GASES, LABEL_CHANNELS
from compliance.records.kinds import FAMILY, FLOW_METER_KINDS, KINDS, LAB, MAINTENANCE, MAP, TEST
from compliance.records.lab import Lab
from compliance.records.words import normalize_procedure
from compliance.rules.cycle import NO_CYCLE, Cycle
from compliance.rules.record_keys import NewRecord
from compliance.rules.traits import Trait
from compliance.scaffolds.conventions import EARLIER_PARTS, PART_1065, Conventions

# A cell is no record, and `new` sets it up all the same.
CELL = "cell"
ANALYZER_CHECK = "analyzer-check"
PROPANE_CHECK = "propane-check"
MODELS: dict[str, type[BaseModel]] = {**KINDS, LAB: Lab}

_USUAL_FOR_ENGINES = "part1054"
_USUAL_FOR_INSTRUMENTS = "part1065"
_USUAL_FOR_MAPS = "part1039"
_USUAL_CHECK = "converter"
_USUAL_CVS = "cfv"


@dataclass(frozen=True)
class Request:
    """What a user asks for, as typed. Each field but `cvs` is the record's key of the same name."""

    kind: str | None = None
    procedure: str | None = None
    cycle: str | None = None
    sampling: str | None = None
    check: str | None = None
    measures: str | None = None
    cvs: str | None = None
    """The type of CVS in a propane check."""

    def stated(self) -> dict[str, str]:
        return {name: typed for name, typed in asdict(self).items() if typed is not None}


@dataclass(frozen=True)
class Choice:
    """A request that has been checked and completed. What its kind has no use for is empty."""

    kind: str
    procedure: Procedure
    cycle_name: str = ""
    sampling: str = ""
    check: str = ""
    measures: str = ""
    cvs: str = ""
    analyzers: tuple[str, ...] = ()
    """The gases that a test measures, and "pm". With none, those that are usual for its part."""
    unit: str = ""
    """The unit of the instrument's full scale, if that is known."""

    @property
    def unit_of_readings(self) -> str:
        return self.unit or (CHANNELS[self.measures].example if self.measures else "")

    @property
    def cycle(self) -> Cycle | None:
        return self.procedure.cycle_called(self.cycle_name)

    @property
    def phases(self) -> tuple[str, ...]:
        """The phases of its cycle. A development run has phases only if all its part's cycles have."""
        cycles = [self.cycle] if self.cycle else self.procedure.cycles.values()
        return min((cycle.phases for cycle in cycles), default=())

    @property
    def is_part_1065(self) -> bool:
        """Whether it is calculated as Part 1065 does."""
        return Trait.PART_1065 in self.procedure.traits

    @property
    def conventions(self) -> Conventions:
        return PART_1065 if self.is_part_1065 else EARLIER_PARTS

    @property
    def new_record(self) -> NewRecord:
        """What its part starts a test or a family with."""
        if self.procedure.new_record is None:
            raise InputError(f"{self.procedure.name} has no {self.kind} to start from.", fields=("procedure",))
        return self.procedure.new_record


def procedures_with(kind: str) -> list[str]:
    """The names of the procedures under which a record of this kind can be written."""
    needed = TEST if kind == FAMILY else kind
    return _name_procedures(lambda procedure: kind in (LAB, MAINTENANCE) or needed in procedure.kinds)


def _name_procedures(fits: Callable[[Procedure], bool]) -> list[str]:
    return list(dict.fromkeys(procedure.name for procedure in PROCEDURES if fits(procedure)))


def find_kind(typed: str) -> str:
    """The kind of file that was meant, in any letter case. Raises InputError if there is none."""
    if typed.lower() not in MODELS:
        containing = [quoted(kind) for kind in MODELS if typed.lower() in kind.split("-")]
        hint = f"Did you mean {listed(containing, 'or')}?" if containing else suggest(typed, [*MODELS, CELL])
        raise InputError(f'"{typed}" is not a known kind. {hint}')
    return typed.lower()


def choose(request: Request) -> Choice:
    """Checks a request, and fills in the defaults. An InputError names the fields that are at fault."""
    if request.kind is None:
        raise InputError(
            f"The kinds are {listed([*MODELS, CELL])}. Name a kind, or a record to copy.", fields=("like",)
        )
    kind = find_kind(request.kind)
    for name in request.stated():
        if kind not in (kinds := _list_kinds_with(name)):
            raise InputError(f'"{name}" is for {listed(kinds)}, not for {kind}. Leave it out.', fields=(name,))
    procedure = _find_procedure(kind, request.procedure)
    if kind == PROPANE_CHECK:
        return Choice(kind, procedure, cvs=_find_word(procedure, "cvs", request.cvs, _USUAL_CVS))
    if kind == TEST:
        usual = Choice(kind, procedure).new_record
        cycle = _find_word(procedure, "cycle", request.cycle, usual.cycle)
        return Choice(kind, procedure, cycle, _find_word(procedure, "sampling", request.sampling, usual.sampling))
    check = _find_word(procedure, "check", request.check, _USUAL_CHECK) if kind == ANALYZER_CHECK else ""
    return Choice(kind, procedure, check=check, measures=_find_channel(kind, request.measures))


def _list_kinds_with(name: str) -> list[str]:
    """The kinds to which a field of a request applies."""
    if name == "cvs":
        return [PROPANE_CHECK]
    return [kind for kind, model in MODELS.items() if name == "procedure" or name in model.model_fields]


def _find_procedure(kind: str, typed: str | None) -> Procedure:
    names = procedures_with(kind)
    if typed is None:
        usual = _USUAL_FOR_ENGINES if kind in (TEST, FAMILY) else _USUAL_FOR_INSTRUMENTS
        usual = _USUAL_FOR_MAPS if kind == MAP else usual
        # A kind that the usual part lacks starts under a part that has it.
        typed = usual if usual in names or not names else names[-1]
    try:
        procedure = editions_of(normalize_procedure(typed))[-1]
    except ValueError as error:
        raise InputError(str(error), fields=("procedure",)) from None
    if procedure.name not in names:
        raise InputError(f"{procedure.name} has no {kind}. Use one of: {', '.join(names)}.", fields=("procedure",))
    return procedure


_WORDS: dict[str, Callable[[Procedure], Collection[str]]] = {
    "cycle": lambda procedure: (*procedure.cycles, NO_CYCLE),
    "sampling": lambda procedure: procedure.accepts.samplings,
    "check": lambda procedure: procedure.schedule.checks,
    "cvs": lambda procedure: [meter for meter, kind in FLOW_METER_KINDS.items() if kind in procedure.kinds],
}


def _find_word(procedure: Procedure, name: str, typed: str | None, usual: str) -> str:
    """The procedure's own spelling of what was typed for a field, in any letter case."""
    if typed is None:
        return usual
    words = _WORDS[name](procedure)
    spellings = {word.lower(): word for word in words}
    if typed.lower() in spellings:
        return spellings[typed.lower()]
    problem = f'{procedure.name} has no {name} "{typed}".'
    if parts := _name_procedures(lambda part: typed.lower() in map(str.lower, _WORDS[name](part))):
        cure = f"Use one of: {', '.join(words)}; or choose the procedure {listed(parts, 'or')}."
        raise InputError(f"{problem} {cure}", fields=(name, "procedure"))
    begun = [quoted(word) for word in words if word.startswith(f"{typed.lower()}-")]
    hint = f"Did you mean {listed(begun, 'or')}?" if begun else suggest(typed, words)
    raise InputError(f"{problem} {hint}", fields=(name,))


def _find_channel(kind: str, typed: str | None) -> str:
    if typed is None:
        return ""
    known = GASES if kind == ANALYZER_CHECK else CHANNELS.keys() - {"time", *LABEL_CHANNELS}
    if typed.lower() not in known:
        noun = "gas" if kind == ANALYZER_CHECK else "channel"
        raise InputError(f'"{typed}" is not a known {noun}. {suggest(typed, known)}', fields=("measures",))
    return typed.lower()
