"""Part 90's engine classes, standards (90.103) and assigned deterioration factors (90.104(g))."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal

from compliance.calculations.standards.family_limits import family_limits, superseded_by, with_family_limits
from compliance.equations.results import round_decimal
from compliance.findings.limit import at_most
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.units import BRAKE_SPECIFIC
from compliance.quantities.values import Need, Value, ruled
from compliance.records.engine import Engine
from compliance.records.kinds.emission_test import EmissionTest
from compliance.rules.standards import Classification, Standard

CLASSIFIED_BY = (
    "model_year",
    "displacement",
    "handheld",
    "rated_power",
    "strokes",
    "phase",
    "small_volume",
    "annual_production",
    "snowthrower",
    "winter_only",
    "nmhc_option",
)
FIRST_MODEL_YEAR = 1997
MOST_POWER = 19

# Each class with the whole cubic centimetres at which it begins.
NONHANDHELD_CLASSES = (("II", 225), ("I", 100), ("I-B", 66), ("I-A", 0))
HANDHELD_CLASSES = (("V", 50), ("IV", 20), ("III", 0))
SIX_MODE_CLASSES = ("I", "I-B", "II")

# Standards are text, because their decimals decide the rounding.
PHASE_1 = {
    "I": {"hc_nox": "16.1", "co": "519"},
    "II": {"hc_nox": "13.4", "co": "519"},
    "III": {"hc": "295", "nox": "5.36", "co": "805"},
    "IV": {"hc": "241", "nox": "5.36", "co": "805"},
    "V": {"hc": "161", "nox": "5.36", "co": "603"},
}
# The first model year, then one value a year; the last holds for later years.
PHASE_2 = {
    "I-A": (2001, {"hc_nox": "50", "co": "610"}),
    "I-B": (2001, {"hc_nox": "40", "nmhc_nox": "37", "co": "610"}),
    "I": (2003, {"hc_nox": "16.1", "nmhc_nox": "14.8", "co": "610"}),
    "II": (2001, {"hc_nox": "18.0 16.6 15.0 13.6 12.1", "nmhc_nox": "16.7 15.3 14.0 12.7 11.3", "co": "610"}),
    "III": (2002, {"hc_nox": "238 175 113 50", "co": "805"}),
    "IV": (2002, {"hc_nox": "196 148 99 50", "co": "805"}),
    "V": (2004, {"hc_nox": "143 119 96 72", "co": "603"}),
}
# In these years a Class I family is in Phase 2 if it was first built from 1 August 2003, or built from 1 August 2007.
CLASS_I_TRANSITION = range(2004, 2008)
SMALL_VOLUME_PHASE_2 = {"I": 2010, "II": 2010, "III": 2008, "IV": 2008, "V": 2010}
SIDE_VALVE_CLASS_II = {"hc_nox": "24.0", "nmhc_nox": "22.0"}
SIDE_VALVE_FROM = 2010
SIDE_VALVE_MOST_PRODUCTION = 1000
FAMILY_LIMIT_CAPS = {"I-A": 94, "I-B": 50, "I": 32.2, "II": 26.8, "III": 336, "IV": 275, "V": 186}
PART_1054_FROM = {"I-A": 2012, "I-B": 2012, "I": 2012, "II": 2011, "III": 2010, "IV": 2010, "V": 2010}

LEAST_LIVES = {"I-B": 125, "I": 125, "II": 250}
# F of 90.104(g)(4).
CATALYST_RETAINS = {"hc": 0.8, "nmhc": 0.8, "co": 0.8, "nox": 0.0}
ASSIGNED_CO = 1.1
ASSIGNED_BY_VALVES = {"I": {"side": 2.1, "overhead": 1.5}, "II": {"side": 1.6, "overhead": 1.4}}
ASSIGNED_BY_STROKES = {2: 1.1, 4: 1.5}

_WHICH_PHASE = Need(
    "phase",
    "A Class I engine of this model year may be in Phase 1 or Phase 2, and the outcome differs.",
    "State the phase: 2 if the family was first built from 1 August 2003, or the engine from 1 August 2007.",
    "[engine]\nphase = 2",
)


def tabulate_standards() -> Iterator[tuple[str, str]]:
    def text(limits: Mapping[str, str]) -> str:
        return "; ".join(f"{RESULT_LABELS[gas]} {row.replace(' ', ', ')}" for gas, row in limits.items())

    for name, limits in PHASE_1.items():
        yield f"Phase 1 Class {name}, 90.103(a)", text(limits)
    for name, (first_year, limits) in PHASE_2.items():
        yield f"Phase 2 Class {name}, by year from {first_year}", text(limits)
    yield f"Class II side-valve, few built, from {SIDE_VALVE_FROM}", text(SIDE_VALVE_CLASS_II)
    caps = ", ".join(f"{name} {cap}" for name, cap in FAMILY_LIMIT_CAPS.items())
    yield "Highest Phase 2 family limit, 90.203(f)", f"HC+NOx by class: {caps}"


def classify(test: EmissionTest, mapped_power: float | None = None) -> Classification:
    engine = test.engine
    needs = tuple(_list_unknowns(engine))
    if needs or engine.model_year is None or engine.displacement is None:
        return _leave_unclassified(test, needs)
    year = engine.model_year
    handheld = bool(engine.handheld or (engine.snowthrower and engine.strokes == 2))
    whole_cc = round_decimal(engine.displacement.value, 0)
    name = next(name for name, start in (HANDHELD_CLASSES if handheld else NONHANDHELD_CLASSES) if whole_cc >= start)
    phases = _find_phases(engine, name, year)
    if not phases:
        problem = f"Phase {engine.phase} is not open to a Class {name} engine of model year {year}."
        action = "Correct the phase; or, for a small-volume family that may stay in Phase 1, say so."
        return _leave_unclassified(test, (Need("phase", problem, action, "[engine]\nsmall_volume = true"),))
    # Phase 1 had no Classes I-A and I-B; that its Class I covered them is recalled, not confirmed.
    doubt = ""
    if name not in PHASE_1 and phases != (2,):
        name = "I"
        doubt = "That Phase 1 puts so small an engine in this class is unconfirmed."
    standards = [standard for phase in phases for standard in _list_standards(test, name, phase, year)]
    standards = [
        replace(standard, doubt=doubt, question=_WHICH_PHASE if len(phases) > 1 else None) for standard in standards
    ]
    averaged = [
        standard for standard in standards if standard.deteriorated and standard.pollutant in ("hc_nox", "nmhc_nox")
    ]
    families = family_limits(test, "90.3, 90.104(e)", deteriorated=2 in phases)
    cap = at_most("standard.family_limit", "", FAMILY_LIMIT_CAPS[name], BRAKE_SPECIFIC, "90.203(f)")
    phase_text = f"Phase {' or '.join(map(str, phases))}"
    return Classification(
        label=f"Class {name}, {phase_text}",
        cycles=("A", "B") if name in SIX_MODE_CLASSES else ("C",),
        weighting=phase_text,
        tolerances="governed" if engine.governed and phases == (2,) and name in SIX_MODE_CLASSES else "usual",
        standards=with_family_limits(standards, families, averaged, "Phase 2 HC+NOx"),
        needs=tuple(_object_to_options(test, name, phases)),
        assigned_factors=_assigned_factors(engine, name),
        least_life=LEAST_LIVES.get(name, 50),
        catalyst_retains=CATALYST_RETAINS,
        family_limit_caps={"hc_nox": cap} if phases == (2,) else {},
        superseded=superseded_by("1054", year) if year >= PART_1054_FROM[name] else None,
        notes=("The engine is declared winter-only, so only CO is judged (90.103(a)(5)).",)
        if engine.winter_only
        else (),
    )


def _list_unknowns(engine: Engine) -> Iterator[Need]:
    if engine.model_year is None:
        yield Need.key("engine", "model_year", "…")
    if engine.displacement is None:
        yield Need.key("engine", "displacement", '"… cc"')
    if engine.handheld is None:
        yield Need.key("engine", "handheld", "… # true or false")
    outside = {
        f"has no standards before model year {FIRST_MODEL_YEAR}": (engine.model_year or 9999) < FIRST_MODEL_YEAR,
        "covers spark-ignition engines only": engine.ignition == "compression",
        f"covers engines up to {MOST_POWER} kW": bool(engine.rated_power and engine.rated_power.value > MOST_POWER),
    }
    for reason, applies in outside.items():
        if applies:
            yield Need("engine", f"Part 90 {reason}.", "Check the engine's data, and the procedure.")


def _leave_unclassified(test: EmissionTest, needs: tuple[Need, ...]) -> Classification:
    phase = test.engine.phase
    return Classification(
        weighting=f"Phase {phase}" if phase else None,
        standards=tuple(family_limits(test, "90.3", deteriorated=phase != 1)),
        needs=needs,
    )


def _find_phases(engine: Engine, name: str, year: int) -> tuple[int, ...]:
    """The phases that the engine can be in; none if the record states one that it cannot."""
    open_to_phase_2 = year >= PHASE_2[name][0]
    in_transition = name == "I" and year in CLASS_I_TRANSITION
    bound_to_phase_2 = year >= CLASS_I_TRANSITION.stop if name == "I" else open_to_phase_2
    if engine.phase == 2:
        return (2,) if open_to_phase_2 else ()
    if engine.phase == 1:
        excused = engine.small_volume and year < SMALL_VOLUME_PHASE_2.get(name, 0)
        return (1,) if excused or not bound_to_phase_2 else ()
    if bound_to_phase_2 or (in_transition and engine.nmhc_option):
        return (2,)
    return (1, 2) if in_transition else (1,)


def _takes_nmhc_option(test: EmissionTest, name: str) -> bool:
    natural_gas = (test.fuel.type or "").lower().replace(" ", "-") in ("natural-gas", "cng", "lng")
    return test.engine.nmhc_option and natural_gas and "nmhc_nox" in PHASE_2[name][1]


def _object_to_options(test: EmissionTest, name: str, phases: tuple[int, ...]) -> Iterator[Need]:
    if test.engine.nmhc_option and not (phases == (2,) and _takes_nmhc_option(test, name)):
        problem = 'The NMHC+NOx option is for Phase 2 engines of Classes I, I-B and II with fuel type "natural-gas".'
        yield Need("nmhc_option", problem, "Remove nmhc_option, or correct the fuel's type.")


def _list_standards(test: EmissionTest, name: str, phase: int, year: int) -> Iterator[Standard]:
    engine, citation = test.engine, "90.103(a)"
    if phase == 1:
        limits = PHASE_1[name]
    else:
        first_year, by_year = PHASE_2[name]
        unused = "hc_nox" if _takes_nmhc_option(test, name) else "nmhc_nox"
        limits = {gas: row.split()[: year - first_year + 1][-1] for gas, row in by_year.items() if gas != unused}
        few_built = engine.annual_production is not None and engine.annual_production <= SIDE_VALVE_MOST_PRODUCTION
        if name == "II" and engine.valves == "side" and few_built and year >= SIDE_VALVE_FROM:
            limits = {gas: SIDE_VALVE_CLASS_II.get(gas, limit) for gas, limit in limits.items()}
            citation = "90.103(a), (a)(8)"
    for pollutant, limit in limits.items():
        if pollutant == "co" or not engine.winter_only:
            basis = f"Class {name} Phase {phase} standard"
            yield Standard(pollutant, Decimal(limit), basis, citation, deteriorated=phase == 2)


def _assigned_factors(engine: Engine, name: str) -> Mapping[str, Value]:
    """The factors of 90.104(g) Tables 1 and 2, before any allowance for a catalyst."""
    need: Need | None = None
    factor: float | None = None
    if not engine.small_volume or name in ("I-A", "I-B"):
        problem = "Assigned factors are for small-volume makers and families, and not for Classes I-A and I-B."
        need = Need("deterioration", problem, "Give the measured factor, or declare [engine] small_volume = true.")
    elif name in ASSIGNED_BY_VALVES:
        factor = ASSIGNED_BY_VALVES[name].get(engine.valves or "")
    else:
        factor = ASSIGNED_BY_STROKES.get(engine.strokes or 0)
    co = Value.absent("assigned factor", "", need) if need else ruled("assigned factor", ASSIGNED_CO)
    if factor is None:
        key, example = ("valves", '"…" # side or overhead') if name in ASSIGNED_BY_VALVES else ("strokes", "…")
        combined = Value.absent("assigned factor", "", need or Need.key("engine", key, example))
    else:
        combined = ruled("assigned factor", factor)
    return {"hc_nox": combined, "nmhc_nox": combined, "co": co}
