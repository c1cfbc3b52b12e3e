"""One pure function per equation, for numbers or NumPy arrays. "x." in a citation stands for the part."""
