"""Looking a key up. A record's comments, its schema and `--like` all go by this."""

from pydantic import BaseModel

from compliance.base.wording import capital
from compliance.quantities.channels import CHANNELS, RESULT_LABELS
from compliance.scaffolds import keys_of_calibrations, keys_of_engines, keys_of_labs, keys_of_records, keys_of_tests
from compliance.scaffolds.keys import Glossary, Key, each_run

GLOSSARY: Glossary = {
    **keys_of_records.KEYS,
    **keys_of_tests.KEYS,
    **keys_of_engines.KEYS,
    **keys_of_calibrations.KEYS,
    **keys_of_labs.KEYS,
}
UNLISTED = each_run("")

_POINT_COLUMNS = {
    "reference": "The reference's value",
    "reading": "The instrument's reading",
    "idle": "Idle points",
    "as_found": "The reading before an adjustment",
    "as_left": "The reading after it",
}


def key_of(model: type[BaseModel], name: str) -> Key:
    """As the model lists it, or else the nearest that it derives from."""
    return next((GLOSSARY[one][name] for one in model.__mro__ if name in GLOSSARY.get(one, ())), UNLISTED)


def member_description(name: str) -> str:
    """Of a key that is a pollutant, a channel or a check."""
    label = CHANNELS[name].label if name in CHANNELS else f"the {name} check"
    return RESULT_LABELS.get(name) or _POINT_COLUMNS.get(name) or capital(label)
