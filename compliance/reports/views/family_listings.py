"""What a family's records say of its engines and their testing, as rows of text for the pages and the workbook."""

from collections.abc import Iterable, Iterator, Mapping

from compliance.base.wording import capital
from compliance.equations.results import round_decimal
from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.evaluation.family.exhibits import explain_omission
from compliance.evaluation.family.members import TestCase
from compliance.findings import Status
from compliance.findings.finding import naming
from compliance.quantities.channels import RESULT_LABELS
from compliance.records.engine import Engine
from compliance.reports.views.elements import join_stated
from compliance.reports.views.particulars_of_tests import SAMPLINGS

# By the heading of its column. What the records leave out is empty.
Listed = Mapping[str, str]


def _row(cells: Mapping[str, object]) -> Listed:
    return {heading: join_stated(stated) for heading, stated in cells.items()}


def _merge(calculation: FamilyCalculation, rows: Iterable[Mapping[str, object]]) -> list[Listed]:
    """Of a row for each test that is used, those that are alike become one, which names their tests."""
    tests: dict[tuple[tuple[str, str], ...], list[str]] = {}
    for member, row in zip(calculation.as_recorded, rows, strict=True):
        tests.setdefault(tuple(_row(row).items()), []).append(member.id)
    return [{**dict(row), "Tests": ", ".join(ids)} for row, ids in tests.items()]


def list_configurations(calculation: FamilyCalculation) -> list[Listed]:
    """Those of the tested engines."""
    return _merge(calculation, map(_describe_configuration, calculation.as_recorded.values()))


def _describe_configuration(test: TestCase) -> Mapping[str, object]:
    engine = test.record.engine
    return {
        "Model": engine.model,
        "Design": capital(_describe_design(engine, test.record.has_aftertreatment)),
        "Fuel": test.record.fuel.type,
        "Displacement": engine.displacement,
        "Rated power": engine.rated_power,
        "Maximum power": engine.max_power,
        "Family's power": engine.family_power,
        "Maximum torque": engine.max_torque,
        "Rated speed": engine.rated_speed,
        "Intermediate speed": engine.intermediate_speed,
        "Idle speed": engine.idle_speed,
    }


def _describe_design(engine: Engine, has_aftertreatment: bool | None) -> str:
    return join_stated(
        engine.ignition and f"{engine.ignition} ignition",
        engine.strokes and f"{engine.strokes}-stroke",
        engine.valves and f"{engine.valves} valves",
        "aspiration" in engine.model_fields_set and engine.aspiration.replace("natural", "naturally aspirated"),
        {True: "handheld", False: "nonhandheld", None: ""}[engine.handheld],
        engine.application != "other" and engine.application and engine.application.replace("-", " "),
        engine.constant_speed and "constant speed",
        engine.governed and "governed",
        {True: "with aftertreatment", False: "no aftertreatment", None: ""}[has_aftertreatment],
    )


def list_engines(calculation: FamilyCalculation) -> list[Listed]:
    rows = (
        {
            "Serial number": record.engine.serial,
            "Manufacturer": record.engine.manufacturer,
            "Model": record.engine.model,
            "Family": record.engine.family,
            "Displacement": record.engine.displacement,
            "Rated power": record.engine.rated_power,
            "How it was chosen": record.item.selection,
        }
        for record in (test.record for test in calculation.as_recorded.values())
    )
    return _merge(calculation, rows)


def list_service(calculation: FamilyCalculation) -> list[Listed]:
    return [
        _row(
            {
                "Engine": test.record.engine.serial,
                "Test": member.id,
                "Date": test.record.date.day,
                "Used for": capital(member.role),
                "Hours run before it": test.record.engine.hours,
                "Service": test.record.preparation.service_accumulation,
                "Maintenance": test.record.preparation.maintenance,
                "Preconditioning": test.record.preparation.preconditioning,
            }
        )
        for member, test in sorted(calculation.as_recorded.items(), key=lambda pair: pair[0].heading.serial or "")
    ]


def list_procedures(calculation: FamilyCalculation) -> list[Listed]:
    rows = (
        {
            "Procedure": test.procedure.label,
            "Cycle": test.record.cycle,
            "Sampling": SAMPLINGS[test.record.sampling],
            "Cell": join_stated(test.record.cell, test.record.location),
            "Special or alternate procedures": test.record.conduct.alternate_procedures,
            "Approved deviations": naming(member.evaluation.with_status(Status.WAIVED)),
        }
        for member, test in calculation.as_recorded.items()
    )
    return _merge(calculation, rows)


def list_equipment(calculation: FamilyCalculation) -> list[Listed]:
    used = calculation.as_recorded
    rows = []
    for name, lab in {name: test.lab for test in used.values() for name in test.record.relies_on}.items():
        instrument, tests = (
            lab.instrument(name),
            [one.id for one, test in used.items() if name in test.record.relies_on],
        )
        row = {
            "Instrument": name,
            "Description": instrument.description,
            "Make and model": join_stated(instrument.make, instrument.model),
            "Serial number": instrument.serial,
            "Full scale": join_stated(*instrument.full_scale).replace("*", "·"),
            "Tests": "All" if len(tests) == len(used) else ", ".join(tests),
        }
        rows.append(_row(row))
    return rows


def list_fuels(calculation: FamilyCalculation) -> list[Listed]:
    rows = (
        {
            "Fuel": fuel.type,
            "Batch": fuel.batch,
            "Certificate": fuel.certificate,
            "Specification": fuel.specification,
            "H/C": fuel.h_c,
            "O/C": fuel.o_c,
            "Fuel to oil": fuel.oil_ratio,
            "Allowed by": fuel.allowed_by,
            "Conformity, as stated": fuel.conformity,
        }
        for fuel in (test.record.fuel for test in calculation.as_recorded.values())
    )
    return _merge(calculation, rows)


def list_standards(calculation: FamilyCalculation) -> list[Listed]:
    standards = dict.fromkeys(
        comparison.standard
        for member in calculation.judged
        for comparison in calculation.restated[member].calculation.comparisons
    )
    return [
        {
            "Pollutant": RESULT_LABELS[standard.pollutant],
            "Limit": f"{standard.limit:f} {standard.unit}",
            "Basis": capital(standard.basis),
            "Paragraph": standard.citation,
            "Remark": standard.doubt,
        }
        for standard in standards
    ]


def list_greenhouse_gases(calculation: FamilyCalculation) -> Iterator[Listed]:
    """Those of each emission-data test, rounded as its part asks."""
    for member in calculation.judged:
        test = calculation.restated[member]
        rounding = test.procedure.standards.reported_decimals
        if member.certifies and calculation.application:
            gases = {
                f"{RESULT_LABELS[gas]}, {test.procedure.standards.unit}": _state_gas(gas, test, decimals)
                for gas, (decimals, _) in rounding.items()
            }
            yield _row({"Test": member.id, "Engine": test.record.engine.serial, "Cycle": test.record.cycle, **gases})


def _state_gas(gas: str, test: TestCase, decimals: int) -> str:
    if (result := test.calculation.results.get(gas)) and result.known:
        return f"{round_decimal(result.number, decimals):f}"
    return ": ".join(filter(None, ("not measured", explain_omission(gas, test))))
