"""Reading a report's evidence back. It is untrusted: sizes are capped, and it is only ever parsed as data."""

import hashlib
import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from compliance.base.wording import listed
from compliance.reports.evidence.manifest import (
    EXPECTATIONS_FILE,
    MANIFEST_FORMAT,
    MOST_INPUT_BYTES,
    MOST_JSON_BYTES,
    RESULT_FILE,
    Listed,
    Manifest,
)
from compliance.reports.open_pdf import get_array, get_entry
from compliance.store.extracted_report import MANIFEST_FILE


class EvidenceError(Exception):
    """The evidence contradicts its own manifest, or breaks its bounds. The message is a sentence."""


class NoEvidenceError(EvidenceError):
    """The PDF has no manifest."""


class LaterFormatError(EvidenceError):
    """The error for a manifest that only a later release can read."""


@dataclass(frozen=True)
class Evidence:
    """The files that a report embeds, each found to match its manifest."""

    manifest: Manifest
    inputs: Mapping[str, bytes]
    """Empty in a report of digests only."""
    manifest_json: bytes
    result_json: bytes
    expectations_json: bytes
    workbook: bytes | None = None


def unpack(root: Any) -> Evidence:
    """Read the evidence from `root`, the catalog of the revision that was signed."""
    streams = _find_attachments(root)
    if MANIFEST_FILE not in streams:
        raise NoEvidenceError(f"The file has no {MANIFEST_FILE}, so it is not a report of this product.")
    manifest_json = _decompress(streams, MANIFEST_FILE, MOST_JSON_BYTES)
    manifest = _parse_manifest(manifest_json)
    embedded = [file for file in manifest.inputs if file.attachment]
    if sum(file.size for file in embedded) > MOST_INPUT_BYTES:
        raise EvidenceError(f"Its inputs are over {MOST_INPUT_BYTES // 2**20} MiB, more than a report embeds.")
    if embedded and not manifest.embeds_inputs:
        raise EvidenceError("Some of its inputs are embedded and some are not.")
    own_files = filter(None, (manifest.result, manifest.expectations, manifest.workbook))
    named = {MANIFEST_FILE, *(file.attachment for file in (*embedded, *own_files))}
    if (unlisted := sorted(streams.keys() - named)) and manifest.format == MANIFEST_FORMAT:
        raise EvidenceError(f"It embeds {listed(unlisted[:5])}, which its manifest does not list.")
    result = _read_listed(streams, manifest.result, MOST_JSON_BYTES)
    expectations = _read_listed(streams, manifest.expectations, MOST_JSON_BYTES)
    for name, content in ((MANIFEST_FILE, manifest_json), (RESULT_FILE, result), (EXPECTATIONS_FILE, expectations)):
        _require_plain_json(name, content)
    inputs = {file.name: _read_listed(streams, file, MOST_INPUT_BYTES) for file in embedded}
    workbook = _read_listed(streams, manifest.workbook, MOST_JSON_BYTES) if manifest.workbook else None
    return Evidence(manifest, inputs, manifest_json, result, expectations, workbook)


def _find_attachments(root: Any) -> dict[str, Any]:
    """Find the attachments' streams.

    A reader may show one under three names, and find it by two routes: all must agree.
    """
    tree = get_entry(get_entry(root, "/Names", {}), "/EmbeddedFiles", {})
    entries = get_array(tree, "/Names")
    names, specs = [str(name) for name in entries[::2]], entries[1::2]
    if MANIFEST_FILE not in names:
        return {}
    has_one_name = all(
        name == spec["/F"] == spec["/UF"] and set(spec["/EF"]) == {"/F"}
        for name, spec in zip(names, specs, strict=True)
    )
    routes_agree = {id(spec) for spec in get_array(root, "/AF")} <= {id(spec) for spec in specs}
    if not has_one_name or not routes_agree or "/Kids" in tree or len(set(names)) < len(names):
        raise EvidenceError("Its attachments are listed ambiguously, so a PDF reader could show other files.")
    return {name: spec["/EF"]["/F"] for name, spec in zip(names, specs, strict=True)}


def _decompress(streams: Mapping[str, Any], name: str, most_bytes: int) -> bytes:
    stream = streams[name]
    packed = bytes(stream.encoded_data)
    if "/DecodeParms" in stream or stream.get("/Filter") not in (None, "/FlateDecode"):
        raise EvidenceError(f"The attachment {name} is not compressed in the way that a report's are.")
    content = zlib.decompressobj().decompress(packed, most_bytes + 1) if "/Filter" in stream else packed
    if len(content) > most_bytes:
        raise EvidenceError(f"The attachment {name} is larger than the {most_bytes:,} bytes that it may be.")
    return content


def _read_listed(streams: Mapping[str, Any], file: Listed, most_bytes: int) -> bytes:
    if file.attachment is None or file.attachment not in streams:
        raise EvidenceError(f"{file.name} is in the manifest, but is not embedded.")
    content = _decompress(streams, file.attachment, min(file.size, most_bytes))
    if len(content) != file.size or hashlib.sha256(content).hexdigest() != file.sha256:
        raise EvidenceError(f"The embedded {file.name} is not the file whose digest the manifest gives.")
    return content


def _require_plain_json(name: str, content: bytes) -> None:
    """Refuse a key that is given twice, of which one reader takes the first and another the last."""

    def refuse_repeated_keys(pairs: list[tuple[str, Any]]) -> None:
        if len(dict(pairs)) < len(pairs):
            raise ValueError("a key is given twice")

    try:
        json.loads(content, object_pairs_hook=refuse_repeated_keys)
    except (ValueError, RecursionError) as error:
        raise EvidenceError(f"Its {name} is not plain JSON ({error}).") from None


def _parse_manifest(content: bytes) -> Manifest:
    """Parse the manifest as this format if at all possible, so that claiming a later format hides nothing."""
    try:
        return Manifest.model_validate_json(content)
    except ValidationError as error:
        detail = error.errors()[0]
    try:
        claimed = json.loads(content)["format"]
    except (ValueError, KeyError, TypeError, RecursionError):
        claimed = None
    if isinstance(claimed, int) and claimed > MANIFEST_FORMAT and detail["type"] != "value_error":
        raise LaterFormatError(f"Its manifest has format {claimed}, which only a later release can read.")
    place = ".".join(map(str, detail["loc"])) or "the whole"
    raise EvidenceError(f"Its manifest is not valid ({place}: {detail['msg'].removeprefix('Value error, ')}).")
