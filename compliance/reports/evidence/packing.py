"""From an evaluation to the files that its report embeds."""

import hashlib
import json
import re
from dataclasses import replace
from typing import Any

from compliance.base.bundle import Bundle, stays_inside
from compliance.base.errors import InputError
from compliance.checking import Registry
from compliance.evaluation.result import Evaluation
from compliance.lab.audit.archive import audit_calculation
from compliance.records.family import Family
from compliance.reports.evidence import release
from compliance.reports.evidence.manifest import (
    EXPECTATIONS_FILE,
    MANIFEST_FORMAT,
    MOST_INPUT_BYTES,
    MOST_INPUTS,
    MOST_JSON_BYTES,
    OWN_FILES,
    RESULT_FILE,
    WORKBOOK_FILE,
    Imprint,
    Listed,
    Manifest,
    Product,
)
from compliance.reports.pdf import Attachment
from compliance.reports.workbooks.record import workbook
from compliance.store.extracted_report import MANIFEST_FILE


def json_bytes(content: Any) -> bytes:
    return (json.dumps(content, indent=2, allow_nan=False) + "\n").encode()


def this_product() -> Product:
    return Product(
        name=release.PRODUCT,
        version=release.product_version(),
        code=release.code_digest(),
        templates=release.templates_digest(),
    )


def attached_workbook(evaluation: Evaluation, imprint: Imprint) -> bytes | None:
    """Only a family's package has one."""
    return workbook(evaluation, imprint) if isinstance(evaluation.record, Family) else None


def pack(evaluation: Evaluation, registry: Registry, imprint: Imprint, embed_inputs: bool) -> list[Attachment]:
    case = evaluation.case
    assert case is not None
    bundle = case.bundle
    own = {
        RESULT_FILE: json_bytes(replace(evaluation, path=bundle.record).to_json()),
        EXPECTATIONS_FILE: json_bytes(evaluation.suites),
    }
    if any(len(content) > MOST_JSON_BYTES for content in own.values()):
        raise InputError(f"{evaluation.path} has too many findings for a PDF. Write a .json report.")
    if book := attached_workbook(evaluation, imprint):
        own[WORKBOOK_FILE] = book
    listed = {
        name: Listed(name=name, size=len(content), sha256=hashlib.sha256(content).hexdigest(), attachment=name)
        for name, content in own.items()
    }
    of_audit = audit_calculation(evaluation)
    names = _attachment_names(bundle) if embed_inputs else {}
    manifest = Manifest(
        format=MANIFEST_FORMAT,
        product=this_product(),
        renderer=release.renderer_versions(),
        report=imprint,
        record=bundle.record,
        lab=bundle.lab,
        checks=tuple(sorted({one.id for one in registry.checks})),
        checks_applied=tuple(sorted({one.id for one in registry.checks if one.applies_to(case)})),
        inputs=tuple(
            Listed(name=name, size=len(content), sha256=bundle.digests[name], attachment=names.get(name))
            for name, content in bundle.files.items()
        ),
        result=listed[RESULT_FILE],
        expectations=listed[EXPECTATIONS_FILE],
        workbook=listed.get(WORKBOOK_FILE),
        audit=of_audit.scope if of_audit else None,
    )
    described = [
        (MANIFEST_FILE, json_bytes(manifest.model_dump(mode="json")), "What is embedded, with digests", "Supplement"),
        (RESULT_FILE, own[RESULT_FILE], "The verdict, results and findings", "Data"),
        (EXPECTATIONS_FILE, own[EXPECTATIONS_FILE], "The Great Expectations suites that ran", "Supplement"),
        *([(WORKBOOK_FILE, book, "The figures to enter in the application", "Data")] if book else []),
        *((flat, bundle.files[name], name, "Source") for name, flat in names.items()),
    ]
    return [Attachment(*one, imprint.issued) for one in described]


def require_portable(bundle: Bundle, embed_inputs: bool) -> None:
    for name in bundle.files:
        if not stays_inside(name) or name.partition("/")[0] in OWN_FILES or re.search("[\ud800-\udfff]", name):
            raise InputError(f"{name}: a report cannot hold a file of this name. Rename the file or its folder.")
    if len(bundle.files) > MOST_INPUTS:
        raise InputError(f"{bundle.record} draws on over {MOST_INPUTS:,} files. Move old calibrations out of the lab.")
    if embed_inputs and sum(map(len, bundle.files.values())) > MOST_INPUT_BYTES:
        raise InputError(
            f"{bundle.record}: its inputs are over {MOST_INPUT_BYTES // 2**20} MiB, more than a report embeds. "
            "Use --digests-only, and keep the folder with the report."
        )


def _attachment_names(bundle: Bundle) -> dict[str, str]:
    """Flat, in ASCII and different in any letter case, so that every PDF reader can save them all into one folder."""
    names: dict[str, str] = {}
    taken = set(OWN_FILES)
    for number, name in enumerate(bundle.files, start=1):
        flat = re.sub(r"[^A-Za-z0-9._-]", "_", name.replace("/", "__"))[-150:]
        while flat.lower() in taken:
            flat = f"{number}_{flat}"
        names[name] = flat
        taken.add(flat.lower())
    return names
