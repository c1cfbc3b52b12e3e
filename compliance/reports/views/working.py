"""The working of a full report: each equation that ran, from what was read to the results."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from markupsafe import Markup

from compliance.base.wording import capital
from compliance.checking.model import AnyCase
from compliance.quantities.channels import UNCORRECTED
from compliance.quantities.values import Source, Value, ancestry
from compliance.reports.derivation import Step, Term, describe_step, join_intervals
from compliance.reports.typesetting import set_amount, set_step, set_symbol
from compliance.reports.views.elements import Words, paragraph, quiet, section, strong
from compliance.reports.views.model import Section, Text

STATED = Markup("<b>{}</b>&nbsp;=&nbsp;{}")


def describe_working(case: AnyCase) -> Iterator[Section]:
    """Each step is worked once, in the first interval that has it, and lists what it gave in the others."""
    calculation = case.calculation
    values = {value.fingerprint: value for value in ancestry(calculation.outputs()) if value.known and value.equation}
    intervals = [result.label for result in calculation.intervals]
    order = {label: position for position, label in enumerate(intervals)}
    alike: dict[object, list[Value]] = {}
    repeats: Counter[object] = Counter()
    for value in sorted(values.values(), key=lambda value: order.get(value.interval, len(order))):
        kind = (value.name, value.unit, value.equation, bool(value.interval))
        repeats[kind, value.interval] += 1
        alike.setdefault((kind, repeats[kind, value.interval]), []).append(value)

    steps = [(describe_step(case, first), others) for first, *others in alike.values()]
    steps.sort(key=lambda pair: not (pair[0].is_constant and not pair[0].result.interval))
    numbers = {
        fingerprint: number
        for number, (step, others) in enumerate(steps, start=1)
        for fingerprint in (*step.result.fingerprints, *(other.fingerprint for other in others))
    }
    writer = _Writer(numbers, _find_uncorrected(calculation.outputs()))
    for title, members in groupby(steps, key=lambda pair: pair[0].section):
        yield section(capital(title), *(writer.describe(*member) for member in members), level=3)


def _find_uncorrected(outputs: list[Value]) -> set[str]:
    """The values that serve only the results before the correction for drift, and have no interval to say so."""
    corrected = {value.fingerprint for value in ancestry(one for one in outputs if not one.name.endswith(UNCORRECTED))}
    unnamed = (one for one in ancestry(outputs) if not (one.interval or one.name.endswith((UNCORRECTED, "drift"))))
    return {value.fingerprint for value in unnamed} - corrected


class _Writer:
    """It gives an equation's rule and an input's source the first time, and after that the step that did so."""

    def __init__(self, numbers: dict[str, int], uncorrected: set[str]) -> None:
        self.numbers, self.uncorrected = numbers, uncorrected
        self.first_steps: dict[tuple[str, str], int] = {}
        self.first_uses: dict[tuple[str, ...], int] = {}

    def describe(self, step: Step, others: list[Value]) -> Section:
        result = step.result
        number = self.numbers[result.fingerprints[0]]
        way = ", before drift correction" if result.fingerprints[0] in self.uncorrected else ""
        title = strong(f"({number}) {result.label}{way}:")
        inputs = [words for term in _join_series(step.inputs) for words in self._describe_input(term, step, number)]
        remark = result.remark if step.short_numbers else step.numbers[0]
        lines = (paragraph(Text(line, "math"), css_class="formula") for line in set_step(step))
        first = self.first_steps.setdefault((step.purpose, step.authority), number)
        rule = f"{step.purpose}. By {step.authority}." if first == number else f"By the rule of ({first})."
        return section(
            "",
            paragraph(title, " ", quiet(rule)),
            *lines,
            paragraph(remark and f"{capital(remark).rstrip('.')}. ", *inputs, *_list_others(others), css_class="terms"),
            css_class="step",
        )

    def _describe_input(self, term: Term, step: Step, number: int) -> list[Words]:
        stated = Text(STATED.format(set_symbol(term.symbol, term.unit), set_amount(term.numbers, term.unit)), "math")
        elsewhere = f" in {term.interval}" if term.interval not in ("", step.result.interval) else ""
        if all(fingerprint in self.numbers for fingerprint in term.fingerprints):
            origins = dict.fromkeys(f"({self.numbers[fingerprint]})" for fingerprint in term.fingerprints)
            return [stated, f"{elsewhere}, from {', '.join(origins)}. "]
        first = self.first_uses.setdefault(term.fingerprints, number)
        source = term.provenance if first == number else f"as in ({first})"
        name = "" if term.name == term.symbol and not elsewhere else f" ({term.label}{elsewhere})"
        return [stated, f"{name}, {source.rstrip('.')}. "]


def _join_series(terms: tuple[Term, ...]) -> Iterator[Term]:
    """The values of a series that were read from one column become one term."""
    for _, members in groupby(
        terms, lambda term: (term.symbol, term.name, term.remark, term.source and term.source.file)
    ):
        first, *_ = series = list(members)
        if len(series) < 2 or not first.source or not all(term.interval for term in series):
            yield from series
            continue
        spans = (span for term in series if term.source for span in term.source.lines)
        yield replace(
            first,
            numbers=tuple(number for term in series for number in term.numbers),
            fingerprints=tuple(fingerprint for term in series for fingerprint in term.fingerprints),
            interval=join_intervals([term.interval for term in series]),
            source=Source.at(first.source.file, (line for start, end in spans for line in range(start, end + 1))),
        )


def _list_others(others: list[Value]) -> list[Words]:
    """A label such as "mode 2 before drift correction" has an interval, and then the way in which it was run."""
    words: list[Words] = []
    for _, members in groupby(others, key=lambda value: value.interval.split()[2:]):
        values = list(members)
        intervals = join_intervals([value.interval for value in values]) if len(values) > 1 else values[0].interval
        amount = set_amount((value.number for value in values), values[0].unit)
        words += [f"{';' if words else 'Likewise'} in {intervals}: ", Text(amount, "math")]
    return [*words, "."] if words else []
