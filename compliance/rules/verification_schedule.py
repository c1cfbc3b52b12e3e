"""Which checks a part asks of analyzers and their sampling system, and which work on them voids a check."""

from collections.abc import Mapping
from dataclasses import dataclass

CHECK_TITLES = {
    "converter": "NO2 converter check",
    "leak": "leak check",
    "interference": "interference check",
    "quench": "quench check",
    "response": "response check",
    "methane-response": "methane response check",
    "ethane-response": "ethane response check",
    "oxygen-interference": "oxygen interference check",
    "dryer": "dryer check",
    "no2-penetration": "NO2 penetration check",
    "cutter": "cutter check",
    "pm-balance": "balance verification",
    "hang-up": "hang-up check",
    "curve": "curve check",
}
USUAL_PRINCIPLES = {
    "hc": "fid",
    "hc_cutter": "fid",
    "co": "ndir",
    "co2": "ndir",
    "nox": "cld",
    "ch4": "gc-fid",
    "c2h6": "gc-fid",
}
# What each principle can read. One that is not here is a spectrometer, which can read many gases.
READ_BY = {
    "fid": ("hc", "hc_cutter", "ch4", "c2h6"),
    "gc-fid": ("ch4", "c2h6"),
    "gc-ecd": ("n2o",),
    "cld": ("nox",),
    "nduv": ("nox",),
    "ndir": ("co", "co2", "n2o"),
}
SAMPLING_SYSTEM, DRYERS = "sampling-system", ("chiller", "membrane-dryer")
# The calibration of an analyzer, of a CVS, and of any other instrument.
OF_AN_ANALYZER, OF_A_CVS, OF_A_METER = "analyzer", "cvs", "meter"
CALIBRATIONS = (OF_AN_ANALYZER, OF_A_CVS, OF_A_METER)


@dataclass(frozen=True)
class Upkeep:
    """`checks` has the paragraph of each check that the part can judge; it is empty where none is known.

    `by_analyzer` is what an analyzer always owes, by its gas and principle, and `by_other_analyzer` what any other
    does. `by_type` is the same for the types of `lab.toml`. `after` has, for each extent of maintenance, the
    paragraphs that call for a check or a calibration again; a meter's may be under its channel. `gases` is the
    paragraph that bars an expired gas. `of_raw_exhaust` is owed besides, where the exhaust is not diluted.
    """

    checks: Mapping[str, str]
    by_analyzer: Mapping[tuple[str, str], tuple[str, ...]]
    by_type: Mapping[str, tuple[str, ...]]
    after: Mapping[str, Mapping[str, str]]
    gases: str
    by_other_analyzer: tuple[str, ...] = ()
    of_raw_exhaust: tuple[str, ...] = ()

    def owed(self, gas: str, principle: str) -> tuple[str, ...]:
        return self.by_analyzer.get((gas, principle or USUAL_PRINCIPLES.get(gas, "")), self.by_other_analyzer)
