"""One module for each command: it parses the arguments, calls a use case, and prints.

Each imports its use case only when it runs, so that `--help` is quick.
"""
