"""Accounts, logging in, and what each role may do."""

import re
import stat
from datetime import UTC, datetime, timedelta
from pathlib import Path
from unittest.mock import Mock

import pytest
from playwright.sync_api import expect

from compliance.actions.accounts import Accounts, Role, find_private_folder
from compliance.base.errors import InputError
from compliance.web.app import create_app
from compliance.web.logins import Logins
from tests.support.web import assert_usable, list_addresses, make_site, read_folder, text_of

PASSWORD = "a long pássword"
# The only pages to which an auditor may send anything. None of them changes a record.
OPEN_TO_AUDITORS = {
    "session.who",
    "session.log_in",
    "session.log_out",
    "session.account",
    "audit.start",
    "verify.start",
    "reports.verify",
    "reports.make_unsigned",
}
KEPT_FOR_REVIEWERS = {
    "accounts.index",
    "setup.start",
    "mending.mend",
    "decisions.withdraw",
    "keys.new",
    "reviews.sign",
    "reports.sign",
    "reports.approve",
}


@pytest.fixture
def accounts(tmp_path):
    (folder := tmp_path / "lab").mkdir()
    (folder / "lab.toml").write_text('kind = "lab"\nname = "Secret name"\n')
    return Accounts(folder)


@pytest.fixture
def app(accounts, tmp_path):
    return create_app(make_site(tmp_path / "lab", logins=Logins(accounts)))


class Browser:
    def __init__(self, app):
        self.raw = app.test_client()

    def post(self, address, **data):
        csrf = re.search(r'name="csrf_token" value="([^"]+)"', self.raw.get("/login").text)[1]
        return self.raw.post(address, data={"csrf_token": csrf, **data})

    def log_in(self, name, password=PASSWORD):
        return self.post("/login", name=name, password=password)

    @property
    def is_in(self):
        return self.raw.get("/account").status_code == 200


def test_with_accounts_the_token_opens_nothing(app):
    stranger = app.test_client()
    for method, address in list_addresses(app):
        answer = stranger.open(address, method=method, query_string={"token": app.extensions["site"].token})
        assert answer.location.startswith("/login?") if method == "GET" else answer.status_code == 403
        assert "Secret name" not in answer.text
    assert "Secret name" not in stranger.get("/login").text


def test_each_role_is_refused_all_that_is_above_it(app, accounts, tmp_path):
    pages = [(rule, app.view_functions[rule.endpoint]) for rule in app.url_map.iter_rules() if "POST" in rule.methods]
    assert {rule.endpoint for rule, page in pages if page.role is Role.AUDITOR} == OPEN_TO_AUDITORS
    assert {rule.endpoint for rule, page in pages if page.role is Role.REVIEWER} == KEPT_FOR_REVIEWERS
    accounts.save("Visitor", Role.AUDITOR, PASSWORD)
    browser, before = Browser(app), read_folder(tmp_path / "lab")
    browser.log_in("Visitor")
    for role in (Role.AUDITOR, Role.TECHNICIAN):
        accounts.save("Visitor", role)
        for rule in (rule for rule, page in pages if not role.covers(page.role)):
            answer = browser.post(re.sub(r"<[^>]*>", "x", rule.rule))
            assert (answer.status_code, f"Your role, {role}," in answer.text) == (403, True), rule
    assert read_folder(tmp_path / "lab") == before


def test_an_account_cannot_keep_the_accounts_or_take_another_name(app, accounts):
    accounts.save("Manager", Role.REVIEWER, PASSWORD)
    browser = Browser(app)
    browser.log_in("manager", "a long pa\N{COMBINING ACUTE ACCENT}ssword")
    assert browser.post("/accounts", name="Puppet", role="reviewer").status_code == 403
    browser.post("/who", name="Somebody else")
    assert text_of(browser.raw.get("/account")).startswith("Manager Your role is reviewer")


def test_five_wrong_passwords_stop_even_the_right_one_but_not_a_colleague(app, accounts):
    for name in ("Manager", "Chemist"):
        accounts.save(name, Role.REVIEWER, PASSWORD)
    browser = Browser(app)
    spellings = ("Manager", "manager", "MANAGER", " Manager", "Man ager")
    assert {browser.log_in(name, "guess").status_code for name in spellings} == {422}
    answer = browser.log_in("Manager")
    assert (answer.status_code, browser.is_in) == (429, False)
    assert "Try again in 15 minutes" in text_of(answer)
    assert PASSWORD not in answer.text
    browser.log_in("Chemist")
    assert browser.is_in


def test_a_computer_that_tries_many_names_is_stopped(app):
    attempts = app.extensions["site"].attempts
    for _ in range(30):
        with pytest.raises(InputError, match="Wrong"), attempts.from_computer("127.0.0.1"):
            raise InputError("Wrong")
    assert Browser(app).log_in("Another name").status_code == 429


