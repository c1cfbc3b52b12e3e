"""Proof that the tests notice a wrong comparison in a check: `python -m tests.tools.flips --help`."""
