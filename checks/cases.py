"""Names for the kinds of record, and for the cases that checks receive."""

from compliance.checking import Case
from compliance.procedures.emission import EmissionCalculation
from compliance.procedures.modal import ModalCalculation
from compliance.procedures.transient import TransientCalculation
from compliance.records.emission_test import EmissionTest

TEST = "emission-test"
INSTRUMENT = "instrument-calibration"
VENTURI = "cfv-calibration"
PUMP = "pdp-calibration"
PROPANE = "propane-check"
ANALYZER = "analyzer-check"

# Words of a test's profile, which some checks are for.
MODAL, TRANSIENT, SPARK_IGNITION, FLOW_WEIGHTED, CVS = "modal", "transient", "spark-ignition", "flow-weighted", "cvs"
PUMP_NEEDS_EXCHANGER = "pump-needs-exchanger"

EmissionCase = Case[EmissionTest, EmissionCalculation]
ModalCase = Case[EmissionTest, ModalCalculation]
TransientCase = Case[EmissionTest, TransientCalculation]
