"""The command that starts a record which the lab lacks. It is run in the lab's folder, so it names no other."""

import re

from compliance.instruments.governing import CalibrationHistory
from compliance.quantities.channels import CHANNELS, GASES
from compliance.records.kinds import CVS_CALIBRATIONS, FLOW_METER_KINDS
from compliance.records.names import name_for_a_file, number_names

FOLDER = "calibrations"
OUTPUT_OPTION = " -o "
ANY_CHARACTER = "?"
# No quoting of these is the same in a POSIX shell, in cmd and in PowerShell. A lone % is safe.
_UNQUOTABLE = re.compile(r'["\u201c-\u201e$`\\!\x00-\x1f\x7f]|%(?=.*%)')


def write_command(
    history: CalibrationHistory,
    procedure: str,
    kind: str | None,
    instrument: str,
    *,
    check: str | None = None,
    measures: str | None = None,
    scale: float | None = None,
    venturi: str | None = None,
) -> str:
    """Write the `compliance new` for a calibration or a check. With no kind, it is of a CVS's flow meter."""
    registered = history.lab.instrument(instrument)
    if kind is None:
        recorded = (name for name in CVS_CALIBRATIONS if name in history.kinds_of(instrument))
        kind = FLOW_METER_KINDS.get(registered.type or "") or next(recorded, CVS_CALIBRATIONS[0])
    if check and measures not in GASES:
        measures = None
    full_scale = None
    if scale and measures:
        ranges = {typed.value: str(typed) for typed in registered.ranges(measures)}
        full_scale = None if [*ranges] == [scale] else ranges.get(scale, f"{scale:.12g} {CHANNELS[measures].unit}")
    options = {"instrument": instrument, "measures": measures, "check": check, "full-scale": full_scale}
    options |= {"venturi": venturi, "procedure": procedure}
    words = " ".join(f"--{option} {_quote(value)}" for option, value in options.items() if value)

    what = check or ("propane" if kind == "propane-check" else None)
    channel = measures if len(registered.measures) != 1 else None
    stem = name_for_a_file(instrument, channel, what, full_scale, venturi, str(history.day))
    taken = {part for entry in history.entries_of(instrument) for part in entry.name.split("/")}
    name = next(name for name in number_names(stem) if name not in taken)
    return f"compliance new {kind} {words}{OUTPUT_OPTION}{FOLDER}/{name}"


def write_command_for_test(procedure: str, cycle: str, family: str) -> str:
    """Write the `compliance new` for a test that a family lacks."""
    options = f"--procedure {procedure} --cycle {_quote(cycle)}"
    return f"compliance new emission-test {options}{OUTPUT_OPTION}tests/{name_for_a_file(family, cycle)}"


def write_command_for_map(procedure: str, name: str) -> str:
    """Write the `compliance new` for a map that a test names."""
    return f"compliance new engine-map --procedure {procedure}{OUTPUT_OPTION}maps/{name_for_a_file(name) or 'MAP'}"


def _quote(word: str) -> str:
    return word if re.fullmatch(r"[A-Za-z][A-Za-z0-9_.-]*", word) else f'"{_UNQUOTABLE.sub(ANY_CHARACTER, word)}"'
