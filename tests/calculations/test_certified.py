"""Results that EPA certified, through the product's standards, deterioration, rounding and comparison."""

import csv
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest

from checks.standards.results import check_standards
from compliance.calculations.standards.comparison import comparisons_of
from compliance.equations.results import round_decimal
from compliance.quantities.values import declared
from tests.calculations.test_part86 import bags

UNIT = "g/bhp-hr"
ROWS = list(csv.DictReader((Path(__file__).parent / "epa-certification" / "highway.csv").read_text().splitlines()))
# The fifth letter of a family's name is its kind of engine.
IGNITIONS = {"H": "compression", "E": "spark"}
# One family is listed at a NOx standard that is not the federal one. It is judged as if that were its family limit.
OTHER_STANDARD = "0.05"


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['engine_family']}-{row['pollutant']}")
def test_a_certified_result_is_reproduced(lab, row):
    gas, decimals = row["pollutant"].lower(), 1 if row["pollutant"] == "CO" else 2
    family_limit = row["fel"] or (OTHER_STANDARD if row["standard"] == OTHER_STANDARD else None)
    engine = {"model_year": int(row["model_year"]), "ignition": IGNITIONS[row["engine_family"][4]]}
    draft = bags(
        lab,
        engine=engine | {"aftertreatment": True},
        deterioration={gas: f"{row['df_value']} {UNIT}" if row["df_type"] == "Additive" else float(row["df_value"])},
        limits={gas: f"{float(family_limit):.2f} {UNIT}"} if family_limit else {},
    )
    case = draft.evaluation_by().case
    measured = {gas: declared(gas, float(row["adj_result"]), UNIT)}
    comparisons = comparisons_of(case, case.calculation.classification, measured)
    judged = replace(case, calculation=replace(case.calculation, comparisons=comparisons))
    (finding,) = (finding for finding in check_standards.run(judged) if finding.id == f"standard.{gas}")
    (comparison,) = (comparison for comparison in comparisons if comparison.standard.pollutant == gas)

    certified, unrounded = Decimal(row["cert_result"]), comparison.final.parents[0].number
    assert (finding.status, finding.limit) == ("pass", float(family_limit or row["standard"]))
    assert round_decimal(unrounded, decimals) == certified
    # The product keeps the limit's significant figures, and EPA lists its decimals: they differ only below its decade.
    assert comparison.rounded == certified or comparison.decimals > decimals
