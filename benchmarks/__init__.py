"""Timings, which make their own data."""
