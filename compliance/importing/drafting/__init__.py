"""Drafting a cell's profile from the files of one of its exports."""
