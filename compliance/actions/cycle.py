"""The use case `cycle`: the reference cycle that a cell is to play, made from an engine-map record."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from compliance.actions.entering import enter_checked
from compliance.actions.files import AnyPath, Records, load_record, name_of, paths_in
from compliance.actions.save import Document
from compliance.base.bundle import Bundle
from compliance.base.errors import InputError
from compliance.base.wording import figure, listed
from compliance.calculations.maps.playback import Playback, make_playback, prepare_engine, require_kind_of_engine
from compliance.evaluation.evaluator import Evaluator
from compliance.evaluation.load import read_record
from compliance.evaluation.named_map import choose_procedure
from compliance.evaluation.result import Evaluation
from compliance.findings.finding import Status, Verdict
from compliance.parts import PROCEDURES, procedure_for
from compliance.parts.procedure import Procedure
from compliance.quantities.units import WORK
from compliance.quantities.values import Origin
from compliance.records.kinds import MAP
from compliance.records.kinds.engine_map import MapRecord
from compliance.rules.cycle import Cycle
from compliance.rules.traits import Trait
from compliance.store.bundles import Folders

HEADER = "time [s],speed_ref [rpm],torque_ref [N*m]"
MODE_HEADINGS = ["Mode", "From, s", "To, s", "rpm", "N·m"]
RATES = (1, 100)  # Hz
MODE_SECONDS = 600
LONGEST_MODE = 3600
_WITH_MAPS = [procedure for procedure in PROCEDURES if MAP in procedure.kinds]
SPEEDS = {"idle_speed": "Idle speed", "rated_speed": "Test speed", "intermediate_speed": "Intermediate speed"}
DECLARED = ("cycle.declared_speed", "cycle.declared_torque")


@dataclass(frozen=True)
class ReferenceCycle:
    """A map's evaluation, with its cycle. A map that failed or cannot be read gives no cycle."""

    evaluation: Evaluation
    cycle: Cycle | None = None
    playback: Playback | None = None
    document: Document | None = None
    """The cycle as a CSV file."""
    rate: float = 1
    not_entered: tuple[str, ...] = ()
    """Why the lab's history did not take what is new, if it did not."""

    def list_facts(self) -> Iterator[tuple[str, str]]:
        """The speeds that the cycle rests on, and its work."""
        if playback := self.playback:
            for key, speed in playback.rests_on.items():
                whose = "as declared" if speed.origin is Origin.DECLARED else "from the map"
                yield SPEEDS[key], f"{speed.number:.1f} rpm, {whose}"
            in_english_units = playback.work / WORK.conversion("bhp-hr").scale
            yield "Reference work", f"{figure(playback.work, 5)} kWh ({figure(in_english_units, 5)} bhp-hr)"

    def list_modes(self) -> Iterator[list[str]]:
        """A row for each discrete mode, under `MODE_HEADINGS`."""
        if (playback := self.playback) and self.cycle and (modes := self.cycle.modes):
            seconds = len(playback.speeds) // len(modes)
            for mode, last in zip(modes, range(seconds, len(playback.speeds) + 1, seconds), strict=True):
                speed, torque = playback.speeds[last - 1], playback.torques[last - 1]
                yield [mode.name, str(last - seconds + 1), str(last), f"{speed:.1f}", f"{torque:.2f}"]

    def to_json(self) -> dict[str, Any]:
        made = None
        if self.cycle and (playback := self.playback):
            made = {
                "name": self.cycle.name,
                "rate": {"value": self.rate, "unit": "Hz"},
                "duration": {"value": len(playback.speeds), "unit": "s"},
                "reference_work": {"value": playback.work, "unit": "kWh"},
                **{key: {"value": speed.number, "unit": speed.unit} for key, speed in playback.rests_on.items()},
            }
        return self.evaluation.to_json() | {"cycle": made}


