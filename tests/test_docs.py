"""The manual is current: what it generates, links to and names is there, and its examples work."""

import re
import tomllib
from dataclasses import fields
from importlib import import_module
from importlib.util import find_spec
from pkgutil import iter_modules

import pytest
from pydantic import BaseModel, ValidationError
from typer.main import get_command

from compliance import records
from compliance.checking.model import Registry
from compliance.cli import app
from compliance.evaluation.evaluator import Evaluator
from compliance.lab.audit.archive import Scope
from compliance.records import base
from compliance.records.kinds import KINDS
from compliance.records.lab import Lab
from compliance.reports.evidence import manifest
from compliance.signing.validation import Signature, Timestamp
from compliance.store.bundles import Folders
from compliance.verification.outcome import Difference, Verification
from tests.tools.manual.markdown import PAGES, ROOT, anchors, blocks, generated_names, links, read, regenerated, spans
from tests.tools.manual.writers import WRITERS

DOCS = {page.stem: read(page) for page in PAGES}
WORDS = set(re.findall(r"\w+", " ".join(DOCS.values())))
OF_OTHER_PROGRAMS = {"installation", "speed"}
SPANS = {span for text in DOCS.values() for span in spans(text)}


def examples(language, *pages):
    return [block.text for page in pages or DOCS for block in blocks(DOCS[page]) if block.language == language]


@pytest.mark.parametrize("page", [page for page in DOCS if generated_names(DOCS[page])])
def test_what_is_generated_is_current(page):
    is_current = DOCS[page] == regenerated(DOCS[page], WRITERS)
    assert is_current, "Write it again with: python -m tests.tools.manual"


def test_each_generated_block_stands_once():
    assert sorted(name for text in DOCS.values() for name in generated_names(text)) == sorted(WRITERS)


def leads_somewhere(page, link):
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    return target.exists() and (not anchor or anchor in anchors(read(target)))


def test_every_link_leads_somewhere():
    own = ((page, link) for page in PAGES for link in links(read(page)) if not link.startswith("https://"))
    assert [(page.name, link) for page, link in own if not leads_somewhere(page, link)] == []


def test_the_readme_lists_every_page():
    assert {f"docs/{page.name}" for page in PAGES[1:]} - set(links(DOCS["README"].partition("## Docs")[2])) == set()


def test_the_readme_states_the_test_command_of_ci():
    assert "./run test" in examples("sh", "README")[0]
    assert "./run test" in read(ROOT / ".ci" / "run")


def test_the_readme_repeats_the_figures_of_the_validation():
    counts = re.search(
        r"(\d+) examples and tables of Part 1065 \| (\d+) \| (\d+), within (\S+) % \| (\d+) misprinted, "
        r"(\d+) unexplained \| (\d+)",
        DOCS["validation"],
    )
    whole, equal, rounded, within, *others = counts.groups()
    raw, dilute = re.findall(r"\| Part 1065, [^|]+\| (\S+) %", DOCS["validation"])
    paragraph = DOCS["README"].partition("## Figures\n\n")[2].partition("\n\n")[0]
    figures = re.findall(r"\b\d+(?:\.\d+)?\b", paragraph.replace("Part 1065", ""))
    assert figures == [whole, str(int(equal) + int(rounded)), within, *others, raw, dilute]


def test_every_file_and_module_that_is_named_is_there():
    paths = (span for span in SPANS if re.fullmatch(r"(compliance|checks|tests|fixtures|benchmarks|\.ci)/\S+", span))
    assert [path for path in paths if not any(ROOT.glob(path))] == []
    folders = ("compliance", "checks", "tests", "fixtures", "benchmarks", ".ci")
    files = [f"/{path.relative_to(ROOT).as_posix()}" for one in folders for path in (ROOT / one).rglob("*.py")]
    bare = (span for span in SPANS if re.fullmatch(r"[\w/]+\.py", span))
    assert [name for name in bare if not any(file.endswith(f"/{name}") for file in files)] == []
    modules = re.findall(r"python -m ((?:tests|benchmarks)[\w.]*)", " ".join(DOCS.values()))
    assert [module for module in modules if not find_spec(module)] == []


def test_every_command_and_option_that_is_named_is_there():
    main = get_command(app)
    options = {name: {flag for one in its.params for flag in one.opts} for name, its in main.commands.items()}
    anywhere = {"--help", "--version"}.union(*options.values())
    unknown = []
    for span in (span for page in DOCS.keys() - OF_OTHER_PROGRAMS for span in spans(DOCS[page])):
        first, *rest = span.removeprefix("compliance ").split() or [""]
        flags = {word for word in (first, *rest) if re.fullmatch(r"--[a-z-]+|-[a-z]", word)}
        if first in options or first.startswith("-"):
            unknown += [span] * bool(flags - options.get(first, anywhere))
        elif span.startswith("compliance "):
            unknown.append(span)
    assert unknown == []


def test_every_key_of_a_record_is_documented():
    modules = (import_module(f"{records.__name__}.{one.name}") for one in iter_modules(records.__path__))
    members = (member for module in modules for member in vars(module).values())
    models = [
        one for one in members if isinstance(one, type) and issubclass(one, BaseModel) and one is not base.Constants
    ]
    assert {key for model in models for key in model.model_fields} - WORDS == set()


def test_every_key_of_the_manifest_and_of_verify_is_documented():
    models = (manifest.Manifest, manifest.Product, manifest.Imprint, manifest.Replaced, manifest.Listed, Scope)
    keys = {key for model in models for key in model.model_fields} | Verification("").to_json().keys()
    keys |= {field.name for one in (Signature, Timestamp, Difference) for field in fields(one)}
    assert keys - set(spans(DOCS["verification"])) == set()


def could_be_part_of(model, keys):
    try:
        model.model_validate(keys)
    except ValidationError as error:
        return all(one["type"] == "missing" and len(one["loc"]) == 1 for one in error.errors())
    return True


def test_every_example_in_toml_is_part_of_a_valid_record():
    parsed = (tomllib.loads(text) for text in examples("toml"))
    of_records = (keys for keys in parsed if "project" not in keys)
    assert [keys for keys in of_records if not any(could_be_part_of(one, keys) for one in (*KINDS.values(), Lab))] == []


def test_the_example_of_a_family_is_that_of_the_example_lab():
    (text,) = examples("toml", "for-certification-engineers")
    (record,) = ROOT.glob("fixtures/example-lab/families/*/record.toml")
    assert tomllib.loads(text).items() <= tomllib.loads(read(record)).items()


def test_the_example_of_a_template_is_drawn(run, lab, tmp_path):
    (lab.folder / "forms").mkdir()
    (lab.folder / "forms" / "base.html").write_text(*examples("jinja"), encoding="utf-8")
    lab.register.set(templates="forms")
    run("report", lab.propane(customer="Example Engines").path, "-o", tmp_path / "report.html")
    assert "Form 7, for Example Engines" in read(tmp_path / "report.html")


def test_the_example_of_a_check_runs(lab):
    defined = {}
    exec(*examples("python", "architecture"), defined)
    (evaluation,) = Evaluator(Registry((defined["operator"],))).evaluate([Folders().load(lab.test().path)[0]])
    assert (evaluation.findings[0].id, evaluation.findings[0].status) == ("own.operator", "missing")
