"""How far a value is from the one that it should be."""

from compliance.equations import instruments
from compliance.steps import Value, step


def departure(name: str, reading: Value, reference: Value) -> Value:
    """In percent of the reference."""
    return step(name, instruments.percent_error, reading=reading, reference=reference, base=reference)
