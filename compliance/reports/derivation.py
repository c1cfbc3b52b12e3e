"""The steps that a calculation ran, written out for a reader. Every number here is read from a `Value`."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from compliance.base.bundle import beside
from compliance.base.wording import line_ranges
from compliance.checking.model import AnyCase
from compliance.equations.equation import Confidence
from compliance.equations.notation import clauses, numeral, with_numbers
from compliance.evaluation.result import evaluation_of
from compliance.findings.limit import in_full
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.values import Origin, Source, Value, ancestry
from compliance.records.kinds.family import Family

MOST_TERMS_TYPESET = 20
FORMS: dict[str, str] = {
    Confidence.DERIVED: ", form reconstructed",
    Confidence.RECALLED: ", form recalled and unconfirmed",
}


@dataclass(frozen=True)
class Term:
    """One value of a step, with its source."""

    symbol: str
    name: str
    numbers: tuple[float, ...]
    """One number, or one for each interval of a series that was all calculated."""
    unit: str
    origin: Origin
    interval: str
    source: Source | None
    remark: str
    derived_in: str = "a calibration"
    """The kind of record that a value comes from, if that is not this one."""
    fingerprints: tuple[str, ...] = field(default=(), repr=False)
    """That of the value behind each number."""

    @property
    def label(self) -> str:
        """Its name in words, such as "CO2 background"."""
        words = " ".join(RESULT_LABELS.get(word, word) for word in self.name.split()).replace("_", " ").split()
        return " ".join(RESULT_LABELS.get(word, word) for word in words)

    @property
    def numerals(self) -> list[str]:
        return list(map(numeral, self.numbers))

    @property
    def amount(self) -> str:
        return f"{', '.join(self.numerals)} {self.unit}".strip()

    @property
    def origin_in_words(self) -> str:
        words = {Origin.RULE: "set by the rule", Origin.CALIBRATED: f"derived, in {self.derived_in}"}
        return words.get(self.origin, self.origin)

    @property
    def provenance(self) -> str:
        """Where it comes from, such as "measured: log.csv, lines 2-121; mean of 120 samples"."""
        details = "; ".join(filter(None, (str(self.source or ""), self.remark)))
        return f"{self.origin_in_words}: {details}" if details else self.origin_in_words

    def described(self, step_interval: str) -> str:
        """The term in one line, as an input of a step in this interval."""
        elsewhere = f" in {self.interval}" if self.interval not in ("", step_interval) else ""
        name = f" ({self.name}{elsewhere})" if self.name != self.symbol or elsewhere else ""
        return f"{self.symbol} = {self.amount}{name}, {self.provenance}"


@dataclass(frozen=True)
class Step:
    """One equation as it ran, or a value that was read, which has no formula."""

    result: Term
    record: str = ""
    """The file of the calibration, if the step ran in one."""
    is_constant: bool = False
    """Whether it follows from declared values and the rule's alone."""
    citation: str = ""
    confidence: str = ""
    readings: tuple[str, ...] = ()
    """How the printed rule was read."""
    formula: tuple[str, ...] = ()
    """The formula's clauses."""
    numbers: tuple[str, ...] = ()
    """The same clauses, with the numbers put in."""
    inputs: tuple[Term, ...] = ()
    purpose: str = ""
    """What its equation gives, in a few words."""
    short_numbers: tuple[str, ...] = ()
    """`numbers` without the middle of a long sum. Empty if it ran over a log, and `numbers` only says so."""

    @property
    def authority(self) -> str:
        """The paragraph that has its equation, and how sure the form is."""
        return f"{self.citation or 'plain arithmetic'}{FORMS.get(self.confidence, '')}"

    @property
    def section(self) -> str:
        """The heading that it is listed under."""
        part = self.result.interval or ("from declared values" if self.is_constant else "the whole record")
        return f"in the calibration {self.record}: {part}" if self.record else part


def describe_step(case: AnyCase, value: Value, record: str = "") -> Step:
    """The step that gave a value. `record` is the case's file, if the case is a calibration behind another record."""
    equation = value.equation
    if equation is None:
        is_constant = not value.interval and value.origin is not Origin.MEASURED
        return Step(_describe_term(case, value, "", record), record, is_constant)
    short_numbers = []
    if value.summed:
        numbers = [f"worked out over {value.remark} ({value.source}); inputs are shown at the mean readings"]
    else:
        arguments = {
            name: argument.number if isinstance(argument, Value) else [member.number for member in argument]
            for name, argument in value.inputs.items()
        }
        numbers = with_numbers(equation, arguments, value.number)
        short_numbers = with_numbers(equation, arguments, value.number, most_terms=MOST_TERMS_TYPESET)
    inputs = []
    for name, symbol in equation.symbols.items():
        inputs += _describe_input(case, value.inputs[name], symbol, record)
    citations = case.procedure.citations
    printed = citations.printing(equation)
    return Step(
        result=_describe_term(case, value, equation.formula.partition(" = ")[0], record),
        record=record,
        is_constant=not isinstance(case.record, Family)
        and not any(
            parent.interval or parent.summed or parent.origin is Origin.MEASURED for parent in ancestry([value])
        ),
        citation=in_full(printed.citation),
        confidence=printed.confidence if printed.citation else "",
        readings=tuple(filter(None, (citations.borrowing(equation), printed.reading))),
        formula=tuple(clauses(equation)),
        numbers=tuple(numbers),
        short_numbers=tuple(short_numbers),
        inputs=tuple(inputs),
        purpose=re.split(r"\.(?:\s|$)", equation.__doc__ or "")[0].replace("`", ""),
    )


