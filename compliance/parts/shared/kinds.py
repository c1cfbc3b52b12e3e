"""What every part says alike about a kind of record."""

from compliance.calculations.common.calculation import calculate_nothing
from compliance.parts.procedure import KindRules

# The findings that every calibration must get, and those of one that has a table of a CVS's readings.
OF_ANY_CALIBRATION = ("calibration.reference", "data.inputs")
OF_CVS_READINGS = (*OF_ANY_CALIBRATION, "data.plausible")

MAINTENANCE = KindRules(calculate_nothing, required=("maintenance",))
FAMILY = KindRules(
    None,
    required=("family.test", "family.unlisted", "standard"),
    unchecked=(
        "that the engines tested are the family's worst configuration, on each of its fuels, and were aged as engines "
        "in use are; that the useful life suits the equipment; smoke and not-to-exceed standards; production-line "
        "testing, credits and evaporative emissions; what the manufacturer's statements and attachments say; and what "
        "each test's own report lists as not checked"
    ),
)
