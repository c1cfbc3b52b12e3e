"""An error of a use case names fields, and the terminal names the flags."""

import ast
from importlib.util import find_spec
from pathlib import Path

import grimp
import pytest
from typer.main import get_command

from compliance.cli import app
from compliance.cli.options import add_flags, flag_of


@pytest.mark.parametrize(
    ("sentences", "fields", "shown"),
    [
        (["It exists.", "Replace it."], [], ["It exists.", "Replace it."]),
        (["It exists.", "Replace it."], ["force"], ["It exists.", "Replace it (--force)."]),
        (["Swap them."], ["first_day", "last_day"], ["Swap them (--from and --to)."]),
        (['Did you mean "B"?'], ["cycle"], ['Did you mean "B" (--cycle)?']),
        (["It has a password."], ["password"], ["It has a password. Put it in COMPLIANCE_KEY_PASSWORD."]),
    ],
)
def test_the_flags_follow_the_cure(sentences, fields, shown):
    assert add_flags(sentences, fields) == shown


def test_every_field_that_an_error_names_is_a_flag():
    flags = {
        flag for command in get_command(app).commands.values() for option in command.params for flag in option.opts
    }
    # What only the pages reach names the fields of their forms.
    graph = grimp.build_graph("compliance", cache_dir=None)
    graph.remove_module("compliance.web.app")
    of_commands = graph.find_upstream_modules("compliance.cli", as_package=True)
    of_pages = graph.find_upstream_modules("compliance.web.pages", as_package=True) - of_commands
    of_pages |= graph.find_descendants("compliance.web.pages")
    fields = set()
    for module in graph.modules - of_pages:
        text = Path(find_spec(module).origin).read_text(encoding="utf-8")
        for node in ast.walk(ast.parse(text)) if "fields=(" in text else ():
            if isinstance(node, ast.keyword) and node.arg == "fields" and isinstance(node.value, ast.Tuple):
                fields |= {field.value for field in node.value.elts if isinstance(field, ast.Constant)}
    assert "force" in fields
    assert {field for field in fields if flag_of(field) not in flags} <= {"password", "name"}


@pytest.mark.parametrize(
    ("options", "ending"),
    [
        (["-o", "kept.json"], "ask for it to be replaced (--force)."),
        (["-o", "new.html", "--role", "QA", "--digests-only"], "(--role and --digests-only)."),
        (["-o", "new.html", "--reason", "A slip"], "Give both (--replaces and --reason)."),
    ],
)
def test_a_refused_report_names_the_flag(run, lab, tmp_path, monkeypatch, options, ending):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kept.json").touch()
    assert run("report", lab.propane().path, *options).stderr.strip().endswith(ending)


def test_an_unreadable_record_names_the_flag_too(run, lab):
    family = lab.new("family", "family", None, {"name": "F", "model_year": 2008, "tests": ["A"]}, {})
    lab.register.path.unlink()
    assert "(--lab)." in run("check", family.path).stdout
    assert "(--lab)." in run("explain", family.path, "nox").stderr
