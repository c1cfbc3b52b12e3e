"""The tables of the page on validation, from the examples, cases and tolerances that the tests use."""

import ast
import csv
import json
from collections import Counter
from typing import Any

from tests.tools.manual.markdown import ROOT, code, read, table
from tests.tools.manual.readings import equations

TESTS = ROOT / "tests"
PART_1065 = "tests/equations/test_published_1065.py::test_worked_example"
OLDER_PARTS = "tests/calculations/test_published.py::test_worked_example"
ANY_EXHAUST = "tests/calculations/part1065/test_masses.py::test_the_masses_of_any_exhaust_are_recovered"
ATOM_BALANCES = (
    ("Part 1065, raw, with random fuels and air, both lean and rich", 2e-4, ANY_EXHAUST),
    ("Part 1065, dilute, with the same fuels and air", 5e-3, ANY_EXHAUST),
    ("Part 86, dilute", 5e-3, "tests/calculations/test_part86.py::test_each_fuel_gives_its_true_masses"),
    ("Part 89, raw", 0.015, "tests/calculations/test_part89.py::test_raw_exhaust_gives_the_true_masses"),
    ("Part 89, dilute", 5e-3, "tests/calculations/test_part89.py::test_dry_bags_give_the_true_masses"),
    ("Part 90, raw", 4e-3, "tests/calculations/test_exhaust.py::test_raw_exhaust_gives_the_true_masses"),
    ("Part 90, dilute", 2e-3, "tests/calculations/test_exhaust.py::test_dilute_exhaust_gives_the_true_masses_and_fuel"),
)


def _json(name: str) -> Any:
    return json.loads(read(TESTS / name))


def _held_to(tolerance: float, test: str) -> str:
    """The page states no tolerance that its test does not have."""
    file, name = test.split("::")
    (function,) = (node for node in ast.parse(read(ROOT / file)).body if getattr(node, "name", "") == name)
    if tolerance not in (node.value for node in ast.walk(function) if isinstance(node, ast.Constant)):
        raise ValueError(f"{test} no longer has the tolerance {tolerance}.")
    return f"{100 * tolerance:g} %" if tolerance > 1e-6 else f"{tolerance:.0e} of the value".replace("e-0", "e-")


def _file(test: str) -> str:
    return code(test.partition("::")[0])


def published() -> str:
    newer = _json("equations/published-1065.json")
    older = _json("calculations/published-86-89.json")["vectors"]
    examples = Counter(example["status"] for example in newer)
    outputs = Counter(output["status"] for example in older for output in example["outputs"])
    rows = [
        (
            f"{len(newer)} examples and tables of Part 1065",
            examples.pop("reproduces"),
            f"{examples.pop('rounding_difference')}, within {_held_to(1.5e-3, PART_1065)}",
            f"{examples.pop('misprint')} misprinted, {examples.pop('unresolved')} unexplained",
            examples.pop("answer_not_read"),
            _file(PART_1065),
        ),
        (
            f"{outputs.total()} figures in {len(older)} examples and tables of Parts 86, 89 and 1066",
            outputs.pop("matches"),
            f"{outputs.pop('rounding')}, within {_held_to(1e-3, OLDER_PARTS)}",
            f"{outputs.pop('published_value_wrong')} misprinted, {outputs.pop('rule_inconsistent')} at odds with the "
            "rule's own formula",
            0,
            _file(OLDER_PARTS),
        ),
    ]
    if examples or outputs:
        raise ValueError(f"The page has no column for {[*examples, *outputs]}.")
    header = (
        "Printed in 40 CFR",
        "Equal to the last digit",
        "Equal but for rounding",
        "Different",
        "Printed answer not available",
        "Test",
    )
    return table(header, rows)


def certified() -> str:
    results = list(csv.DictReader(read(TESTS / "calculations/epa-certification/highway.csv").splitlines()))
    families = {result["engine_family"] for result in results}
    row = (
        f"{len(results)} results of {len(families)} heavy-duty highway families",
        "Each equals EPA's, to the decimals that EPA lists",
        "Each passes against the limit that EPA lists",
        code("tests/calculations/test_certified.py"),
    )
    return table(("Certified by EPA", "Result after deterioration", "Verdict", "Test"), [row])


def atom_balances() -> str:
    rows = ((what, _held_to(tolerance, test), _file(test)) for what, tolerance, test in ATOM_BALANCES)
    return table(("Method", "The results are this close to the true masses", "Test"), rows)


def other_evidence() -> str:
    cases = [json.loads(read(path)) for path in (TESTS / "cases").rglob("expected.json")]
    tolerances = [100 * case["tolerance"] for case in cases if case.get("results") or case.get("intervals")]
    formulas = "tests/equations/test_equations.py::test_the_printed_formula_is_the_arithmetic_that_runs"
    rows = [
        (
            f"Each of the {len(equations())} equations",
            "The example in its docstring",
            "Half a unit of the last digit",
            _file(formulas),
        ),
        (
            "The formula that a report prints for each equation",
            "The code that calculates it",
            _held_to(1e-9, formulas),
            _file(formulas),
        ),
        (
            f"{len(cases)} whole records, good and faulty",
            f"Their expected findings and, for {len(tolerances)} of them, results that were calculated separately",
            f"{min(tolerances):g} to {max(tolerances):g} %",
            code("tests/test_acceptance.py"),
        ),
        (
            "Each limit (under at least one part, if several share it)",
            "A record inside the limit and one outside it, made from a separate copy of the number",
            "Each gets the expected status",
            code("tests/checks/test_limits.py"),
        ),
        (
            "Reports signed by earlier releases",
            "Their recomputation by this one",
            "`verify` finds no difference",
            code("tests/verification/test_kept_reports.py"),
        ),
        (
            "A report with two signatures",
            "veraPDF (PDF/A-3b) and poppler's pdfsig",
            "Both accept it",
            code("tests/signing/test_signatures.py"),
        ),
    ]
    return table(("What is tested", "Compared with", "Agreement", "Test"), rows)
