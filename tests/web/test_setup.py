"""Setting up a lab, and keeping its register."""

import html
import re
import tomllib
from datetime import date

import pytest
from playwright.sync_api import expect

from compliance.actions.history import read_history
from compliance.actions.status import find_status
from tests.support.typed import typed_in
from tests.support.web import TECHNICIAN, Client, assert_usable

LAB = """# The register.
kind = "lab"
name = "Lab"

# The bench.
[instruments.CO-1]
measures = "co"
"Full Scale" = "10 %" # From its plate.
serial = "1"

[cylinders.G-1]
serves = "CO-1"
expires = 2099-01-01

[fuels.F-1]
type = "E10"
mass_fractions = { c = 0.86, h = 0.14 }
"""
CO = "/lab/instruments/entry?id=CO-1"
SVG = b'<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><rect width="9" height="9"/></svg>'


@pytest.fixture
def file(tmp_path):
    (tmp_path / "lab").mkdir()
    (tmp_path / "lab/lab.toml").write_text(LAB, encoding="utf-8")
    return tmp_path / "lab/lab.toml"


@pytest.fixture
def client(file):
    return Client.of(file.parent)


def keys_in(file):
    return tomllib.loads(file.read_text(encoding="utf-8"))


def save(client, page, typed=(), **first):
    """Posts a page with these boxes changed. `first` has the keys of its first entry."""
    page = client.get(page) if isinstance(page, str) else page
    data = typed_in(page.text).to_dict(flat=False) | {f"0.{key}": text for key, text in first.items()} | dict(typed)
    return client.post(page.request.full_path, data | {"csrf_token": client.csrf})


def error_at(page, name):
    return html.unescape(re.search(rf'id="(?:f-)?{re.escape(name)}-(?:error|note)"[^>]*>([^<]*)', page.text)[1])


def last_claim(file):
    change = read_history(file.parent).to_json("")["changes"][-1]
    return change["by"], change["reason"]


def test_an_empty_folder_becomes_a_lab_in_the_browser(browse, tmp_path):
    folder = tmp_path / "not yet" / "lab"
    page = browse(folder, name=None)

    def press(name, role="button"):
        assert_usable(page)
        page.get_by_role(role, name=name, exact=True).click()
        page.wait_for_load_state()

    page.goto("/")
    page.get_by_label("The lab's name").fill("Small engines & co")
    page.get_by_label("Your name").fill(TECHNICIAN)
    press("Set up the lab")
    press("Add a cell", "link")
    page.get_by_label("Name", exact=True).fill("Cell 1")
    page.get_by_label("Part of 40 CFR").select_option("part90")
    page.get_by_label("Sampling").select_option("raw-fuel")
    press("Show its instruments")
    page.get_by_label("Id in place of TORQUE-1").fill("LC 7")
    press("Add the cell")

    page.get_by_role("link", name="Fill in the instruments of Cell 1").click()
    page.get_by_label("Full scale of LC 7", exact=True).fill("30,5")
    page.get_by_label("Make of SPEED-1").evaluate("""(box) => {
        const clipboardData = new DataTransfer();
        clipboardData.setData("text", "Maker A\\tM1\\t007\\r\\nMaker B\\tM2\\t008\\r\\n");
        box.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
    }""")
    press("Save")
    page.get_by_role("link", name="Add the span gases of Cell 1").click()
    page.get_by_label("Id in place of CO-1-SPAN").fill("CC-100")
    page.get_by_label("Expires of CO-1-SPAN").fill("2099-11-30")
    press("Save")
    expect(page.get_by_text("Cell 1 lacks 3 span cylinders")).to_be_visible()
    page.get_by_role("link", name="Add a person").click()
    page.get_by_label("Name", exact=True).fill("Quality manager")
    page.get_by_label("Reviewer").check()
    press("Save")
    expect(page.get_by_role("row", name="Quality manager reviewer")).to_be_visible()

    keys = keys_in(folder / "lab.toml")
    assert keys["instruments"]["LC 7"] == {
        "measures": "torque",
        "full_scale": ["30,5 N*m"],
        **{"make": "Maker B", "model": "M2", "serial": "008"},
    }
    assert keys["cylinders"] == {"CC-100": {"serves": ["CO-1"], "measures": ["co"], "expires": date(2099, 11, 30)}}
    assert keys["people"] == {TECHNICIAN: {"roles": ["technician"]}, "Quality manager": {"roles": ["reviewer"]}}
    assert {change["by"] for change in read_history(folder).to_json("")["changes"][1:]} == {TECHNICIAN}
    assert [path.name for path in folder.glob("[!.]*")] == ["lab.toml"]
    status = str(find_status(folder, date.today()).to_json(""))
    assert "LC 7" in status
    assert "CC-100" in status
