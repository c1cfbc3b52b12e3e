"""The kinds of record. Each module of this package holds the model of one kind, and is found by itself.

A model states its `kind`, its `title` and its `groups`. Every list of kinds is derived from those.
"""

from collections.abc import Mapping
from importlib import import_module
from pkgutil import iter_modules
from typing import Any, get_args

from compliance.records.base import Group, Record
from compliance.records.calibration import FlowCalibration
from compliance.records.words import match_known_word, normalize_word

LAB = "lab"
PROFILE = "profile"
AUDIT = "audit"
TEST = "emission-test"
MAP = "engine-map"
FAMILY = "family"
MAINTENANCE = "maintenance"


def _find_models() -> dict[str, type[Record]]:
    models: dict[str, type[Record]] = {}
    for module in iter_modules(__path__, f"{__name__}."):
        for model in vars(import_module(module.name)).values():
            if isinstance(model, type) and issubclass(model, Record) and model.__module__ == module.name:
                (kind,) = get_args(model.model_fields["kind"].annotation)
                if models.setdefault(kind, model) is not model:
                    raise ValueError(f'Both {models[kind].__module__} and {module.name} declare the kind "{kind}".')
    return models


KINDS: Mapping[str, type[Record]] = _find_models()
KIND_TITLES: Mapping[str, str] = {**{kind: model.title for kind, model in KINDS.items()}, AUDIT: "Audit"}
# What pages call each kind. Reports keep their titles, since `verify` compares them.
KIND_NAMES: Mapping[str, str] = {**KIND_TITLES, "propane-check": "Propane check"}
FLOW_METER_KINDS: Mapping[str, str] = {
    model.meter_type: kind for kind, model in KINDS.items() if issubclass(model, FlowCalibration)
}
"""By the `type` that lab.toml gives a CVS, such as "cfv", the kind of record that calibrates its flow meter."""


def kinds_in(group: Group) -> tuple[str, ...]:
    """The kinds of record that belong to a group, in alphabetical order."""
    return tuple(kind for kind, model in KINDS.items() if group in model.groups)


INSTRUMENT_KINDS = frozenset(kinds_in(Group.INSTRUMENT))
CVS_CALIBRATIONS = kinds_in(Group.FLOW_METER)


def kind_in(keys: Mapping[str, Any]) -> object:
    """The kind that a file's keys state, in its usual spelling if it is a known one."""
    typed = next((value for name, value in keys.items() if normalize_word(name) == "kind"), None)
    return match_known_word(typed, (*KINDS, LAB, PROFILE)) if isinstance(typed, str) else typed
