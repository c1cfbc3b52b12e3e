"""The profile's entry for a table with a column for each channel, such as the log or the filters' weights."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from compliance.base.wording import name_some, quoted
from compliance.importing.drafting.names import phase_in
from compliance.importing.drafting.parts import OPEN, Part, Sheet, inline
from compliance.quantities.channels import GASES
from compliance.records.placeholders import PLACEHOLDER
from compliance.tables.headers import simplified
from compliance.tables.proposing import writing
from compliance.tables.proposing.proposal import Proposal, name_to_map
from compliance.tables.proposing.words import plain_words

_MOST_STATES = 12
# The engine's start is part of a test.
_COUNTS = re.compile(r"(in )?(run(ning)?|start(ing)?|crank(ing)?|test(ing)?|sampl(e|ing)|measur(e|ing)|logging)")
_SWITCH = re.compile(r"(test|sample|sampling|log|logging|cycle|data) (active|on|flag|running|valid)|sampling|logging")


@dataclass(frozen=True)
class Setting:
    """What is known of the whole export when one of its tables is drafted."""

    phases: Sequence[str] = ()
    """The values of its phase columns, if it has several phases."""
    dry: Sequence[str] | None = None
    dry_source: str = ""
    """Where `dry` is from."""
    uses_gases: bool = True


def draft_readings(role: str, sheet: Sheet, about: str, proposal: Proposal, setting: Setting) -> Part:
    part = Part(role, sheet, about, channels=set(proposal.proposed))
    part.lines += _write_rows(sheet, proposal)
    phase_keys, phase_column = write_phase(sheet, setting)
    if (column := sheet.phase_column) and setting.phases:
        name = name_to_map(column, sheet.signals)
        proposal = replace(proposal, ignore=tuple(other for other in proposal.ignore if other != name))
    part.lines += [*phase_keys, *_write_modes(proposal), *write_dry(part.channels, setting)]
    part.lines += writing.write_reading(proposal)
    part.tables["columns"] = [*phase_column, *writing.write_columns(proposal)]
    part.tables["units"] = list(writing.write_units(proposal, insists=setting.uses_gases))
    return part


def write_phase(sheet: Sheet, setting: Setting) -> tuple[list[str], list[str]]:
    """The keys that say which phase a row is of, and the line for `columns`."""
    if setting.phases and (column := sheet.phase_column):
        name = name_to_map(column, sheet.signals)
        mapping = [] if simplified(name) == "phase" else writing.line("phase", quoted(name))
        return list(writing.write_phases(setting.phases)), mapping
    if phase := phase_in(sheet.path):
        return writing.line("phase", quoted(phase), "by its name"), []
    return [], []


def write_dry(channels: Collection[str], setting: Setting) -> list[str]:
    if not (setting.uses_gases and any(gas in channels for gas in GASES)):
        return []
    if setting.dry is None:
        return writing.line("dry", f"[{OPEN}]", 'the gases that are measured dry, like ["co", "co2"], or []')
    return writing.line("dry", writing.array(setting.dry), f"as in {setting.dry_source}")


def _write_modes(proposal: Proposal) -> list[str]:
    labels = proposal.proposed["mode"].signal.labels if "mode" in proposal.proposed else []
    if not labels or len(labels) > _MOST_STATES or any(label.isdigit() for label in labels):
        return []
    return writing.line("modes", inline(dict.fromkeys(labels, PLACEHOLDER)), "each mode's number; remove any other")


def _write_rows(sheet: Sheet, proposal: Proposal) -> Iterator[str]:
    """Offers the column that seems to say when the test is running. It is live only if it leaves something out."""
    taken = {offer.signal for offer in proposal.proposed.values()}
    for signal in sheet.signals if "time" in proposal.proposed else ():
        is_a_switch = _SWITCH.fullmatch(plain_words(signal.column.name))
        if signal in taken or (len(signal.readings) and not is_a_switch) or len(signal.labels) > _MOST_STATES:
            continue
        counting = [
            label
            for label in signal.labels
            if _COUNTS.fullmatch(label.lower()) or (is_a_switch and label.lower() in ("1", "true", "on", "yes"))
        ]
        if counting:
            others = [quoted(label) for label in signal.labels if label not in counting]
            remark = f"a guess, which leaves out {name_some(others)}" if others else "if other rows are not to count"
            rows = inline({name_to_map(signal, sheet.signals): counting})
            yield from writing.line("rows", rows, remark, is_live=bool(others))
            return
