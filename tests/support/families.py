"""Engine families for tests: tables of averages, with the torque scaled so that each test has a chosen result."""

from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from compliance.checking.discovery import installed_checks
from tests.support import heavy, molar
from tests.support.builders import NOX, TORQUE, Draft, Lab, merged
from tests.support.outcomes import Outcome, require_no_crash

NAME = "FAMILY-1"
LOW_CO = replace(molar.GASOLINE, slip=molar.GASOLINE.slip | {"co": 0.05})
# The test that each part's are made from, the result that is chosen, and the useful life.
PARTS = {
    "part86": (heavy.highway, "nox", None),
    "part89": (heavy.nonroad, "nmhc_nox", None),
    "part90": (Lab.test, "hc_nox", 250),
    "part91": (lambda lab: lab.test("part91"), "hc_nox", None),
    "part1039": (lambda lab: molar.steady(lab, "part1039"), "nox", 8000),
    "part1045": (lambda lab: molar.steady(lab, "part1045", burns=LOW_CO), "hc_nox", 350),
    "part1054": (molar.steady, "hc_nox", 250),
}


def judged(draft, *more):
    """By the family's checks, and so few of a test's that one with no calibrations is valid."""
    ids = [
        check.id for check in installed_checks().checks if check.id.startswith(("family", "record.void", "data.inputs"))
    ]
    ids.remove("family.application")  # These families answer no item, unless a test asks for that check.
    return Outcome(require_no_crash(draft.evaluation_by(*ids, *more).to_json()))


@cache
def _pattern(procedure):
    build, name, _ = PARTS[procedure]
    with TemporaryDirectory() as folder:
        draft = build(Lab(Path(folder)))
        return draft.keys, draft.table, judged(draft).value(name)


class Family(Draft):
    def __init__(self, lab, procedure="part1054", **changes):
        super().__init__(lab.folder / "family" / "record.toml")
        self.lab, self.procedure, self.count = lab, procedure, 0
        keys, life = _pattern(procedure)[0], PARTS[procedure][2]
        self.first_day = date(keys["date"].year, 4, 1)
        self.set(kind="family", id="F", name=NAME, procedure=procedure, date=self.first_day + timedelta(100))
        self.set(model_year=keys["engine"]["model_year"], useful_life=life and f"{life} h")
        self.set(**changes)

    def add(self, result, hours=4, serial="A", under=("tests",), nox_share=1, **changes):
        """The tests are T1, T2 and so on, a day apart. With `nox_share`, the result is only near the one asked for."""
        keys, table, plain = _pattern(self.procedure)
        self.count += 1
        name, output = f"T{self.count}", heavy.WORK if heavy.WORK in table else TORQUE
        # The count keeps two tests with one result from being copies.
        scale = plain / result * (1 + 1e-12 * self.count)
        table = table.assign(**{output: table[output] * scale, NOX: table[NOX] * nox_share})
        engine = {"family": NAME, "serial": serial, "hours": None if hours is None else f"{hours} h"}
        if self.procedure.startswith("part10"):
            engine["small_volume"] = True  # So that it owes no methane.
        own = merged(keys, {"id": name, "date": self.first_day + timedelta(self.count), "engine": engine})
        self.set(**{key: [*self.keys.get(key, []), name] for key in under})
        return self.lab.new(name, "emission-test", table, own, changes)

    def age(self, results, serial="A", **changes):
        """Results by hours. The family's first test is also its emission-data test."""
        for hours, result in results.items():
            self.add(result, hours, serial, ("durability", *["tests"] * (self.count == 0)), **changes)
        return self

    def waive(self, finding, subject):
        deviation = {"finding": finding, "subject": subject, "reason": "Agreed.", "approved_by": "Manager"}
        return self.set(deviations=[*self.keys.get("deviations", []), deviation])

    def evaluate(self):
        return judged(self)

    def checked_by(self, *ids):
        """With these checks of its tests besides."""
        return judged(self, *ids)
