"""Outside programs that give a second opinion. CI must have them all; elsewhere a test without its own is skipped."""

import os
import shutil
from pathlib import Path

import pytest


def absent(name):
    (pytest.fail if os.environ.get("COMPLIANCE_TESTS_NEED_TOOLS") else pytest.skip)(f"{name} is not installed")


def program(*names):
    return next(filter(None, map(shutil.which, names)), None) or absent(names[0])


def softhsm_module():
    folders = ("/usr/lib/softhsm", "/usr/lib64/pkcs11", "/usr/local/lib/softhsm", "/opt/homebrew/lib/softhsm")
    found = (Path(folder) / "libsofthsm2.so" for folder in folders)
    return next((path for path in found if path.exists()), None) or absent("SoftHSM")
