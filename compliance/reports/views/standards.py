"""What the tables of a test's and of a family's results against the standards share."""

from compliance.reports.views.elements import heading, number_headings, paragraph

# `verify` looks for the first five cells of each row as one run of text, so their order must not change.
STANDARD_HEADINGS = (
    heading("Pollutant"),
    *number_headings("Final result", "Limit", "Margin"),
    heading("Outcome"),
    heading("Basis"),
)
NO_STANDARD = paragraph("No standard could be applied; the reason is under missing evidence.")
