"""The checks, and what no check covers."""

from collections import defaultdict
from collections.abc import Iterable

from compliance.base.wording import listed
from compliance.checking.discovery import installed_checks
from compliance.checking.model import Check
from compliance.parts import PROCEDURES
from compliance.rules.traits import Trait
from tests.tools.manual.markdown import code, paragraphs, table

# The heading that a check stands under, by the first word of its id.
HEADINGS = {
    "The record and its data": ("record", "lab", "data", "method", "carbon", "fuel"),
    "Engine maps": ("map",),
    "The cycle": ("cycle", "mode"),
    "Conditions and sampling": ("conditions", "sampling"),
    "Analyzers": ("analyzer",),
    "Instruments and the CVS": ("instrument", "cvs", "calibration", "maintenance"),
    "Standards and claims": ("engine", "standard", "claim", "deterioration", "averaging"),
    "Families": ("family",),
    "Audits": ("audit",),
}
KIND_WORDS = {
    "emission-test": "tests",
    "engine-map": "engine maps",
    "instrument-calibration": "instrument calibrations",
    "analyzer-check": "analyzer checks",
    "cfv-calibration": "CFV calibrations",
    "pdp-calibration": "PDP calibrations",
    "ssv-calibration": "SSV calibrations",
    "propane-check": "propane checks",
    "maintenance": "maintenance records",
    "family": "families",
    "audit": "audits",
}
TRAIT_WORDS = {
    Trait.PART_1065: "under Part 1065",
    Trait.FLOW_WEIGHTED: "under Parts 86 and 89",
    Trait.SPARK_IGNITION: "under Parts 90 and 91",
    Trait.CYCLE: "on a duty cycle",
    Trait.MODAL: "in discrete modes",
    Trait.TRANSIENT: "on a transient or ramped-modal cycle",
    Trait.REGRESSED: "with a cycle that is validated by regression",
    Trait.CVS: "with a CVS",
    Trait.RAW: "with raw sampling",
    Trait.PM: "with a PM sample",
}


def own_checks() -> list[Check]:
    """The product's checks, without those of a lab's package that may be installed beside it."""
    checks = (check for check in installed_checks().checks if check.run.__module__.startswith("checks."))
    return sorted(checks, key=lambda check: check.id)


def checks() -> str:
    heading_of = {word: heading for heading, words in HEADINGS.items() for word in words}
    rows: dict[str, list[tuple[str, ...]]] = {heading: [] for heading in HEADINGS}
    for check in own_checks():
        row = (code(check.id), check.summary, _describe_scope(check))
        rows.setdefault(heading_of.get(check.id.partition(".")[0], "Others"), []).append(row)
    header = ("Check", "What it requires", "Applies to")
    return paragraphs(*(f"### {heading}\n\n{table(header, rows[heading])}" for heading in rows))


def _capitalize(text: str) -> str:
    return text[0].upper() + text[1:]


def _name_kinds(kinds: Iterable[str]) -> str:
    return _capitalize(listed([KIND_WORDS.get(kind, code(kind)) for kind in sorted(kinds)], "and"))


def _describe_trait(trait: Trait) -> str:
    return TRAIT_WORDS.get(trait, f"with the trait {code(trait)}")


def _describe_scope(check: Check) -> str:
    scope = _name_kinds(check.kinds) if check.kinds else "All records"
    if check.when:
        scope += f" {_describe_trait(check.when)}"
    if check.unless:
        scope += f", except {_describe_trait(check.unless)}"
    return scope


def _group_by_parts(kind: str) -> dict[tuple[str, ...], list[str]]:
    """What is not checked in a kind of record, under the parts that leave it out."""
    parts_of: dict[str, set[str]] = defaultdict(set)
    for procedure in PROCEDURES:
        for requirement in filter(None, procedure.unchecked.get(kind, "").split("; ")):
            parts_of[requirement].add(procedure.part)
    requirements: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for requirement, parts in parts_of.items():
        requirements[tuple(sorted(parts, key=int))].append(requirement)
    return requirements


def not_checked() -> str:
    """Kinds of record share a list where the same parts leave the same things out of them."""
    kinds_of: dict[tuple[tuple[str, ...], tuple[str, ...]], list[str]] = defaultdict(list)
    for kind in dict.fromkeys(["emission-test", *(kind for procedure in PROCEDURES for kind in procedure.unchecked)]):
        for parts, requirements in _group_by_parts(kind).items():
            kinds_of[parts, tuple(requirements)].append(kind)
    lists = []
    for (parts, requirements), kinds in kinds_of.items():
        label = f"{_name_kinds(kinds)} under {'Part' if len(parts) == 1 else 'Parts'} {listed(parts, 'and')}"
        lists.append(f"**{label}**\n\n" + "\n".join(f"- {_capitalize(text)}." for text in requirements))
    return paragraphs(*lists)
