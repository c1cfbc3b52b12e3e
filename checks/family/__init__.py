"""Checks of an engine family's tests and deterioration factors."""
