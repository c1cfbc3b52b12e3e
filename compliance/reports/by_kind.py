"""Finding the template, the view and the charts of a kind of record. Each is a file that is named after the kind."""

from importlib import import_module
from importlib.util import find_spec
from types import ModuleType


def file_stem(kind: str) -> str:
    return kind.replace("-", "_")


def find_module(package: str, kind: str) -> ModuleType | None:
    """The package's module for this kind of record, if it has one."""
    name = f"{package}.{file_stem(kind)}"
    return import_module(name) if find_spec(name) else None
