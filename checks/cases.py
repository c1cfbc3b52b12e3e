"""Names for the kinds of record, and for the cases that checks receive."""

from compliance.checking import Case
from compliance.procedures.modal import ModalCalculation
from compliance.records.emission_test import EmissionTest

TEST = "emission-test"
INSTRUMENT = "instrument-calibration"
VENTURI = "cfv-calibration"
PUMP = "pdp-calibration"
PROPANE = "propane-check"
ANALYZER = "analyzer-check"

EmissionCase = Case[EmissionTest, ModalCalculation]
