"""Evaluating the repeats of a test or a propane check, and keeping those that count."""

from collections.abc import Sequence

from compliance.base.bundle import Bundle
from compliance.checking.model import AnyCase
from compliance.evaluation.family.members import Evaluate, Validity, validity_of
from compliance.records.index import RecordIndex
from compliance.records.reading.parse import parse_record


def evaluate_repeats(bundle: Bundle, evaluate: Evaluate) -> Sequence[AnyCase]:
    """The cases of the repeats that are not invalid. Each is evaluated without repeats of its own."""
    # As it is typed, without what lab.toml adds: the bundle was gathered so.
    index, record = RecordIndex.of(bundle), parse_record(bundle.record, bundle.files[bundle.record])
    parts = [bundle.part(name, index.with_its_needs(name)) for name in index.repeats_of(record)]
    return [one.case for one in evaluate(parts) if one.case and validity_of(one) is not Validity.INVALID]
