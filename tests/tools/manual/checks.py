"""The checks, and what no check covers."""

from collections import defaultdict

from compliance.checking import Check, installed_checks
from compliance.parts import PROCEDURES
from tests.tools.manual.markdown import code, paragraphs, table

# The heading that a check stands under, by the first word of its id.
SUBJECTS = {
    "The record and its data": ("record", "lab", "data", "method", "carbon"),
    "The cycle": ("cycle", "mode"),
    "Conditions and sampling": ("conditions", "sampling"),
    "Analyzers": ("analyzer",),
    "Instruments and the CVS": ("instrument", "cvs", "calibration", "maintenance"),
    "Standards and claims": ("engine", "standard", "claim", "deterioration", "averaging"),
    "Families": ("family",),
    "Audits": ("audit",),
}
PROFILE_WORDS = {
    "part-1065": "under Part 1065",
    "flow-weighted": "under Parts 86 and 89",
    "spark-ignition": "under Parts 90 and 91",
    "modal": "in modes",
    "transient": "in phases",
    "regressed": "judged by regression",
    "cvs": "with a CVS",
}


def own_checks() -> list[Check]:
    """Without those of a lab's package, which may be installed beside the product."""
    own = (one for one in installed_checks().checks if one.run.__module__.startswith("checks."))
    return sorted(own, key=lambda one: one.id)


def checks() -> str:
    subject_of = {word: subject for subject, words in SUBJECTS.items() for word in words}
    rows: dict[str, list[tuple[str, ...]]] = {subject: [] for subject in SUBJECTS}
    for one in own_checks():
        row = (code(one.id), one.summary, _scope(one))
        rows.setdefault(subject_of.get(one.id.partition(".")[0], "Others"), []).append(row)
    header = ("Check", "Judges that", "Records")
    return paragraphs(*(f"### {subject}\n\n{table(header, rows[subject])}" for subject in rows))


def _scope(one: Check) -> str:
    when, unless = (PROFILE_WORDS.get(word, word) for word in (one.when, one.unless))
    return "; ".join(filter(None, [", ".join(one.kinds) or "all", when, unless and f"not {unless}"]))


def not_checked() -> str:
    """What the same parts leave out of the same kinds of record shares a row."""
    kinds: dict[tuple[str, str], list[str]] = defaultdict(list)
    for kind in dict.fromkeys(["emission-test", *(kind for one in PROCEDURES for kind in one.unchecked)]):
        parts: dict[str, dict[str, None]] = defaultdict(dict)
        for one in PROCEDURES:
            for matter in filter(None, one.unchecked.get(kind, "").split("; ")):
                parts[matter][one.part] = None
        matters: dict[str, list[str]] = defaultdict(list)
        for matter, having in parts.items():
            matters[", ".join(having)].append(matter)
        for label, shared in matters.items():
            kinds[label, "; ".join(shared)].append(kind)
    rows = [(", ".join(kinds[label, text]), label, text[0].upper() + text[1:]) for label, text in kinds]
    return table(("Kind", "Parts", "Not checked"), rows)
