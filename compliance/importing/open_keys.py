"""The values that would complete an imported record, so that one more import can give them all."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from compliance.evaluation.result import Evaluation
from compliance.findings import Finding, Status
from compliance.importing.known_keys import list_full_scales
from compliance.quantities.channels import GASES
from compliance.records.analyzers import AnalyzerRange
from compliance.records.dotted_keys import locate
from compliance.records.fields import OF_GAS
from compliance.records.keys import keys_of
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.lab import Lab
from compliance.records.numbers import leading_number
from compliance.records.placeholders import is_placeholder, placeholder
from compliance.rules.record_keys import NewRecord
from compliance.scaffolds.outline_of_tests import IDENTITY, MAPPED

_LINE = re.compile(r'(\w+) = \[?"?(.*?)"?\]?(?: +#.*)?')
_CONCENTRATIONS = [key.name for key in keys_of(AnalyzerRange) if key.unit == OF_GAS]


def list_open_keys(evaluation: Evaluation) -> dict[str, str]:
    """Each dotted key with its placeholder, like "… degC"."""
    if not (case := evaluation.case):
        return {}
    missing = evaluation.with_status(Status.MISSING)
    asked = dict(pair for finding in missing for pair in _read_lines(finding))
    # The standards ask for their factors only once the engine's class is known.
    is_unclassed = any(finding.id == "standard" and finding.subject != "all pollutants" for finding in missing)
    if is_unclassed and isinstance(case.record, EmissionTest) and case.procedure.new_record:
        asked = dict(_list_keys_of_engine(case.record, case.procedure.new_record)) | asked
    if isinstance(case.record, EmissionTest):
        asked = dict(_follow_the_analyzers(asked, case.record, case.lab))
    open_keys = {}
    for key, value in sorted(asked.items(), key=lambda pair: pair[0].rpartition(".")[0]):
        with suppress(ValueError):
            table = locate(type(case.record), key)[0][0]
            if table not in ("data", "columns", "units") and key not in case.record.sources:
                open_keys[key] = value
    return open_keys


def _follow_the_analyzers(asked: dict[str, str], test: EmissionTest, lab: Lab) -> Iterator[tuple[str, str]]:
    """Zeros and spans are asked for in the analyzer's own unit. An import fills in its only range by itself."""
    for dotted, value in asked.items():
        table, *inner = dotted.split(".")
        is_of_a_gas = table == "analyzers" and inner[-1] in _CONCENTRATIONS
        scales = list_full_scales(lab, test.instruments, inner[0]) if is_of_a_gas else ()
        if len(scales) != 1 or inner[-1] != "range":
            yield dotted, placeholder(unit) if (unit := _find_unit(scales)) else value


def list_analyzer_units(lab: Lab, instruments: Sequence[object]) -> dict[str, str]:
    """By their dotted keys, the units of the zeros and spans of a test that has these instruments."""
    units = {gas: _find_unit(list_full_scales(lab, instruments, gas)) for gas in GASES}
    return {f"analyzers.{gas}.{key}": unit for gas, unit in units.items() if unit for key in _CONCENTRATIONS}


def _find_unit(scales: Sequence[str]) -> str:
    units = {number[1] for number in map(leading_number, scales) if number}
    return units.pop() if len(units) == 1 else ""


def _read_lines(finding: Finding) -> Iterator[tuple[str, str]]:
    """What a finding asks to be filled in. A heading that does not say which of several tables it is gives no key."""
    table = ""
    for line in finding.add.splitlines() if finding.add_to == Finding.add_to else ():
        if line.startswith("["):
            table = f"{line[1:-1]}.".replace('"', "")
        elif (match := _LINE.fullmatch(line)) and is_placeholder(match[2]):
            yield table + match[1], match[2]


def _list_keys_of_engine(test: EmissionTest, part: NewRecord) -> Iterator[tuple[str, str]]:
    has_a_map = test.engine_map.record or test.engine_map.file
    known = test.engine.model_fields_set.union(MAPPED if has_a_map else ())
    for key in keys_of(type(test.engine)):
        if key.name in (*IDENTITY, *part.engine) and key.name not in known:
            yield f"engine.{key.name}", placeholder(key.unit)
    if not test.deterioration:
        yield from ((f"deterioration.{name}", placeholder()) for name in part.pollutants)
    if part.needs_family_limit and not test.limits:
        yield from ((f"limits.{name}", placeholder("g/kWh")) for name in part.pollutants)
