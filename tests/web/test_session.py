from playwright.sync_api import expect

from tests.support.web import TECHNICIAN, assert_usable


def test_the_browser_remembers_who_is_working(example, browse):
    page = browse(example.folder)
    page.goto("/who")
    expect(page.get_by_role("banner")).to_contain_text(TECHNICIAN)
    assert_usable(page)


def test_a_page_names_the_lab(client):
    assert "Example Engine Laboratory" in client.get("/who").text
