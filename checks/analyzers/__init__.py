"""Checks of the gas analyzers: zero, span, drift, range and verifications."""
