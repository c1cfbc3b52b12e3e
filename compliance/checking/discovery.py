"""Finding the installed checks. Whatever keeps one from running is an error in every evaluation."""

import pkgutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, partial
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from compliance.base.errors import without_paths
from compliance.checking import plugins
from compliance.checking.model import Check, Registry, fault
from compliance.findings import Finding
from compliance.records.kinds import AUDIT, KINDS

PRODUCT = "engine-compliance"
BUILT_IN = "checks"
ENTRY_POINT_GROUP = "compliance.checks"
LOAD_FAILURE = "check.load"
KNOWN_KINDS = (*KINDS, AUDIT)


@dataclass
class _Provider:
    """An entry point, and what it gives. `package` is empty for the product itself."""

    entry: EntryPoint
    package: str
    checks: list[Check] = field(default_factory=list)
    failures: list[Finding] = field(default_factory=list)

    def load(self) -> None:
        if self.package and self.entry.value.replace(":", ".").partition(".")[0].strip() == BUILT_IN:
            self.refuse(f'"{BUILT_IN}" is the name of the built-in ones. Rename it, and install {PRODUCT} again')
            return
        self.checks += self._checks_in(self.entry.value, self.entry.load)

    def refuse(self, problem: str, module: str = "") -> None:
        self.failures.append(_failure(module or self.entry.value, self.package, problem))

    def _checks_in(self, name: str, load: Callable[[], object]) -> Iterator[Check]:
        try:
            found = load()
            if not isinstance(found, Check | ModuleType):
                raise TypeError("it is neither a check nor a module")
        except plugins.CRASHES as error:
            self.refuse(without_paths(repr(error)), name)
            return
        members = list(vars(found).values()) if isinstance(found, ModuleType) else [found]
        yield from (member for member in members if isinstance(member, Check))
        for module in pkgutil.iter_modules(getattr(found, "__path__", []), f"{getattr(found, '__name__', '')}."):
            if not module.name.endswith(".__main__"):
                yield from self._checks_in(module.name, partial(import_module, module.name))


@cache
def installed_checks() -> Registry:
    """All installed checks, in the order in which they run: the built-in ones by id, then each package's by id.

    An entry point names a check, a module of checks or a package of such modules.
    """
    found = (_Provider(entry, _package_of(entry)) for entry in entry_points(group=ENTRY_POINT_GROUP))
    providers = sorted(found, key=lambda one: (one.package, one.entry.name))
    if problem := _why_no_built_in_checks(providers):
        return Registry((), (_failure(BUILT_IN, "", problem),))
    checks: dict[int, Check] = {}
    for provider in providers:
        with plugins.printing_aside():
            provider.load()
        for one in provider.checks:
            if id(one) not in checks:
                owners = {other.package for other in checks.values() if other.id == one.id} - {provider.package}
                if problem := _why_refused(one, owners):
                    provider.refuse(problem)
                else:
                    checks[id(one)] = replace(one, package=provider.package)
        # A lab's module may import built-in checks, to build on them; those are not its own.
        if provider.package and not provider.failures and not any(checks[id(one)].package for one in provider.checks):
            provider.refuse("it defines no check")
    ordered = sorted(checks.values(), key=lambda check: (check.package, check.id))
    return Registry(tuple(ordered), tuple(dict.fromkeys(f for one in providers for f in one.failures)))


def _package_of(entry: EntryPoint) -> str:
    about = entry.dist.metadata if entry.dist else None
    return f"{about['Name']} {about['Version']}" if about and about["Name"] != PRODUCT else ""


def _why_no_built_in_checks(providers: list[_Provider]) -> str:
    """Python looks for `checks` beside the running script first, and under -m in the current folder."""
    if not any(one.entry.value == BUILT_IN and not one.package for one in providers):
        return f"{PRODUCT} is not installed, or not whole. Install it again with pip"
    spec, ours = find_spec(BUILT_IN), Path(__file__).parents[2] / BUILT_IN
    for place in (spec.submodule_search_locations or [spec.origin or ""]) if spec else ():
        if Path(place).resolve() != ours.resolve():
            return f"Python takes {place} for the built-in ones. Rename that, or use the `compliance` command"
    return ""


def _why_refused(one: Check, other_owners: set[str]) -> str:
    """`verify` knows a package's checks by their ids alone, and a check of a misspelt kind would never run."""
    for package in other_owners:
        owner = f"a check of {package}" if package else "a built-in check"
        return f'"{one.id}" is already the id of {owner}. Give it another'
    if one.id in ("", LOAD_FAILURE):
        return f'a check cannot have the id "{one.id}". Give it another'
    if unknown := [kind for kind in one.kinds if kind not in KNOWN_KINDS]:
        return f"{one.id} is for {unknown[0]!r}, which is no kind of record. Use one of: {', '.join(KNOWN_KINDS)}"
    return ""


def _failure(name: str, package: str, problem: str) -> Finding:
    source = f"{name}, of the package {package}," if package else name
    failure = fault(LOAD_FAILURE, name, f"The checks in {source} could not be loaded: {problem}.")
    action = "Correct that package, or uninstall it." if package else failure.action
    return replace(failure, citation=plugins.cited("", package), action=action, check=LOAD_FAILURE)
