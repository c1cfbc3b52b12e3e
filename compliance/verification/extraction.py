"""Between a report's evidence and a folder: restoring the one, and reading the inputs from the other."""

import hashlib
import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from compliance.base.errors import InputError
from compliance.reports.evidence.manifest import EXPECTATIONS_FILE, RESULT_FILE, WORKBOOK_FILE, Manifest
from compliance.reports.evidence.outer_folders import located
from compliance.reports.evidence.unpacking import Evidence
from compliance.store.bundles import UNOPENED, Folders
from compliance.store.extracted_report import MANIFEST_FILE
from compliance.store.files import read_file

# Windows takes these for a device, for a hidden stream of a file, or for the same name without its last character.
_NOT_A_FILE_ON_WINDOWS = re.compile(
    r'(?:^|/)(?:con|conin\$|conout\$|prn|aux|nul|(?:com|lpt)[1-9¹²³]) *(?:[./]|$)|[<>:"\\|?*\x00-\x1f]|[. ](?:/|$)',
    re.IGNORECASE,
)


@dataclass
class Gathered:
    """`changed` has the digest of each file that is not the one listed."""

    files: dict[str, bytes] = field(default_factory=dict)
    changed: dict[str, str] = field(default_factory=dict)
    absent: list[str] = field(default_factory=list)


def gather(manifest: Manifest, folder: Path) -> Gathered:
    """Reads only the files that the manifest names, which all lie below `folder`."""
    paths = located(manifest, folder)
    if not os.path.isfile(paths[manifest.record]):  # noqa: PTH113 (Path.is_file raises where this returns False)
        raise InputError(f"{folder} has no {manifest.record}. Give --inputs the folder in which that path starts.")
    gathered = Gathered()
    for one in manifest.inputs:
        path = paths[one.name]
        try:
            if not path.is_file():
                raise FileNotFoundError
            if path.stat().st_size != one.size:
                with path.open("rb") as file:
                    gathered.changed[one.name] = hashlib.file_digest(file, "sha256").hexdigest()
                continue
            content = read_file(path, one.name)
        except (OSError, InputError):
            if os.path.lexists(path) and one.sha256 == hashlib.sha256(UNOPENED).hexdigest():
                gathered.files[one.name] = UNOPENED
            else:
                gathered.absent.append(one.name)
            continue
        if (digest := hashlib.sha256(content).hexdigest()) == one.sha256:
            gathered.files[one.name] = content
        else:
            gathered.changed[one.name] = digest
    return gathered


def reads_back(inputs: Mapping[str, bytes], folder: Path) -> bool:
    """Whether `check` takes from a restored folder just these inputs."""
    try:
        return dict(Folders().load(folder, within=folder)[0].files) == dict(inputs)
    except InputError:
        return False


def require_empty(folder: Path) -> None:
    try:
        if os.path.lexists(folder) and any(folder.iterdir()):
            raise InputError(f"{folder} is not empty. Give --extract a new or an empty folder.")
    except OSError as error:
        raise InputError(f"{folder} cannot be used ({error.strerror}). Give --extract a new folder.") from None


def require_windows_names(names: Iterable[str]) -> None:
    for name in filter(_NOT_A_FILE_ON_WINDOWS.search, names):
        raise InputError(f'Windows allows no file named "{name}". Extract this report on Linux or macOS.')


def restore(evidence: Evidence, inputs: Mapping[str, bytes], folder: Path) -> None:
    """Written in a new folder inside `folder` and then moved up, so that a failure leaves nothing behind."""
    require_empty(folder)
    if sys.platform == "win32":
        require_windows_names(inputs)
    own = {
        MANIFEST_FILE: evidence.manifest_json,
        RESULT_FILE: evidence.result_json,
        EXPECTATIONS_FILE: evidence.expectations_json,
        **({WORKBOOK_FILE: evidence.workbook} if evidence.workbook else {}),
    }
    draft = folder / f".{secrets.token_hex(8)}.part"
    try:
        draft.mkdir(parents=True)
        try:
            for name, content in (*own.items(), *inputs.items()):
                (draft / name).parent.mkdir(parents=True, exist_ok=True)
                with (draft / name).open("xb") as file:
                    file.write(content)
            for child in sorted(draft.iterdir()):
                child.rename(folder / child.name)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    except (OSError, ValueError, RecursionError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{folder} cannot be written ({reason}). Check the folder and its free space.") from None
