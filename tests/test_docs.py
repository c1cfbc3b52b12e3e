"""The manual names every key and channel, and its example of a check works."""

import re
from dataclasses import fields
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

from pydantic import BaseModel

from compliance import records
from compliance.channels import CHANNELS
from compliance.checking import Registry
from compliance.evaluator import Evaluator
from compliance.lab.audit.archive import Scope
from compliance.lab.folder import Folders
from compliance.records import base
from compliance.reports.evidence import manifest
from compliance.reports.signatures.validation import Signature, Timestamp
from compliance.reports.verification.outcome import Difference, Verification

DOCS = {path.stem: path.read_text(encoding="utf-8") for path in (Path(__file__).parent.parent / "docs").glob("*.md")}
WORDS = set(re.findall(r"\w+", " ".join(DOCS.values())))


def test_every_key_of_a_record_is_documented():
    modules = (import_module(f"{records.__name__}.{one.name}") for one in iter_modules(records.__path__))
    members = (member for module in modules for member in vars(module).values())
    models = [
        one for one in members if isinstance(one, type) and issubclass(one, BaseModel) and one is not base.Constants
    ]
    assert {key for model in models for key in model.model_fields} - WORDS == set()


def test_every_channel_that_a_user_names_is_documented():
    reached_by_unit = {name for channel in CHANNELS.values() for name in channel.alternatives}
    by_pattern = {name for name in CHANNELS if name.endswith("_background") or name.startswith("dilution_")}
    assert CHANNELS.keys() - reached_by_unit - by_pattern - WORDS == set()


def test_every_key_of_the_manifest_and_of_verify_is_documented():
    models = (manifest.Manifest, manifest.Product, manifest.Imprint, manifest.Replaced, manifest.Listed, Scope)
    keys = {key for model in models for key in model.model_fields} | Verification("").to_json().keys()
    keys |= {field.name for one in (Signature, Timestamp, Difference) for field in fields(one)}
    assert keys - set(re.findall(r"`(\w+)`", DOCS["verification"])) == set()


def test_the_example_of_an_explanation_is_what_is_printed(run, passing):
    shown = re.search(r"```text\n(.*?)```", DOCS["reports"], re.DOTALL)[1]
    assert shown in run("explain", passing.path, "nox").stdout


def test_the_example_of_a_check_runs(lab):
    defined = {}
    exec(re.search(r"```python\n(.*?)```", DOCS["architecture"], re.DOTALL)[1], defined)
    (evaluation,) = Evaluator(Registry((defined["operator"],))).evaluate([Folders().load(lab.test().path)[0]])
    assert (evaluation.findings[0].id, evaluation.findings[0].status) == ("own.operator", "missing")
