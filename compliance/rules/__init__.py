"""The types in which a part of the CFR is written down as data."""
