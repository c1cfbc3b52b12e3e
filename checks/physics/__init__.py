"""Checks of a test's data against what engines, fuels and air can do."""
