"""40 CFR Part 86 subpart N: the transient test of heavy-duty highway engines."""
