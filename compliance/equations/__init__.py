"""One pure function for each equation, for numbers or NumPy arrays.

Each docstring has a worked example. A section number, such as 1065.602(b), is of title 40 of the CFR.
"""
