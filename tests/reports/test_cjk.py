"""Chinese, Japanese and Korean in a report."""

import re
import unicodedata

import pytest

from compliance.actions.keys import Signing
from compliance.actions.report import ReportOptions, make_report
from compliance.actions.sign import approve_report
from compliance.actions.verify import VerifyOptions, verify_report
from compliance.base.errors import InputError
from compliance.reports import fonts
from compliance.reports.pages import web_page
from tests.reports.keys import PASSWORD, Holder
from tests.reports.rendering import absent, html_of, page_texts, report_of


def test_every_ideograph_kana_and_syllable_can_be_printed():
    blocks = [
        (0x4E00, 0x9FEF),
        (0x3400, 0x4DB5),
        (0xAC00, 0xD7A3),
        (0x3041, 0x3096),
        (0x30A1, 0x30FF),
        (0xFF01, 0xFF9F),
    ]
    assert fonts.can_print("".join(chr(code) for first, last in blocks for code in range(first, last + 1)))


@pytest.mark.parametrize(
    ("text", "styles"),
    [
        ("Zkušební Εργαστήριο ±2 °C", []),
        ("山﨑", ["Common"]),
        ("A\N{IDEOGRAPHIC SPACE}B", ["Common"]),
        (unicodedata.normalize("NFD", "현대"), ["Hangul"]),
        ("𠮷田", ["Common", "Rare"]),
    ],
)
def test_a_page_gets_only_the_fonts_that_it_needs(text, styles):
    assert fonts.choose_cjk_fonts(text) == [f"fonts/ReportCJK-{style}.ttf" for style in styles]


@pytest.mark.parametrize(
    ("name", "problem"),
    [
        ("葛\U000e0100城", 'special form of "葛" (U+E0100 VARIATION SELECTOR-17 follows it)'),
        ("神\ufe00田", 'special form of "神" (U+FE00'),
        ("あ\u3099", 'special form of "あ" (U+3099'),
        ("김\N{HANGUL FILLER}", '"\N{HANGUL FILLER}" (U+3164'),
        ("\N{HANGUL CHOSEONG PANSIOS}", '"\N{HANGUL CHOSEONG PANSIOS}" (U+1140'),
    ],
)
def test_what_would_be_dropped_or_misplaced_is_refused(lab, name, problem):
    lab.register.set(name="Lab", address=name)
    with pytest.raises(InputError, match=re.escape(f"lab.toml, line 3: the report's fonts have no {problem}")):
        html_of(lab.propane().path)


def test_text_that_cannot_be_respelled_shows_a_code():
    assert fonts.spell_out("葛\U000e0100城 ก") == "葛[U+E0100]城 [U+0E01]"


def test_names_are_real_text_and_verify_confirms_them_on_the_pages_and_in_the_blocks(lab, tmp_path):
    names = {"operator": "山﨑 髙志 𠮷田", "customer": "臺灣引擎 重庆动力", "id": "試験-\uff11\uff10\uff11"}
    odd = (
        unicodedata.normalize("NFD", "현대 がぎ") + " ｴﾝｼﾞﾝ ㈱ A\N{IDEOGRAPHIC SPACE}B ⚠\ufe0f \N{KANGXI RADICAL ONE}一"
    )
    lab.register.set(name="예시 시험소")
    record = lab.propane(notes=odd + "发动机运转正常。" * 30, **names).path
    authority = Holder.new("认证机构", authority=True)
    author, approver = (
        Signing(Holder.new(name, authority).p12(tmp_path / f"{name}.p12"), role, ask_password=lambda *_: PASSWORD)
        for name, role in (("𠮷田", "品質\N{IDEOGRAPHIC SPACE}管理"), ("품질 책임자", "승인"))
    )
    report, options = tmp_path / "report.pdf", VerifyOptions(trust=[authority.pem(tmp_path / "root.pem")])
    report.write_bytes(make_report(record, options=ReportOptions(author)).document.content)
    report.write_bytes(approve_report(report, approver, options).document.content)
    verification = verify_report(report, options)
    assert (verification.exit_status, verification.problems, verification.pages_compared) == (0, [], "all text")
    assert len(verification.signatures) == 2
    assert absent([*names.values(), "예시 시험소", "ｴﾝｼﾞﾝ"], " ".join(page_texts(report.read_bytes()))) == []


def test_a_web_page_carries_only_the_characters_that_it_shows(lab):
    plain, named = (web_page(report_of(lab.propane(operator=name).path)) for name in ("Operator", "試験担当"))
    assert (plain.count("@font-face"), named.count("@font-face")) == (2, 4)
    assert len(named) - len(plain) < 30_000
