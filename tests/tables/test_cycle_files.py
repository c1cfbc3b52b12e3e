import pytest

from compliance.tables.proposing.inspection import inspect_table
from tests.support.molar import steady, with_map


@pytest.mark.parametrize("sentinel", ["n/a", 9999])
def test_the_records_sentinels_serve_the_map_too(lab, sentinel):
    draft = with_map(steady(lab, "part1039", seconds=60))
    clean, file = draft.evaluate().value("max_test_speed"), draft.path.parent / "map.csv"
    file.write_text(file.read_text() + f"0,0\n{sentinel},{sentinel}\n")
    assert draft.set(data={"sentinels": [sentinel]}).evaluate().value("max_test_speed") == clean


def test_a_fuels_density_is_not_offered_as_its_flow():
    export = b"Time (s),Q_Fuel_Mass (kg/h),FuelDensityE\n0,5.1,0.84\n1,5.2,0.84\n"
    assert inspect_table("export.csv", export).mapping == {"fuel_flow": "Q_Fuel_Mass"}
