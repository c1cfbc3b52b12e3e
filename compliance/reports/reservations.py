"""The phrases in which a short report gives many findings at once, and which any later release can look for.

They are made from what the result's JSON says of each. Signed reports hold them, so their form must not change.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Protocol

from compliance.findings import Finding

# By the attribute that marks a finding.
TITLES = {
    "declared": "Declared in the records, and not shown by data.",
    "unconfirmed": "Limits that are not confirmed against the printed rule.",
}
FEWEST_MERGED = 3
# What a finding is about, by its id. `{}` stands for its subjects. Any other id is named by its own words.
PHRASES = {
    "analyzer.hang_up": "HC hang-up",
    "analyzer.pm_balance": "verification of the balance ({})",
    **{f"analyzer.drift.{gas}": "drift of {}" for gas in ("hc", "co", "co2", "nox")},
    "calibration.current": "calibration of {}",
    **dict.fromkeys(("calibration.current.gas", "calibration.current.gas.uncertainty"), "gas in {}"),
    "calibration.current.installation": "calibration at installation of {}",
    "calibration.current.optimization": "optimized response of {}",
    "calibration.current.pm_balance": "verification of {}",
    "calibration.current.propane": "propane check of {}",
    "calibration.current.range": "that {} ran in its calibrated range",
    "calibration.current.weighing": "balance's zero, span and reference filters",
    "calibration.reference": "standard used in {}",
    "calibration.reference.expiry": "expiry of the standard used in {}",
    "calibration.reference.tolerance": "uncertainty of the standard used in {}",
    "calibration.reference.uncertainty": "uncertainty of the standard used in {}",
    "conditions.atmosphere": "atmospheric factor f",
    **dict.fromkeys(("conditions.balance.temperature", "conditions.weighing"), "weighing room's temperature"),
    **dict.fromkeys(("conditions.balance.dewpoint", "conditions.weighing.dewpoint"), "weighing room's dew point"),
    "conditions.charge_air.coolant": "charge-air cooler's coolant",
    **dict.fromkeys(
        ("conditions.charge_air.outlet", "conditions.charge_air.pressure_drop"), "charge-air cooler's setting"
    ),
    "conditions.charge_air.cooler": "whether the charge air is cooled",
    "conditions.cold_start": "temperature of the {} at the cold start",
    "conditions.cool_down": "engine's cool-down",
    "conditions.humidity": "range of the humidity",
    "conditions.intake": "intake air's temperature",
    **dict.fromkeys(("conditions.pressure", "conditions.pressure.map"), "atmospheric pressure"),
    "conditions.temperature": "ambient temperature",
    "conditions.warm_up": "engine's warm-up",
    "cvs.air": "air at the inlet of {}",
    "cvs.propane.purity": "propane's purity ({})",
    "cycle.reference.trace.torque": "reference torque in the {}",
    **{
        f"cycle.regression.{quantity}.{statistic}": f"regression of {quantity}"
        for quantity in ("speed", "torque", "power")
        for statistic in ("slope", "intercept", "error", "r2")
    },
    "cycle.work": "work done",
    "family.deterioration": "deterioration of {}",
    "family.test": "some checks of {}",
    "fuel.analysis": "fuel's analysis",
    "fuel.specification": "use of {}",
    "instrument.accuracy.certificate": "accuracy that {} states",
    "method.alignment": "time alignment of {}",
    "sampling.bags": "time until the {} were read",
    "sampling.condensation.nox_line": "that no water condenses in the {}",
    "sampling.condensation.tunnel": "that no water condenses in the {}",
    "sampling.dilution_ratio": "dilution ratios for PM",
    "sampling.dilution_ratio.primary": "dilution ratios for PM",
    "sampling.flow": "flow of the {}",
    "sampling.pm_dilution": "PM's time in the dilution system",
    "sampling.tunnel": "{}",
    "sampling.tunnel_pressure": "tunnel's pressure",
}
SUBJECTS = {
    **{gas.lower(): gas for gas in ("HC", "CO", "CO2", "NOx", "O2", "CH4", "N2O", "PM")},
    **{name.lower().replace("+", "_"): name for name in ("NMHC", "HC+NOx", "NMHC+NOx")},
    "reference": "this calibration",
    "certificate": "the certificate",
}


class Named(Protocol):
    """A finding, or what stands for one in a signed result or in a family."""

    @property
    def id(self) -> str: ...

    @property
    def subject(self) -> str: ...


def merge_messages(findings: Iterable[Finding]) -> list[str]:
    """Each message once. Several that differ only in the subject which they name become one that names them all."""
    subjects: dict[tuple[str, ...], dict[str, None]] = {}
    for finding in findings:
        around = re.split(rf"(?<= ){re.escape(finding.subject)}(?=[,.]?(?: |$))", finding.message)
        is_named_once = len(around) == 2 and finding.subject
        subjects.setdefault(tuple(around) if is_named_once else (finding.message,), {})[finding.subject] = None
    messages = (
        name.join(around)
        for around, names in subjects.items()
        for name in ([", ".join(names)] if len(names) >= FEWEST_MERGED else names)
    )
    return list(dict.fromkeys(messages))


def name_by_topic(findings: Iterable[Named]) -> list[tuple[str, str]]:
    """Each topic with its findings, such as "Conditions:" and "engine's warm-up; intake air's temperature."."""
    topics: dict[str, dict[str, dict[str, None]]] = {}
    for finding in findings:
        topic, *words = _split(finding.id.replace("calibration.current", "calibration")) or [finding.id]
        said = "".join(_split(finding.subject))
        label = " ".join(word for word in words if word not in said)
        phrase = PHRASES.get(finding.id, f"{label} ({{}})" if label else "{}")
        topics.setdefault(topic, {}).setdefault(phrase, {})[SUBJECTS.get(finding.subject, finding.subject)] = None
    return [(f"{_title(topic)}:", f"{'; '.join(_fill(phrases))}.") for topic, phrases in topics.items()]


def _title(topic: str) -> str:
    return "CVS" if topic == "cvs" else topic.capitalize()


def _fill(phrases: Mapping[str, Iterable[str]]) -> Iterator[str]:
    for phrase, (*others, last) in phrases.items():
        yield phrase.format(f"{', '.join(others)} and {last}" if others else last)


def _split(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.lower())
