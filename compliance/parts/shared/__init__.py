"""The limits and requirements that several parts have in common."""
