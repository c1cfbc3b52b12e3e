"""The instruments, and their control charts."""

import re
from datetime import date, timedelta
from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect

from compliance.web.pages import instruments
from tests.support import bench
from tests.support.signers import MANAGER, employ
from tests.support.web import Client, assert_usable, text_of

FIRST_DAY = date(2008, 1, 7)


def check_weekly(lab, recoveries, instrument="CVS-1"):
    lab.register.set(instruments={instrument: {"type": "cfv", "serial": "SIM-77"}})
    for week, recovery in enumerate(recoveries):
        lab.propane(recovery, f"P{week}", instrument=instrument, date=FIRST_DAY + timedelta(weeks=week))


def test_a_reviewer_follows_an_instrument_and_takes_a_period_to_review(lab, browse):
    check_weekly(employ(lab), [100.1, 99.8, 95, 100.2])
    bench.work(lab, "CVS-1", "minor", date(2008, 1, 24), work="Gasket replaced")
    page = browse(lab.folder, MANAGER)
    page.get_by_role("link", name="Instruments").click()
    assert_usable(page)
    page.get_by_role("link", name="CVS-1").click()
    expect(page.locator("figcaption")).to_contain_text("2008-01-24, work: Gasket replaced")
    expect(page.locator("svg .unreviewed")).to_have_count(4)
    expect(page.locator("svg .fault")).to_have_count(1)
    assert_usable(page)
    page.locator("svg").get_by_role("link", name=re.compile("P2, 2008-01-21, .*fail, unreviewed")).click()
    page.wait_for_url("**/records/P2/record.toml")

    page.go_back()
    page.get_by_label("From", exact=True).fill("2008-01-14")
    page.get_by_role("button", name="Show this period").click()
    page.get_by_label("Review P2").uncheck()
    page.get_by_role("button", name="Review the ticked records").click()
    page.wait_for_url(re.compile("name="))
    assert parse_qs(urlsplit(page.url).query) == {"name": ["records/P3/record.toml", "records/P1/record.toml"]}


def test_a_part_of_a_chart_keeps_the_baseline_and_the_signals_of_the_whole(lab, monkeypatch):
    monkeypatch.setattr(instruments, "MOST_POINTS", 3)
    check_weekly(lab, [100.1, 99.9] * 4 + [101.5])
    client = Client.of(lab.folder)
    words = text_of(client.get("/instruments/cvs-1"))
    assert "6 earlier points are left out" in words
    assert "The baseline is the first 8 good points, P0 of 2008-01-07 to P7 of 2008-02-25." in words
    assert "P8 is outside the control limits" in words
    assert "no point in this period" in text_of(client.get("/instruments/CVS-1", to="2007-01-01"))
    assert re.search("Signals in the control charts .* P8 is outside", text_of(client.get("/")))


def test_instruments_with_odd_names_are_found_and_stay_text(lab):
    name = "<b>CVS</b> / 1?#"
    check_weekly(lab, [100], name)
    lab.register.set(instruments={"OLD": {"measures": "torque", "last_used": date(2001, 2, 3)}})
    client = Client.of(lab.folder)
    response = client.get(client.address("instruments.show", instrument=name))
    assert (name in text_of(response), "<b>CVS" in response.text) == (True, False)
    assert "Serial number SIM-77" in text_of(response)
    assert name in text_of(client.get("/instruments", q="sim-77"))
    assert name not in text_of(client.get("/instruments", q="sim-78"))
    assert "Show its checks and charts on 2001-02-03" in text_of(client.get("/instruments/OLD"))
    assert client.get("/instruments/NONE").status_code == 404


def test_work_on_the_sampling_system_is_marked_on_the_propane_chart(lab):
    check_weekly(lab, [95, 100])
    lab.register.set(instruments={"BENCH-1": {"type": "sampling-system"}})
    lab.short_test(instruments=["CVS-1", "BENCH-1"])
    bench.work(lab, "BENCH-1", "sample-path", date(2008, 1, 10), work="Fitting replaced")
    assert "2008-01-10, work: BENCH-1: Fitting replaced." in text_of(Client.of(lab.folder).get("/instruments/CVS-1"))
