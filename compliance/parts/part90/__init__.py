"""40 CFR Part 90: nonroad spark-ignition engines of 19 kW or less."""
