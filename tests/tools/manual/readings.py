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
    members = (one for module in names for one in vars(import_module(module.name)).values())
    return list(dict.fromkeys(one for one in members if isinstance(one, Equation)))


def _group(part: str) -> str:
    return {"86": "Part 86", "89": "Part 89", "90": TWINS, "91": TWINS, "": TWINS}.get(part, TODAYS)


def _printings() -> Iterator[tuple[str, Equation[...], Printed]]:
    for equation in (equation for equation in equations() if equation.citation != BY_PART):
        part = equation.citation.partition(".")[0]
        # Where the part that it cites says its own of an equation, the equation's words are for those that borrow it.
        borrowed = any(one.part == part and equation in one.citations.equations for one in PROCEDURES)
        own = Printed(equation.citation, equation.confidence, equation.reading)
        if not (borrowed and _group(part) == TODAYS):
            yield TWINS if borrowed else _group(part), equation, own
    for one in PROCEDURES:
        for equation, printed in one.citations.equations.items():
            yield _group(one.part), equation, printed


def _rows(group: str, recalled: bool) -> list[tuple[str, str]]:
    citations: dict[str, set[str]] = defaultdict(set)
    for of, equation, printed in _printings():
        if of == group and (printed.confidence is Confidence.RECALLED) == recalled and (recalled or printed.reading):
            said = printed.reading or f"The form of {code(equation.function.__name__)} is recalled."
            citations[said].add(printed.citation)
    return sorted(("; ".join(sorted(filter(None, cites))), said) for said, cites in citations.items())


def _notes(group: str) -> list[tuple[str, str]]:
    of_group = (one for one in PROCEDURES if _group(one.part) == group)
    notes = (
        (f"Part {one.part}", note)
        for one in of_group
        for note in (*one.citations.notes.values(), *one.citations.borrowed.values())
    )
    return list(dict.fromkeys(notes))


def readings() -> str:
    header = ("Where", "Reading")
    return paragraphs(*(f"### {one}\n\n{table(header, [*_rows(one, False), *_notes(one)])}" for one in GROUPS))


def recalled_equations() -> str:
    return table(("Where", "What is recalled"), (row for group in GROUPS for row in _rows(group, True)))


def unconfirmed_limits() -> str:
    keys: dict[tuple[str, str, str], dict[str, None]] = defaultdict(dict)
    for one in PROCEDURES:
        for name, limit in one.limits.items():
            if not limit.confirmed:
                keys[one.part, cited(limit.citation), name.partition(".")[0]][limit.key] = None
    rows = [(part, citation, _summarized([*named])) for (part, citation, _), named in keys.items()]
    return table(("Part", "Citation", "Keys"), rows)


def _summarized(keys: list[str]) -> str:
    if len(keys) <= MOST_KEYS_NAMED:
        return code(*keys)
    shared = takewhile(lambda words: len(set(words)) == 1, zip(*(key.split(".") for key in keys), strict=False))
    return f"{len(keys)} under {code('.'.join(words[0] for words in shared))}"
