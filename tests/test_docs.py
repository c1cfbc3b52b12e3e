"""The manual is current: what it generates, links to and names is there, and its examples work."""

import re
import tomllib
from dataclasses import fields
from importlib.util import find_spec

import pytest
from pydantic import ValidationError
from typer.main import get_command

import compliance
from compliance import checking, findings
from compliance.checking.model import Registry
from compliance.cli import app
from compliance.evaluation.evaluator import Evaluator
from compliance.lab.audit.archive import Scope
from compliance.records.kinds import KINDS
from compliance.records.lab import Lab
from compliance.records.profile import Profile
from compliance.reports.evidence import manifest
from compliance.signing.validation import Signature, Timestamp
from compliance.store.bundles import Folders
from compliance.verification.outcome import Difference, Verification
from tests.tools.manual.markdown import PAGES, ROOT, anchors, blocks, generated_names, links, read, regenerated, spans
from tests.tools.manual.writers import WRITERS

INDEX = ROOT / "docs" / "README.md"
DOCS = {"index" if page == INDEX else page.stem: read(page) for page in PAGES}
OF_OTHER_PROGRAMS = {"installation", "speed", "dependencies", "testing"}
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


def test_the_index_lists_every_page():
    listed = {(INDEX.parent / link).resolve() for link in links(DOCS["index"])}
    assert set(PAGES[1:]) - listed == {INDEX}


def test_no_two_pages_have_one_name():
    assert len(DOCS) == len(PAGES)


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


def test_every_key_of_the_manifest_and_of_verify_is_documented():
    models = (manifest.Manifest, manifest.Product, manifest.Imprint, manifest.Replaced, manifest.Listed, Scope)
    keys = {key for model in models for key in model.model_fields} | Verification("").to_json().keys()
    keys |= {field.name for one in (Signature, Timestamp, Difference) for field in fields(one)}
    assert keys - set(spans(DOCS["json"])) == set()


def could_be_part_of(model, keys):
    try:
        model.model_validate(keys)
    except ValidationError as error:
        return all(one["type"] == "missing" and len(one["loc"]) == 1 for one in error.errors())
    return True


def test_every_example_in_toml_is_part_of_a_valid_record():
    parsed = (tomllib.loads(text) for text in examples("toml"))
    of_records = (keys for keys in parsed if "project" not in keys)
    models = (*KINDS.values(), Lab, Profile)
    assert [keys for keys in of_records if not any(could_be_part_of(one, keys) for one in models)] == []


def test_the_example_of_a_template_is_drawn(run, lab, tmp_path):
    (lab.folder / "forms").mkdir()
    (lab.folder / "forms" / "base.html").write_text(*examples("jinja"), encoding="utf-8")
    lab.register.set(templates="forms")
    run("report", lab.propane(customer="Example Engines").path, "-o", tmp_path / "report.html")
    assert "Form 7, for Example Engines. Issued on 20" in read(tmp_path / "report.html")


def test_the_example_of_a_check_runs(lab):
    defined = {}
    exec(examples("python", "own-checks")[0], defined)
    (evaluation,) = Evaluator(Registry((defined["check_operator"],))).evaluate([Folders().load(lab.test().path)[0]])
    assert (evaluation.findings[0].id, evaluation.findings[0].status) == ("own.operator", "missing")


def test_the_public_api_has_each_exported_name_and_no_other():
    named = {span.partition("(")[0] for span in spans(DOCS["api"]) if re.match(r"compliance\.(?!checks$)", span)}
    exported = {f"{module.__name__}.{name}" for module in (compliance, checking, findings) for name in module.__all__}
    assert named - exported == {"compliance.equations.instruments.percent_error"}
    assert exported <= named


def test_the_public_blocks_are_in_the_template_in_their_order():
    _, *public = spans(next(text for text in DOCS["api"].split("\n\n") if "has these blocks" in text))
    in_the_template = re.findall(r"{% block (\w+)", read(ROOT / "report_templates" / "base.html"))
    assert [block for block in in_the_template if block in public] == public
