"""Judging a report: its signatures, its results and its pages."""
