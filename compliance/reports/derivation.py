"""The steps that a calculation ran, written out for a reader. Every number here is read from a `Value`."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from compliance.base.bundle import beside
from compliance.base.wording import line_ranges
from compliance.checking import AnyCase
from compliance.equations.notation import clauses, numeral, with_numbers
from compliance.evaluation.result import evaluation_of
from compliance.findings.limit import in_full
from compliance.quantities.values import Origin, Source, Value, ancestry
from compliance.records.family import Family


@dataclass(frozen=True)
class Term:
    """One value with its source. `numbers` has several entries for a series of values that were all calculated."""

    symbol: str
    name: str
    numbers: tuple[float, ...]
    unit: str
    origin: Origin
    interval: str
    source: Source | None
    remark: str
    elsewhere: str = "a calibration"

    @property
    def amount(self) -> str:
        return f"{', '.join(map(numeral, self.numbers))} {self.unit}".strip()

    @property
    def provenance(self) -> str:
        """For example "measured: log.csv, lines 2-121; mean of 120 samples"."""
        details = "; ".join(filter(None, (str(self.source or ""), self.remark)))
        word = {Origin.RULE: "set by the rule", Origin.CALIBRATED: f"derived, in {self.elsewhere}"}.get(self.origin)
        return f"{word or self.origin}: {details}" if details else word or self.origin

    def described(self, within: str) -> str:
        """`within` is the interval of the step that takes it."""
        elsewhere = f" in {self.interval}" if self.interval not in ("", within) else ""
        name = f" ({self.name}{elsewhere})" if self.name != self.symbol or elsewhere else ""
        return f"{self.symbol} = {self.amount}{name}, {self.provenance}"


@dataclass(frozen=True)
class Step:
    """A value that was read has no formula. `record` names the calibration, if the step ran in one.

    A `constant` step follows from declared values and the rule's alone.
    """

    result: Term
    record: str = ""
    constant: bool = False
    citation: str = ""
    confidence: str = ""
    readings: tuple[str, ...] = ()
    formula: tuple[str, ...] = ()
    numbers: tuple[str, ...] = ()
    inputs: tuple[Term, ...] = ()

    @property
    def section(self) -> str:
        part = self.result.interval or ("from declared values" if self.constant else "the whole record")
        return f"in the calibration {self.record}: {part}" if self.record else part


def step_of(case: AnyCase, value: Value, record: str = "") -> Step:
    equation = value.equation
    if equation is None:
        return Step(
            _term(case, value, "", record), record, constant=not value.interval and value.origin is not Origin.MEASURED
        )
    given = {
        name: one.number if isinstance(one, Value) else [member.number for member in one]
        for name, one in value.inputs.items()
    }
    inputs = [_terms(case, value.inputs[name], symbol, record) for name, symbol in equation.symbols.items()]
    printed = case.procedure.citations.printing(equation)
    if value.summed:
        numbers = [f"worked out over {value.remark} ({value.source}); inputs are shown at the mean readings"]
    else:
        numbers = with_numbers(equation, given, value.number)
    return Step(
        _term(case, value, equation.formula.partition(" = ")[0], record),
        record,
        not isinstance(case.record, Family) and not any(one.interval for one in ancestry([value])),
        in_full(printed.citation),
        printed.confidence if printed.citation else "",
        tuple(filter(None, (case.procedure.citations.borrowing(equation), printed.reading))),
        tuple(clauses(equation)),
        tuple(numbers),
        tuple(term for terms in inputs for term in terms),
    )


def _term(case: AnyCase, value: Value, symbol: str, record: str) -> Term:
    source = case.source_of(value)
    if source and record and value.origin is not Origin.CALIBRATED and source.file != case.bundle.lab:
        source = replace(source, file=beside(record, source.file))
    remark = value.remark
    if value.samples is not None and value.origin is Origin.DERIVED and value.known:
        remark = "; ".join(filter(None, (remark, "at the mean readings, and likewise for each sample")))
    if not value.known and value.equation is None:
        remark = " ".join(need.problem for need in sorted(value.needs))
    term = Term(symbol, value.name, (value.number,), value.unit, value.origin, value.interval, source, remark)
    if isinstance(case.record, Family) and value.original:
        declared = value.original.origin is Origin.DECLARED
        return replace(term, origin=Origin.DECLARED) if declared else replace(term, elsewhere="a test")
    return term


def _terms(case: AnyCase, given: Value | tuple[Value, ...], symbol: str, record: str) -> list[Term]:
    terms = [_term(case, value, symbol, record) for value in (given if isinstance(given, tuple) else (given,))]
    if len(terms) < 2 or any(term.source or term.remark or not term.interval for term in terms):
        return terms
    folded = replace(
        terms[0],
        name=" or ".join(dict.fromkeys(term.name for term in terms)),
        numbers=tuple(term.numbers[0] for term in terms),
        interval=_together([term.interval for term in terms]),
    )
    others = [f"{term.interval} is {term.provenance}" for term in terms if term.origin is not folded.origin]
    return [replace(folded, remark=", ".join(others))]


def _together(labels: list[str]) -> str:
    """For example "modes 1-4, 6"."""
    nouns, _, names = zip(*(label.partition(" ") for label in labels), strict=True)
    numbers = [int(name) for name in names if name.isdecimal()]
    if len(numbers) < len(names) or numbers != sorted(set(numbers)):
        return ", ".join(labels)
    return f"{nouns[0]}s " + ", ".join(f"{a}-{b}" if a < b else str(a) for a, b in line_ranges(numbers))


def distinct(steps: Iterable[Step]) -> list[Step]:
    """A procedure may run one step on the same numbers several times."""
    return list({repr(step): step for step in steps}.values())


def walk(
    case: AnyCase, values: Iterable[Value], interval: str = "", record: str = "", into_calibrations: bool = True
) -> list[Step]:
    """From the values back to what was read, section by section. With `interval`, the others' steps are left out.

    `record` is the case's name in a bundle that is another record's.
    """
    seen: set[Value] = set()

    def visit(of: AnyCase, value: Value, record: str, wanted: bool) -> Iterator[Step]:
        if value in seen:
            return
        seen.add(value)
        if value.equation and (wanted or value.interval in ("", interval)):
            yield step_of(of, value, record)
        for parent in value.parents:
            if wanted or value.interval in ("", interval):
                # An interval may draw on another, as a set load does on the mode at full load.
                yield from visit(of, parent, record, wanted or bool(value.interval))
        prior = (
            of.calibration_history.named(value.source.file)
            if value.original and value.source and into_calibrations
            else None
        )
        if prior and (prior_case := evaluation_of(prior).case) and value.original:
            yield from visit(prior_case, value.original, prior.entry.name, wanted=True)

    steps: list[Step] = []
    for value in values:
        if value.equation:
            steps += visit(case, value, record, wanted=not interval)
        elif not interval or value.interval in ("", interval):
            steps.append(step_of(case, value, record))
    sections = {step.section: None for step in steps}
    order = {section: n for n, section in enumerate(sections)}
    return sorted(distinct(steps), key=lambda step: (step.record, step.constant, order[step.section]))