@pytest.mark.parametrize("ending", ["log out", "close", "new password"])
def test_a_copy_of_the_cookie_is_worthless_once_the_login_has_ended(app, accounts, ending):
    accounts.save("Manager", Role.REVIEWER, PASSWORD)
    browser, copy = Browser(app), Browser(app)
    browser.log_in("Manager")
    copy.raw.set_cookie("session", browser.raw.get_cookie("session").value)
    assert copy.is_in
    if ending == "log out":
        browser.post("/logout")
    elif ending == "close":
        accounts.close("Manager")
        assert "The name or the password is wrong" in browser.log_in("Manager").text
    else:
        browser.post("/account", password=PASSWORD, new_password="another long one", again="another long one")
    assert (browser.is_in, copy.is_in) == (ending == "new password", False)


@pytest.mark.parametrize(("headers", "lasts"), [({"Sec-Fetch-User": "?1"}, True), ({}, False)])
def test_a_page_that_refreshes_itself_keeps_nobody_logged_in(app, accounts, monkeypatch, headers, lasts):
    accounts.save("Manager", Role.REVIEWER, PASSWORD)
    browser, now = Browser(app), datetime.now(UTC)
    browser.log_in("Manager")
    for hours, is_in in ((11, True), (22, lasts)):
        monkeypatch.setattr("compliance.web.guard.datetime", Mock(now=Mock(return_value=now + timedelta(hours=hours))))
        assert (browser.raw.get("/account", headers=headers).status_code == 200) is is_in


def test_a_login_ends_after_twelve_hours_of_silence(accounts):
    logins, now = Logins(accounts), datetime.now(UTC)
    login = logins.begin(accounts.save("Manager", Role.REVIEWER, PASSWORD))
    assert [bool(logins.resume(login, now + timedelta(hours=hours), True)) for hours in (11, 22, 35)] == [
        True,
        True,
        False,
    ]


def test_a_password_is_kept_only_as_a_hash_that_others_cannot_read(accounts, tmp_path):
    accounts.save("Manager", Role.REVIEWER, PASSWORD)
    assert "scrypt:" in accounts.file.read_text(encoding="utf-8")
    assert "long" not in accounts.file.read_text(encoding="utf-8")
    assert [stat.S_IMODE(path.stat().st_mode) for path in (accounts.file, accounts.file.parent)] == [0o600, 0o700]
    assert [path.name for path in read_folder(tmp_path / "lab")] == ["lab.toml"]


def test_a_file_is_replaced_although_somebody_was_reading_it_as_on_windows(accounts, monkeypatch):
    refusals, replace = [PermissionError()], Path.replace

    def replace_later(draft, target):
        if refusals:
            raise refusals.pop()
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", replace_later)
    accounts.save("Manager", Role.REVIEWER, PASSWORD)
    assert (refusals, list(accounts.read())) == ([], ["Manager"])


def test_the_private_folder_is_never_inside_the_lab(tmp_path):
    with pytest.raises(InputError, match="it is inside the lab"):
        find_private_folder(tmp_path)


def test_the_command_makes_changes_and_closes_an_account(run, accounts, tmp_path, monkeypatch):
    lab = tmp_path / "lab"
    assert "no accounts" in run("account", lab).output
    assert "COMPLIANCE_ACCOUNT_PASSWORD" in run("account", lab, "Chemist", "--role", "auditor").output
    monkeypatch.setenv("COMPLIANCE_ACCOUNT_PASSWORD", "short")
    assert "at least 10 characters" in run("account", lab, "Chemist", "--role", "auditor").output
    monkeypatch.setenv("COMPLIANCE_ACCOUNT_PASSWORD", PASSWORD)
    assert "give its role (--role)" in run("account", lab, "Chemist", "--new-password").output
    assert run("account", lab, "Chemist").exit_code == 2
    assert run("account", lab, "?", "--role", "auditor").output.endswith("in at most 100 characters.\n")
    run("account", lab, "Chemist", "--role", "auditor")
    run("account", lab, "chemist", "--role", "technician")
    assert accounts.authenticate("Chemist", PASSWORD).role is Role.TECHNICIAN
    assert re.search("Chemist +technician +closed", run("account", lab, "Chemist", "--close").output)


def test_an_account_is_made_in_the_browser_and_logs_in(browse, accounts, tmp_path):
    page = browse(tmp_path / "lab")
    page.goto("/accounts")
    page.get_by_label("Name", exact=True).fill("Visiting <b>auditor")
    page.get_by_label("Role").select_option("auditor")
    for again in ("mistyped", PASSWORD):
        page.get_by_label("New password", exact=True).fill(PASSWORD)
        page.get_by_label("The new password again").fill(again)
        page.get_by_role("button", name="Save").click()
        expect(page.get_by_role("main")).to_contain_text("is saved" if again == PASSWORD else "passwords differ")
    assert_usable(page)

    page = browse(tmp_path / "lab", logins=Logins(accounts))
    page.goto("/account")
    assert_usable(page)
    page.get_by_label("Your name").fill("Visiting <b>auditor")
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text("Visiting <b>auditor")
    expect(page.get_by_role("navigation")).not_to_contain_text("Enter a check")
    assert_usable(page)
    page.get_by_role("button", name="Log out").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Log in")
