"""A module for each kind of record whose results have an uncertainty."""
