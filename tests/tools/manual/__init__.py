"""What the manual takes from the code. `python -m tests.tools.manual` writes those tables again."""
