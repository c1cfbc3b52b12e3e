"""Finding the installed checks. Whatever keeps one from running is an error in every evaluation."""

import pkgutil
from collections.abc import Callable, Iterable, Iterator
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

PRODUCT = "engine-compliance"
BUILT_IN = "checks"
ENTRY_POINT_GROUP = "compliance.checks"
LOAD_FAILURE = "check.load"


@dataclass
class _Provider:
    """An entry point, with the checks that it gave and the failures in loading them."""

    entry: EntryPoint
    package: str
    """The name and version of its distribution. It is empty for the product itself."""
    checks: list[Check] = field(default_factory=list)
    failures: list[Finding] = field(default_factory=list)

    def load(self) -> None:
        if self.package and self.entry.value.replace(":", ".").partition(".")[0].strip() == BUILT_IN:
            self.refuse(f'"{BUILT_IN}" is the name of the built-in ones. Rename it, and install {PRODUCT} again')
            return
        self.checks += self._find_checks(self.entry.value, self.entry.load)

    def refuse(self, problem: str, module: str = "") -> None:
        self.failures.append(_make_load_failure(module or self.entry.value, self.package, problem))

    def _find_checks(self, name: str, load: Callable[[], object]) -> Iterator[Check]:
        try:
            loaded = load()
            if not isinstance(loaded, Check | ModuleType):
                raise TypeError("it is neither a check nor a module")
        except plugins.CRASHES as error:
            self.refuse(without_paths(repr(error)), name)
            return
        if isinstance(loaded, Check):
            yield loaded
            return
        yield from [member for member in vars(loaded).values() if isinstance(member, Check)]
        for module in pkgutil.iter_modules(getattr(loaded, "__path__", []), f"{loaded.__name__}."):
            if not module.name.endswith(".__main__"):
                yield from self._find_checks(module.name, partial(import_module, module.name))


@cache
def installed_checks() -> Registry:
    """All installed checks, in the order in which they run: the built-in ones by id, then each package's by id.

    An entry point names a check, a module of checks or a package of such modules.
    """
    providers = [_Provider(entry, _name_package(entry)) for entry in entry_points(group=ENTRY_POINT_GROUP)]
    providers.sort(key=lambda provider: (provider.package, provider.entry.name))
    if problem := _find_installation_problem(providers):
        return Registry((), (_make_load_failure(BUILT_IN, "", problem),))
    # By identity, because a module may import a check that another defines.
    accepted: dict[int, Check] = {}
    for provider in providers:
        provider.load()
        defines_a_check = False
        for check in provider.checks:
            if id(check) in accepted:
                defines_a_check |= bool(accepted[id(check)].package)
            elif problem := _find_id_problem(check, provider.package, accepted.values()):
                provider.refuse(problem)
            else:
                accepted[id(check)] = replace(check, package=provider.package)
                defines_a_check = True
        if provider.package and not provider.failures and not defines_a_check:
            provider.refuse("it defines no check")
    failures = dict.fromkeys(failure for provider in providers for failure in provider.failures)
    return Registry(tuple(sorted(accepted.values(), key=lambda check: (check.package, check.id))), tuple(failures))


def _name_package(entry: EntryPoint) -> str:
    metadata = entry.dist.metadata if entry.dist else None
    return f"{metadata['Name']} {metadata['Version']}" if metadata and metadata["Name"] != PRODUCT else ""


def _find_installation_problem(providers: list[_Provider]) -> str:
    """Say why the built-in checks cannot be loaded, or return ""."""
    if not any(provider.entry.value == BUILT_IN and not provider.package for provider in providers):
        return f"{PRODUCT} is not installed, or not whole. Install it again with pip"
    # Python looks for `checks` beside the running script first, and under -m in the current folder.
    if spec := find_spec(BUILT_IN):
        for place in spec.submodule_search_locations or [spec.origin or ""]:
            if Path(place).resolve() != (Path(__file__).parents[2] / BUILT_IN).resolve():
                return f"Python takes {place} for the built-in ones. Rename that, or use the `compliance` command"
    return ""


def _find_id_problem(check: Check, package: str, accepted: Iterable[Check]) -> str:
    """Say why a check may not have its id, or return "". `verify` knows a package's checks by their ids alone."""
    for earlier in accepted:
        if earlier.id == check.id and earlier.package != package:
            owner = f"a check of {earlier.package}" if earlier.package else "a built-in check"
            return f'"{check.id}" is already the id of {owner}. Give it another'
    if check.id in ("", LOAD_FAILURE):
        return f'a check cannot have the id "{check.id}". Give it another'
    return ""


def _make_load_failure(module: str, package: str, problem: str) -> Finding:
    source = f"{module}, of the package {package}," if package else module
    failure = fault(LOAD_FAILURE, module, f"The checks in {source} could not be loaded: {problem}.")
    action = "Correct that package, or uninstall it." if package else failure.action
    return replace(failure, citation=plugins.cited("", package), action=action, check=LOAD_FAILURE)
