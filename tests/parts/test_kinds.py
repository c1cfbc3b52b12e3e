"""Every kind of record has all its pieces, and a part says all about a kind in one entry."""

from importlib.resources import files

import pytest

from compliance.calculations.common.calculation import calculate_nothing
from compliance.checking.discovery import installed_checks
from compliance.findings.limit import at_most
from compliance.parts import PROCEDURES
from compliance.parts.procedure import KindRules
from compliance.quantities.units import PERCENT
from compliance.records.kinds import KINDS


@pytest.mark.parametrize("kind", sorted({*KINDS, *(kind for procedure in PROCEDURES for kind in procedure.kinds)}))
def test_a_kind_has_its_model_its_calculator_a_check_and_a_template(kind):
    assert kind in KINDS, "Add its model to compliance/records/kinds."
    procedures = [procedure for procedure in PROCEDURES if kind in procedure.kinds]
    assert procedures, "Add its KindRules to a part."
    assert all(procedure.required[kind] for procedure in procedures), "Name the findings that it must get."
    # The checks of a whole group say nothing of what is particular to one kind.
    assert any(check.kinds == (kind,) for check in installed_checks().checks), "Add a check of this kind alone."
    template = files("compliance.templates") / f"{kind.replace('-', '_')}.html"
    assert template.is_file(), f"Add {template.name} to report_templates."


def test_one_entry_brings_all_that_a_part_says_of_a_kind():
    (part86,) = (procedure for procedure in PROCEDURES if procedure.name == "part86")
    limit = at_most("part86.cvs.ssv", "Scatter", 1, PERCENT, "86.1319-90")
    extended = part86.with_kinds({"ssv-calibration": KindRules(calculate_nothing, ("cvs.ssv",), "leaks", [limit])})
    assert set(extended.kinds) - set(part86.kinds) == {"ssv-calibration"}
    assert extended.calculators["ssv-calibration"] is calculate_nothing
    assert (extended.required["ssv-calibration"], extended.unchecked["ssv-calibration"]) == (("cvs.ssv",), "leaks")
    assert extended.limits == {**part86.limits, "cvs.ssv": limit}


def test_a_misspelt_kind_is_refused():
    with pytest.raises(ValueError, match=r'"propane-chek" is not a kind of record.*propane-check'):
        PROCEDURES[0].with_kinds({"propane-chek": KindRules(calculate_nothing, ("cvs.propane",))})


def test_the_parts_are_found_in_order_with_their_editions():
    assert [(procedure.part, procedure.edition) for procedure in PROCEDURES[:5]] == [
        ("86", "2008"),
        ("89", "2015"),
        ("90", "2000"),
        ("90", "2005"),
        ("91", "2015"),
    ]
    assert {"part1039", "part1045", "part1054", "part1065"} <= {procedure.name for procedure in PROCEDURES[5:]}
