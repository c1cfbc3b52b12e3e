"""How each item of a family's application is answered: by the records, by the manufacturer, or not yet."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

from compliance.base.bundle import beside, digest_of
from compliance.base.errors import InputError, suggest
from compliance.base.wording import listed, quoted
from compliance.calculations.common.inputs import Inputs
from compliance.evaluation.family.evasions import find_unfinished, is_evasive, points_to_a_file
from compliance.evaluation.family.exhibits import UNANSWERED, FamilyTests, Gap, find_gaps
from compliance.evaluation.family.members import TestCase
from compliance.findings import Finding
from compliance.formats.decoding import decode
from compliance.records.kinds.family import Answer, Family
from compliance.records.words import normalize_word, strip_punctuation
from compliance.rules.application import KEYS_OF_EXHIBITS, DataEngine, Item

FINDING = "family.application"
TABLE = "[application]"
TEXT_FILES = (".txt", ".md")
# A longer file of another kind is not read to see whether it says anything.
LONGEST_EVASION = 200


class State(StrEnum):
    RECORDS = "records"
    SUPPLIED = "supplied"
    NOT_APPLICABLE = "not-applicable"
    OUTSTANDING = "outstanding"

    @property
    def words(self) -> str:
        return {"records": "from the records", "not-applicable": "does not apply"}.get(self.value, self.value)


@dataclass(frozen=True)
class Attachment:
    file: str
    """As the record names it."""
    name: str
    """In the bundle."""
    content: bytes

    @property
    def digest(self) -> str:
        return digest_of(self.content)


@dataclass(frozen=True)
class AnsweredItem:
    """An item of the part's list, with what there is for it."""

    item: Item
    citation: str
    state: State
    texts: tuple[str, ...]
    """The manufacturer's own words."""
    attachments: tuple[Attachment, ...]
    reason: str = ""
    """Why it does not apply."""
    is_proven: bool = False
    """Whether that reason is the records', and not the manufacturer's."""
    gaps: tuple[Gap, ...] = ()

    @property
    def problem(self) -> str:
        """What is lacking, if that is not simply the answer."""
        return " ".join(gap.problem for gap in self.gaps if gap.problem)

    @property
    def lacks(self) -> list[str]:
        return [gap.problem or self.item.guidance for gap in self.gaps]

    @property
    def request(self) -> str:
        """What its finding says if it is outstanding. `verify` looks for this on the pages."""
        return f"Outstanding: {self.item.label}. {' '.join(self.lacks)}"

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.item.name,
            "citation": self.citation,
            "title": self.item.title,
            "state": self.state.value,
            "text": "\n\n".join(self.texts),
            "attachments": [{"file": one.name, "sha256": one.digest} for one in self.attachments],
            "reason": self.reason,
            "lacks": self.lacks,
        }


def tally(items: Sequence[AnsweredItem]) -> str:
    """Such as "39 items: 7 from the records, 32 outstanding"."""
    counts = Counter(answered.state for answered in items)
    words = {state: state.words for state in State} | {State.NOT_APPLICABLE: "not applicable"}
    return f"{len(items)} items: {', '.join(f'{counts[state]} {words[state]}' for state in State if counts[state])}"


def fold_items(findings: Sequence[Finding]) -> list[Finding]:
    """The findings, with those that ask for the answer to an item as one."""
    asking = [finding for finding in findings if finding.id == FINDING and finding.add.startswith(TABLE)]
    if len(asking) < 2:
        return list(findings)
    message, section = f"{len(asking)} items of the application have no answer.", asking[0].citation.partition("(")[0]
    folded = replace(asking[0], subject="its items", message=message, citation=section)
    return [*(finding for finding in findings if finding not in asking), folded]


def answer_items(inputs: Inputs[Family], tests: FamilyTests) -> tuple[AnsweredItem, ...]:
    """Each item of the part's list, in order. A part without a list has none."""
    application = inputs.procedure.standards.application
    if problems := list(_find_unknown_items(inputs)):
        raise InputError(*problems)
    if application is None:
        return ()
    engines = [_describe_engine(test) for test in tests.emission_data.values()]
    return tuple(_answer(inputs, item, application.cite(item), tests, engines) for item in application.items)


def _find_unknown_items(inputs: Inputs[Family]) -> Iterator[str]:
    application = inputs.procedure.standards.application
    items = application.items if application else ()
    names = [item.name for item in items]
    for name in (name for name in inputs.record.application if name not in names):
        where = f"{inputs.in_record('application', name)}: [application] has {quoted(name)}"
        typed = strip_punctuation(name)
        if application is None:
            yield f"{where}, but no list of items is known for {inputs.procedure.name}. Name its files in attachments."
        elif meant := [item.name for item in items if typed == strip_punctuation(item.paragraph)]:
            yield f"{where}. That paragraph is answered under the name {listed(meant, 'or')}."
        else:
            yield f"{where}, which is no item of {application.cite()}. {suggest(name, names)}"


