"""The calculation of an engine map's own record, and of the reference cycle that a cell is to play."""
