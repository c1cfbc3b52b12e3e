"""The kinds of record, and their models."""

from collections.abc import Mapping
from typing import Any

from compliance.records.analyzer_checks import AnalyzerCheck
from compliance.records.base import Record
from compliance.records.calibrations import (
    InstrumentCalibration,
    PropaneCheck,
    PumpCalibration,
    SubsonicCalibration,
    VenturiCalibration,
)
from compliance.records.emission_test import EmissionTest
from compliance.records.family import Family
from compliance.records.maintenance import Maintenance
from compliance.records.words import bare, known_word

LAB = "lab"
AUDIT = "audit"
KINDS: dict[str, type[Record]] = {
    "emission-test": EmissionTest,
    "instrument-calibration": InstrumentCalibration,
    "cfv-calibration": VenturiCalibration,
    "pdp-calibration": PumpCalibration,
    "ssv-calibration": SubsonicCalibration,
    "propane-check": PropaneCheck,
    "analyzer-check": AnalyzerCheck,
    "maintenance": Maintenance,
    "family": Family,
}


def kind_in(keys: Mapping[str, Any]) -> object:
    """A known kind, or else what was typed."""
    typed = next((given for name, given in keys.items() if bare(name) == "kind"), None)
    return known_word(typed, (*KINDS, LAB)) if isinstance(typed, str) else typed


KIND_TITLES = {
    "emission-test": "Emission test",
    "instrument-calibration": "Instrument calibration",
    "cfv-calibration": "Venturi (CFV) calibration",
    "pdp-calibration": "Pump (PDP) calibration",
    "ssv-calibration": "Subsonic venturi (SSV) calibration",
    "propane-check": "CVS verification",
    "analyzer-check": "Analyzer check",
    "maintenance": "Maintenance",
    "family": "Engine family",
    "audit": "Audit",
}
