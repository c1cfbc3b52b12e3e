"""How far a value is from the one that it should be."""

from compliance.equations import instruments
from compliance.quantities.steps import step
from compliance.quantities.values import Value


def departure(name: str, reading: Value, reference: Value) -> Value:
    """The difference of a value from its reference, in percent of the reference."""
    return step(name, instruments.percent_error, reading=reading, reference=reference, base=reference)