def make_cycle(
    record: Records, cycle: str, rate: float = 1, mode_time: int | None = None, lab: AnyPath | None = None
) -> ReferenceCycle:
    """Check a map, and make one of its cycles at `rate` hertz. Each discrete mode lasts `mode_time` seconds."""
    if not RATES[0] <= rate <= RATES[1]:
        raise InputError(f"The rate must be from {RATES[0]} to {RATES[1]} Hz.", fields=("rate",))
    if mode_time is not None and not 1 <= mode_time <= LONGEST_MODE:
        raise InputError(f"A mode must last from 1 to {LONGEST_MODE} s.", fields=("mode_time",))
    bundle, root = load_record(record, Folders(lab))
    own, procedure, chosen = _find_cycle(name_of(record), bundle, cycle)
    if mode_time is not None and not chosen.modes:
        raise InputError(f"The rule sets the times of cycle {chosen.name}. Give no time.", fields=("mode_time",))
    evaluator = Evaluator()
    evaluation = evaluator.calibration(bundle, None)
    not_entered = tuple(enter_checked([(bundle, root, evaluation)], evaluator))
    if procedure is not own:
        evaluation = evaluator.calibration(bundle, choose_procedure(own.name, procedure))
    judged = ReferenceCycle(replace(evaluation, path=name_of(record)), rate=rate, not_entered=not_entered)
    if (
        evaluation.case is None
        or evaluation.verdict is Verdict.FAIL
        or evaluation.case.calculation.engine.curve is None
    ):
        return judged
    disallowed = [one.subject for one in evaluation.findings if one.id in DECLARED and one.status is Status.MISSING]
    engine = prepare_engine(procedure, chosen, evaluation.case.calculation, disallowed)
    playback = make_playback(procedure, chosen, engine, mode_time or MODE_SECONDS)
    rows = (
        f"{time:.10g},{speed:.3f},{torque:z.4f}" for time, speed, torque in zip(*playback.sampled(rate), strict=True)
    )
    document = Document("\n".join([HEADER, *rows, ""]).encode(), tuple(paths_in(bundle, root)))
    return replace(judged, cycle=chosen, playback=playback, document=document)


def list_cycles(bundle: Bundle) -> list[Cycle]:
    """The cycles that can be made of a map's record."""
    record, cycles = read_record(bundle.record, bundle.files[bundle.record]), []
    own = procedure_for(bundle.record, record)
    for name in dict.fromkeys(name for procedure in ([own] if own.cycles else _WITH_MAPS) for name in procedure.cycles):
        with suppress(InputError):
            cycles.append(_find_cycle(bundle.record, bundle, name)[2])
    return cycles


def _find_cycle(path: str, bundle: Bundle, name: str) -> tuple[Procedure, Procedure, Cycle]:
    """Find the map's own procedure, the one that has the cycle, and the cycle. Part 1065 itself has no cycles."""
    record = read_record(bundle.record, bundle.files[bundle.record])
    if not isinstance(record, MapRecord):
        raise InputError(f'{path} is of the kind "{record.kind}". Name an engine-map record.')
    own = procedure_for(bundle.record, record)
    offered = [own] if own.cycles else _WITH_MAPS
    having = {procedure: cycle for procedure in offered if (cycle := procedure.cycle_called(name))}
    if not having:
        known = listed(sorted({word for procedure in offered for word in procedure.cycles}), "or")
        others = [procedure.name for procedure in _WITH_MAPS if procedure.cycle_called(name)]
        elsewhere = f" For that cycle, give the map the procedure {listed(others, 'or')}." if others else ""
        raise InputError(f'{own.name} has no cycle "{name}". Use {known}.{elsewhere}', fields=("cycle",))
    best = [procedure for procedure in having if Trait.PART_1065 in procedure.traits] or list(having)
    if len(best) > 1:
        parts = listed((procedure.name for procedure in best), "or")
        raise InputError(f'{path}: several parts have a cycle "{name}". Give the map the procedure {parts}.')
    require_kind_of_engine(best[0], having[best[0]], record.engine)
    return own, best[0], having[best[0]]
