"""The calculations of an `analyzer-check` record."""
