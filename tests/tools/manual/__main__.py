"""Writes the generated blocks of the manual again."""

from tests.tools.manual.markdown import PAGES, ROOT, read, regenerated
from tests.tools.manual.writers import WRITERS

for page in PAGES:
    if (text := regenerated(read(page), WRITERS)) != read(page):
        page.write_text(text, encoding="utf-8", newline="\n")
        print(f"Wrote {page.relative_to(ROOT)}")
