"""Checks across all the records of a lab."""
