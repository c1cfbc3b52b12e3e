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
from compliance.reports.open_pdf import entry, members
from compliance.store.extracted_report import MANIFEST_FILE


class EvidenceError(Exception):
    """A sentence on evidence that contradicts its own manifest, or breaks its bounds."""


class NoEvidenceError(EvidenceError):
    pass


class LaterFormatError(EvidenceError):
    pass


@dataclass(frozen=True)
class Evidence:
    """`inputs` is empty in a report of digests only. The next three are JSON, as embedded."""

    manifest: Manifest
    inputs: Mapping[str, bytes]
    manifest_json: bytes
    result_json: bytes
    expectations_json: bytes
    workbook: bytes | None = None


def unpack(root: Any) -> Evidence:
    """`root` is the catalog of the revision that was signed."""
    streams = _attachments(root)
    if MANIFEST_FILE not in streams:
        raise NoEvidenceError(f"The file has no {MANIFEST_FILE}, so it is not a report of this product.")
    manifest_json = _content(streams, MANIFEST_FILE, MOST_JSON_BYTES)
    manifest = _manifest(manifest_json)
    embedded = [one for one in manifest.inputs if one.attachment]
    if sum(one.size for one in embedded) > MOST_INPUT_BYTES:
        raise EvidenceError(f"Its inputs are over {MOST_INPUT_BYTES // 2**20} MiB, more than a report embeds.")
    if embedded and not manifest.embeds_inputs:
        raise EvidenceError("Some of its inputs are embedded and some are not.")
    own = filter(None, (manifest.result, manifest.expectations, manifest.workbook))
    named = {MANIFEST_FILE, *(one.attachment for one in (*embedded, *own))}
    if (unnamed := sorted(streams.keys() - named)) and manifest.format == MANIFEST_FORMAT:
        raise EvidenceError(f"It embeds {listed(unnamed[:5])}, which its manifest does not list.")
    result, expectations = (_checked(streams, one, MOST_JSON_BYTES) for one in (manifest.result, manifest.expectations))
    for name, content in ((MANIFEST_FILE, manifest_json), (RESULT_FILE, result), (EXPECTATIONS_FILE, expectations)):
        _require_plain_json(name, content)
    inputs = {one.name: _checked(streams, one, MOST_INPUT_BYTES) for one in embedded}
    workbook = _checked(streams, manifest.workbook, MOST_JSON_BYTES) if manifest.workbook else None
    return Evidence(manifest, inputs, manifest_json, result, expectations, workbook)


def _attachments(root: Any) -> dict[str, Any]:
    """A reader may show a file under any of three names, and find it by two routes; they must all agree."""
    tree = entry(entry(root, "/Names", {}), "/EmbeddedFiles", {})
    entries = members(tree, "/Names")
    names, specs = [str(name) for name in entries[::2]], entries[1::2]
    if MANIFEST_FILE not in names:
        return {}
    plain = all(
        name == spec["/F"] == spec["/UF"] and set(spec["/EF"]) == {"/F"}
        for name, spec in zip(names, specs, strict=True)
    )
    same = {id(spec) for spec in members(root, "/AF")} <= {id(spec) for spec in specs}
    if not plain or not same or "/Kids" in tree or len(set(names)) < len(names):
        raise EvidenceError("Its attachments are listed ambiguously, so a PDF reader could show other files.")
    return {name: spec["/EF"]["/F"] for name, spec in zip(names, specs, strict=True)}


def _content(streams: Mapping[str, Any], name: str, most: int) -> bytes:
    stream = streams[name]
    packed = bytes(stream.encoded_data)
    if "/DecodeParms" in stream or stream.get("/Filter") not in (None, "/FlateDecode"):
        raise EvidenceError(f"The attachment {name} is not packed as a report's are.")
    content = zlib.decompressobj().decompress(packed, most + 1) if "/Filter" in stream else packed
    if len(content) > most:
        raise EvidenceError(f"The attachment {name} is larger than the {most:,} bytes that it may be.")
    return content


def _checked(streams: Mapping[str, Any], one: Listed, most: int) -> bytes:
    if one.attachment is None or one.attachment not in streams:
        raise EvidenceError(f"{one.name} is in the manifest, but is not embedded.")
    content = _content(streams, one.attachment, min(one.size, most))
    if len(content) != one.size or hashlib.sha256(content).hexdigest() != one.sha256:
        raise EvidenceError(f"The embedded {one.name} is not the file whose digest the manifest gives.")
    return content


def _require_plain_json(name: str, content: bytes) -> None:
    """Of a key that is given twice, one reader takes the first and another the last."""

    def once_each(pairs: list[tuple[str, Any]]) -> None:
        if len(dict(pairs)) < len(pairs):
            raise ValueError("a key is given twice")

    try:
        json.loads(content, object_pairs_hook=once_each)
    except (ValueError, RecursionError) as error:
        raise EvidenceError(f"Its {name} is not plain JSON ({error}).") from None


def _manifest(content: bytes) -> Manifest:
    """One of a later format is read as this format if it can be, so that claiming a later one hides nothing."""
    try:
        return Manifest.model_validate_json(content)
    except ValidationError as error:
        detail = error.errors()[0]
    try:
        claimed = json.loads(content)["format"]
    except (ValueError, KeyError, TypeError, RecursionError):
        claimed = None
    if isinstance(claimed, int) and claimed > MANIFEST_FORMAT and detail["type"] != "value_error":
        raise LaterFormatError(f"Its manifest has format {claimed}, which this release cannot read. Use a later one.")
    place = ".".join(map(str, detail["loc"])) or "the whole"
    raise EvidenceError(f"Its manifest is not valid ({place}: {detail['msg'].removeprefix('Value error, ')}).")
