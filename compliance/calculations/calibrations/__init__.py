"""The calculations of calibrations and verifications, a module for each kind."""
