"""Each page's commands run beside the example lab, exit as the page says, and print what it shows."""

import re
import shlex
import shutil
from contextlib import ExitStack

import pytest

from compliance.actions.demo import copy_exports
from tests.reports.keys import PASSWORD, Holder, timestamp_authority
from tests.support.servers import timestamp_server
from tests.tools.manual.markdown import PAGES, blocks, read, spans

# Why a command that the manual shows is not run here, and how each such command begins.
NOT_RUN = {
    "tests/cli/test_commands.py runs these, and the demo is slow": (
        "compliance demo",
        "./run demo",
        "./run verify compliance-demo/reports/T-401.pdf",
    ),
    "They are CI and this suite": (
        "./run test",
        "./run lint",
        ".ci/run",
        "python .ci/try_install.py",
    ),
    "They install; .ci/try_install.py tries the like": (
        "sudo apt-get install",
        "python3 -m venv",
        "python3.11 -m venv",
        "python -m build",
        "pip install",
        "pip freeze",
        "~/compliance/bin/",
    ),
    "They are for Windows, and marked as untested": ("py -m venv", "& $HOME"),
    "It writes the fonts that were released, which must not change": ("python -m tests.tools.cjk_fonts",),
    "They write into the checkout; test_docs.py compares the tables": ("python -m tests.tools.manual",),
    "They run until they are stopped, or ask for a password; tests/web runs them": (
        "compliance serve",
        "./run serve",
        "compliance account",
    ),
    "They take minutes": ("python -m tests.tools.flips", "python -m benchmarks"),
}
EXCUSED = tuple(start for starts in NOT_RUN.values() for start in starts)
PROGRAMS = ("compliance ", "./run ", "python ", "pip ", ".venv/", ".ci/")
NOT_COMMANDS = ("text", "toml", "python", "jinja", "json")
ONLY_A_NAME = re.compile(r"compliance (?!rules)\w+|python -m compliance")
PLACEHOLDER = re.compile(r" [A-Z]{3,}\b(?!-)")


def is_exempt(line):
    return line.removeprefix(".venv/bin/").startswith(EXCUSED)


def commands_in_prose(text):
    """Without those that only name a command, or that have a placeholder; test_docs.py checks their words."""
    named = (span for span in spans(text) if span.startswith(PROGRAMS) and not PLACEHOLDER.search(span))
    return [span for span in named if not ONLY_A_NAME.fullmatch(span)]


def shown(text):
    in_blocks = (block.text.splitlines() for block in blocks(text) if block.language not in NOT_COMMANDS)
    return [line for lines in (*in_blocks, commands_in_prose(text)) for line in lines if line.strip()]


def has_something_to_run(page):
    return "```python" in read(page) or not all(map(is_exempt, shown(read(page))))


def squeezed(text):
    return " ".join(text.split())


@pytest.fixture
def shell(run, example, monkeypatch):
    """Runs a line in a folder that has the lab, the demo's copy of it, and the keys that the pages name."""
    folder = example.folder.parent
    monkeypatch.chdir(folder)
    shutil.copytree(example.folder.rename("lab"), "compliance-demo")
    copy_exports(folder / "exports")
    authority = Holder.new("Test root", authority=True)
    authority.pem(folder / "lab-ca.pem")
    (folder / "lab-ca.crl").write_bytes(authority.crl())
    for name in ("engineer", "manager"):
        Holder.new(name, authority).p12(folder / f"{name}.p12")
    monkeypatch.setenv("COMPLIANCE_KEY_PASSWORD", PASSWORD)

    def output_of(line):
        program, *words = shlex.split(line, comments=True)
        if program == "cp":
            shutil.copytree(*words[1:])
            return ""
        assert program in ("compliance", "./run"), f"Nothing runs {line!r}, and NOT_RUN does not say why."
        with ExitStack() as servers:
            if "--timestamp" in words:
                words[words.index("--timestamp") + 1] = servers.enter_context(timestamp_server(timestamp_authority()))
            result = run(*words)
        stated = re.search(r"# exits (\d)", line)
        assert result.exit_code == (int(stated[1]) if stated else 0), f"{line}\n{result.output}"
        return result.output

    return output_of


@pytest.mark.parametrize("page", [*filter(has_something_to_run, PAGES)], ids=lambda page: page.stem)
def test_the_commands_of_a_page(page, shell, capsys):
    printed = ""
    for language, text in blocks(read(page)):
        if language == "text":
            assert squeezed(text) in squeezed(printed)
        elif language == "python":
            exec(text, {})
            printed = capsys.readouterr().out
        elif language not in NOT_COMMANDS:
            printed = "".join(shell(line) for line in text.splitlines() if line.strip() and not is_exempt(line))
    for line in commands_in_prose(read(page)):
        assert is_exempt(line) or shell(line)


def test_nothing_is_excused_that_no_page_shows():
    lines = [line.removeprefix(".venv/bin/") for page in PAGES for line in shown(read(page))]
    assert [start for start in EXCUSED if not any(line.startswith(start) for line in lines)] == []


def test_each_of_the_three_walk_throughs_has_one_page():
    assert [len(read(page).splitlines()) <= 65 for page in PAGES if page.stem.startswith("for-")] == [True] * 3
