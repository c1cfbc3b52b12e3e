"""The home page."""

import html
import re
import shutil
from datetime import date, timedelta
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from tests.support import bench
from tests.support.small_lab import DAY, make_small_lab
from tests.support.typed import typed_in
from tests.support.web import Client, assert_usable, text_of


@pytest.fixture
def small(tmp_path):
    return make_small_lab(tmp_path)


def leads_in(response):
    """The address of each button, by its name."""
    found = re.findall(r'<a class="button small[^"]*" href="([^"]+)"(?: aria-label="([^"]+)")?>([^<]+)', response.text)
    return {html.unescape(label or text): html.unescape(address) for address, label, text in found}


def test_a_technician_sees_a_yes_turn_to_no_and_is_led_to_the_form(small, browse):
    page = browse(small.folder)
    page.goto("/")
    page.get_by_role("link", name="Show that day").click()
    expect(page.get_by_text(f"This page shows {DAY}, and not today.")).to_be_visible()
    cell = page.get_by_role("region", name="Cell 1")
    expect(cell.locator(".verdict strong")).to_have_text("Yes")
    assert_usable(page)

    # A page that was asked for by today's date differs, after midnight, only in its heading.
    page.evaluate("document.title = 'Today'; document.dispatchEvent(new Event('visibilitychange'))")
    expect(page).to_have_title(re.compile(str(DAY)))
    page.wait_for_load_state()

    small.propane(90, instrument="CFV-1", date=date(2008, 3, 9))
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    expect(cell.locator(".verdict strong")).to_have_text("No")
    expect(page.get_by_role("region", name="Open corrective actions")).to_contain_text("In doubt: T-101")
    assert_usable(page)
    cell.get_by_role("link", name=re.compile("Enter .* of CFV-1")).click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("CFV-1")
    assert parse_qs(urlsplit(page.url).query) == {"instrument": ["CFV-1"], "procedure": ["part90"]}


def test_every_obstacle_leads_to_what_settles_it(small):
    bench.work(small, "NOBODY", "minor")
    shutil.rmtree(small.record("TORQUE-0303").path.parent)
    small.record("SPEED-0303").set(date="March")
    small.register.set(
        instruments={"VAGUE": {}, "BARO-1": None},
        cylinders={"GAS-102": {"expires": date(2008, 3, 10)}, "GAS-101": None},
        cells={"Cell 1": {"complete_mixing": None}},
    )
    client = Client.of(small.folder)
    response = client.get("/", on=DAY)
    one_of_each_sort = {re.sub("=[^&]*", "", address): address for address in leads_in(response).values()}
    assert {client.get(address).status_code for address in one_of_each_sort.values()} == {200}
    addresses = {address.partition("&ask=")[0] for address in leads_in(response).values()}
    torque = {"instrument": "TORQUE-1", "measures": "torque", "procedure": "part90"}
    assert addresses >= {
        client.address("entry.new", kind="instrument-calibration", **torque),
        client.address("entry.edit", name="records/work/record.toml"),
        client.address("setup.entry", table="cylinders", replaces="GAS-102"),
        client.address("setup.entry", table="cylinders", serves="HC-1"),
        client.address("setup.entry", table="instruments", id="VAGUE"),
        client.address("setup.entry", table="cells", id="Cell 1"),
        client.address("entry.edit", name="calibrations/SPEED-0303/record.toml"),
        client.address("setup.entry", table="instruments", id="BARO-1"),
    }
    assert not re.search("instrument=(SPEED|BARO)-1|/edit/tests", response.text)
    assert re.search("In no cell .* VAGUE", text_of(response))


@pytest.mark.parametrize("days_ago", [None, 0, 1])
def test_a_new_cylinder_clears_the_day_only_if_somebody_says_that_the_expired_one_did_not_serve(lab, days_ago):
    cylinders = {"G-1": {"serves": "NOX-1", "expires": date(2008, 1, 1)}}
    lab.register.set(instruments={"NOX-1": {"measures": "nox"}}, cylinders=cylinders)
    lab.converter(99, date=DAY)
    client = Client.of(lab.folder)
    address = leads_in(client.get("/"))["Replace the cylinder G-1"]
    typed = {"0:id": "G-2", "0.expires": "2099-01-01", "reason": "It has expired"}
    if days_ago is not None:
        typed["1.last_used"] = str(date.today() - timedelta(days=days_ago))
    assert "Saved" in text_of(client.post(address, typed_in(client.get(address).text).to_dict(flat=False) | typed))
    assert ("Replace the cylinder G-1" in leads_in(client.get("/"))) == (days_ago != 1)


def test_a_lab_without_cells_is_led_to_its_set_up_and_gets_no_yes(lab):
    client = Client.of(lab.folder)
    assert "Set up the lab" in text_of(client.get("/"))
    lab.propane(90, date=date.today())
    words = text_of(client.get("/"))
    assert "No cell is listed" in words
    assert "In no cell" in words
    assert "Yes" not in words
    assert "not today" not in text_of(client.get("/", on=date.today()))


def test_a_day_that_is_none_is_refused(lab):
    response = Client.of(lab.folder).get("/", on="2026-02-30")
    assert (response.status_code, '"2026-02-30" is not a date' in text_of(response)) == (422, True)


def test_a_mistake_in_the_register_leads_to_the_set_up(lab):
    lab.register.set(nmae="Lab")
    words = text_of(Client.of(lab.folder).get("/"))
    assert ("nmae" in words, "Open the lab's set-up" in words) == (True, True)
