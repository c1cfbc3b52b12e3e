"""Checks of what a record says about itself."""
