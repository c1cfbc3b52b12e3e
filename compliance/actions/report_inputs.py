"""Finding in a folder the inputs of a report that embeds only their digests."""

import glob
import hashlib
import os
from contextlib import suppress
from pathlib import Path

from compliance.base.bundle import UNOPENED
from compliance.base.errors import InputError
from compliance.reports.evidence.manifest import Manifest
from compliance.reports.evidence.outer_folders import STAND_IN
from compliance.store.files import read_file
from compliance.verification.verifying import SuppliedInputs


def locate_inputs(manifest: Manifest, folder: Path) -> dict[str, Path]:
    """Where each input should be below `folder`.

    A report numbers the folders around its record and its lab. Their real names are found by those two files' digests.
    """
    real_names: dict[str, str] = {}
    for listed in manifest.inputs:
        parts = listed.name.split("/")
        if listed.name in (manifest.record, manifest.lab) and any(map(STAND_IN.fullmatch, parts)):
            pattern = "/".join("*" if STAND_IN.fullmatch(part) else glob.escape(part) for part in parts)
            if path := next((path for path in folder.glob(pattern) if _digest_of(path) == listed.sha256), None):
                real_names |= zip(parts, path.relative_to(folder).parts, strict=True)
    return {
        listed.name: folder.joinpath(*(real_names.get(part, part) for part in listed.name.split("/")))
        for listed in manifest.inputs
    }


def read_inputs(manifest: Manifest, folder: Path) -> SuppliedInputs:
    """Read the files that the manifest names, and no others. They all lie below `folder`."""
    paths = locate_inputs(manifest, folder)
    if not os.path.isfile(paths[manifest.record]):  # noqa: PTH113 (Path.is_file raises where this returns False)
        sentence = f"{folder} has no {manifest.record}. Name the folder in which that path starts."
        raise InputError(sentence, fields=("inputs",))
    files: dict[str, bytes] = {}
    changed: dict[str, str] = {}
    absent: list[str] = []
    for listed in manifest.inputs:
        path = paths[listed.name]
        try:
            if not path.is_file():
                raise FileNotFoundError
            if path.stat().st_size != listed.size:
                with path.open("rb") as file:
                    changed[listed.name] = hashlib.file_digest(file, "sha256").hexdigest()
                continue
            content = read_file(path, listed.name)
        except (OSError, InputError):
            if os.path.lexists(path) and listed.sha256 == hashlib.sha256(UNOPENED).hexdigest():
                files[listed.name] = UNOPENED
            else:
                absent.append(listed.name)
            continue
        digest = hashlib.sha256(content).hexdigest()
        if digest == listed.sha256:
            files[listed.name] = content
        else:
            changed[listed.name] = digest
    return SuppliedInputs(str(folder), files, changed, absent)


def _digest_of(path: Path) -> str | None:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None
