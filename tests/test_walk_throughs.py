"""Each walk-through's commands run on the example lab, exit as it says, and print what it shows."""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

PAGES = sorted((Path(__file__).parent.parent / "docs").glob("for-*.md"))


def squeezed(text):
    return " ".join(text.split())


def test_each_of_the_three_has_one_page():
    assert [len(page.read_text(encoding="utf-8").splitlines()) <= 65 for page in PAGES] == [True] * 3


@pytest.mark.usefixtures("drawn_once")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_walk_through(page, run, example, monkeypatch):
    monkeypatch.chdir(example.folder.parent)
    lab, printed = example.folder.rename("lab"), None
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL):
        if language == "text":
            assert squeezed(block) in squeezed(printed)
        elif language == "toml":
            record = next(lab.glob("families/*/record.toml")).read_text(encoding="utf-8")
            assert tomllib.loads(block).items() <= tomllib.loads(record).items()
        else:
            printed = "".join(output_of(run, line) for line in block.splitlines())
    assert printed


def output_of(run, line):
    command, _, status = line.partition("# exits ")
    program, *arguments = shlex.split(command)
    if program == "cp":
        shutil.copytree(*arguments[1:])
        return ""
    result = run(*arguments)
    assert (program, result.exit_code) == ("compliance", int(status or 0)), result.output
    return result.output
