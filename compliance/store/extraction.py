"""Writing a report's embedded files into a folder."""

import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

from compliance.base.errors import InputError
from compliance.store.bundles import Folders

# Windows takes these for a device, for a hidden stream of a file, or for the same name without its last character.
_NOT_A_FILE_ON_WINDOWS = re.compile(
    r'(?:^|/)(?:con|conin\$|conout\$|prn|aux|nul|(?:com|lpt)[1-9¹²³]) *(?:[./]|$)|[<>:"\\|?*\x00-\x1f]|[. ](?:/|$)',
    re.IGNORECASE,
)


def require_empty(folder: Path) -> None:
    try:
        if os.path.lexists(folder) and any(folder.iterdir()):
            raise InputError(f"{folder} is not empty. Extract into a new or an empty folder.", fields=("extract",))
    except OSError as error:
        sentence = f"{folder} cannot be used ({error.strerror}). Extract into a new folder."
        raise InputError(sentence, fields=("extract",)) from None


def require_windows_names(names: Iterable[str]) -> None:
    for name in names:
        if _NOT_A_FILE_ON_WINDOWS.search(name):
            raise InputError(f'Windows allows no file named "{name}". Extract this report on Linux or macOS.')


def extract_files(files: Mapping[str, bytes], folder: Path) -> None:
    """Write files into an empty folder. They go into a draft folder first, so that a failure leaves nothing behind."""
    require_empty(folder)
    if sys.platform == "win32":
        require_windows_names(files)
    draft = folder / f".{secrets.token_hex(8)}.part"
    try:
        draft.mkdir(parents=True)
        try:
            for name, content in files.items():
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


def has_only_inputs(folder: Path, inputs: Mapping[str, bytes]) -> bool:
    """Whether `check` takes from an extracted folder just these inputs."""
    try:
        return dict(Folders(uncertainty=True).load(folder, within=folder)[0].files) == dict(inputs)
    except InputError:
        return False
