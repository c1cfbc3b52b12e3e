"""The manual's table of the paragraphs of Parts 86 and 89 that are implemented."""

import re

from compliance.parts import editions_of
from tests.tools.manual.markdown import ROOT, read

SECTION = re.compile(r"\b8[69]\.\d+(?:-\d+)?")


def test_the_manual_names_every_section_whose_equations_these_parts_cite():
    page = read(ROOT / "docs" / "reference" / "parts-86-89.md")
    table = page[page.index("These paragraphs are implemented") : page.index("### Against the standards")]
    prints = [printed for part in ("part86", "part89") for printed in editions_of(part)[0].citations.equations.values()]
    cited = {section for printed in prints for section in SECTION.findall(printed.citation)}
    assert "86.1342-90" in cited
    assert cited - set(SECTION.findall(table)) == set()
