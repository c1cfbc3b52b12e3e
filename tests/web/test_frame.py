"""What all pages share."""

from playwright.sync_api import expect

from compliance.actions.verdicts import Verdicts
from tests.support.web import Client, text_of


def test_a_list_keeps_the_keyboards_place_and_prints_its_filters(lab, browse, monkeypatch):
    lab.propane(100, "P-1")
    page = browse(lab.folder)
    record, words = page.get_by_role("link", name="P-1"), page.get_by_label("Words in the record")
    with monkeypatch.context() as busy:
        busy.setattr(Verdicts, "ask", lambda *arguments: None)
        page.goto("/records?q=P-1")
        expect(page.locator("[data-refresh]")).to_have_count(1)
        record.focus()
    expect(page.locator("[data-refresh]")).to_have_count(0)
    assert record.evaluate("link => link === document.activeElement")

    page.emulate_media(media="print")
    assert words.is_visible()
    page.goto("/records?sort=id")
    assert not words.is_visible()
    page.emulate_media(media="screen")
    page.goto("/records?from=never")
    assert page.evaluate("document.activeElement.name") == "from"


def test_ids_and_dates_are_kept_whole_and_the_words_between_them_stay_text(lab):
    lab.register.set(instruments={"M-1": {"description": "<b>Bought</b> as SN-4 on 2008-03-05"}})
    page = Client.of(lab.folder).get("/instruments/M-1")
    assert '&lt;/b&gt; as <span class="id">SN-4</span> on <span class="id">2008-03-05</span>' in page.text
    assert text_of(page).startswith("M-1 <b>Bought</b> as SN-4 on 2008-03-05")
