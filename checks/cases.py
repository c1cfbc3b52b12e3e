"""The types of the cases that checks receive."""

from compliance.calculations.common.emission_results import EmissionCalculation
from compliance.calculations.common.steady_state import ModalCalculation
from compliance.calculations.common.transient import TransientCalculation
from compliance.calculations.maps.mapping import MapCalculation
from compliance.calculations.part1065.emission_test import Part1065Calculation
from compliance.checking.model import Case
from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.lab.audit.archive import AuditCalculation
from compliance.records.base import Record
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.kinds.engine_map import MapRecord
from compliance.records.kinds.family import Family

EmissionCase = Case[EmissionTest, EmissionCalculation]
AuditCase = Case[Record, AuditCalculation]
FamilyCase = Case[Family, FamilyCalculation]
ModalCase = Case[EmissionTest, ModalCalculation]
TransientCase = Case[EmissionTest, TransientCalculation]
Part1065Case = Case[EmissionTest, Part1065Calculation]
MapCase = Case[MapRecord, MapCalculation]
