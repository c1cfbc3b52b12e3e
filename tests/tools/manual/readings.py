"""How the code reads the rules, and what it knows to be unconfirmed."""

import pkgutil
from collections import defaultdict
from collections.abc import Iterator
from importlib import import_module
from itertools import takewhile

import compliance.equations
from compliance.equations.equation import BY_PART, Confidence, Equation, Printed
from compliance.parts import PROCEDURES
from tests.tools.manual.limits import cited
from tests.tools.manual.markdown import code, paragraphs, table

TODAYS, TWINS = "Part 1065 and its standard-setting parts", "Parts 90 and 91"
GROUPS = (TODAYS, "Part 86", "Part 89", TWINS)
MOST_KEYS_NAMED = 3


def equations() -> list[Equation[...]]:
    names = pkgutil.iter_modules(compliance.equations.__path__, "compliance.equations.")
    members = (member for module in names for member in vars(import_module(module.name)).values())
    return list(dict.fromkeys(member for member in members if isinstance(member, Equation)))


def _group(part: str) -> str:
    return {"86": "Part 86", "89": "Part 89", "90": TWINS, "91": TWINS, "": TWINS}.get(part, TODAYS)


def _printings() -> Iterator[tuple[str, Equation[...], Printed]]:
    for equation in (equation for equation in equations() if equation.citation != BY_PART):
        part = equation.citation.partition(".")[0]
        # Where the part that it cites says its own of an equation, the equation's words are for those that borrow it.
        borrowed = any(procedure.part == part and equation in procedure.citations.equations for procedure in PROCEDURES)
        own = Printed(equation.citation, equation.confidence, equation.reading)
        if not (borrowed and _group(part) == TODAYS):
            yield TWINS if borrowed else _group(part), equation, own
    for procedure in PROCEDURES:
        for equation, printed in procedure.citations.equations.items():
            yield _group(procedure.part), equation, printed


def _rows(group: str, recalled: bool) -> list[tuple[str, str]]:
    citations: dict[str, set[str]] = defaultdict(set)
    for of, equation, printed in _printings():
        if of == group and (printed.confidence is Confidence.RECALLED) == recalled and (recalled or printed.reading):
            said = printed.reading or f"The form of the equation {code(equation.function.__name__)} is recalled."
            citations[said].add(printed.citation)
    return sorted(("; ".join(sorted(filter(None, cites))), said) for said, cites in citations.items())


def _notes(group: str) -> list[tuple[str, str]]:
    of_group = (procedure for procedure in PROCEDURES if _group(procedure.part) == group)
    notes = (
        (f"Part {procedure.part}", note)
        for procedure in of_group
        for note in (*procedure.citations.notes.values(), *procedure.citations.borrowed.values())
    )
    return list(dict.fromkeys(notes))


def readings() -> str:
    header = ("Paragraph", "How the product reads it")
    return paragraphs(*(f"### {group}\n\n{table(header, [*_rows(group, False), *_notes(group)])}" for group in GROUPS))


def recalled_equations() -> str:
    return table(("Paragraph", "What is recalled"), (row for group in GROUPS for row in _rows(group, True)))


def unconfirmed_limits() -> str:
    keys: dict[tuple[str, str, str], dict[str, None]] = defaultdict(dict)
    for procedure in PROCEDURES:
        for name, limit in procedure.limits.items():
            if not limit.confirmed:
                keys[procedure.part, cited(limit.citation), name.partition(".")[0]][limit.key] = None
    rows = [
        (part, citation or "No paragraph is cited", _summarized([*named]))
        for (part, citation, _), named in keys.items()
    ]
    return table(("Part", "Source", "Keys of the limits"), rows)


def _summarized(keys: list[str]) -> str:
    if len(keys) <= MOST_KEYS_NAMED:
        return code(*keys)
    shared = takewhile(lambda words: len(set(words)) == 1, zip(*(key.split(".") for key in keys), strict=False))
    return f"{len(keys)} keys that begin with {code('.'.join(words[0] for words in shared))}"
