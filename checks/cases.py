"""Names for the kinds of record, and for the cases that checks receive."""

from compliance.calculations.common.emission_results import EmissionCalculation
from compliance.calculations.common.steady_state import ModalCalculation
from compliance.calculations.common.transient import TransientCalculation
from compliance.calculations.part1065.emission_test import Part1065Calculation
from compliance.checking import Case
from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.lab.audit.archive import AuditCalculation
from compliance.records.base import Record
from compliance.records.emission_test import EmissionTest
from compliance.records.family import Family

TEST = "emission-test"
INSTRUMENT = "instrument-calibration"
VENTURI = "cfv-calibration"
PUMP = "pdp-calibration"
SUBSONIC = "ssv-calibration"
PROPANE = "propane-check"
ANALYZER = "analyzer-check"
MAINTENANCE = "maintenance"
FAMILY = "family"

EmissionCase = Case[EmissionTest, EmissionCalculation]
AuditCase = Case[Record, AuditCalculation]
FamilyCase = Case[Family, FamilyCalculation]
ModalCase = Case[EmissionTest, ModalCalculation]
TransientCase = Case[EmissionTest, TransientCalculation]
Part1065Case = Case[EmissionTest, Part1065Calculation]
