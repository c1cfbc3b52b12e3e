"""What is imported is declared, and what is declared is pinned."""

import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import grimp
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
FOR_USERS = [
    *PROJECT["dependencies"],
    *(requirement for name in EXTRAS.keys() - {"dev"} for requirement in EXTRAS[name]),
]


def test_each_package_that_is_imported_is_declared_with_a_lower_bound():
    graph = grimp.build_graph("compliance", "checks", include_external_packages=True, cache_dir=None)
    imported = {name for name in graph.modules if graph.is_module_squashed(name)} - sys.stdlib_module_names
    distributions = packages_distributions()
    bounded = {
        canonicalize_name(requirement.name)
        for requirement in map(Requirement, FOR_USERS)
        if ">=" in str(requirement.specifier)
    }
    assert {canonicalize_name(distributions[name][0]) for name in imported} == bounded


def test_the_pins_are_plain_versions_that_meet_the_bounds():
    lines = (ROOT / "constraints.txt").read_text(encoding="utf-8").splitlines()
    pairs = (line.split("==") for line in lines if not line.startswith("#"))
    pins = {canonicalize_name(name, validate=True): version for name, version in pairs}
    for requirement in map(Requirement, (*FOR_USERS, *EXTRAS["dev"])):
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier
