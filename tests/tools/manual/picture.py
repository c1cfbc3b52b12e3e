"""Writes docs/report.png: the first page of the report that `compliance demo` makes of T-401. It needs pdftoppm.

The demo signs in the user's name, which the page shows. So this signs with a made-up role's key, and throws it away.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from tests.reports.keys import PASSWORD, Holder
from tests.tools.manual.markdown import ROOT

PICTURE = ROOT / "docs" / "report.png"
DOTS_PER_INCH, COLOURS = 110, 32


def main() -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(ROOT / "fixtures" / "example-lab", folder / "lab")
        Holder.new("Example signer").p12(folder / "key.p12")
        report = ["report", "lab/tests/T-401", "-o", "report.pdf", "--key", "key.p12", "--role", "Test engineer"]
        settings = os.environ | {"COMPLIANCE_KEY_PASSWORD": PASSWORD, "COMPLIANCE_CONFIG_DIR": name}
        for command in (
            [sys.executable, "-m", "compliance", *report],
            ["pdftoppm", "-png", "-singlefile", "-r", str(DOTS_PER_INCH), "report.pdf", "page"],
        ):
            subprocess.run(command, cwd=folder, env=settings, check=True, stdout=subprocess.DEVNULL)
        with Image.open(folder / "page.png") as page:
            page.quantize(COLOURS, Image.Quantize.FASTOCTREE).save(PICTURE, optimize=True)
    print(f"Wrote {PICTURE.relative_to(ROOT)}")


if __name__ == "__main__":
    main()
