"""40 CFR Part 89: nonroad compression-ignition engines."""
