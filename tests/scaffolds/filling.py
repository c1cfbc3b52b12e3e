"""Filling a new record in, as a user would."""

import re
import tomllib

from compliance.parts import editions_of
from compliance.records.kinds import TEST
from compliance.records.placeholders import find_placeholders
from compliance.scaffolds.request import ANALYZER_CHECK, MODELS, Request, procedures_with
from compliance.scaffolds.scaffold import make_scaffold

IDENTITY = ("kind", "instrument", "check", "measures", "full_scale")


def every_request():
    """Each kind under each of its procedures, with each sampling, sort of cycle and check."""
    for kind in MODELS:
        yield Request(kind)
        for name in procedures_with(kind):
            procedure = editions_of(name)[-1]
            if kind == TEST:
                sorts = {cycle.phases: typed for typed, cycle in procedure.cycles.items() if cycle.phases}
                yield from (Request(kind, name, cycle=cycle) for cycle in (*sorts.values(), "none"))
                yield from (Request(kind, name, sampling=sampling) for sampling in procedure.accepts.samplings)
            elif kind == ANALYZER_CHECK and name in ("part90", "part1065"):
                yield from (Request(kind, name, check=check) for check in procedure.schedule.checks)
            else:
                yield Request(kind, name)


def scaffold_text(kind=None, like=None, **options):
    return make_scaffold(Request(kind, **options), like).text()


def uncommented(text):
    return re.sub(r'^# (?=[\w"…-]+ = |\[\S+\]$)', "", text, flags=re.MULTILINE)


def keys_in(path):
    return tomllib.loads(path.read_text(encoding="utf-8"))


def at(keys, location):
    for part in location:
        # One table stands for a list of one.
        keys = keys if part == 0 and isinstance(keys, dict) else keys[part]
    return keys


def filled(scaffold, source, **more):
    """Only the blank's placeholders are filled, so what it does not ask for stays out. One that `source` lacks goes."""
    for gas, ranges in source.get("analyzers", {}).items():
        if isinstance(ranges, list):
            scaffold["analyzers"][gas] = [scaffold["analyzers"][gas] | {"modes": used["modes"]} for used in ranges]
    for location in reversed(list(find_placeholders(scaffold))):
        *table, key = location[:-1] if isinstance(location[-1], int) else location
        try:
            at(scaffold, table)[key] = more[key] if key in more else at(source, (*table, key))
        except KeyError:
            at(scaffold, table).pop(key, None)
    return scaffold
