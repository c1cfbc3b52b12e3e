"""One pure function for each equation, for numbers or NumPy arrays."""
