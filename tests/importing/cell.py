"""A cell that exports two-mode tests as a table of averages and a table of zeros, and its lab."""

import tomllib

import tomli_w

from compliance.actions.imports import import_exports
from tests.support.builders import TWO_MODES, Lab, merged, mode_table

PROFILE = {
    "kind": "profile",
    "cell": "Cell 1",
    "files": {
        "modes": {
            "file": "{id}.csv",
            "dry": ["co", "co2"],
            "keys": {"date": {"label": "Date"}, "engine": {"serial": {"label": "Engine"}}},
        },
        "zeros": {
            "file": "{id}.zeros.csv",
            "gas_column": "Gas",
            "gases": {"nox": "NOx", "co": "CO"},
            "analyzers": {"range": "Range", "zero_before": "Before", "zero_after": "After"},
        },
    },
    "record": {
        "procedure": "part90",
        "cycle": "C",
        "sampling": "raw-fuel",
        "method": {"sample_time": "120 s"},
    },
}
AIR = {"barometer [kPa]": 100, "intake_temperature [degC]": 25, "intake_humidity [g/kg]": 10.71}
ZEROS = "Gas,Range [ppm],Before [ppm],After [ppm]\nNOx,500,0,0.20\nCO,100000,0,50\n"


class Cell:
    def __init__(self, folder):
        self.lab = Lab(folder / "lab")
        self.exports = folder / "exports"
        self.exports.mkdir()
        self.profile()

    def profile(self, name="test", base=PROFILE, **changes):
        path = self.lab.folder / "profiles" / f"{name}.toml"
        path.parent.mkdir(exist_ok=True)
        path.write_text(tomli_w.dumps(merged(base, changes)), encoding="utf-8")
        return path

    def write(self, name, text):
        (self.exports / name).write_text(text, encoding="utf-8")
        return self.exports / name

    def export(self, name="T-1", day=11, engine="0401", zeros=ZEROS, header=""):
        table = mode_table(TWO_MODES, "raw-fuel", ["co", "co2"]).assign(**AIR).to_csv(index=False)
        self.write(f"{name}.zeros.csv", zeros)
        return self.write(f"{name}.csv", f"Date: 2008-03-{day} 09:30\nEngine: {engine}\n{header}\n{table}")

    def run(self, *paths, **options):
        return list(import_exports(paths or [self.exports], "cell 1", self.lab.folder, **options))

    def outcomes(self, *paths, **options):
        return {imported.name: imported.outcome for imported in self.run(*paths, **options)}

    def refusal(self, *paths, **options):
        """The sentences of the only export that is refused. The lab is as it was."""
        before = self.files()
        (refused,) = (one for one in self.run(*paths, **options) if one.outcome == "refused")
        assert refused.checked.evaluation.verdict == "unreadable"
        assert self.files() == before
        return " ".join(refused.checked.evaluation.errors)

    def files(self):
        return {path: path.is_file() and path.read_bytes() for path in self.lab.folder.rglob("*")}

    def keys(self, name="T-1"):
        return tomllib.loads(self.lab.record(name).path.read_text(encoding="utf-8"))
