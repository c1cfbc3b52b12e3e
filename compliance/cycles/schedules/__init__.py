"""The normalized transient cycles, as the regulation prints them. `M` marks a motoring point."""

import csv
from dataclasses import dataclass
from functools import cached_property
from importlib.resources import files

import numpy as np

from compliance.cycles.files import NormalizedCycle
from compliance.quantities.values import Source


@dataclass(frozen=True)
class PublishedCycle:
    """A normalized cycle that the regulation prints, and the file of this package that holds it."""

    file: str
    title: str
    citation: str

    @cached_property
    def points(self) -> NormalizedCycle:
        _, *rows = csv.reader(files(__name__).joinpath(self.file).read_text(encoding="utf-8").splitlines())
        _, speeds, torques = np.array(rows).T
        motored = torques == "M"
        shares = np.where(motored, "0", torques).astype(float)
        return NormalizedCycle(speeds.astype(float), shares, motored, Source(self.citation))


NONROAD = PublishedCycle("nonroad.csv", "the nonroad transient cycle", "40 CFR Part 1039, appendix VI")
# By the engine's ignition.
FTP = {
    "compression": PublishedCycle("ftp-diesel.csv", "the FTP for diesel engines", "40 CFR Part 86, appendix I(f)(2)"),
    "spark": PublishedCycle("ftp-otto.csv", "the FTP for Otto-cycle engines", "40 CFR Part 86, appendix I(f)(1)"),
}
