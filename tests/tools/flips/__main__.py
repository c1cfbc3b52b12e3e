"""Negates each comparison of the checks in turn, and lists those for which no test fails. It needs fork."""

import argparse
import os
import sys
from importlib import import_module
from pathlib import Path

import pytest

from tests.tools.flips.hunt import Hunt
from tests.tools.flips.importing import WiringFinder
from tests.tools.flips.switchboard import AT_THE_BOUNDARY, NEGATED, Switchboard

ROOT = Path(__file__).parents[3]
MODULES = [
    *sorted(f"checks.{path.parent.name}.{path.stem}" for path in (ROOT / "checks").glob("*/[!_]*.py")),
    "compliance.findings.compare",
    "compliance.findings.limit",
]
TESTS = [
    "tests/checks",
    "tests/checking",
    "tests/instruments",
    "tests/lab",
    "tests/calculations",
    "tests/tables/test_mappings.py",
    "tests/tables/test_runs.py",
]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tests.tools.flips", description=__doc__)
    parser.add_argument("modules", nargs="*", metavar="MODULE", default=MODULES, help="such as checks.data.dropouts")
    parser.add_argument("--tests", nargs="+", metavar="PATH", default=TESTS, help=f"default: {' '.join(TESTS)}")
    parser.add_argument("--most", type=int, metavar="N", help="give a flip up as a survivor after N tests")
    parser.add_argument("--boundaries", action="store_true", help="also list what survives < for <=, and the like")
    parser.add_argument("--verbose", action="store_true", help="name the test that fails for each flip")
    return parser.parse_args()


def main() -> int:
    arguments, board = parse_arguments(), Switchboard()
    modules = [name.removesuffix(".py").replace(os.sep, ".") for name in arguments.modules]
    sys.meta_path.insert(0, WiringFinder(board, modules))
    for name in modules:
        import_module(name)
    negations, boundaries = board.flips(NEGATED), board.flips(AT_THE_BOUNDARY) if arguments.boundaries else []
    hunt = Hunt(board, [*negations, *boundaries], arguments.most)
    options = [*["-q"] * (not arguments.verbose), "--tb=no", "-o", "tmp_path_retention_policy=failed"]
    status = pytest.main([*options, *arguments.tests], plugins=[hunt])
    survivors = sum(flip.negates for flip in hunt.survivors)
    print(f"Negated: {survivors} of {len(negations)} survive.")
    if boundaries:
        print(f"Moved at the boundary: {len(hunt.survivors) - survivors} of {len(boundaries)} survive.")
    return int(status or bool(survivors) or not negations)


if __name__ == "__main__":
    sys.exit(main())
