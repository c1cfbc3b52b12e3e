"""Checks that a test's data are whole, unbroken and its own."""
