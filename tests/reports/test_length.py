"""How many pages the example lab's passing records take. These are the longest of their kinds."""

from dataclasses import replace

import numpy as np
import pypdfium2
import pytest

from compliance.reports.pages import print_html
from compliance.reports.pdf import render_pdf
from tests.reports.rendering import example_report, short

# In points from the top of a page: what lies between its head and its foot.
BODY = slice(60, 741)
OF_A_LAB_IN_USE = {"history": ("a" * 40,), "reviews": ("The record has not been reviewed.",)}


def measure_fill(page):
    """How far down its body a page has ink, as a share of that."""
    rows = np.asarray(page.render(grayscale=True).to_pil())[BODY].min(axis=1)
    return np.flatnonzero(rows < 200).max() / len(rows)


@pytest.mark.parametrize(("name", "most"), [("T-401", 6), ("T-402", 8), ("MAP-0451", 2), ("SSV-4-0113", 2)])
def test_a_passing_record_keeps_to_its_pages_and_fills_them(name, most):
    report = short(example_report(name))
    report = replace(report, imprint=report.imprint.model_copy(update=OF_A_LAB_IN_USE))
    rendered = render_pdf(print_html(report))
    with pypdfium2.PdfDocument(rendered.pdf) as document:
        fills = [measure_fill(page) for page in document]
    assert (report.evaluation.verdict, rendered.boxes["Author"].page) == ("pass", 0)
    assert len(fills) <= most
    assert min(fills) > 0.38
