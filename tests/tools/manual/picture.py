"""Writes the README's pictures of T-401: its report's first page, and its page in the browser.

The demo signs in the user's name, which the page shows. So this signs with a made-up role's key, and throws it away.
"""

import io
import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import sync_playwright

from tests.reports.keys import PASSWORD, Holder
from tests.support.browser import QUIET
from tests.support.web import make_site, running
from tests.tools.manual.markdown import ROOT

PICTURE = ROOT / "docs" / "report.png"
OF_THE_BROWSER = ROOT / "docs" / "browser.png"
DOTS_PER_INCH, COLOURS = 110, 32


def photograph(lab: Path) -> bytes:
    site = make_site(lab)
    with running(site) as address, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET).new_page()
        page.set_viewport_size({"width": 1280, "height": 890})
        page.goto(f"{address}/id/T-401?token={site.token}")
        return page.screenshot()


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
        os.environ["COMPLIANCE_CONFIG_DIR"] = str(folder / "config")
        with Image.open(io.BytesIO(photograph(folder / "lab"))) as page:
            page.quantize(2 * COLOURS, Image.Quantize.FASTOCTREE).save(OF_THE_BROWSER, optimize=True)
    print(f"Wrote {PICTURE.relative_to(ROOT)} and {OF_THE_BROWSER.relative_to(ROOT)}")


if __name__ == "__main__":
    main()
