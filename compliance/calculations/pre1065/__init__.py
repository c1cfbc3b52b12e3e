"""The calculations of a test under Parts 86, 89, 90 and 91."""
