"""From the files that a cell exports to records of the lab."""
