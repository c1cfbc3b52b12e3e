"""What the manual takes from the code, and the means to test its pages. `python -m tests.manual` writes them again."""
