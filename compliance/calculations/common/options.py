"""Refusing an option of a test that its procedure does not have, so that none is silently ignored."""

from compliance.base.errors import InputError
from compliance.calculations.common.fuels import find_fuel_kind
from compliance.calculations.common.inputs import Inputs
from compliance.records.kinds.emission_test import OPTIONS, EmissionTest


def require_own_options(inputs: Inputs[EmissionTest]) -> None:
    """Refuse an option, a fuel or a combination of them that the record's procedure does not have."""
    test, procedure = inputs.record, inputs.procedure
    for table, keys in OPTIONS.items():
        stated = (getattr(test, table) if table else test).model_fields_set
        for key in keys:
            if key in stated and key not in procedure.accepts.options:
                where = inputs.in_record(table, key) if table else inputs.in_record(key)
                raise InputError(f"{where}: {procedure.name} has no option {key}. Remove it.")
    for kind in test.method.omit:
        if kind not in procedure.accepts.omissions:
            where = inputs.in_record("method", "omit")
            raise InputError(f'{where}: {procedure.name} lets no "{kind}" points be left out. Remove that word.')
    if test.method.co_conditioning_column and "co" in test.corrected.dry_to_wet:
        raise InputError(
            f"{inputs.in_record('method', 'co_conditioning_column')}: CO is declared to be made wet already, and the "
            "correction for a conditioning column would do so again. Remove one of the two."
        )
    if test.fuel.h_c and test.fuel.h_c > procedure.accepts.most_h_c:
        raise InputError(
            f"{inputs.in_record('fuel', 'h_c')}: [fuel] h_c: {test.fuel.h_c:g} should be less than or equal to "
            f"{procedure.accepts.most_h_c:g}. Give the atomic ratio, such as 1.85."
        )
    find_fuel_kind(inputs)  # It refuses a fuel that the procedure does not have.