def _describe_engine(test: TestCase) -> DataEngine:
    calculation = test.calculation
    modes = calculation.intervals if calculation.cycle and calculation.cycle.modes else ()
    powers = [power.number for mode in modes if (power := mode.results.get("power")) and power.known]
    limits = {one.standard.pollutant: one.standard.limit for one in calculation.comparisons}
    modal_power = max(powers) if powers and len(powers) == len(modes) else None
    return DataEngine(test.record.engine, limits, bool(test.record.limits), modal_power)


def _answer(
    inputs: Inputs[Family], item: Item, citation: str, tests: FamilyTests, engines: list[DataEngine]
) -> AnsweredItem:
    answer = inputs.record.application.get(item.name, Answer())
    own_key = getattr(inputs.record, KEYS_OF_EXHIBITS[item.exhibit], None) if item.exhibit in KEYS_OF_EXHIBITS else None
    typed = [text for text in dict.fromkeys((own_key, answer.text)) if text]
    attachments, faults = _read_attachments(inputs, answer)
    texts = tuple(text for text in typed if not is_evasive(text) and (attachments or not points_to_a_file(text)))
    gaps = find_gaps(item.exhibit, tests) if item.exhibit else [UNANSWERED]
    found = (texts, attachments)

    holds = {item.only_if.holds(engine) for engine in engines} if item.only_if else {True}
    why = f"the records show that {item.only_if.case}" if item.only_if else "every application must have it"
    if True in holds:
        item = replace(item, only_if=None)
    if texts or attachments:
        said = normalize_word(" ".join(texts))
        gaps = [gap for gap in gaps if not (gap.takes_words and normalize_word(gap.must_name) in said)]
        faults += [_refuse_text(text) for text in typed if find_unfinished(text)]
    elif item.only_if and holds == {False} and not faults:
        return AnsweredItem(item, citation, State.NOT_APPLICABLE, *found, item.only_if.disproof, is_proven=True)
    elif any(gap.takes_words for gap in gaps):
        faults += map(_refuse_text, typed)
    if reason := answer.not_applicable:
        if True in holds:
            faults.append(Gap(f"It is said not to apply, but {why}."))
        elif is_evasive(reason):
            faults.append(Gap(f"{quoted(reason)} does not say why it does not apply."))
        else:
            return AnsweredItem(item, citation, State.NOT_APPLICABLE, *found, reason)
    if gaps or faults:
        return AnsweredItem(item, citation, State.OUTSTANDING, *found, gaps=(*faults, *gaps))
    return AnsweredItem(item, citation, State.SUPPLIED if texts or attachments else State.RECORDS, *found)


def _refuse_text(text: str) -> Gap:
    if unfinished := find_unfinished(text):
        return Gap(f"Its text still has {quoted(unfinished)}.")
    advice = " A file goes in attachments." if points_to_a_file(text) else " Write a whole sentence."
    return Gap(f"{quoted(text)} is not an answer.{advice}")


def _read_attachments(inputs: Inputs[Family], answer: Answer) -> tuple[tuple[Attachment, ...], list[Gap]]:
    """The files that say something, and a gap for each of the others."""
    attachments, faults = [], []
    for file in dict.fromkeys(answer.attachments):
        name = beside(inputs.bundle.record, file)
        content = inputs.bundle.files.get(name)
        if content is None:
            faults.append(Gap(f"The file {quoted(file)} is not there, or cannot be opened."))
        elif name in (inputs.bundle.record, inputs.bundle.lab):
            faults.append(Gap(f"The file {quoted(file)} is one of the records, and not a document."))
        elif problem := _examine_file(name, content):
            faults.append(Gap(f"The file {quoted(file)} {problem}."))
        else:
            attachments.append(Attachment(file, name, content))
    return tuple(attachments), faults


def _examine_file(name: str, content: bytes) -> str:
    is_read = name.lower().endswith(TEXT_FILES) or len(content) <= LONGEST_EVASION
    text = decode(content)[0] if is_read else ""
    if unfinished := find_unfinished(text):
        return f"still has {quoted(unfinished)}"
    is_empty = not content.strip(b"\0 \t\r\n") or (is_read and is_evasive(text))
    return "is empty, or holds only a placeholder" if is_empty else ""
