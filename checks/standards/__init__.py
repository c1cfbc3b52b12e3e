"""Checks of the results against the standards, and of the factors that are applied to them."""
