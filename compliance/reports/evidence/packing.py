"""From an evaluation to the files that its report embeds."""

import hashlib
import json
import re
from dataclasses import replace
from typing import Any

from compliance.base.bundle import Bundle, stays_inside
from compliance.base.errors import InputError
from compliance.checking.model import Registry
from compliance.evaluation.result import Evaluation
from compliance.lab.audit.archive import audit_calculation
from compliance.records.kinds.family import Family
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


def describe_product() -> Product:
    return Product(
        name=release.PRODUCT,
        version=release.product_version(),
        code=release.code_digest(),
        templates=release.templates_digest(),
    )


def make_attached_workbook(evaluation: Evaluation, imprint: Imprint) -> bytes | None:
    """Write the workbook of a family's package. No other report has one."""
    return workbook(evaluation, imprint) if isinstance(evaluation.record, Family) else None


def pack(evaluation: Evaluation, registry: Registry, imprint: Imprint, embed_inputs: bool) -> list[Attachment]:
    """Make the files that a report embeds, with the manifest that lists them."""
    case = evaluation.case
    if case is None:
        raise InputError(*evaluation.errors)
    bundle = case.bundle
    own_files = {
        RESULT_FILE: json_bytes(replace(evaluation, path=bundle.record).to_json()),
        EXPECTATIONS_FILE: json_bytes(evaluation.suites),
    }
    if any(len(content) > MOST_JSON_BYTES for content in own_files.values()):
        raise InputError(f"{evaluation.path} has too many findings for a PDF. Write a .json report.")
    if book := make_attached_workbook(evaluation, imprint):
        own_files[WORKBOOK_FILE] = book
    listed = {
        name: Listed(name=name, size=len(content), sha256=hashlib.sha256(content).hexdigest(), attachment=name)
        for name, content in own_files.items()
    }
    audit = audit_calculation(evaluation)
    names = name_attachments(bundle) if embed_inputs else {}
    manifest = Manifest(
        format=MANIFEST_FORMAT,
        product=describe_product(),
        renderer=release.read_renderer_versions(),
        report=imprint,
        record=bundle.record,
        lab=bundle.lab,
        checks=tuple(sorted({check.id for check in registry.checks})),
        checks_applied=tuple(sorted({check.id for check in registry.checks if check.applies_to(case)})),
        inputs=tuple(
            Listed(name=name, size=len(content), sha256=bundle.digests[name], attachment=names.get(name))
            for name, content in bundle.files.items()
        ),
        result=listed[RESULT_FILE],
        expectations=listed[EXPECTATIONS_FILE],
        workbook=listed.get(WORKBOOK_FILE),
        audit=audit.scope if audit else None,
    )
    described = [
        (MANIFEST_FILE, json_bytes(manifest.model_dump(mode="json")), "What is embedded, with digests", "Supplement"),
        (RESULT_FILE, own_files[RESULT_FILE], "The verdict, results and findings", "Data"),
        (EXPECTATIONS_FILE, own_files[EXPECTATIONS_FILE], "The Great Expectations suites that ran", "Supplement"),
    ]
    if book:
        described.append((WORKBOOK_FILE, book, "The figures to enter in the application", "Data"))
    described += [(flat, bundle.files[name], name, "Source") for name, flat in names.items()]
    return [Attachment(*file, imprint.issued) for file in described]


def require_portable(bundle: Bundle, embed_inputs: bool) -> None:
    """Refuse inputs that a report cannot hold, for their names, their number or their size."""
    for name in bundle.files:
        if not stays_inside(name) or name.partition("/")[0] in OWN_FILES or re.search("[\ud800-\udfff]", name):
            raise InputError(f"{name}: a report cannot hold a file of this name. Rename the file or its folder.")
    if len(bundle.files) > MOST_INPUTS:
        raise InputError(f"{bundle.record} draws on over {MOST_INPUTS:,} files. Move old calibrations out of the lab.")
    if embed_inputs and sum(map(len, bundle.files.values())) > MOST_INPUT_BYTES:
        raise InputError(
            f"{bundle.record}: its inputs are over {MOST_INPUT_BYTES // 2**20} MiB, more than a report embeds. "
            "Keep the folder with the report, and embed only the digests.",
            fields=("digests_only",),
        )


def name_attachments(bundle: Bundle) -> dict[str, str]:
    """Give each input a flat ASCII name, unique in any letter case, so that a PDF reader can save all in one folder."""
    names: dict[str, str] = {}
    taken = set(OWN_FILES)
    for number, name in enumerate(bundle.files, start=1):
        flat = re.sub(r"[^A-Za-z0-9._-]", "_", name.replace("/", "__"))[-150:]
        while flat.lower() in taken:
            flat = f"{number}_{flat}"
        names[name] = flat
        taken.add(flat.lower())
    return names
