"""Keeping a name that has moved in the module where a release had it."""

import sys
from importlib import import_module
from typing import Any


def still_offers(module: str, names: str, *, now_in: str) -> None:
    """They are fetched only when asked for, so that the new home may import the old one."""
    namespace = vars(sys.modules[module])
    others = namespace.get("__getattr__")

    def fetch(name: str) -> Any:
        if name in names.split():
            return getattr(import_module(now_in), name)
        if others:
            return others(name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    namespace["__getattr__"] = fetch
