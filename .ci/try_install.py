"""Installs the product in a fresh environment outside the checkout, and uses it as a lab would.

wheel   a wheel built from the sdist, on the lower bounds of its dependencies (CI runs this)
git     pip install git+file://..., of the last commit, on the newest dependencies
bounds  the test suite, on the lower bounds of the dependencies and of the extras; PYTEST_ADDOPTS can narrow it
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from contextlib import chdir
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
# Windows allows 260 characters in a path, and this leaves half of them for the environment's own.
LONGEST_NAME = 130
LAB = "Prüfstand 3"


def require(holds: object, problem: str) -> None:
    if not holds:
        sys.exit(f"The installation trial failed: {problem}")


def run(*words: str | Path, status: int = 0, **settings: str) -> str:
    done = subprocess.run(words, env=os.environ | settings, capture_output=True, encoding="utf-8", errors="replace")
    command = " ".join(map(str, words))
    require(done.returncode == status, f"{command} gave {done.returncode}, not {status}.\n{done.stdout}{done.stderr}")
    return done.stdout


def copy_of_the_checkout(folder: Path) -> Path:
    """Without what git ignores, as a stale build folder or list of sources could hide that a file is left out."""
    listed = run("git", "-C", ROOT, "ls-files", "-z", "--cached", "--others", "--exclude-standard")
    for name in filter(lambda name: (ROOT / name).is_file(), listed.split("\0")):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    return folder


def at_lower_bounds() -> dict[str, str]:
    """Settings that hold pip to the lower bounds, and to the usual pins for all that has none."""
    lines = (ROOT / "constraints.txt").read_text(encoding="utf-8").splitlines()
    pins = {canonicalize_name(line.partition("==")[0]): line for line in lines if not line.startswith("#")}
    extras = (one for extra in PROJECT["project"]["optional-dependencies"].values() for one in extra)
    for one in map(Requirement, (*PROJECT["build-system"]["requires"], *PROJECT["project"]["dependencies"], *extras)):
        for bound in (bound for bound in one.specifier if bound.operator == ">="):
            pins[canonicalize_name(one.name)] = f"{one.name}=={bound.version}"
    file = Path("bounds.txt").resolve()
    file.write_text("\n".join(pins.values()), encoding="utf-8")
    return {"PIP_CONSTRAINT": file.as_uri(), "PIP_BUILD_CONSTRAINT": file.as_uri()}


def require_whole(wheel: Path, source: Path) -> None:
    """The wheel has every file of the mapped folders, under its installed name, and nothing else."""
    expected = {
        f"{package.replace('.', '/')}/{file.relative_to(source / folder).as_posix()}"
        for package, folder in PROJECT["tool"]["setuptools"]["package-dir"].items()
        for file in (source / folder).rglob("*")
        if file.is_file()
    }
    with zipfile.ZipFile(wheel) as archive:
        held = {name for name in archive.namelist() if ".dist-info/" not in name}
    require(held == expected, f"the wheel lacks {sorted(expected - held)}, and should not have {held - expected}.")
    require({name.partition("/")[0] for name in held} == {"checks", "compliance"}, "it has another top-level name.")
    licences = {f"compliance/templates/fonts/{name}" for name in ("LICENSE", "LICENSE-CJK")}
    require(licences <= held, "the wheel lacks a licence of the fonts.")
    require(len({name.casefold() for name in held}) == len(held), "two of the wheel's names differ only in case.")
    odd = [name for name in held if len(name) > LONGEST_NAME or not re.fullmatch(r"[\w./-]+", name, re.ASCII)]
    require(not odd, f"Windows may refuse {odd}.")


class Environment:
    def __init__(self, python: str) -> None:
        run(python, "-m", "venv", "--without-pip", "environment")
        self.programs = Path("environment", "Scripts" if os.name == "nt" else "bin").resolve()

    def pip(self, *words: str | Path, **settings: str) -> None:
        run(sys.executable, "-m", "pip", "--python", "environment", *words, **settings)

    def install(self, *what: str | Path, **settings: str) -> None:
        # Most of what is installed is never imported, and compiling it takes longer than all the rest.
        self.pip("install", "--no-compile", *what, **settings)

    def compliance(self, *words: str, status: int = 0) -> str:
        """Through a pipe that is encoded as on Windows."""
        return run(self.programs / "compliance", *words, status=status, PYTHONIOENCODING="cp1252")


def use(environment: Environment) -> None:
    compliance, record = environment.compliance, f"{LAB}/calibrations/PROPANE-0305B"
    compliance("demo", LAB)
    # A lab may well have a folder or a script with the name of the built-in package.
    Path("checks").mkdir()
    run(environment.programs / "python", "-m", "compliance", "check", record)
    Path("checks.py").write_text("raise SystemExit(9)", encoding="utf-8")
    compliance("verify", f"{LAB}/reports/T-102.pdf")

    environment.install(shutil.copytree(ROOT / "tests" / "own_package", "own_package") + os.sep)
    require("lab-checks 1.0" in compliance("rules", "part90"), "`rules` does not name the lab's own package.")
    require("own.notes" in compliance("check", "--verbose", record), "`check` does not run the lab's own check.")
    compliance("report", record, "-o", "own.pdf")
    compliance("verify", "own.pdf")
    environment.pip("uninstall", "--yes", "lab-checks")
    found = json.loads(compliance("verify", "own.pdf", "--json", status=3))
    require(found["absent_checks"] == ["own.notes"], f"`verify` does not name the check that it lacks: {found}")


def try_wheel(environment: Environment) -> None:
    source, bounds = copy_of_the_checkout(Path("source")), at_lower_bounds()
    # Given neither --sdist nor --wheel, this builds the wheel from the sdist.
    run(sys.executable, "-m", "build", "--outdir", "dist", source, **bounds)
    (wheel,) = Path("dist").glob("*.whl")
    require_whole(wheel, source)
    environment.install(wheel, **bounds)
    use(environment)


def try_git(environment: Environment) -> None:
    environment.install(f"git+{ROOT.as_uri()}")
    use(environment)


def try_bounds(environment: Environment) -> None:
    source = copy_of_the_checkout(Path("source").resolve())
    environment.install("--editable", f"{source}[dev]", **at_lower_bounds())
    tests = [environment.programs / "python", "-m", "pytest", "-q"]
    require(subprocess.run(tests, cwd=source).returncode == 0, "tests fail on the lower bounds.")


def main() -> None:
    trials = {"wheel": try_wheel, "git": try_git, "bounds": try_bounds}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("trial", choices=trials)
    parser.add_argument("--python", default=sys.executable, help="the Python to install in; by default, this one")
    chosen = parser.parse_args()
    python = os.path.abspath(shutil.which(chosen.python) or chosen.python)  # noqa: PTH100 (links are not followed)
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        for name in ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "COMPLIANCE_KEY_PASSWORD"):
            os.environ.pop(name, None)
        os.environ["COMPLIANCE_CONFIG_DIR"] = str(Path(scratch, "config"))
        trials[chosen.trial](Environment(python))
    print(f"The installation trial passed: {chosen.trial}.")


if __name__ == "__main__":
    main()
