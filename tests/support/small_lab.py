"""The example lab, with T-101, its cell and its instruments alone."""

import shutil
from datetime import date
from pathlib import Path

from tests.support.builders import Draft, Lab

DAY = date(2008, 3, 11)
EXAMPLE_LAB = Path(__file__).parents[2] / "fixtures" / "example-lab"


def make_small_lab(parent):
    """On `DAY`, its one cell can test."""
    used = Draft(EXAMPLE_LAB / "tests" / "T-101" / "record.toml").keys["instruments"]
    for path in EXAMPLE_LAB.glob("*/*/record.toml"):
        keys = Draft(path).keys
        if keys["id"] == "T-101" or keys.get("instrument") in used:
            shutil.copytree(path.parent, parent / "small" / path.parent.relative_to(EXAMPLE_LAB))
    shutil.copy(EXAMPLE_LAB / "lab.toml", parent / "small")
    lab = Lab(parent / "small")
    lab.register.set(
        instruments=dict.fromkeys(set(lab.register.keys["instruments"]) - set(used)),
        cylinders={"GAS-102": {"serves": ["CO-1"]}},
        cells=dict.fromkeys(["Cell 2", "Cell 3", "Cell 4"]),
    )
    return lab