def _describe_term(case: AnyCase, value: Value, symbol: str, record: str) -> Term:
    source = case.source_of(value)
    if source and record and value.origin is not Origin.CALIBRATED and source.file != case.bundle.lab:
        source = replace(source, file=beside(record, source.file))
    remark = value.remark
    if value.samples is not None and value.origin is Origin.DERIVED and value.known:
        remark = "; ".join(filter(None, (remark, "at the mean readings, and likewise for each sample")))
    if not value.known and value.equation is None:
        remark = " ".join(need.problem for need in sorted(value.needs))
    term = Term(symbol, value.name, (value.number,), value.unit, value.origin, value.interval, source, remark)
    term = replace(term, fingerprints=(value.fingerprint,))
    if not isinstance(case.record, Family) or not value.original:
        return term
    if value.original.origin is Origin.DECLARED:
        return replace(term, origin=Origin.DECLARED)
    return replace(term, derived_in="a test")


def _describe_input(case: AnyCase, argument: Value | tuple[Value, ...], symbol: str, record: str) -> list[Term]:
    """A term for each value of an input, or one term for a series that needs no word on each value's source."""
    values = argument if isinstance(argument, tuple) else (argument,)
    terms = [_describe_term(case, value, symbol, record) for value in values]
    if len(terms) < 2 or any(term.source or term.remark or not term.interval for term in terms):
        return terms
    series = replace(
        terms[0],
        name=" or ".join(dict.fromkeys(term.name for term in terms)),
        numbers=tuple(term.numbers[0] for term in terms),
        fingerprints=tuple(term.fingerprints[0] for term in terms),
        interval=join_intervals([term.interval for term in terms]),
        remark=", ".join(
            f"{term.interval} is {term.provenance}" for term in terms if term.origin is not terms[0].origin
        ),
    )
    return [series]


def join_intervals(labels: list[str]) -> str:
    """Several intervals in few words, such as "modes 1-4, 6" or "modes 1-6 before drift correction"."""
    ways = {" ".join(label.split()[2:]) for label in labels}
    if len(labels) > 1 and len(ways) == 1 and (way := ways.pop()):
        return f"{join_intervals([label.removesuffix(f' {way}') for label in labels])} {way}"
    nouns, _, names = zip(*(label.partition(" ") for label in labels), strict=True)
    numbers = [int(name) for name in names if name.isdecimal()]
    if len(numbers) < len(names) or numbers != sorted(set(numbers)):
        return ", ".join(labels)
    ranges = (f"{first}-{last}" if first < last else str(first) for first, last in line_ranges(numbers))
    return f"{nouns[0]}s {', '.join(ranges)}"


def drop_repeats(steps: Iterable[Step]) -> list[Step]:
    """Keeps each step once, as a calculation may run one on the same numbers several times."""
    return list({repr(step): step for step in steps}.values())


def trace_steps(case: AnyCase, values: Iterable[Value], interval: str = "", record: str = "") -> list[Step]:
    """The steps from the values back to what was read, section by section.

    With `interval`, the steps of the other intervals are left out. `record` is as for `describe_step`.
    """
    seen: set[Value] = set()

    def visit(case: AnyCase, value: Value, record: str, in_any_interval: bool) -> Iterator[Step]:
        if value in seen:
            return
        seen.add(value)
        if in_any_interval or value.interval in ("", interval):
            if value.equation:
                yield describe_step(case, value, record)
            for parent in value.parents:
                # An interval may draw on another, as a set load does on the mode at full load.
                yield from visit(case, parent, record, in_any_interval or bool(value.interval))
        if value.original and value.source:
            prior = case.calibration_history.named(value.source.file)
            if prior and (calibration := evaluation_of(prior).case):
                yield from visit(calibration, value.original, prior.entry.name, in_any_interval=True)

    steps: list[Step] = []
    for value in values:
        if value.equation:
            steps += visit(case, value, record, in_any_interval=not interval)
        elif not interval or value.interval in ("", interval):
            steps.append(describe_step(case, value, record))
    sections = list(dict.fromkeys(step.section for step in steps))
    return sorted(drop_repeats(steps), key=lambda step: (step.record, step.is_constant, sections.index(step.section)))
